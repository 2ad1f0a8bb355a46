"""Models that are fitted in a moment to made-up ground, by the functions that the stages call."""

from dataclasses import replace

import numpy as np

from helpers import UTM
from histocover.labels.label_classes import LabelClass
from histocover.labels.training import FileCounts, LabelledPixel, Training
from histocover.methods.counts import histogram
from histocover.methods.digital_numbers import NODATA
from histocover.methods.histogram3d.counter import CellFinder, CubeCounter
from histocover.methods.learning.kernel_ridge import KernelRidge
from histocover.methods.quantize import QuantizeOptions
from histocover.model.clustering import find_clusters
from histocover.model.feature_space import FeatureSpace, choose_axes
from histocover.model.levels import quantize
from histocover.model.model import Context, Model
from histocover.model.saved import read_saved_model
from histocover.model.subclusters import fit_subclusters
from histocover.model.training import fit_classifier
from histocover.model.training_places import features_at
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.tiles import TileFile, TileReader
from histocover.stack.arrays import stack_in_memory
from histocover.stack.systematic_sample import SystematicSample

GRID, WHOLE = Grid(None, UTM), Window(0, 0, 150, 90)
NAMES = ("Lake", "Field", "Woods")
COVERS = np.add(*(np.indices(WHOLE.shape) // 30)) % len(NAMES)
"""Each pixel's place in NAMES, in squares of 30 pixels."""
VALID = np.ones(WHOLE.shape, bool)
VALID[40:44, 10:20] = False


def imagery(bands, covers=COVERS, noise=30, seed=0):
    """(bands, rows, columns) of DNs, with a spectrum for each cover."""
    random = np.random.default_rng(seed)
    spectra = random.uniform(1000, 4000, (bands, covers.max() + 1))
    return np.where(VALID, random.normal(spectra[:, covers], noise), NODATA).astype(np.uint16)


def source_of(stack, image, arrays=None):
    return stack_in_memory(stack, GRID, image[None], [0], arrays or {})


def fitted_model(stack, source, axes="auto"):
    space, layers = FeatureSpace(stack, choose_axes(axes, stack)), source.layers
    sample = SystematicSample.of(source.read(WHOLE, stack.stored), WHOLE)
    sample = replace(sample, layers=np.ascontiguousarray(sample.layers))
    histograms = np.array([histogram(layers[name]) for name in space.counted])
    quantized = quantize(space, histograms, sample.layers, lambda name: QuantizeOptions())
    counter = CubeCounter(quantized.shape, ())
    counter.add(CellFinder(quantized.levels)(quantized.space.view(sample.layers)[1]))
    cube = counter.cube()
    mixture = find_clusters(cube, sample.layers, quantized, 1, "mixture", len(NAMES), 0)
    context = Context("dn", 30, "mixture", "nearest", (), None, {})
    cells = cube.cells, cube.pixels, mixture.of_cells
    model = Model(context, None, quantized, 1, *cells, mixture.gaussians)
    return replace(model, cuts=fit_subclusters(model, sample))


def as_tile(path, layers):
    """A tile file of these named (rows, columns)."""
    pixels = np.array(list(layers.values()))
    with TileFile(path, GRID, WHOLE, WHOLE, tuple(layers), pixels.dtype.name).create() as write:
        write(WHOLE, pixels)
    return TileReader.open(path)


def lattice(first, step):
    """(places, 2): the valid pixels on every `step`th row and column."""
    places = np.argwhere(VALID)
    return places[(places % step == first).all(axis=1)]


def taught(model, tile, places, labels, kind=KernelRidge):
    """The classifier and its figures. `labels` are places in NAMES, whose codes are 10, 20, 30."""
    classes = [LabelClass(name, 10 * number) for number, name in enumerate(NAMES, 1)]
    rows = np.column_stack([places, labels]).tolist()
    pixels = [LabelledPixel("region", *row, source=0) for row in rows]
    training = Training(classes, pixels, [FileCounts("labels.csv", "points", {})], [])
    unlabelled = lattice(1, 7)
    features = features_at(tile, model, np.vstack([places, unlabelled, unlabelled - 1]))
    return fit_classifier(model, training, features, np.ones(len(unlabelled), int), GRID, kind)


def saved_and_read(model, folder):
    (folder / "model.json").write_text(model.text())
    return read_saved_model(folder / "model.json")
