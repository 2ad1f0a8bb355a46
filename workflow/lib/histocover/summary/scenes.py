"""The scenes: where they lie, and what became of their pixels."""

from pathlib import Path
from typing import Any

from histocover.files import read_json
from histocover.work import layout
from histocover.work.arrays import load_arrays
from histocover.work.coverage import refuse_empty, scene_coverage
from histocover.work.tiles import Tile


def describe_scenes(
    planned: list[dict[str, Any]], tiles: list[Tile], normalized: bool
) -> list[dict[str, Any]]:
    coverage = scene_coverage(tiles)
    refuse_empty(coverage)
    seen: dict[str, Any] = {}
    for tile in tiles:
        found = load_arrays(tile.path(layout.CLASSIFIED))
        for key, pair in zip(found["scenes"].tolist(), found["unfamiliar"], strict=True):
            seen[key] = seen.get(key, 0) + pair
    described = []
    for scene in planned:
        key = scene["key"]
        counts = coverage[key]
        with_data = counts["valid"] + counts["masked"]
        in_any_band = with_data + max(counts["gaps"].values())
        described.append(
            {
                **{field: value for field, value in scene.items() if field != "key"},
                "valid_pixels": counts["valid"],
                "used_pixels": counts["used"],
                "masked_share": share(counts["masked"], with_data),
                "gap_shares": {band: share(n, in_any_band) for band, n in counts["gaps"].items()},
                "unfamiliar_share": share(seen[key][1], seen[key][0]),
                "normalization": _normalization(key) if normalized else None,
            }
        )
    return described


def share(part: Any, whole: Any) -> float:
    return round(float(part / whole), 6) if whole else 0.0


def _normalization(key: str) -> Any:
    return read_json(Path(layout.ANCHOR.format(scene=key)))["evidence"]
