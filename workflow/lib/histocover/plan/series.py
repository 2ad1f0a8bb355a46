"""Which maps follow one another in time, and which of them is the baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

from histocover.config.series import Change
from histocover.errors import HistocoverError, quoted, some_of
from histocover.model.model import Baseline, Model
from histocover.plan.footprints import Footprints
from histocover.raster.blocks import Window

Dates = Mapping[str, Sequence[str]]
"""Each map's days in order, by its name."""


@dataclass(frozen=True)
class Series:
    """Maps of the same ground. One that is mapped alone is a series of its own."""

    maps: tuple[str, ...]
    """Their names in the order of time, or in that of the config if any has no dates."""
    baseline: str

    def towards_baseline(self, name: str) -> list[str]:
        """The maps that this one builds on: its neighbour first, and the baseline last."""
        place, end = self.maps.index(name), self.maps.index(self.baseline)
        return list(self.maps[end:place][::-1] if place > end else self.maps[place + 1 : end + 1])

    def runs_backwards(self, name: str) -> bool:
        """Whether this map is earlier than the one that it follows."""
        return self.maps.index(name) < self.maps.index(self.baseline)


def find_series(
    footprints: Footprints, section: Change, saved: Model | None, labels: Mapping[str, int]
) -> list[Series]:
    """`labels` counts those of each map."""
    dates = footprints.dates
    if section.baseline is not None and section.baseline not in dates:
        raise HistocoverError(
            f"change.baseline: there is no map {quoted(section.baseline)}. "
            f"Choose from {some_of(dates, most=20)}."
        )
    if not section.is_consistent(saved.format if saved else None):
        return [Series((name,), name) for name in dates]

    def claim(name: str) -> tuple[bool, bool, int]:
        was_baseline = saved is not None and _is_among(name, dates[name], saved.context.baselines)
        return name == section.baseline, was_baseline, labels.get(name, 0)

    series = []
    for names in _of_the_same_ground(footprints):
        baseline = max(names, key=claim)  # Of equal claims, the first in the config.
        if all(dates[name] for name in names):
            names.sort(key=lambda name: dates[name][0])
        series.append(Series(tuple(names), baseline))
    return series


def doubt_baseline(series: Sequence[Series], dates: Dates, saved: Model) -> list[str]:
    """A warning if the imagery that a saved model was fitted to is not in the run."""
    fitted = [baseline for baseline in saved.context.baselines if baseline.span]
    here = [one.baseline for one in series if dates[one.baseline]]
    if not fitted or not here or any(_is_among(name, dates[name], fitted) for name in here):
        return []
    spans = some_of(" to ".join(dict.fromkeys(baseline.span or ())) for baseline in fitted)
    return [
        f"Map {some_of(here)} is classified by the saved model alone, which was fitted to scenes "
        f"of {spans}. Its areas cannot be compared with those of earlier runs. If it shows the "
        "same ground, add the scenes of those runs, each with its `map`, and it will follow them."
    ]


def _is_among(name: str, days: Sequence[str], baselines: Sequence[Baseline]) -> bool:
    """Maps are known by their dates, since a first map is often renamed when a second comes."""
    return any(
        baseline.span[0] <= days[-1] and days[0] <= baseline.span[1]
        if baseline.span and days
        else baseline.name == name
        for baseline in baselines
    )


def _of_the_same_ground(footprints: Footprints) -> list[list[str]]:
    """The maps in groups. Neighbouring places overlap a little, but too little to learn from."""
    windows: dict[str, list[Window]] = {}
    for record, window in footprints.scenes:
        windows.setdefault(record.map, []).append(window)
    extents = {name: reduce(Window.hull, parts) for name, parts in windows.items()}
    groups: list[list[str]] = []
    for name, extent in extents.items():
        near = (g for g in groups if any(extent.mostly_overlaps(extents[other]) for other in g))
        if (group := next(near, None)) is None:
            groups.append(group := [])
        group.append(name)
    return groups
