"""Finding a model's layers among the arrays that a caller holds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from histocover.commands.arrays import plane
from histocover.errors import HistocoverError, quoted, some_of
from histocover.methods.digital_numbers import Flags, Floats
from histocover.raster.access import is_value
from histocover.sources.bands.names import common_name
from histocover.stack.periods import Composite

_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Plane:
    """value = stored * scale + offset"""

    stored: NDArray[Any]
    valid: Flags
    scale: float
    offset: float

    def values(self) -> Floats:
        return np.where(self.valid, self.stored.astype(float) * self.scale + self.offset, np.nan)


@dataclass(frozen=True)
class Image:
    """The bands of one date, or of one period."""

    bands: Sequence[Plane]
    period: int
    day: str = ""

    @property
    def valid(self) -> Flags:
        return np.logical_and.reduce([band.valid for band in self.bands])


class Given:
    """Named arrays. xarray's are known by their `dims`, so that it need not be installed."""

    def __init__(self, arrays: object, **of_bands: float | None) -> None:
        """`of_bands` are the scale, offset and nodata, which overrule a band's attributes."""
        if not isinstance(arrays, Mapping):
            raise HistocoverError(
                f"bands is a {type(arrays).__name__}, whose bands have no names. Give a dict such "
                "as {'red': red, 'nir': nir}, or an xarray Dataset."
            )
        for key, number in of_bands.items():
            if not isinstance(number, Real | None) or (key != "nodata" and not _finite(number)):
                raise HistocoverError(f"{key}: {quoted(number)} is no number. Give one number.")
        self._arrays, self._of_bands = arrays, {k: v for k, v in of_bands.items() if v is not None}
        self._keys = {_spelt(key): key for key in arrays} | {key: key for key in arrays}
        self.shape: tuple[int, ...] = ()
        self.dims: tuple[str, ...] = ()
        """The names of the rows and columns, if the arrays have such."""

    def images(self, bands: Sequence[str], composite: Composite, dates: Any) -> list[Image]:
        """From `nir@wet` and the like if those are given, and else from each band's dates."""
        by_period = [*zip(*map(composite.names, bands), strict=True)]
        if by_period[1:] and any(name in self._keys for names in by_period for name in names):
            self._require([name for names in by_period for name in names])
            return [
                Image([self.plane(name, self._of_bands) for name in names], period)
                for period, names in enumerate(by_period)
            ]
        self._require(bands)
        planes = [self._planes(band, self._of_bands) for band in bands]
        if len(set(map(len, planes))) > 1:
            counts = (f"{band} has {len(dated)}" for band, dated in zip(bands, planes, strict=True))
            raise HistocoverError(f"bands: all need the same dates, but {', '.join(counts)}.")
        if dates is None:
            dates = getattr(self._arrays[self._keys[bands[0]]], "coords", {}).get("time")
        days = _days(composite, dates, len(planes[0]))
        images = zip(zip(*planes, strict=True), _periods(composite, days), days, strict=True)
        return [Image(bands, period, day) for bands, period, day in images if period is not None]

    def plane(self, name: str, overruling: Mapping[str, float]) -> Plane:
        self._require([name])
        first, *others = self._planes(name, overruling)
        if others:
            raise HistocoverError(f"bands: {name} has several dates. Give its rows and columns.")
        return first

    def _require(self, names: Sequence[str]) -> None:
        if lacking := [name for name in names if name not in self._keys]:
            given = some_of(map(str, self._arrays), _NAMES_SHOWN) or "nothing"
            raise HistocoverError(
                f"bands: the model needs {some_of(lacking, _NAMES_SHOWN)}, but was given {given}. "
                "Add what is missing, or rename it."
            )

    def _planes(self, name: str, overruling: Mapping[str, float]) -> list[Plane]:
        """One for each date."""
        array = self._arrays[self._keys[name]]
        attributes = getattr(array, "attrs", {})
        coding = {
            "scale": attributes.get("scale_factor", 1),
            "offset": attributes.get("add_offset", 0),
            "nodata": attributes.get("_FillValue", attributes.get("nodata")),
            **overruling,
        }
        try:
            values = np.ma.asanyarray(self._upright(array) if hasattr(array, "dims") else array)
        except ValueError as error:
            raise HistocoverError(f"bands: {name} is no array of the map ({error}).") from None
        planes = []
        for image in values if values.ndim == 3 and len(values) else [values]:
            stored, valid = plane(image, f"bands: {name}", coding["nodata"])
            if stored.dtype.kind == "f":
                valid &= is_value(stored)
            planes.append(Plane(stored, valid, float(coding["scale"]), float(coding["offset"])))
        self.shape = self.shape or stored.shape
        if stored.shape != self.shape:
            raise HistocoverError(
                f"bands: {name} has the shape {stored.shape}, and those before it {self.shape}. "
                "Put all on one grid."
            )
        return planes

    def _upright(self, array: Any) -> Any:
        """An xarray's values with the dates first, and its other sides in the order of the rest."""
        spatial = [dim for dim in array.dims if dim != "time"][-2:]
        self.dims = self.dims or (("y", "x") if set(spatial) == {"x", "y"} else tuple(spatial))
        return array.transpose(..., *self.dims).values


def _finite(number: Any) -> bool:
    return number is None or math.isfinite(number)


def _spelt(key: object) -> str:
    """NIR and swir16 are nir and swir1."""
    band, at, period = str(key).partition("@")
    return (common_name(band) or band) + at + period


def _periods(composite: Composite, days: list[str]) -> list[int | None]:
    assigned = composite.assign(days)
    if not set(assigned) & set(range(len(composite.periods))):
        raise HistocoverError(
            f"dates: none lies in the model's seasons, {_listed(composite)}. Give others."
        )
    return assigned


def _days(composite: Composite, dates: Any, count: int) -> list[str]:
    """If the model can do without dates and none are known, each image is a day of its own."""
    days = [] if dates is None else [str(moment)[:10] for moment in np.ravel(dates)]
    try:
        days = [date.fromisoformat(day).isoformat() for day in days]
    except ValueError:
        if composite.needs_dates:
            raise HistocoverError(
                f"dates: {some_of(days)} are not all days. Give dates, or text such as 2024-06-14."
            ) from None
        days = []
    if len(days) == count:
        return days
    if not composite.needs_dates:
        return list(map(str, range(count)))
    if dates is None:
        raise HistocoverError(
            f"dates: the model has the periods {_listed(composite)}, so it needs the day of each "
            "image. Give `dates`, or a Dataset with a `time` coordinate."
        )
    raise HistocoverError(f"dates: there are {len(days)}, but each band has {count} images.")


def _listed(composite: Composite) -> str:
    return some_of(map(str, composite.periods), _NAMES_SHOWN)
