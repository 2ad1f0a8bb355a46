"""The parts of summary.json, whose fields docs/summary.md lists, and what they start from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from histocover.raster.blocks import Window
from histocover.raster.grid import Grid
from histocover.stack.periods import Composite

Part = dict[str, Any]
"""Some of the file, as JSON."""
UNUSED = "These bands are left out, unless `bands` asks for them:"
"""Begins the one note on a scene that is no warning, since nearly every product has it."""


@dataclass(frozen=True)
class SceneFacts:
    """What the planner knows of a scene before any pixel is counted."""

    name: str
    map: str
    sensor: str | None
    date: str | None
    period: str | None
    units: str
    notes: tuple[str, ...]
    left_out: tuple[str, ...]
    """The names of its bands that the run does not use."""
    outline: list[tuple[float, float]]
    """Its footprint, as columns and rows of the grid."""
    files: list[Path]


@dataclass(frozen=True)
class UnreadScene:
    """One that lies in none of the named seasons. The fields are keys of summary.json."""

    name: str
    map: str
    sensor: str | None
    date: str | None


@dataclass(frozen=True)
class MapFacts:
    """A map's name, its window of the grid, and the number of its tiles."""

    name: str
    window: Window
    tiles: int


@dataclass(frozen=True)
class RunFacts:
    """What the planner knows."""

    config: Any
    """The planner gives a Config. The stage takes it as JSON, and saves loading the schema."""
    grid: Grid
    composite: Composite
    taught: bool
    scenes: dict[str, SceneFacts]
    """By their keys."""
    out_of_season: list[UnreadScene]
    maps: list[MapFacts]
    pairs: list[tuple[str, str, int]]
    """The names of two maps that are compared, and how many tiles they share."""
    followers: dict[str, list[str]]
    """For each map that follows another: the maps from that one to the baseline."""
    other_inputs: list[tuple[Path, str]]
    """Each with its checksum, which a job that reads it makes sure of."""
    versions: dict[str, str]
    warnings: list[str]
    credits: list[Part]
    """For each source from a catalogue: its name, the credit that it asks for, and its licence."""


def share(part: Any, whole: Any) -> float:
    """`part / whole` to six decimals, or 0 if the whole is 0."""
    return round(float(part / whole), 6) if whole else 0.0
