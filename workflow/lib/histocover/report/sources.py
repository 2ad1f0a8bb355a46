"""What each map was made from. It counts every scene, though the page may list only some."""

from collections import Counter
from dataclasses import dataclass

from histocover.report.summary import Part


@dataclass(frozen=True)
class Sources:
    """Only scenes that gave the map a pixel are its sources."""

    scenes: int
    sensors: list[str]
    dates: list[str]
    """The first and the last; one if they are the same, and none if no scene has a date."""
    calendar: list[tuple[str, float, str | None]]
    """Every date, used or not, with the share of the map that is clear in it, and its period."""


def sources_of(map_summary: Part, scenes: list[Part]) -> Sources:
    """From a map and all scenes, as the summary describes them."""
    of_map = [scene for scene in scenes if scene["map"] == map_summary["name"]]
    used = [scene for scene in of_map if scene["used_pixels"]]
    dates = sorted(scene["date"] for scene in used if scene["date"])
    clear = Counter[tuple[str, str | None]]()
    dated = [scene for scene in of_map if scene["date"]]
    for scene in sorted(dated, key=lambda scene: scene["date"]):
        clear[scene["date"], scene["period"]] += scene["valid_pixels"]
    # Scenes of one day may overlap.
    calendar = [
        (date, round(min(pixels / max(map_summary["pixels"], 1), 1), 4), period)
        for (date, period), pixels in clear.items()
    ]
    sensors = sorted({scene["sensor"] for scene in used if scene["sensor"]})
    return Sources(len(used), sensors, sorted({*dates[:1], *dates[-1:]}), calendar)
