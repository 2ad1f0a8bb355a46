"""Looking over the scenes that a new config is to list."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rasterio.crs import CRS

from histocover.config.grid import GridSettings
from histocover.config.problems import validated
from histocover.config.scenes import SceneEntry
from histocover.errors import HistocoverError
from histocover.scenes.choices import Choices
from histocover.scenes.cloud_share import cloud_share
from histocover.scenes.find import find_scenes, scenes_in
from histocover.scenes.listing import IMAGE_SUFFIXES
from histocover.scenes.scene import Scene
from histocover.scenes.selection import Asked, BandsNeeded

_MOST_DESCRIBED = 20
_UNITS = {"metre": "m", "Meter": "m", "degree": "degrees"}


@dataclass
class Entry:
    path: Path
    scenes: list[Scene]
    bands: Asked = None
    warning: str | None = None


def survey(typed: Sequence[str]) -> list[Entry]:
    paths = list(dict.fromkeys(validated(SceneEntry, text).path for text in typed))
    joined = _joined_files([path for path in paths if path.is_file()])
    entries = [joined[path] if path in joined else _entry(path) for path in paths]
    return list({id(entry): entry for entry in entries if entry}.values())


def _entry(path: Path) -> Entry:
    try:
        return Entry(path, find_scenes(path, Choices()))
    except BandsNeeded as problem:
        scenes = find_scenes(path, Choices(problem.workable))
        return Entry(path, scenes, problem.workable, f"{problem} The config sets `bands`.")


def _joined_files(files: list[Path]) -> dict[Path, Entry | None]:
    """A shell expands B*.TIF into many arguments, which are the parts of one scene."""
    try:
        scenes = scenes_in(files, Choices()) if len(files) > 1 else []
    except BandsNeeded as problem:
        if not isinstance(problem.workable, list):
            return {}
        scenes = scenes_in(files, Choices(problem.workable))
    given = {str(file.parent.resolve() / file.name): file for file in files}
    joined: dict[Path, Entry | None] = {}
    for scene in scenes:
        sources = {band.name: band.source for band in scene.bands if band.source in given}
        if len(set(sources.values())) > 1:
            folder = Path(os.path.commonpath(list(sources.values())))
            bands = {name: Path(s).relative_to(folder).as_posix() for name, s in sources.items()}
            entry = Entry(folder, find_scenes(folder, Choices(bands)), bands)
            joined |= {given[file]: entry for file in scene.files if file in given}
    used = {file for scene in scenes for file in scene.files}
    for name, file in given.items():
        is_side_file = file.suffix.lower() not in IMAGE_SUFFIXES
        beside_parts = any(file.parent == part.parent for part in joined)
        if scenes and name not in used and (is_side_file or beside_parts):
            joined[file] = None
    return joined


def shared_bands(scenes: Sequence[Scene]) -> list[str]:
    """The bands of a run of these scenes, provided that they can run together."""
    GridSettings().resolve(scenes)
    shared = [band.name for band in scenes[0].bands]
    for scene in scenes[1:]:
        own = [band.name for band in scene.bands]
        if not set(own) & set(shared):
            raise HistocoverError(
                f"Scene {scene.name} ({', '.join(own)}) has no band in common with the scenes "
                f"before it, such as {scenes[0].name} ({', '.join(shared)}). Give only the scenes "
                "that belong together; others can join in the config, with `bands` to name theirs."
            )
        shared = [name for name in shared if name in own]
    return shared


def describe(entries: Sequence[Entry]) -> Iterator[str]:
    scenes = [scene for entry in entries for scene in entry.scenes]
    for scene in scenes[:_MOST_DESCRIBED]:
        yield from _described(scene)
    if rest := scenes[_MOST_DESCRIBED:]:
        yield f"... and {len(rest)} more scenes."
        shown = {note for scene in scenes[:_MOST_DESCRIBED] for note in scene.notes}
        news = {note: s.name for s in reversed(rest) for note in s.notes if note not in shown}
        yield from (f"  note on {name}: {note}" for note, name in news.items())
    yield from (f"Warning: {entry.warning}" for entry in entries if entry.warning)


def _described(scene: Scene) -> Iterator[str]:
    rows, columns = scene.box.shape
    size = ", with no CRS"
    if scene.grid.crs:
        unit = CRS.from_wkt(scene.grid.crs).units_factor[0]
        side = abs(scene.grid.transform.determinant) ** 0.5
        size = f" of {side:.5g} {_UNITS.get(unit, unit)}"
    share, clouds = cloud_share(scene), []
    if share is not None:
        clouds.append(f"{share:.0%} is masked as cloud or shadow")
    if scene.cloud_cover is not None:
        clouds.append(f"the provider gives {scene.cloud_cover:.0f}% for the whole product")
    yield scene.name
    yield f"  sensor: {scene.sensor or 'unknown'}"
    yield f"  date:   {scene.date or 'unknown'}"
    yield f"  size:   {columns} × {rows} pixels{size}"
    yield f"  bands:  {', '.join(band.name for band in scene.bands)} ({scene.units} values)"
    yield f"  cloud:  {'; '.join(clouds) or 'unknown'}"
    if share == 1:
        yield "  note:   It is all under cloud, and will add nothing to a map."
    yield from (f"  note:   {note}" for note in scene.notes)
