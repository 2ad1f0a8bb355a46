"""The settings of the rule `place_labels`."""

from dataclasses import dataclass

from histocover.config.reference import Labels
from histocover.labels.by_map import RowMaps


@dataclass(frozen=True)
class LabelsJob:
    entries: list[tuple[Labels, RowMaps]]
    tiles: dict[str, int]
    """How many each labelled map has, in the order of the maps' names."""
