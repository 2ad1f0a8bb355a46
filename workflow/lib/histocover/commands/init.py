"""`histocover init`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from histocover.commands import option
from histocover.errors import HistocoverError

DEFAULT_CATALOGUE = "planetary-computer"
DEFAULT_COLLECTION = "sentinel-2-l2a"


def init(
    scenes: Annotated[
        list[str] | None, Argument(metavar="[SCENE]...", help="Files, folders, archives or globs.")
    ] = None,
    folder: Annotated[
        Path, Option("--dir", metavar="DIR", help="Where to write config.yaml.")
    ] = Path(),
    region: Annotated[
        str | None, option("FILE|W,S,E,N", "Search a catalogue here, in place of giving scenes.")
    ] = None,
    dates: Annotated[
        str | None, option("FROM/TO", "The days to search, or a year or month.")
    ] = None,
    catalogue: Annotated[
        str | None, option("NAME|URL", "Also earth-search, or a STAC API.", DEFAULT_CATALOGUE)
    ] = None,
    collection: Annotated[
        str | None, option("ID", "The catalogue's collection.", DEFAULT_COLLECTION)
    ] = None,
) -> None:
    """Say what the scenes hold, or find some for a region, and write a config for them."""
    config = folder / "config.yaml"
    if config.exists() or config.is_symlink():
        raise HistocoverError(
            f"{config} exists already. Add the scenes to it, or choose another folder with --dir."
        )
    if folder.exists() and not folder.is_dir():
        raise HistocoverError(f"--dir: {folder} is a file. Give a folder.")
    if scenes and not (region or dates or catalogue or collection):
        _from_scenes(scenes, config)
    elif region and dates and not scenes:
        from histocover.commands.starter.region import start_from_region

        search = {
            "catalogue": catalogue or DEFAULT_CATALOGUE,
            "dates": dates,
            "collection": collection or DEFAULT_COLLECTION,
        }
        start_from_region(region, search, config)
    else:
        raise HistocoverError(
            "Give either scenes, as in `histocover init downloads/`, or a region with its dates, "
            "as in `histocover init --region area.gpkg --dates 2024`."
        )
    echo(f"Wrote {config}. Make the map with:\n  histocover run {shlex.quote(str(config))}")


def _from_scenes(paths: list[str], config: Path) -> None:
    from histocover.commands.starter import describe
    from histocover.commands.starter.entries import find_entries
    from histocover.commands.starter.text import config_text
    from histocover.commands.starter.years import choose_years
    from histocover.config.grid import GridSettings
    from histocover.files import write_text
    from histocover.sources.scene import shared_bands

    entries = find_entries(paths)
    for line in describe(entries):
        echo(line)
    scenes = [scene for entry in entries for scene in entry.scenes]
    GridSettings().resolve(scenes)  # Refuses scenes that cannot lie on one grid.
    bands = shared_bands(scenes)
    if len(scenes) > 1:
        echo(f"The {len(scenes)} scenes share the bands {', '.join(bands)}.")
    years, remark = choose_years(scenes)
    if remark:
        echo(remark)
    write_text(config, config_text(entries, config.parent, years))
