"""A colour for a class that has no cluster to take one from."""

import re
from collections.abc import Sequence

import numpy as np

from histocover.methods.colours import distinct_colours, oklab

# The first that fits a name counts, so that "wet grassland" is wet and "rain forest" is forest.
_BY_WORD = {
    "cloud|snow|ice$|glacier": "#e4ecf2",
    "shad": "#4a4f5c",
    "wet|marsh|swamp|bog|mangrove": "#4fa3a0",
    "forest|wood|tree|conifer|plantation": "#24693a",
    "water|lake|river|sea$|ocean|pond|reservoir": "#3579bd",
    "urban|built|town|city|develop|roof|settlement|village|resident|industr": "#c9504a",
    "road|paved|rock": "#8b8b93",
    "shrub|scrub|heath|bush": "#9a9a4f",
    "grass|pasture|meadow|herb": "#9fcb5f",
    "crop|farm|agri|arable|field": "#e3c456",
    "bare|barren|soil|sand|beach|sediment|quarry|desert": "#d8b48c",
    "vegetat": "#66a368",
}
_OTHERS = ("#8f5fd7", "#ef8f3f", "#3fb7c7", "#d75fa7", "#e7d74f", "#5f6fcf", "#a7573f", "#6fc79f")


def new_colour(name: str, taken: Sequence[str], otherwise: str | None = None) -> str:
    """Like that which is usual for the name, or else like `otherwise`."""
    return colour_apart(taken, usual_colour(name) or otherwise)


def usual_colour(name: str) -> str | None:
    """That which maps commonly give to a cover of this English name."""
    words = re.findall(r"[^\W\d]+", name.casefold())
    for starts, colour in _BY_WORD.items():
        if any(re.match(starts, word) for word in words):
            return colour
    return None


def colour_apart(taken: Sequence[str], near: str | None) -> str:
    """One that can be told from those taken. Without `near`, it is as unlike them as can be."""
    if not near:
        distances = np.linalg.norm(oklab(_OTHERS)[:, None] - oklab(taken), axis=2)
        near = _OTHERS[distances.min(axis=1, initial=1).argmax()]
    return distinct_colours(oklab([*taken, near]))[-1]
