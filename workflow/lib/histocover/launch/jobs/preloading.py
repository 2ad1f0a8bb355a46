"""What the fork server does once, so that its jobs need not."""

import runpy

import numpy as np
import numpy.ma  # np.unique imports it when it is first called.

from histocover.config.generalize import Generalize
from histocover.files import adapter
from histocover.labels.legend import Legend
from histocover.methods import compiled, mps
from histocover.methods.digital_numbers import CODES
from histocover.methods.generalization import minimum_area
from histocover.methods.generalization.similarity import Similarity
from histocover.methods.generalization.steps import generalize_core
from histocover.methods.mixture.gaussians import Gaussians
from histocover.methods.mixture.likelihood import Likelihood
from histocover.methods.mixture.scaling import Scaler
from histocover.model.levels import Quantized
from histocover.model.model import Context
from histocover.plan.code import script
from histocover.raster.tiles import TileFile, load_blosc
from histocover.stack.coverage import Coverages
from histocover.stack.stack import Stack

_STAGES = ("ingest", "histogram", "quantize", "cube", "cluster", "classify", "generalize")


def preload() -> bool:
    """Return whether this is the first run, which has loops to compile."""
    for stage in _STAGES:
        runpy.run_path(str(script(stage)))
    for kind in (TileFile, Stack, Coverages, Quantized, Context, Legend):
        adapter(kind)
    load_blosc()
    # Most jobs need texture. Other kernels have a variant for each shape of run that was made.
    compiled.preload(mps)
    if is_first := compiled.is_uncompiled(minimum_area):
        compiled.load_compiler()
    return is_first


def compile_ahead() -> None:
    """Compile the loops of the late stages, while the first stages compile theirs."""
    classes, one = np.ones((4, 4), np.uint8), np.ones((1, 1, 1))
    likelihood = Likelihood([Scaler("", (0,), (0,))], Gaussians(one[0, 0], one[0], one))
    likelihood.predict_into(classes.astype(np.uint16), classes)
    similarity = Similarity(classes, np.ones((CODES, CODES), np.uint8))
    generalize_core(classes, np.s_[1:3, 1:3], Generalize().rules({}, None), True, similarity)
