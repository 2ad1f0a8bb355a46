"""The arrays of a Zarr store, behind as much of rasterio's interface as scenes need.

GDAL reads Zarr too, but neither format 3, which xarray now writes, nor the names of bands.
"""

import base64
import itertools
import re
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from rasterio.crs import CRS
from rasterio.enums import MaskFlags
from rasterio.windows import Window as RasterioWindow

from histocover.errors import HistocoverError, shortened
from histocover.sources.dates import iso_day, moment

SOURCE = re.compile(r'ZARR:"(.+)":/(.*)', re.DOTALL)
# In format 3, xarray stores a fractional fill value as the bytes of a double.
_PACKED = re.compile(r"[A-Za-z0-9+/]{11}=")
_METADATA = (".zgroup", ".zarray", ".zattrs", "zarr.json")


def is_store(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (".zgroup", ".zarray", "zarr.json"))


@contextmanager
def _reading(store: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (ValueError, KeyError, TypeError, RuntimeError, OSError) as error:
        raise HistocoverError(
            f"{store} is damaged, or is no Zarr store that can be read ({shortened(error, 300)}). "
            "Make it again."
        ) from error


def _open(store: Path) -> Any:
    import zarr

    return zarr.open(store, mode="r")


def arrays_in(store: Path) -> list[str]:
    """The sources of its arrays that have rows and columns."""
    with _reading(store):
        root = _open(store)
        nodes = root.members(max_depth=None) if hasattr(root, "members") else [("", root)]
        names = [name for name, node in nodes if getattr(node, "ndim", 0) > 1]
    return [f'ZARR:"{store}":/{name}' for name in sorted(names)]


class ZarrRaster:
    """Each combination of the axes other than rows and columns is a band."""

    def __init__(self, store: Path, path: str) -> None:
        self.name = str(store)
        self._store = store
        self._path = path
        with _reading(store):
            self._root = _open(store)
            self._array = self._root[path] if path else self._root
        self.attributes: dict[str, Any] = {**self._root.attrs, **self._array.attrs}
        if isinstance(fill := self.attributes.get("_FillValue"), str) and _PACKED.fullmatch(fill):
            (self.attributes["_FillValue"],) = struct.unpack("<d", base64.b64decode(fill))
        named = getattr(self._array.metadata, "dimension_names", None)
        axes = named or self.attributes.get("_ARRAY_DIMENSIONS") or [""] * self._array.ndim
        self._axes = [str(axis) for axis in axes]
        self._y, self._x = self._axis("y|lat(itude)?", -2), self._axis("x|lon(gitude)?", -1)
        self._others = [axis for axis in range(len(axes)) if axis not in (self._y, self._x)]
        self._steps = list(np.ndindex(*(self._array.shape[axis] for axis in self._others)))
        self.shape = self.height, self.width = [
            self._array.shape[axis] for axis in (self._y, self._x)
        ]
        self.count = len(self._steps)
        self.dtypes = (np.dtype(self._array.dtype).name.replace("bool", "uint8"),) * self.count
        self.mask_flag_enums = ([MaskFlags.all_valid],) * self.count

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """No file stays open."""

    @property
    def fill_value(self) -> Any:
        """Format 3 must give one, so there it is no sign of nodata."""
        return self._array.metadata.fill_value if self._array.metadata.zarr_format == 2 else None

    @cached_property
    def crs(self) -> CRS | None:
        mapping = self._beside(str(self.attributes.get("grid_mapping", "spatial_ref")))
        attributes = {**self.attributes, **(mapping.attrs if mapping is not None else {})}
        attributes |= attributes.get("_CRS", {})
        keys = ("crs_wkt", "spatial_ref", "wkt", "crs", "proj:code", "proj:epsg")
        if stated := next(filter(None, map(attributes.get, keys)), None):
            with _reading(self._store):
                return CRS.from_user_input(stated)
        return CRS.from_epsg(4326) if self._axes[self._x].lower().startswith("lon") else None

    @cached_property
    def transform(self) -> Affine:
        x, y = self._coordinates(self._x), self._coordinates(self._y)
        if x is None or y is None or min(self.shape) < 2:
            return Affine.identity()
        width, height = (float(centres[-1] - centres[0]) / (len(centres) - 1) for centres in (x, y))
        if any(
            abs(np.diff(centres) - step).max() > abs(step) / 2
            for centres, step in ((x, width), (y, height))
        ):
            raise HistocoverError(
                f"the pixels of {self._store} are unevenly spaced. Resample it to a regular grid."
            )
        return Affine(width, 0, float(x[0]) - width / 2, 0, height, float(y[0]) - height / 2)

    def steps(self) -> tuple[list[str | None], list[str]]:
        """Each band's time, and its label along an axis of names."""
        times: list[str | None] = [None] * self.count
        labels = [""] * self.count
        for position, axis in enumerate(self._others):
            if (values := self._coordinates(axis)) is None:
                continue
            if any(moments := self._moments(self._axes[axis], values)):
                times = [moments[step[position]] for step in self._steps]
            elif values.dtype.kind in "SUOT":
                texts = [
                    value.decode() if isinstance(value, bytes) else str(value)
                    for value in values.tolist()
                ]
                labels = [texts[step[position]] for step in self._steps]
        if not any(times) and (time := self._beside("time")) is not None and time.size == 1:
            times = self._moments("time", np.ravel(time[...])) * self.count
        return times, labels

    def metadata_files(self) -> list[Path]:
        folders = (self._store, self._store / self._path)
        return [file for top in folders for name in _METADATA if (file := top / name).is_file()]

    def chunk_files(self, index: int) -> list[Path]:
        """The files that hold one band."""
        sides = self._array.shards or self._array.chunks
        along = [
            range(-(-size // side)) for size, side in zip(self._array.shape, sides, strict=True)
        ]
        for axis, position in zip(self._others, self._steps[index - 1], strict=True):
            along[axis] = along[axis][position // sides[axis] :][:1]
        keys = map(self._array.metadata.encode_chunk_key, itertools.product(*along))
        return [file for key in keys if (file := self._store / self._path / key).is_file()]

    def read(
        self,
        indexes: int | Sequence[int],
        window: RasterioWindow | None = None,
        out_shape: tuple[int, int] | None = None,
    ) -> NDArray[Any]:
        if not isinstance(indexes, int):
            return np.array([self.read(index, window, out_shape) for index in indexes])
        key: dict[int, Any] = dict(zip(self._others, self._steps[indexes - 1], strict=True))
        key[self._y], key[self._x] = window.toslices() if window else (slice(None), slice(None))
        if out_shape:
            for axis, size, side in zip((self._y, self._x), self.shape, out_shape, strict=True):
                key[axis] = np.arange(side) * size // side
        with _reading(self._store):
            pixels = self._array.oindex[tuple(key[axis] for axis in sorted(key))]
        return np.ascontiguousarray(pixels.T if self._x < self._y else pixels, self.dtypes[0])

    def _axis(self, pattern: str, usual: int) -> int:
        named = (
            index for index, axis in enumerate(self._axes) if re.fullmatch(pattern, axis, re.I)
        )
        return next(named, len(self._axes) + usual)

    def _beside(self, name: str) -> Any:
        with _reading(self._store):
            path = f"{self._path.rpartition('/')[0]}/{name}".lstrip("/")
            return self._root.get(path) if self._path and name else None

    def _coordinates(self, axis: int) -> NDArray[Any] | None:
        array = self._beside(self._axes[axis])
        with _reading(self._store):
            return None if array is None else np.asarray(array[...])

    def _moments(self, name: str, values: NDArray[Any]) -> list[str | None]:
        if values.dtype.kind == "M":
            stamps = map(str, values.astype("datetime64[s]"))
            return [stamp if iso_day(stamp) else None for stamp in stamps]
        attributes = self._beside(name).attrs
        units, kind = str(attributes.get("units", "")), str(attributes.get("calendar", "standard"))
        return [moment(value, units, kind) for value in values.tolist()]
