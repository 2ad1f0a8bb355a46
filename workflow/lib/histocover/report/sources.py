"""What each map was made from. It counts every scene, though the page may list only some."""

from collections import Counter
from dataclasses import dataclass

from histocover.report.summary import Part

# Dates outside the seasons are no sources to speak of while they fill less of a map than this.
_MERE_GAPS = 0.05


@dataclass(frozen=True)
class Sources:
    """Only scenes that gave the map a pixel are its sources."""

    scenes: int
    fillers: int
    """The other scenes, from outside the seasons, that only filled a few gaps."""
    sensors: list[str]
    dates: list[str]
    """The first and the last; one if they are the same, and none if no scene has a date."""
    calendar: list[tuple[str, float | None, str | None]]
    """Every date, used or not, with the share of the map that is clear in it, and its period. A
    date that was not read has neither."""


def sources_of(map_summary: Part, scenes: list[Part], unread: list[Part]) -> Sources:
    """From a map and all scenes, as the summary's `scenes` and `scenes_out_of_season` have them."""
    of_map = [scene for scene in scenes if scene["map"] == map_summary["name"]]
    used = [scene for scene in of_map if scene["used_pixels"]]
    filled = [scene["used_pixels"] for scene in used if scene["period"] is None]
    fillers = len(filled) if sum(filled) < _MERE_GAPS * map_summary["pixels"] else 0
    if fillers:
        used = [scene for scene in used if scene["period"] is not None]
    dates = sorted(scene["date"] for scene in used if scene["date"])
    clear = Counter[tuple[str, str | None]]()
    for scene in of_map:
        if scene["date"]:
            clear[scene["date"], scene["period"]] += scene["valid_pixels"]
    # Scenes of one day may overlap.
    calendar: list[tuple[str, float | None, str | None]] = [
        (date, round(min(pixels / max(map_summary["pixels"], 1), 1), 4), period)
        for (date, period), pixels in clear.items()
    ]
    unread_dates = {scene["date"] for scene in unread if scene["map"] == map_summary["name"]}
    calendar += [(date, None, None) for date in unread_dates]
    calendar.sort(key=lambda entry: entry[0])
    sensors = sorted({scene["sensor"] for scene in used if scene["sensor"]})
    return Sources(len(used), fillers, sensors, sorted({*dates[:1], *dates[-1:]}), calendar)
