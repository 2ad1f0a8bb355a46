"""From the paths that were typed to the entries of a new config."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from histocover.config.problems import validated
from histocover.config.scenes import SceneEntry
from histocover.errors import HistocoverError
from histocover.sources.bands.selection import Asked, BandsNeeded
from histocover.sources.find import find_scenes, scenes_in
from histocover.sources.formats.listing import IMAGE_SUFFIXES
from histocover.sources.remote.addresses import bare, is_web
from histocover.sources.scene import Choices, Scene


@dataclass
class Entry:
    """An entry of the new config's `scenes`, with the scenes that it stands for."""

    path: Path
    scenes: list[Scene]
    bands: Asked = None
    warning: str | None = None


def find_entries(typed: Sequence[str]) -> list[Entry]:
    """One entry for each typed path, or for several that are the bands of one scene."""
    if address := next(filter(is_web, typed), None):
        raise HistocoverError(
            f"init describes only files on disk. Give {bare(address)} in a config, as "
            "`scenes: [ADDRESS]`."
        )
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
    files_by_source = {str(file.parent.resolve() / file.name): file for file in files}
    joined: dict[Path, Entry | None] = {}
    for scene in scenes:
        sources = {band.name: band.source for band in scene.bands if band.source in files_by_source}
        if len(set(sources.values())) > 1:
            folder = Path(os.path.commonpath(list(sources.values())))
            bands = {
                name: Path(source).relative_to(folder).as_posix()
                for name, source in sources.items()
            }
            entry = Entry(folder, find_scenes(folder, Choices(bands)), bands)
            joined |= {
                files_by_source[file]: entry for file in scene.files if file in files_by_source
            }
    used = {file for scene in scenes for file in scene.files}
    for name, file in files_by_source.items():
        is_side_file = file.suffix.lower() not in IMAGE_SUFFIXES
        beside_parts = any(file.parent == part.parent for part in joined)
        if scenes and name not in used and (is_side_file or beside_parts):
            joined[file] = None
    return joined
