"""`histocover.classify`."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike, NDArray
from rasterio.crs import CRS

from histocover.chain.chain import Chain
from histocover.commands.arrays.classify.encoding import encode_images
from histocover.commands.arrays.classify.given import Given
from histocover.commands.arrays.classify.model import Model
from histocover.errors import HistocoverError, quoted
from histocover.methods.digital_numbers import Bytes
from histocover.model import model as stored
from histocover.raster.area import has_area
from histocover.raster.blocks import Window, available_cores, in_parallel
from histocover.raster.grid import Grid
from histocover.report.summary.warnings import most_unfamiliar
from histocover.stack.arrays import stack_in_memory, strips_of

if TYPE_CHECKING:
    import xarray


@overload
def classify(
    bands: Mapping[str, ArrayLike],
    model: Model,
    *,
    scale: float | None = None,
    offset: float | None = None,
    nodata: float | None = None,
    dates: object = None,
    crs: object = None,
    transform: Affine | None = None,
    taught: bool = False,
) -> NDArray[np.uint8]: ...


@overload
def classify(
    bands: "xarray.Dataset",
    model: Model,
    *,
    scale: float | None = None,
    offset: float | None = None,
    nodata: float | None = None,
    dates: object = None,
    crs: object = None,
    transform: Affine | None = None,
    taught: bool = False,
) -> "xarray.DataArray": ...


def classify(
    bands: Any,
    model: Model,
    *,
    scale: float | None = None,
    offset: float | None = None,
    nodata: float | None = None,
    dates: object = None,
    crs: object = None,
    transform: Affine | None = None,
    taught: bool = False,
) -> Any:
    """Give each pixel the cluster that a run with this model writes to `clusters.tif`.

    Args:
        bands: A dict of arrays or an xarray Dataset, with each of `model.bands` and `model.layers`.
            A band is (rows, columns) or (dates, rows, columns). Masked and NaN pixels are nodata.
        model: From `load_model`.
        scale: A band's number * scale + offset is its value in `model.units`. By default 1, or an
            xarray variable's attribute `scale_factor`.
        offset: By default 0, or the attribute `add_offset`.
        nodata: A band's number for nodata. By default the attribute `_FillValue` or `nodata`.
        dates: The day of each image, for periods or a median. By default the coordinate `time`.
        crs: The arrays' CRS, for a model with terrain or normalization.
        transform: Their affine transform, for the same.
        taught: Give the codes of `model.classes`, which labels taught, in place of the clusters.

    Returns:
        Rows and columns of uint8, with 0 for nodata and 254 for Unclassified. For a Dataset it is
        a DataArray on the same coordinates.
    """
    if not isinstance(model, Model):
        raise HistocoverError(
            f"model is a {type(model).__name__}. Give what histocover.load_model(path) returns."
        )
    fitted, given = model._fitted, Given(bands, scale=scale, offset=offset, nodata=nodata)
    if taught and not fitted.classifier:
        raise HistocoverError("taught: the model has no classifier. Fit one with `labels`.")
    stack = fitted.space.stack
    images = given.images(model.bands, stack.optical.composite, dates)
    arrays = {name: given.plane(name, {}).values() for name in model.layers}
    grid = _grid(fitted, crs, transform)
    dn, periods = encode_images(images, fitted, grid), [image.period for image in images]
    days = [image.day for image in images if fitted.days_count_once]
    source = stack_in_memory(stack, grid, dn, periods, arrays, days)
    leave_out_of_range = fitted.context.out_of_range != "nearest"
    chain = Chain(fitted, source, {}, leave_out_of_range, fitted.classifier)
    codes = _clusters(chain, source.window)
    if taught:
        strips = in_parallel(chain.score_classes, strips_of(source.window), available_cores())
        codes = np.concatenate([classes for classes, _ in strips])
    if not hasattr(bands, "data_vars"):
        return codes
    import xarray

    coords = {
        name: coord for name, coord in bands.coords.items() if set(coord.dims) <= set(given.dims)
    }
    return xarray.DataArray(
        codes, coords, given.dims, "classes" if taught else "clusters", {"nodata": 0}
    )


def _grid(model: stored.Model, crs: object, transform: object) -> Grid:
    try:
        wkt = None if crs is None else CRS.from_user_input(crs).to_wkt()
    except ValueError:
        raise HistocoverError(
            f"crs: {quoted(crs)} is no CRS. Give one like 'EPSG:32633'."
        ) from None
    if transform is not None and (not isinstance(transform, Affine) or transform.is_degenerate):
        raise HistocoverError("transform is no usable Affine. Give the raster's `transform`.")
    grid = Grid(wkt, transform or Affine.identity())
    remedy = "Give the arrays' `crs` and `transform`."
    if "elevation" in model.space.stack.stored_groups and not (transform and has_area(grid)):
        raise HistocoverError(f"The model uses slope, which needs the pixels' size. {remedy}")
    if model.target and not (transform and bool(wkt) == bool(model.target.grid.crs)):
        raise HistocoverError(
            f"The model normalizes images to the scene {model.target.scene} on the ground that "
            f"they share. {remedy if model.target.grid.crs else 'Give `transform`, and no `crs`.'}"
        )
    return grid


def _clusters(chain: Chain, window: Window) -> Bytes:
    """Warns if the pixels suit the model poorly."""

    def classified(strip: Window) -> tuple[Bytes, int]:
        predicted = chain.score_clusters(strip)
        unfamiliar = chain.cluster_predictor.unfamiliar(predicted.features, predicted.out_of_range)
        return predicted.clusters, int(np.count_nonzero(unfamiliar))

    results = in_parallel(classified, strips_of(window), available_cores())
    strips, counts = zip(*results, strict=True)
    clusters = np.concatenate(strips)
    share = sum(counts) / max(int(np.count_nonzero(clusters)), 1)
    if share > most_unfamiliar(chain.model.cell_pixels, chain.model.p):
        warnings.warn(
            f"The bands suit the model poorly: {share:.0%} of their pixels are unlike those that "
            "it was fitted to. Check `scale`, `offset`, `nodata` and the season.",
            stacklevel=3,
        )
    return clusters
