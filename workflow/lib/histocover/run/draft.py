"""A plan that is not yet on disk."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from histocover.config.root import Config
from histocover.run.fitting import Fitting
from histocover.run.inventory import (
    Listed,
)
from histocover.run.placing import Placing
from histocover.run.tiling import PlannedMap

ONCE = ["run"]
"""The target of a rule that runs once."""


@dataclass
class Draft:
    config: Config
    fit: Fitting
    placing: Placing
    maps: list[PlannedMap]
    warnings: list[str]
    scene_files: list[str]
    jobs: dict[str, list[str]] = field(default_factory=dict)
    """The targets of each rule, in the order of the stages."""
    settings: dict[str, dict[str, Any]] = field(default_factory=dict)
    files: dict[str, Any] = field(default_factory=dict)
    """JSON by its place in the work folder."""
    supplied: dict[str, Any] = field(default_factory=dict)
    """Files that rules would make, but that are known already: JSON, or a file's bytes."""

    @property
    def listed(self) -> list[Listed]:
        return [each for each, _ in self.placing.footprints]

    @property
    def grid(self) -> dict[str, Any]:
        return self.placing.grid.to_json()

    @property
    def tiles(self) -> list[str]:
        return [tile.name for each in self.maps for tile in each.tiles.values()]

    @property
    def map_keys(self) -> list[str]:
        return [each.key for each in self.maps]

    def add(self, rule: str, targets: list[str], **settings: Any) -> None:
        if targets:
            self.jobs[rule], self.settings[rule] = targets, settings


def other_inputs(config: Config) -> list[Path]:
    """The files that a run reads besides its scenes."""
    given = [config.model, config.legend, config.grid.region]
    files = [*given, *(config.reference.files() if config.reference else [])]
    return [file for file in files if isinstance(file, Path) and file.is_file()]
