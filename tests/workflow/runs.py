"""Running the workflow in a test, as a user does."""

import json
import re
import sqlite3
from collections import Counter
from pathlib import Path

import numpy as np
import rasterio
import yaml
from affine import Affine
from rasterio.windows import Window

from helpers import histocover, read_raster, write_raster

CHECKOUT = Path(__file__).parents[2]
EXAMPLE = CHECKOUT / "config" / "example" / "raleigh.tif"
BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")


class Project:
    """A folder with a config, and the results of running it."""

    def __init__(self, folder, **config):
        self.folder = Path(folder)
        self.config = self.folder / "config.yaml"
        self.results = self.folder / "results"
        self.settings = {}
        self.folder.mkdir(parents=True, exist_ok=True)
        self.set(**config)

    def set(self, **config):
        self.settings |= json.loads(json.dumps(config, default=str))
        self.config.write_text(yaml.safe_dump(self.settings, sort_keys=False))
        return self

    def run(self, *options, ok=True, **more):
        self.output = histocover("run", self.config, *options, ok=ok, **more).output
        return self

    def jobs(self, log=None):
        """The jobs of the last run, or of a dry run's output, as 'rule' or 'rule tile'."""
        log = log or (self.results / "logs" / "snakemake.log").read_text()
        logs = re.findall(r"log: .*?logs/(\w+(?:/[\w-]+)?)\.log", log)
        return {name.replace("/", " ") for name in logs}

    def pending(self):
        """The jobs that a run would do now."""
        return self.jobs(histocover("run", self.config, "--dry-run").output)

    def path(self, name="landcover.tif", map="region"):
        return self.results / "maps" / map / name

    def pixels(self, layer="landcover", map="region"):
        return read_raster(self.path(f"{layer}.tif", map))

    @property
    def summary(self):
        return json.loads((self.results / "summary.json").read_text())

    @property
    def model(self):
        return (self.results / "model.json").read_bytes()

    def public_files(self):
        """The content of every file that users get."""
        files = [*self.results.glob("[!.]*.*"), *(self.results / "maps").rglob("*.*")]
        return {str(file.relative_to(self.results)): file.read_bytes() for file in files}


def rules(jobs):
    return Counter(job.split()[0] for job in jobs)


def example_part(path, top=0, left=0, height=120, width=120, change=None, names=BANDS, **profile):
    """A part of the example scene, where it really lies. `change` takes and returns its pixels."""
    window = Window(left, top, width, height)
    with rasterio.open(EXAMPLE) as scene:
        pixels = scene.read(window=window, boundless=True)
        transform = scene.transform @ Affine.translation(left, top)
        place = {"crs": scene.crs, "transform": transform, "nodata": 0}
    pixels = np.asarray(change(pixels)) if change else pixels
    return write_raster(path, pixels, names, photometric="minisblack", **{**place, **profile})


def small_regions(classes, minimum):
    """How many 8-connected regions below the minimum touch another class."""
    from scipy import ndimage

    count, square = 0, np.ones((3, 3))
    for code in np.unique(classes[classes > 0]):
        regions, _ = ndimage.label(classes == code, square)
        touching = regions[ndimage.binary_dilation((classes > 0) & (classes != code), square)]
        sizes = np.bincount(regions.ravel())
        count += np.count_nonzero(sizes[np.unique(touching[touching > 0])] < minimum)
    return count


def label_all(geopackage, label):
    """Give every point of a drawn sample one class, as an analyst would in a GIS."""
    with sqlite3.connect(geopackage) as points:
        (table,) = points.execute("select table_name from gpkg_contents").fetchone()
        # These keep the spatial index, and call functions that only GDAL has.
        triggers = points.execute("select name from sqlite_master where type = 'trigger'")
        for (trigger,) in triggers.fetchall():
            points.execute(f'drop trigger "{trigger}"')
        points.execute(f'update "{table}" set class = ?', [label])
    points.close()
