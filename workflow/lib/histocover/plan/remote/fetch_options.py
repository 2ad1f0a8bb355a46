"""What a run is to do about catalogues and web addresses."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class FetchOptions:
    goal: Literal["estimate", "fetch", "map"] = "map"
    """How far to go: say how much is still to be fetched, fetch that, or go on to the plan."""
    search_again: bool = False


class NotPlanned(Exception):
    """The goal was reached before there was a plan. What there is to say has been said."""
