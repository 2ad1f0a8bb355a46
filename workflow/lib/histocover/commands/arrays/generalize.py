"""`histocover.generalize`."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from histocover.commands.arrays import plane
from histocover.config.generalize import Generalize
from histocover.config.problems import validated
from histocover.errors import HistocoverError
from histocover.methods.generalization.codes import ClassCodes
from histocover.raster.blocks import Window, available_cores
from histocover.raster.seamless import generalized_blocks


def generalize(
    classes: ArrayLike,
    min_area: int | str = 50,
    order: int | None = None,
    weights: Literal["a", "b", "c", "d"] | ArrayLike = "d",
    *,
    class_min_area: Mapping[int, int | str] | None = None,
    class_weights: Mapping[int, float] | None = None,
    protect: Iterable[int] = (),
    connectivity: Literal[4, 8] = 8,
    nodata: float | None = None,
    pixel_area: float | None = None,
) -> NDArray[Any]:
    """Davis and Orthner's generalization: minimum area, weighted majority, minimum area again.

    Args:
        classes: Rows and columns of up to 254 whole codes. Masked and NaN pixels are nodata.
        min_area: The smallest region, in pixels or as text such as "2 ha"; 0 turns the step off.
        order: Smooth over 2 * order + 1 pixels; 0 turns it off. By default 3, or the matrix's.
        weights: A weight function of the paper, or your own square matrix.
        class_min_area: Other minimums for some codes.
        class_weights: Factors on the votes of some codes.
        protect: Codes whose pixels never change.
        connectivity: With 8, pixels that meet at a corner are one region.
        nodata: A further value that stands for nodata. Without it, 0 is a class.
        pixel_area: The square metres of one pixel, for minimums in ha, m2 or km2.

    Returns:
        A new array of the same shape and type, masked if `classes` is. Nodata is unchanged.
    """
    typed = {
        "min_area": min_area,
        "weights": weights.tolist() if isinstance(weights, np.ndarray) else weights,
        "class_min_area": {_key(code): area for code, area in (class_min_area or {}).items()},
        "class_weights": {_key(code): factor for code, factor in (class_weights or {}).items()},
        "protect": [_key(code) for code in protect],
        "connectivity": connectivity,
        **({} if order is None else {"order": order}),
    }
    settings = validated(Generalize, typed)
    if settings.needs_pixel_area and not 0 < (pixel_area or 0) < math.inf:
        raise HistocoverError(
            "pixel_area: a minimum in ha, m2 or km2 needs it. Give the square metres of one pixel."
        )
    stored, valid = plane(classes, "classes", nodata)
    codes = ClassCodes(np.empty(0, stored.dtype)).including(stored, valid, "classes")
    rules = settings.rules({str(code): index for index, code in codes.by_class.items()}, pixel_area)
    extent = Window(0, 0, *stored.shape)

    def read(window: Window) -> NDArray[np.uint8]:
        return codes.classes(stored[window.within(extent)], valid[window.within(extent)])

    result = classes.copy() if isinstance(classes, np.ma.MaskedArray) else np.array(classes)
    pixels = np.ma.getdata(result)
    for block, generalized, _ in generalized_blocks(
        read, extent, extent, rules, available_cores(), tables=False
    ):
        np.copyto(pixels[block.within(extent)], codes.stored(generalized), where=generalized > 0)
    return result


def _key(code: Any) -> str:
    """A code of a float map may come as 3.0."""
    return str(code).removesuffix(".0")
