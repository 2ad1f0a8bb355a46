"""The text of a new config."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from histocover.commands.starter.entries import Entry
from histocover.raster.blocks import Window
from histocover.sources.placement import footprint
from histocover.sources.providers.guessing import example_of_bands, is_known
from histocover.sources.scene import Scene

_HEAD = """\
# Paths are relative to this file. Only `scenes` is needed.
output: results

# Where scenes overlap, the first that has a clear pixel gives it. A folder's scenes go by their
# names, so to keep the map as it is, add a new scene as a last entry and not to a listed folder.
scenes:"""

_COMPOSITE = """
# Several dates cover the same ground, so each season's clear pixels are combined.
composite: {method: median, periods: auto}"""

_OPTIONS = """
# To change a setting, remove the # before it.
# grid: {region: area.gpkg}       # clip to polygons, or to [west, south, east, north]"""

COMMON_OPTIONS = """\
# cluster: {classes: 12}          # how many classes to look for
# generalize: {min_area: 1 ha}    # the smallest patch on the map
# legend: legend.csv              # your edited copy of results/legend.csv
# model: model.json               # your copy of results/model.json, which keeps the clusters
# reference: {path: sample.gpkg}  # labelled points from `histocover sample`
"""


def config_text(entries: Sequence[Entry], folder: Path, years: Sequence[str]) -> str:
    """`years` are the lines of that key."""
    lines = [_HEAD]
    for entry in entries:
        lines += _entry_lines(entry, folder)
    lines += years
    scenes = [scene for entry in entries for scene in entry.scenes]
    is_series = _is_series(scenes)
    if is_series:
        lines.append(_COMPOSITE)
    lines += _normalize_lines(scenes, is_series)
    return "\n".join([*lines, _OPTIONS, COMMON_OPTIONS])


def _entry_lines(entry: Entry, folder: Path) -> Iterator[str]:
    yield f"  - path: {flow(written_path(entry.path, folder))}"
    if entry.bands:
        yield f"    bands: {flow(entry.bands)}"
    elif not any(map(is_known, entry.scenes[0].band_names)):
        names = entry.scenes[0].band_names
        example = example_of_bands(
            [int(name[4:]) if re.fullmatch(r"band\d+", name) else name for name in names]
        )
        yield "    # Say which band is which. A band that is not listed is left out."
        yield f"    # bands: {example}"


def _is_series(scenes: Sequence[Scene]) -> bool:
    """Whether all have dates, and two dates share much ground. Neighbours only overlap a little."""
    if not all(scene.date for scene in scenes):
        return False
    dates: dict[Window, set[str | None]] = {}
    for scene in scenes:
        dates.setdefault(footprint(scene, scenes[0].grid), set()).add(scene.date)
    return any(
        len(dates[first] | dates[second]) > 1 and first.mostly_overlaps(second)
        for first, second in itertools.combinations_with_replacement(dates, 2)
    )


def _normalize_lines(scenes: Sequence[Scene], is_series: bool) -> list[str]:
    kinds = {(scene.units, scene.sensor if scene.units == "stored" else None) for scene in scenes}
    setting = "normalize: {method: regrade}"
    if len(kinds) > 1:
        return ["", "# The scenes' values are on different scales, so they are matched.", setting]
    if len(scenes) > 1 and not is_series:
        return ["", "# If the map shows the scenes' edges, match their values:", f"# {setting}"]
    return []


def written_path(path: Path, folder: Path) -> str:
    """Relative for scenes in the project's folder or beside it, which are moved along with it."""
    typed, project = path.absolute(), folder.absolute()
    if typed.is_relative_to(project) and ".." not in typed.relative_to(project).parts:
        relative = typed.relative_to(project).as_posix()
    else:
        resolved = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
        if not resolved.is_relative_to(folder.resolve().parent):
            return resolved.as_posix()
        relative = Path(os.path.relpath(resolved, folder.resolve())).as_posix()
    return typed.as_posix() if relative.startswith("~") else relative


def flow(value: Any) -> str:
    """YAML on one line, quoted where it has to be."""
    breaks_line = isinstance(value, str) and not value.isprintable()
    text = yaml.safe_dump(
        [value],
        default_flow_style=True,
        default_style='"' if breaks_line else None,
        allow_unicode=True,
        sort_keys=False,
        width=2**20,
    )
    return text.strip()[1:-1]
