"""What became of each scene's pixels, summed over the tiles."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError
from histocover.files import read_json
from histocover.work import layout
from histocover.work.tiles import Tile

_MOST_NAMED = 5


def scene_coverage(tiles: Iterable[Tile]) -> dict[str, dict[str, Any]]:
    """By scene: its valid, masked and used pixels, and its gaps by band."""
    totals: dict[str, dict[str, Any]] = {}
    for tile in tiles:
        for key, counts in read_json(tile.path(layout.INGESTED))["scenes"].items():
            total = totals.setdefault(key, {"valid": 0, "masked": 0, "used": 0, "gaps": Counter()})
            total["gaps"].update(counts.pop("gaps"))
            for kind, pixels in counts.items():
                total[kind] += pixels
    return totals


def refuse_empty(coverage: dict[str, dict[str, Any]]) -> None:
    if any(counts["used"] for counts in coverage.values()):
        return
    causes = [
        f"Scene {read_json(Path(layout.SCENE.format(scene=key)))['scene']['name']} {_cause(counts)}"
        for key, counts in list(coverage.items())[:_MOST_NAMED]
    ]
    raise HistocoverError(f"There is no valid pixel to map. {' '.join(causes)}")


def _cause(counts: dict[str, Any]) -> str:
    if counts["masked"]:
        return "is all under cloud or another mask: add a clearer scene, or change `mask`."
    if +counts["gaps"]:
        band = counts["gaps"].most_common(1)[0][0]
        return f"has nodata in band {band} wherever the others have data: leave it out of `bands`."
    return "is all nodata in the mapped area: check `nodata` and `grid.region`."
