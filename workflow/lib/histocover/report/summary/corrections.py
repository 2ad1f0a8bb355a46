"""What the corrections changed, in all maps together."""

from pathlib import Path

import numpy as np

from histocover.errors import some_of
from histocover.files import sum_arrays
from histocover.labels.legend import Legend
from histocover.raster.area import HECTARES_PER_UNIT
from histocover.report.summary import Part, RunFacts


def describe_corrections(facts: RunFacts, counts: list[Path], legend: Legend) -> Part | None:
    """The summary's `corrections`, or None without any. `counts` has those of each tile."""
    if not (file := facts.config["corrections"]):
        return None
    by_polygon, pixels, areas = sum_arrays(counts, "by_polygon", "pixels", "areas")
    np.fill_diagonal(pixels, 0)

    def hectares(units: int) -> float | None:
        return round(units * HECTARES_PER_UNIT, 4) if facts.grid.crs else None

    warnings = []
    if idle := (np.flatnonzero(by_polygon == 0) + 1).tolist():
        warnings.append(
            f"In {Path(file['path']).name}, polygon{'s' if len(idle) > 1 else ''} "
            f"{some_of(map(str, idle), 8)} changed no pixel. Check the place, `class` and `from`."
        )
    if added := legend.unlisted:
        noun = "classes" if len(added) > 1 else "class"
        warnings.append(
            f"The corrections add the {noun} {some_of(added)} to the map. If a name is misspelt, "
            "mend it; if not, give it a row in the legend with `none` for its cluster."
        )
    return {
        "polygons": len(by_polygon),
        "pixels_by_polygon": by_polygon.tolist(),
        "changed_pixels": int(pixels.sum()),
        "changed_hectares": hectares(areas[pixels > 0].sum()),
        "moves": [
            {
                "from": before,
                "to": after,
                "pixels": int(pixels[before, after]),
                "hectares": hectares(areas[before, after]),
            }
            for before, after in np.argwhere(pixels).tolist()
        ],
        "warnings": warnings,
    }
