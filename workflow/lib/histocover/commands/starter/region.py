"""A new config for a region and its dates, with scenes, a DEM and labels from catalogues."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from histocover.commands.starter.text import COMMON_OPTIONS, flow, written_path
from histocover.commands.starter.years import years_lines
from histocover.config.catalogue import RasterSearch
from histocover.config.problems import validated
from histocover.config.root import Config
from histocover.config.scenes import SceneSearch
from histocover.errors import HistocoverError
from histocover.files import write_text
from histocover.plan.planner import make_plan
from histocover.plan.remote.fetch_options import FetchOptions, NotPlanned
from histocover.plan.remote.searches import Searches, say
from histocover.sources.remote.addresses import SERVICES, bare
from histocover.sources.remote.web import Web

_MAX_CLOUD = 60
_SIX_BANDS = "bands: [blue, green, red, nir, swir1, swir2]"
_HAS_SIX_BANDS = re.compile(r"sentinel-2-.*|landsat-c2-?l2.*")
_HAS_BOTH_MAPS = "planetary-computer"

_SCENES = """\
# Paths are relative to this file. Commit `searches/` with it: that pins what was found.
output: results
grid:
  region: {region}

scenes:
  - catalogue: {catalogue}
    collection: {collection}
    dates: {dates}
    max_cloud: {max_cloud}  # percent of the whole scene; a lower limit fetches less
    {bands}

# The year is cut into as many seasons as have clear views. For one image of all dates, set
# `periods: 1`; or name the seasons, as in `periods: {{wet: 11-01/03-31, dry: 04-01/10-31}}`.
composite: {{method: median, periods: auto}}
"""
_DEM = """\
# Height and slope come from the Copernicus DEM. To do without them, put a # before the next line.
{off}features: {{elevation: {search}}}
"""
_LABELS = """\
# ESA WorldCover teaches the map its classes, with their names and colours. For clusters that you
# name yourself, put a # before the next line.
{off}labels: {search}
"""


def start_from_region(region: str, search: dict[str, str], config: Path) -> None:
    """Search, write the config, and say how much a run will fetch."""
    folder = config.parent
    entry = validated(SceneSearch, search, source="--")
    place = _bounds(region) or written_path(Path(region).expanduser(), folder)
    has_six_bands = _HAS_SIX_BANDS.fullmatch(entry.collection)
    text = _SCENES.format(
        region=flow(place),
        catalogue=flow(entry.catalogue),
        collection=flow(entry.collection),
        dates=entry.dates,
        max_cloud=_MAX_CLOUD,
        bands=_SIX_BANDS if has_six_bands else f"# {_SIX_BANDS}",
    )
    text += "".join(f"{line}\n" for line in years_lines(entry.dates.split("/")))
    settings = _settings(text, folder)
    searches = Searches(settings, FetchOptions(), Web(1))
    (scenes,) = settings.scenes
    assert isinstance(scenes, SceneSearch)
    items = searches.scenes("scenes[1]", scenes).items
    days = {str(item["properties"].get("datetime"))[:10] for item in items}
    say(f"Found scenes of {len(days):,} days.")

    # One who gives a catalogue's address may not want any other to be asked.
    labels_from = _HAS_BOTH_MAPS if entry.catalogue in SERVICES else entry.catalogue
    parts = [
        text,
        _map_lines(_DEM, "features.elevation", entry.catalogue, "cop-dem-glo-30", searches),
        _map_lines(_LABELS, "labels[1]", labels_from, "esa-worldcover", searches),
        f"# To change a setting, remove the # before it.\n{COMMON_OPTIONS}",
    ]
    text = "\n".join(parts)
    write_text(config, text)
    if bare(entry.catalogue) != entry.catalogue:
        say(f"Warning: {config} holds the key or password that is in the catalogue's address.")
    try:
        with suppress(NotPlanned):
            make_plan(_settings(text, folder), FetchOptions("estimate"))
    except HistocoverError as error:
        raise HistocoverError(
            f"{config} was written, but cannot be run as it is.\n{error}"
        ) from None


def _bounds(typed: str) -> list[float] | None:
    """West, south, east and north, or None if the text is the path of a file."""
    if Path(typed).expanduser().exists():
        return None
    try:
        numbers = [float(part) for part in re.split(r"[,;\s]+", typed.strip("[]() "))]
    except ValueError:
        raise HistocoverError(
            f"--region: {typed} does not exist. Give a vector file, or west,south,east,north."
        ) from None
    if len(numbers) != 4:
        raise HistocoverError(
            "--region: a box needs four numbers with decimal points, as in 14.2,45.8,14.9,46.2."
        )
    return numbers


def _settings(text: str, folder: Path) -> Config:
    return validated(Config, yaml.safe_load(text), folder.resolve())


def _map_lines(lines: str, key: str, catalogue: str, collection: str, searches: Searches) -> str:
    """Turned off if the catalogue has no such map of the region."""
    search: dict[str, Any] = {"catalogue": catalogue, "collection": collection}
    try:
        searches.tiles(key, RasterSearch(**search))
    except HistocoverError as error:
        say(f"Warning: {error} The config leaves it out.")
        setting = lines.splitlines()[-1].format(
            off="# ", search=flow(search | {"catalogue": _HAS_BOTH_MAPS})
        )
        return f"# {collection} was not found. To try again, remove the next #.\n{setting}\n"
    return lines.format(off="", search=flow(search))
