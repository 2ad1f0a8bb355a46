"""Choosing the periods of a composite, and giving each scene its own."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np

from histocover.config.composite import CompositeSettings
from histocover.config.root import Config
from histocover.errors import HistocoverError, some_of
from histocover.files import digest, load, plain
from histocover.methods.digital_numbers import Flags, Floats
from histocover.plan.fitting import MOST_LAYERS
from histocover.plan.footprints import Footprints
from histocover.raster.blocks import Window
from histocover.sources.reader import SceneReader
from histocover.stack.periods import YEAR, Composite, Period, day_of, month_day
from histocover.stack.scenes import SceneRecord

CHOSEN = "plan/periods.json"

_MOST_AUTOMATIC = 12
# Nearly every pixel must be clear in an automatic period, or filled gaps would form clusters.
_COVERED = 0.95
# Where masks show some cloud they miss some too, and a median needs this many dates to drop it.
# More periods give such a cloud more chances, so from six on they ask for more.
_DATES_AMONG_CLOUDS = 3
_WINDOWS, _WINDOW_SIDE, _PIXELS = 12, 64, 4000
# A window is drawn again if it misses the region, which may be a few islands in its box.
_DRAWS = 1000


def new_composite(
    settings: CompositeSettings, footprints: Footprints, work: Path
) -> tuple[Composite, str]:
    """Also gives a key, under which an automatic choice is kept so that it is made only once."""
    listed, key = footprints.listed, ""
    if isinstance(settings.periods, dict):
        return Composite(settings.method, settings.seasons()), key
    if settings.periods == 1 or (
        settings.periods == "auto" and len({record.map for record in listed}) == len(listed)
    ):
        return Composite(settings.method), key
    by_map = [_dates(scenes) for scenes in _by_map(listed).values()]
    if settings.periods != "auto":
        return Composite(settings.method, _equal_parts(settings.periods, by_map)), key
    key = digest(
        [(record.key, window) for record, window in footprints.scenes], plain(footprints.grid)
    )
    with suppress(OSError, ValueError):
        if (earlier := load(tuple[str, Composite], work / CHOSEN))[0] == key:
            return replace(earlier[1], method=settings.method), key
    return Composite(settings.method, _automatic(footprints), keeps_fallbacks=True), key


def assign_periods(
    composite: Composite,
    footprints: Footprints,
    config: Config,
    baselines: Collection[str],
    warnings: list[str],
) -> tuple[Footprints, dict[str, int]]:
    """The scenes that have a period, and the period of each by its key."""
    periods, unused = dict[str, int](), list[str]()
    whose = "the saved model's" if config.model else "the"
    for name, records in _by_map(footprints.listed).items():
        days = _dates(records) if composite.needs_dates else [""] * len(records)
        assigned = composite.assign(days)
        for record, period in zip(records, assigned, strict=True):
            if period is None:
                unused.append(record.scene.name)
            else:
                periods[record.key] = period
        empty = [str(period) for n, period in enumerate(composite.periods) if n not in assigned]
        if len(empty) < len(composite.periods):
            if empty:
                warnings.append(
                    f"Map {name} has no scene at all in {whose} period {some_of(empty, 12)}. That "
                    "is filled in from the other periods, which makes the classes less sure. "
                    "Add scenes."
                )
        elif config.years and not composite.keeps_fallbacks and name != config.change.baseline:
            warnings.append(f"No scene of {name} lies in {whose} seasons, so it has no map.")
        elif name in baselines or not composite.keeps_fallbacks:
            raise _out_of_season(f"map {name}", whose, composite)
    if not periods:
        raise _out_of_season("any year", whose, composite)
    if unused:
        warnings.append(
            f"These scenes lie in none of the seasons and are left out: {some_of(unused)}."
        )
    kept = [(record, window) for record, window in footprints.scenes if record.key in periods]
    return replace(footprints, scenes=kept), periods


def _out_of_season(what: str, whose: str, composite: Composite) -> HistocoverError:
    return HistocoverError(
        f"composite.periods: no scene of {what} lies in {whose} seasons, "
        f"{some_of(map(str, composite.periods), 12)}. Add scenes from those, or fit a model with "
        "other periods."
    )


def _by_map(listed: Sequence[SceneRecord]) -> dict[str, list[SceneRecord]]:
    maps: dict[str, list[SceneRecord]] = {}
    for record in listed:
        maps.setdefault(record.map, []).append(record)
    return maps


def _dates(listed: Sequence[SceneRecord]) -> list[str]:
    if undated := [record.scene.name for record in listed if not record.scene.date]:
        raise HistocoverError(
            f"Scene {some_of(undated)} has no date, which composite.periods needs. Give it in the "
            "scene's entry, as `date: 2024-06-14`, or put it in the file's name."
        )
    return [record.scene.date or "" for record in listed]


def _equal_parts(count: int, by_map: list[list[str]]) -> tuple[Period, ...]:
    """Parts of a span within a year become seasons, so that they suit other years too."""
    spans = [(date.fromisoformat(max(d)) - date.fromisoformat(min(d))).days + 1 for d in by_map]
    days = np.array([day_of(day) for dates in by_map for day in dates])
    start = day_of(min(by_map[0])) if len(by_map) == 1 else _after_longest_gap(days)
    length = int(((days - start) % YEAR).max()) + 1
    if max(spans) > YEAR or 2 * min(spans) < length or length < count:
        return tuple(Period(str(number + 1)) for number in range(count))
    # Another year's scenes fall on other days, so the first and last part reach further.
    slack = min(length // count // 2, (YEAR - length) // 2)
    cuts = [-slack, *(-(-n * length // count) for n in range(1, count)), length + slack]
    return _seasons([start + cut for cut in cuts])


def _seasons(cuts: Sequence[int]) -> tuple[Period, ...]:
    pairs = enumerate(pairwise(cuts), 1)
    return tuple(
        Period(str(n), (month_day(first), month_day(end - 1))) for n, (first, end) in pairs
    )


def _after_longest_gap(days: np.ndarray) -> int:
    days = np.unique(days)
    return int(days[np.diff(days, prepend=days[-1] - YEAR).argmax()])


def _automatic(footprints: Footprints) -> tuple[Period, ...]:
    """As many seasons as nearly every pixel is clear in, each with a like share of clear dates."""
    days, clear = _clear_sample(footprints)
    if not clear.size:
        return Composite().periods
    start = _after_longest_gap(days)
    days, day_of_date = np.unique((days - start) % YEAR, return_inverse=True)
    counts = np.zeros((len(days) + 1, clear.shape[1]), np.int32)
    np.add.at(counts, day_of_date + 1, clear)
    counts = counts.cumsum(axis=0)
    middles = (np.append(days[-1] - YEAR, days) + np.append(days, YEAR) + 1) // 2
    most = min(_MOST_AUTOMATIC, len(days), MOST_LAYERS // len(footprints.listed[0].scene.bands))
    for count in range(most, 1, -1):
        dates = 1 if clear.mean() >= _COVERED else max(_DATES_AMONG_CLOUDS, count / 2)
        if cuts := _even_cuts(counts, count, dates):
            return _seasons((start + middles[cuts]).tolist())
    # With so few dates, the median of two would differ from the one date beside a cloud.
    shares = (np.diff(counts, axis=0) > 0).mean(axis=1)
    if np.median(counts[-1]) < 3 and shares.max() >= _COVERED > shares.min():
        best = int(shares.argmax())
        return _seasons((start + middles[best : best + 2]).tolist())
    return Composite().periods


def _even_cuts(counts: np.ndarray, count: int, dates: float) -> list[int] | None:
    """From each pixel's clear dates before each day: the most even runs of days that will do."""
    ends = len(counts)
    cost: Floats = np.full((ends, ends), np.inf)
    for first in range(ends - 1):
        within = counts[first + 1 :] - counts[first]
        means = within.mean(axis=1)
        enough = ((within > 0).mean(axis=1) >= _COVERED) & (means >= _COVERED * dates)
        cost[first, first + 1 :] = np.where(enough, means**2, np.inf)
    best, steps = cost[0], []
    for _ in range(count - 1):
        steps.append((best[:, None] + cost).argmin(axis=0))
        best = (best[:, None] + cost).min(axis=0)
    cuts = [ends - 1]
    for step in reversed(steps):
        cuts.append(int(step[cuts[-1]]))
    return [0, *reversed(cuts)] if np.isfinite(best[-1]) else None


def _clear_sample(footprints: Footprints) -> tuple[np.ndarray, Flags]:
    """The day of each date that is clear anywhere, and (dates, pixels) in some small windows."""
    random, clear = np.random.default_rng(0), dict[str, list[np.ndarray]]()
    windows = []
    for number in np.linspace(0, len(footprints.scenes) - 1, _WINDOWS).astype(int):
        record, box = footprints.scenes[number]
        for _ in range(_DRAWS):
            top, left = (
                int(random.integers(box[a], max(box[a + 2] - _WINDOW_SIDE, box[a]) + 1))
                for a in (0, 1)
            )
            window = Window(top, left, top + _WINDOW_SIDE, left + _WINDOW_SIDE)
            if not footprints.region or footprints.region.touches(window):
                break
        windows.append((record.map, window))
    insides = [footprints.region.inside(box) if footprints.region else None for _, box in windows]
    for record, reach in footprints.scenes:
        of_date = clear.setdefault(
            record.scene.date or "", [np.zeros(box.shape, bool) for _, box in windows]
        )
        with SceneReader(record.scene, footprints.grid, record.scene.band_names[:1]) as reader:
            for (name, box), inside, valid in zip(windows, insides, of_date, strict=True):
                if name == record.map and not box.overlap(reach).empty:
                    valid |= reader.read(box, inside).valid
    flat = np.array([np.ravel(of_date) for of_date in clear.values()])
    flat = flat[:, flat.any(axis=0)]
    flat = flat[:, :: flat.shape[1] // _PIXELS + 1]
    return np.array(list(map(day_of, clear)))[flat.any(axis=1)], flat[flat.any(axis=1)]
