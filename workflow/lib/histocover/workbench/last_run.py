"""What the last run left in the work folder: the model, and the tiles of each map."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from histocover.config.root import Config
from histocover.config.scenes import folder_name
from histocover.errors import HistocoverError, quoted
from histocover.files import digest, load, plain, read_json, typed
from histocover.labels.legend import Legend
from histocover.model.classifier import Classifier
from histocover.model.map_legend import first_legend
from histocover.model.model import Model
from histocover.plan.output.work_folder import RUN, Run
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.raster.tiles import TileReader
from histocover.stack.maps import Map
from histocover.stack.stack import Stack


@dataclass(frozen=True, eq=False)
class MapTiles:
    """A map's work tiles."""

    name: str
    window: Window
    folders: list[Path]
    layers: Stack
    layer_files: list[str]
    landcover: Path
    """The published map."""
    dates: tuple[str, ...]
    baseline: str
    """The map that its series starts from, which may be itself."""

    def files(self, *names: str) -> list[Path]:
        """These files of each tile."""
        return [folder / name for folder in self.folders for name in names]

    @cached_property
    def stack(self) -> TileReader:
        return self.layers.open(self.files(*self.layer_files))

    @cached_property
    def clusters(self) -> TileReader:
        return TileReader.open(*self.files("clusters.tile"))

    @cached_property
    def classes(self) -> TileReader:
        """The finished map."""
        return TileReader.open(*self.files("landcover.tile"))


class LastRun:
    """Raises FileNotFoundError if the work is gone, or did not get as far as the clusters."""

    def __init__(self, config: Config) -> None:
        self.output, self._work = config.output, config.output / "work"
        try:
            run = load(Run, self._work / RUN)
        except ValueError:  # The work is that of another release.
            raise FileNotFoundError(self._work / RUN) from None
        self.model = Model.read(self._work / "fit/model.json")
        self.grid = typed(Grid, self.settings("summarize")["grid"])
        self.maps: dict[str, MapTiles] = {}
        stack = self.model.space.stack
        layer_files = [f"{name}.tile" for name in ("bands", *stack.stored_groups)]
        followers = self.settings("summarize")["followers"]
        self.has_series = bool(followers)
        for key in run.maps:
            planned = load(Map, self._work / f"plan/maps/{key}.json")
            folders = [self._work / "tiles" / key / tile for tile in planned.tiles]
            published = self.output / "maps" / folder_name(planned.name) / "landcover.tif"
            baseline = followers.get(planned.name, [planned.name])[-1]
            tiles = MapTiles(
                planned.name,
                planned.window,
                folders,
                stack,
                layer_files,
                published,
                planned.dates,
                baseline,
            )
            for file in tiles.files("clusters.tile", *layer_files):
                file.stat()
            self.maps[planned.name] = tiles
        self.summary: dict[str, Any] = read_json(self.output / "summary.json")
        taught = self._work / "fit/taught.json"
        self.taught = (
            load(Classifier, taught) if run.choices["taught"] and taught.exists() else None
        )
        self.identity = digest(self.model.id, plain(self.grid))
        """Edits made on one run suit every other with the same identity."""

    def settings(self, rule: str) -> Any:
        """A script's settings in the last run, as JSON."""
        return read_json(self._work / f"plan/settings/{rule}.json")["content"]

    def tiles(self, name: str | None = None) -> MapTiles:
        """Without a name, those of the first map."""
        if not name:
            return next(iter(self.maps.values()))
        if name not in self.maps:
            raise HistocoverError(f"The run has no map {quoted(name)}. Reload the page.")
        return self.maps[name]

    def first_legend(self) -> Legend:
        """The legend that the map would have without the user's own."""
        votes = (self.summary["naming"] or {}).get("clusters", [])
        names = {vote["cluster"]: vote["name"] for vote in votes}
        return first_legend(self.model, names, self.settings("legend")["has_unclassified"])
