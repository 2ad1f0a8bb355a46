"""Whether a new config is to make a map for each year."""

from collections.abc import Sequence
from functools import reduce

from histocover.config.series import Years
from histocover.raster.blocks import Window
from histocover.sources.placement import footprint
from histocover.sources.scene import Scene

_SERIES = "# A map for each year, and the change between them. For one of all years, remove this."


def years_for(days: Sequence[str]) -> Years:
    """Calendar years, unless those that start in the first day's month are fewer."""
    choices = Years(), Years(start=f"{min(days)[5:7]}-01")
    return min(choices, key=lambda years: len(set(map(years.of, days))))


def years_lines(days: Sequence[str]) -> list[str]:
    """Those of the config; none if the days lie within one year."""
    years = years_for(days)
    if len(set(map(years.of, days))) == 1:
        return []
    setting = "true" if years == Years() else f"{{start: {years.start}}}"
    return ["", _SERIES, f"years: {setting}"]


def choose_years(scenes: Sequence[Scene]) -> tuple[list[str], str | None]:
    """The lines of the config, and what to say of scenes that are of several calendar years."""
    days = sorted(scene.date for scene in scenes if scene.date)
    if not days or days[0][:4] == days[-1][:4]:
        return [], None
    pooled = f"The scenes of {days[0][:4]} to {days[-1][:4]} are pooled in one map, since"
    if len(days) < len(scenes):
        return [], f"{pooled} some have no date. Give those a `date`, and set `years: true`."
    if not (lines := years_lines(days)):
        return [], f"{pooled} they lie within twelve months."
    years, by_year = years_for(days), dict[str, list[Window]]()
    for scene in scenes:
        by_year.setdefault(years.of(scene.date or ""), []).append(footprint(scene, scenes[0].grid))
    extents = [reduce(Window.hull, windows) for windows in by_year.values()]
    if not any(a.mostly_overlaps(b) for n, a in enumerate(extents) for b in extents[:n]):
        return [], f"{pooled} each year shows other ground. For a map of each, set `years: true`."
    return lines, f"The config makes a map for each of {len(by_year)} years."
