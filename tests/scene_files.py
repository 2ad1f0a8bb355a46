"""Making small products, and reading what is found in them."""

import numpy as np

from helpers import write_raster
from histocover.config.problems import validated
from histocover.config.scenes import SceneEntry
from histocover.sources.oddities import count_oddities, describe_oddities
from histocover.sources.reader import SceneReader

SIX = ["blue", "green", "red", "nir", "swir1", "swir2"]
# For a row of four pixels: clear, cloud, shadow and clear.
QA_PIXEL = [21824, 22280, 23888, 21824]
TWO_MASKED = [[True, False, False, True]]


def find(path, **keys):
    return validated(SceneEntry, {"path": path, **keys}).find()


def one(path, **keys):
    (scene,) = find(path, **keys)
    return scene


def names(scene):
    return [band.name for band in scene.bands]


def read(scene, grid=None, window=None):
    with SceneReader(scene, grid or scene.grid, names(scene)) as reader:
        return reader.read(window or scene.window)


def values(scene, name):
    position = names(scene).index(name)
    band = scene.bands[position]
    return read(scene).stored[position] * band.scale + band.offset


def noise(bands, rows=20, columns=30, dtype="uint8"):
    return np.random.default_rng(0).integers(1, 250, (bands, rows, columns)).astype(dtype)


def write_bands(folder, pattern, numbers, dtype="uint16", shape=(2, 4), **profile):
    """One constant file for each key of `numbers`, named by `pattern`."""
    for key, number in numbers.items():
        (folder / pattern.format(key)).parent.mkdir(parents=True, exist_ok=True)
        write_raster(folder / pattern.format(key), np.full(shape, number, dtype), **profile)
    return folder


def stack(path, labels, quality=None, dtype="uint16"):
    rows = [(quality or {}).get(label, [1001 + n] * 4) for n, label in enumerate(labels)]
    return write_raster(path, np.array(rows, dtype)[:, None], labels)


def doubts(scene):
    return " ".join(describe_oddities(count_oddities(scene, read(scene), scene.window)))


def cut(path, share=0.5):
    whole = path.read_bytes()
    path.write_bytes(whole[: int(len(whole) * share)])
    return path
