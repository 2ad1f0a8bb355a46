"""`histocover.run`, `load_model` and `classify`, beside what the workflow writes."""

import contextlib
import io
import json
import os
import re
import signal
import subprocess
import sys
from datetime import date
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import psutil
import pytest
import rasterio
import xarray as xr
import yaml

import histocover
from helpers import read_raster, write_raster
from histocover import HistocoverError, classify, load_model
from histocover.commands.python_run import _config_file
from histocover.config.load import load_config
from histocover.raster.tiles import TileReader
from releases import RELEASES
from runs import BANDS, CHECKOUT, EXAMPLE, example_part

pytestmark = pytest.mark.filterwarnings("error:The bands suit")

FIRST = RELEASES / "0.1.0"
SHAPE = 72, 90
# The last day lies in neither season.
DAYS = ["2020-03-01", "2020-04-01", "2020-07-01", "2020-08-01", "2020-09-01", "2020-12-01"]
CODING = {"scale": 2.75e-5, "offset": -0.2}


def read(path):
    with rasterio.open(path) as raster:
        bands = dict(zip(raster.descriptions, raster.read(masked=True), strict=True))
        return bands, {"crs": raster.crs, "transform": raster.transform}


def clusters_of(outputs):
    (landcover,) = outputs.maps.values()
    return read_raster(landcover.with_name("clusters.tif"))


def callers_state():
    handlers = [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)]
    children = psutil.Process().children()
    return Path.cwd(), dict(os.environ), handlers, os.fstat(1).st_ino, os.fstat(2).st_ino, children


class Year:
    """A run with seasons, clouds, terrain, a further layer and labels, on Landsat's coding."""

    def __init__(self, folder):
        random, (rows, columns) = np.random.default_rng(0), np.indices(SHAPE)
        scenes, images = [], []
        for number, day in enumerate(DAYS):

            def seen(pixels, number=number):
                gains = random.uniform(70, 110, (6, 1, 1))
                numbers = (8000 + pixels * gains + random.integers(0, 99, SHAPE)).astype("uint16")
                numbers[:, : 8 + 6 * (5 - number), 10 * (number // 2) : 40] = 0
                numbers[number, 50:55, 60 + number :] = 0
                return numbers

            scenes.append(example_part(folder / f"{day}.tif", 100, 80, *SHAPE, seen))
            bands, self.place = read(scenes[-1])
            images.append(bands)
        self.bands = {name: np.ma.stack([image[name] for image in images]) for name in BANDS}
        height = 300 + 90 * np.sin(rows / 7) + 3.0 * columns
        height[60:, :20] = np.nan
        self.layers = {"height": height, "rain": (900 + rows).astype("int16")}
        for name, values in self.layers.items():
            write_raster(folder / f"{name}.tif", values, **self.place)
        labels = np.where(images[-1]["nir"].filled(0) < 11_000, 7, 20 + columns // 45)
        write_raster(folder / "labels.tif", labels.astype("uint8"), **self.place)
        config = {
            "scenes": [
                {"path": scene.name, "date": date.fromisoformat(day), "map": "a/b", **CODING}
                for scene, day in zip(scenes, DAYS, strict=True)
            ],
            "composite": {
                "method": "median",
                "periods": {"wet": "02-01/05-31", "dry": "06-01/10-31"},
            },
            "features": {"elevation": Path("height.tif"), "layers": {"rain": "rain.tif"}},
            "cluster": {"classes": np.int64(8)},
            "labels": {"path": "labels.tif"},
            "generalize": {"min_area": 0, "order": 0},
            "publish": {"composite": True},
        }
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
            self.before = callers_state()
            self.outputs = histocover.run(config)
            self.after = callers_state()
        self.printed, self.model = printed.getvalue(), load_model(self.outputs.model)
        self.clusters = clusters_of(self.outputs)

    def classify(self, bands=None, **options):
        options = {"dates": DAYS, **CODING, **self.place, **options}
        return classify({**(bands or self.bands), **self.layers}, self.model, **options)


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    return Year(tmp_path_factory.mktemp("it's a {démo} year"))


@pytest.fixture(scope="module")
def example():
    return read(EXAMPLE)[0]


@pytest.fixture(scope="module")
def peaks():
    return load_model(FIRST / "model-peaks.json")


def test_run_shows_progress_gives_the_files_and_leaves_the_caller_as_it_was(year):
    outputs = year.outputs
    assert year.after == year.before
    assert "jobs done] classify" in year.printed
    assert outputs.folder == year.before[0] / "results"
    assert outputs.summary == json.loads((outputs.folder / "summary.json").read_text())
    assert list(outputs.maps) == ["a/b"]
    assert all(path.is_file() for path in (outputs.maps["a/b"], outputs.report, outputs.model))


def test_a_dict_means_what_the_same_file_does(tmp_path, monkeypatch):
    pages = (page.read_text() for page in CHECKOUT.glob("docs/**/*.md"))
    texts = [text for page in pages for text in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)]
    texts += [file.read_text() for file in RELEASES.glob("*/*.yaml")]
    file = tmp_path / "project" / "config.yaml"
    file.parent.mkdir()
    monkeypatch.chdir(file.parent)
    configs = [each for each in map(yaml.safe_load, texts) if "jobs" not in each]  # A profile.
    assert len(configs) > 15
    for config in configs:
        file.write_text(yaml.safe_dump({"scenes": ["a.tif"], **config}, sort_keys=False))
        written, _ = _config_file(yaml.safe_load(file.read_text()), tmp_path)
        ours, theirs = load_config(written), load_config(file)
        assert ours == theirs
        # A saved model overrules only the keys that were not typed.
        typed = [
            each.model_dump(exclude_unset=True, exclude={"output", "fetch"})
            for each in (ours, theirs)
        ]
        assert typed[0] == typed[1]


@pytest.mark.parametrize(
    ("config", "options", "message"),
    [
        ({"scenes": ["a.tif"], "clusterr": {}}, {}, "config: clusterr: unknown key"),
        ({"scenes": [object()]}, {}, "the type object"),
        (["a.tif"], {}, "config is a list"),
        ("none.yaml", {}, "none.yaml does not exist"),
        ({"scenes": ["a.tif"]}, {"cores": 0}, "cores: 0"),
        ({"scenes": Path("a.tif")}, {"progress": False}, r"^scenes\[1\]: .*a\.tif"),
    ],
)
def test_a_mistake_in_a_run_is_raised(config, options, message, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(HistocoverError, match=message):
        histocover.run(config, **options)
    assert capfd.readouterr() == ("", "")


def test_an_interrupted_run_stops_and_carries_on_with_a_normalizing_model_of_format_1(tmp_path):
    class Impatient(io.StringIO):
        def write(self, text):
            started.extend(psutil.Process().children(recursive=True))
            if "jobs done" in text:
                raise KeyboardInterrupt

    def hazy(pixels):
        return np.where(pixels, pixels * np.float32(0.83) + np.float32(9.1), np.nan)

    scene = example_part(tmp_path / "hazy.tif", 90, 70, 150, 150, hazy, nodata=np.nan)
    model, config, started = FIRST / "model-mixture.json", tmp_path / "config.yaml", []
    config.write_text(yaml.safe_dump({"scenes": [scene.name], "model": str(model)}))
    others = set(psutil.Process().children(recursive=True))
    with pytest.raises(KeyboardInterrupt), contextlib.redirect_stdout(Impatient()):
        histocover.run(config)
    assert set(started) - others
    assert not psutil.wait_procs(set(started) - others, timeout=20)[1]

    outputs, (bands, place) = histocover.run(config, cores=1), read(scene)
    assert outputs.summary["scenes"][0]["normalization"]["basis"] == "overlap"
    assert np.array_equal(classify(bands, load_model(model), **place), clusters_of(outputs))
    with pytest.raises(HistocoverError, match="normalizes images to the scene raleigh"):
        classify(bands, load_model(model))


def test_the_function_run_outlasts_an_import_of_the_package_of_that_name():
    code = "import histocover.plan.output.lock; print(histocover.run.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "run\n"


def test_the_model_says_what_it_needs_and_gives(year):
    model = year.model
    assert (model.bands, model.units) == (list(BANDS), "reflectance")
    assert (model.periods, model.layers) == (["wet", "dry"], ["height", "rain"])
    assert model.id == year.outputs.summary["model"]["id"]
    assert model.clusters == list(range(1, 9))
    assert model.classes == {each["code"]: each["name"] for each in year.outputs.summary["legend"]}


def test_dates_give_the_workflows_clusters_and_taught_classes(year):
    assert set(np.unique(year.clusters)) == set(range(9))
    assert np.array_equal(year.classify(), year.clusters)
    assert np.array_equal(year.classify(taught=True), read_raster(year.outputs.maps["a/b"]))


def test_strips_give_the_same_pixels(year, monkeypatch):
    monkeypatch.setattr(TileReader, "strips", lambda s, **_: s.window.blocks(13))
    assert np.array_equal(year.classify(), year.clusters)
    assert np.array_equal(year.classify(taught=True), read_raster(year.outputs.maps["a/b"]))


def test_floats_and_plain_numbers_give_the_same_and_stay_as_they_were(year):
    floats = {
        n: (b * 2.75e-5 - 0.2).astype("float32").filled(np.nan) for n, b in year.bands.items()
    }
    plain = {name.upper(): band.filled(0).astype(">u2") for name, band in year.bands.items()}
    for band in (*floats.values(), *plain.values()):
        band.flags.writeable = False
    assert np.array_equal(year.classify(floats, scale=None, offset=None), year.clusters)
    assert np.array_equal(year.classify(plain, nodata=0), year.clusters)


def test_a_dataset_brings_its_dates_coding_and_coordinates(year):
    coding = {"scale_factor": 2.75e-5, "add_offset": -0.2, "_FillValue": 0}
    bands = {n: (("time", "y", "x"), b.filled(0), coding) for n, b in year.bands.items()}
    layers = {name: (("y", "x"), values) for name, values in year.layers.items()}
    coords = {"time": np.array(DAYS, "datetime64[ns]"), "x": np.arange(SHAPE[1]), "spatial_ref": 0}
    dataset = xr.Dataset(bands | layers, coords).rename(swir1="swir16").transpose("x", "time", "y")
    found = classify(dataset, year.model, **year.place)
    assert (found.dims, set(found.coords)) == (("y", "x"), {"x", "spatial_ref"})
    assert np.array_equal(found, year.clusters)


def test_a_composites_layers_give_the_clusters_once_its_filled_values_are_masked(year):
    layers, _ = read(year.outputs.maps["a/b"].with_name("composite.tif"))
    cloudy = np.any([band.mask for band in year.bands.values()], axis=0)
    wet, dry = cloudy[:2].all(axis=0), cloudy[2:5].all(axis=0)
    assert (wet ^ dry).any()
    for band in BANDS:
        layers[f"{band}@wet"][wet & ~dry] = layers[f"{band}@dry"][dry & ~wet] = np.ma.masked
    found = year.classify(layers, scale=None, offset=None, dates=None)
    assert np.array_equal(found, year.clusters)


@pytest.mark.parametrize(("method", "map"), [("peaks", "region"), ("polygons", "clear")])
def test_models_of_format_1_give_what_their_release_recorded(example, method, map):
    found = classify(example, load_model(str(FIRST / f"model-{method}.json")))
    recorded = json.loads((FIRST / "counts.json").read_text())[method][f"maps/{map}/clusters.tif"]
    assert np.stack(np.unique(found, return_counts=True)).tolist() == recorded


def test_nothing_but_nodata_gives_zeros(peaks):
    assert classify(dict.fromkeys(BANDS, np.full((1, 3), np.nan)), peaks).tolist() == [[0, 0, 0]]


def test_other_units_are_refused_and_another_offset_is_doubted(year, example, peaks):
    with pytest.raises(HistocoverError, match=r"\(reflectance\). Give the `scale`"):
        year.classify(scale=None, offset=None)
    with pytest.raises(HistocoverError, match=r"\(stored\). Give the `scale`"):
        classify({name: band / 255 for name, band in example.items()}, peaks)
    with pytest.warns(UserWarning, match="suit the model poorly"):
        year.classify(offset=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bands": {"red": np.ones(SHAPE)}}, "needs blue, green, nir, swir1, swir2, but was given"),
        ({"bands": {"red@wet": np.ones(SHAPE)}}, "needs blue@wet"),
        ({"bands": dict.fromkeys(BANDS, np.ones((6, 3, 3)))}, r"height has the shape \(72, 90\)"),
        ({"bands": dict.fromkeys(BANDS, np.ones(4))}, r"blue has shape \(4,\)"),
        ({"bands": dict.fromkeys(BANDS, ((1, 2), (3,)))}, "blue is no array"),
        ({"bands": dict.fromkeys(BANDS, np.full((2, 2), "a"))}, "real numbers"),
        ({"dates": None}, "needs the day of each image"),
        ({"dates": DAYS[1:]}, "there are 5, but each band has 6"),
        ({"dates": ["June"] * 6}, "not all days"),
        ({"dates": DAYS[-1:] * 6}, "none lies in the model's seasons"),
        ({"scale": "small"}, "scale: 'small' is no number"),
        ({"crs": None}, "uses slope"),
        ({"crs": "Mars"}, "is no CRS"),
        ({"transform": (30, 0, 0)}, "no usable Affine"),
    ],
)
def test_a_mistake_in_the_arrays_is_raised(year, options, message):
    with pytest.raises(HistocoverError, match=message):
        year.classify(**options)


def test_a_mistake_about_the_model_is_raised(example, peaks):
    for mistake, message in [
        (lambda: load_model(EXAMPLE), "is not a model"),
        (lambda: load_model(None), "Give the path"),
        (lambda: classify(example, "model.json"), "load_model"),
        (lambda: classify(np.ones((6, 9, 9)), peaks), "have no names"),
        (lambda: classify(example, peaks, taught=True), "has no classifier"),
    ]:
        with pytest.raises(HistocoverError, match=message):
            mistake()


def test_the_example_notebook_runs(tmp_path, monkeypatch):
    (tmp_path / "config").symlink_to(CHECKOUT / "config")
    (tmp_path / "docs").mkdir()
    # A kernel of the user's own may go by the same name.
    for name in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / "jupyter"))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    notebook = nbformat.read(CHECKOUT / "docs" / "example.ipynb", 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path / "docs"}}).execute()
    shown = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    printed = "".join(output.get("text", "") for output in shown)
    assert "jobs done] classify" in printed
    assert "The same as the run's clusters: True" in printed
    assert "suit the model poorly" not in printed
    assert any("image/png" in output.get("data", {}) for output in shown)
