"""How each map followed its neighbour, and the years that cannot be trusted."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from histocover.errors import some_of
from histocover.files import read_json
from histocover.report.summary import Part, RunFacts
from histocover.stack.periods import YEAR, day_of

# Days of the year, from the typical date of one map to the nearest of the other.
_OTHER_SEASON = 45
_FEW_CLEAR_DATES = 3
# Below either, maps that were judged against labels were found to miss much change.
_LOW_CORRELATION, _LITTLE_UNCHANGED = 0.45, 0.55
_SMALLEST_CLASS = 0.01


def describe_following(facts: RunFacts, fits: list[Path]) -> dict[str, Part]:
    """By the name of each map that follows another. `fits` has the file of each in turn."""
    described = {}
    for (name, earlier), fit in zip(facts.followers.items(), map(read_json, fits), strict=True):
        place = {"map": earlier[0], "baseline": earlier[-1]}
        described[name] = {**place, "has_labels": fit["has_labels"], **fit["figures"]}
    return described


def warn_of_years(summary: Part) -> Iterator[str]:
    """One warning for each map that has any cause for doubt."""
    maps = {described["name"]: described for described in summary["maps"]}
    for name, described in maps.items():
        if described["follows"] and described["pixels"]:
            baseline = maps[described["follows"]["baseline"]]
            causes = [
                *_of_dates(summary, described, baseline),
                *_of_the_fit(described["follows"]),
                *_of_classes(summary, name, described["follows"]["map"]),
            ]
            if causes:
                remedy = "add scenes or labels of its own"
                if described["follows"]["has_labels"]:
                    remedy = "see that its own labels have every class that it shows"
                yield (
                    f"Map {name} may not be comparable with the others: {'; '.join(causes)}. "
                    f"Look at it beside its imagery, and {remedy}."
                )


def _of_dates(summary: Part, described: Part, baseline: Part) -> Iterator[str]:
    days, clear_dates = [], []
    for one in (described, baseline):
        scenes = [s for s in summary["scenes"] if s["map"] == one["name"] and s["valid_pixels"]]
        days.append(np.array([day_of(scene["date"]) for scene in scenes if scene["date"]]))
        # Over the larger of the two maps, so that ground which is never clear counts too.
        pixels = max(described["pixels"], baseline["pixels"])
        clear_dates.append(sum(scene["valid_pixels"] for scene in scenes) / pixels)
    if days[0].size and days[1].size:
        apart = abs((days[0][:, None] - days[1] + YEAR // 2) % YEAR - YEAR // 2)
        if (distance := max(np.median(apart.min(axis=a)) for a in (0, 1))) > _OTHER_SEASON:
            yield (
                f"its scenes are of another season than those of {baseline['name']}, "
                f"some {distance:.0f} days apart"
            )
    if clear_dates[0] < min(clear_dates[1] / 2, _FEW_CLEAR_DATES):
        yield (
            f"it has few clear dates, {clear_dates[0]:.1f} a pixel against {clear_dates[1]:.1f} "
            f"in {baseline['name']}"
        )


def _of_the_fit(follows: Part) -> Iterator[str]:
    if follows["correlation"] is None:
        yield "it shares too little clear ground with the maps before it to find any change"
    elif follows["has_labels"]:  # These lead, and need no unchanged ground.
        return
    elif follows["unchanged_share"] < _LITTLE_UNCHANGED:
        yield (
            f"it has too little unchanged ground to learn from ({follows['unchanged_share']:.0%}), "
            "so change may be missed"
        )
    elif follows["correlation"] < _LOW_CORRELATION:
        yield (
            "even its unchanged ground looks little as it did (a correlation of "
            f"{follows['correlation']:.2f}), so change may be missed"
        )


def _of_classes(summary: Part, name: str, neighbour: str) -> Iterator[str]:
    """On the ground that both maps show."""
    names = {entry["code"]: entry["name"] for entry in summary["legend"]}
    for pair in summary["changes"]:
        if {pair["from"], pair["to"]} == {name, neighbour}:
            pixels = np.array(pair["pixels"])
            before, after = pixels.sum(axis=1), pixels.sum(axis=0)
            counts = np.maximum(before, after) >= _SMALLEST_CLASS * pixels.sum()
            for verb, jumps in (("halves", 2 * after <= before), ("doubles", after >= 2 * before)):
                if codes := np.array(pair["codes"])[counts & jumps].tolist():
                    classes = some_of(names[code] for code in codes)
                    yield f"the area of {classes} {verb} from {pair['from']} to {pair['to']}"
