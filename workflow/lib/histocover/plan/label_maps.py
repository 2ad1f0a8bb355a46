"""Finding the map that each label, and the reference, describe."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from histocover.config.reference import Labels, SampleFile
from histocover.config.root import Config
from histocover.config.series import Years
from histocover.errors import HistocoverError, quoted, some_of
from histocover.labels.by_map import FIELDS, RowMaps, map_of_value, row_values
from histocover.plan.series import Dates

if TYPE_CHECKING:  # A run without labels need not load what reads them.
    from histocover.labels.samples import Features, LabelRaster

# An old map counts as the pixels that are drawn from it.
_OF_A_RASTER = 6000


@dataclass
class PlacedLabels:
    entries: list[tuple[Labels, RowMaps]] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    """Of each map."""
    warnings: list[str] = field(default_factory=list)


def read_labels(config: Config) -> list[Features | LabelRaster]:
    """A fault would otherwise stop the run near its end."""
    return [entry.read(FIELDS) for entry in config.label_files]


def place_labels(
    entries: Sequence[Labels],
    read: Sequence[Features | LabelRaster],
    dates: Dates,
    years: Years | None,
) -> PlacedLabels:
    """`read` has the content of each file."""
    placed = PlacedLabels()
    if not entries:
        return placed
    from histocover.labels.samples import Features

    named = {entry.map for entry in entries if entry.map}
    for entry, samples in zip(entries, read, strict=True):
        values = set(row_values(samples)) - {""} if isinstance(samples, Features) else set()
        if isinstance(samples, Features) and values and not entry.map and (len(dates) > 1 or years):
            year_of = years.of if years else None
            by_value = {value: map_of_value(value, dates, year_of) for value in sorted(values)}
            rows = RowMaps(by_value={value: name for value, name in by_value.items() if name})
            _check_rows(entry, samples, rows, dates, placed.warnings)
        else:
            rows = RowMaps(one_map("labels", entry, years, dates, placed.warnings, named))
        placed.entries.append((entry, rows))
        if isinstance(samples, Features):
            placed.counts += rows.counts(samples)
        else:
            placed.counts[rows.maps[0]] += _OF_A_RASTER
    return placed


def one_map(
    key: str,
    file: SampleFile,
    years: Years | None,
    dates: Dates,
    warnings: list[str],
    named: set[str] | None = None,
) -> str:
    """The map that a whole file describes. `named` are those of the files listed with it."""
    candidates = [file.map] if file.map else list(named or dates)
    if len(candidates) > 1 and years and not named:
        # The file was there before the later years were.
        candidates = candidates[:1]
        warnings.append(
            f"{file.path.name} names no year, so it is taken to describe {candidates[0]}. "
            f"Set {key}.map to say which it does."
        )
    if len(candidates) > 1:
        by_row = ", or give each a field `year`, `date` or `map`" if key == "labels" else ""
        problem = f"say which map the samples describe{by_row}"
    elif candidates[0] not in dates:
        problem = f"there is no map {quoted(candidates[0])}"
    else:
        return candidates[0]
    raise HistocoverError(f"{key}.map: {problem}. Choose from {some_of(dates, most=20)}.")


def _check_rows(
    entry: Labels, samples: Features, rows: RowMaps, dates: Dates, warnings: list[str]
) -> None:
    pairs = zip(row_values(samples), samples.labels, strict=True)
    lost = [value for value, label in pairs if label and value not in (rows.by_value or {})]
    shown = some_of(sorted({value.replace("=", " ", 1) or "no year" for value in lost}))
    maps = some_of(dates, most=20)
    if not rows.maps:
        raise HistocoverError(
            f"labels: no row of {entry.path.name} belongs to a map. They have {shown}, and the "
            f"maps are {maps}. Mend that field, or set labels.map."
        )
    if lost:
        warnings.append(
            f"{len(lost):,} labels of {entry.path.name} belong to no one map ({shown}), and are "
            f"left out. The maps are {maps}."
        )
