"""Writing a GeoPackage of one layer, whole or not at all."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyogrio.errors
import pyogrio.raw
import shapely
from numpy.typing import NDArray

from histocover.errors import HistocoverError
from histocover.files import atomic
from histocover.raster.plain_name import plain_name

Append = Callable[[NDArray[Any], Mapping[str, NDArray[Any]]], None]


@contextmanager
def new_geopackage(path: Path, layer: str, geometry: str, crs: str | None) -> Iterator[Append]:
    """Yield a function that appends shapes with their fields. It must be called at least once."""
    with atomic(path) as partial, plain_name(partial) as target:
        # A folder that cannot be written to then gives the system's own error.
        partial.touch()
        partial.unlink()

        def append(shapes: NDArray[Any], fields: Mapping[str, NDArray[Any]]) -> None:
            try:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "'crs' was not provided")
                    pyogrio.raw.write(
                        target,
                        shapely.to_wkb(shapes),
                        list(fields.values()),
                        list(fields),
                        layer=layer,
                        driver="GPKG",
                        geometry_type=geometry,
                        crs=crs,
                        append=target.exists(),
                        # Older GIS releases warn about later versions.
                        dataset_options={"VERSION": "1.2"},
                    )
            except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
                raise HistocoverError(
                    f"Cannot write {path}. Is the disk full? (GDAL: {error})"
                ) from error

        yield append
