"""`make accuracy`: how well our clusters and those of the peers separate labelled covers."""

import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.features import sieve
from sklearn.cluster import KMeans
from sklearn.mixture import GaussianMixture

import debian
import histocover
from common import DATA, print_table, run_config

SCENES = sorted(path.parent for path in DATA.glob("labelled/*/labels.tif"))
SCORE = runpy.run_path(str(DATA.parent / "tools" / "score.py"))
SEEDS, PEER_SEEDS = range(10), range(3)
MOST_FITTED = 100_000


def ours(scene, scratch, layer="landcover", **config):
    results = run_config(scratch / scene.name, scenes=[str(scene / "scene.tif")], **config)
    return SCORE["read"](results / "maps" / "region" / f"{layer}.tif")


def smoothed(clusters):
    """For the peers: a 10-pixel sieve, then the same weighted majority as ours."""
    sieved = sieve(clusters, 10, connectivity=8, mask=clusters > 0)
    return histocover.generalize(sieved, min_area=0, nodata=0)


def grass(scene, scratch, classes):
    command = debian.grass("clusters", scene / "scene.tif", str(classes))
    subprocess.run(command, cwd=scratch, check=True, capture_output=True)
    return smoothed(SCORE["read"](scratch / "clusters.tif"))


def scikit_learn(scene, model):
    with rasterio.open(scene / "scene.tif") as raster:
        bands = raster.read(masked=True)
    valid = ~np.ma.getmaskarray(bands).any(axis=0)
    pixels = bands.data[:, valid].T.astype(np.float64)
    if isinstance(model, GaussianMixture):
        pixels = (pixels - pixels.mean(axis=0)) / pixels.std(axis=0)
    sample = np.random.default_rng(model.random_state).permutation(pixels)[:MOST_FITTED]
    clusters = np.zeros(valid.shape, np.uint8)
    clusters[valid] = model.fit(sample).predict(pixels) + 1
    return smoothed(clusters)


def row(name, make, seeds=(0,)):
    """Accuracy / macro F1 of each scene and of their mean, averaged over the seeds."""
    labels = {scene: SCORE["read"](scene / "labels.tif") for scene in SCENES}
    scores = np.array([[SCORE["score"](make(s, n), labels[s]) for s in SCENES] for n in seeds])
    means = scores.mean(axis=1)
    cells = [f"{a:.3f} / {f1:.3f}" for a, f1 in (*scores.mean(axis=0), means.mean(axis=0))]
    spread = "{:.3f} / {:.3f}".format(*means.std(axis=0, ddof=1)) if len(seeds) > 1 else ""
    print(name, means.round(4).tolist(), file=sys.stderr)
    return name, *cells, spread


def comparison(scratch, classes, seeds):
    def seeded(scene, seed):
        return ours(scene, scratch, cluster={"classes": classes, "seed": seed})

    def peer(kind):
        return lambda scene, seed: scikit_learn(scene, kind(classes, random_state=seed))

    return [
        row(f"histocover, {len(seeds)} seeds", seeded, seeds),
        row(f"Gaussian mixture, {len(PEER_SEEDS)} seeds", peer(GaussianMixture), PEER_SEEDS),
        row(f"k-means, {len(PEER_SEEDS)} seeds", peer(KMeans), PEER_SEEDS),
        row("GRASS i.cluster, i.maxlik", lambda scene, _: grass(scene, scratch, classes)),
    ]


def without(scratch):
    def variant(**config):
        return lambda scene, seed: ours(scene, scratch, cluster={"seed": seed}, **config)

    variants = {
        "all stages": variant(),
        "linear levels in place of FHQ": variant(quantize={"method": "linear"}),
        "no quantization": variant(quantize={"method": "none"}),
        "no texture": variant(texture={"band": "none"}),
        "texture window 4": variant(texture={"window": 4}),
        "no generalization": variant(layer="clusters"),
    }
    return [row(name, make, PEER_SEEDS) for name, make in variants.items()]


def main():
    debian.find_or_install()
    header = [*(scene.name for scene in SCENES), "Mean", "Its deviation"]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        default = row("histocover, default settings", lambda scene, _: ours(scene, scratch))
        print_table(["16 classes", *header], [default, *comparison(scratch, 16, SEEDS)])
        print_table([f"16 classes, {len(PEER_SEEDS)} seeds", *header], without(scratch))
        for classes in (8, 32):
            print_table([f"{classes} classes", *header], comparison(scratch, classes, PEER_SEEDS))


if __name__ == "__main__":
    main()
