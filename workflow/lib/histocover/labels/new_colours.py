"""Colours for classes that have names."""

import re
from collections.abc import Sequence

from histocover.methods.colours import colour_near, unlikeness

_CROPS = "#e3c456"
# The first that fits a name counts, so that "wet grassland" is wet and "rain forest" is forest.
USUAL_COLOURS = {
    "cloud|snow|ice$|glacier": "#e4ecf2",
    "shad": "#4a4f5c",
    "wet|marsh|swamp|bog|mangrove": "#4fa3a0",
    "forest|wood|tree|conifer|plantation": "#24693a",
    "water|lake|river|sea$|ocean|pond|reservoir": "#3579bd",
    "urban|built|town|city|develop|roof|settlement|village|resident|industr|"
    "artificial|impervious": "#c9504a",
    "road|paved|rock": "#8b8b93",
    "shrub|scrub|heath|bush": "#9a9a4f",
    "grass|pasture|meadow|herb": "#9fcb5f",
    "crop|farm|agri|arable|field": _CROPS,
    "bare|barren|soil|sand|beach|sediment|quarry|desert": "#d8b48c",
    "vegetat": "#66a368",
}
_OTHERS = ("#8f5fd7", "#ef8f3f", "#3fb7c7", "#d75fa7", "#e7d74f", "#5f6fcf", "#a7573f", "#6fc79f")
_SUITS = 0.06


def new_colour(name: str, taken: Sequence[str], otherwise: str | None = None) -> str:
    """Like that which is usual for the name, or else `otherwise` if no other class is like that."""
    usual = usual_colour(name)
    near = usual or otherwise
    # Kinds of forest stay green, but a map of crops needs every hue.
    if near and usual in (None, _CROPS) and unlikeness([near], taken).min(initial=1) < _SUITS:
        near = None
    return colour_apart(taken, near)


def new_colours(names: Sequence[str], taken: Sequence[str], otherwise: Sequence[str]) -> list[str]:
    """`new_colour` for each. Names of covers choose first, and each cover before its namesakes."""
    usual = list(map(usual_colour, names))
    turns = [(not colour, usual.index(colour) != at) for at, colour in enumerate(usual)]
    colours: dict[int, str] = {}
    for at in sorted(range(len(names)), key=turns.__getitem__):
        colours[at] = new_colour(names[at], [*taken, *colours.values()], otherwise[at])
    return [colours[at] for at in range(len(names))]


def belies(colour: str, name: str, guess: str) -> bool:
    """Whether a cluster's colour, which suited the `guess`, is wrong for the name that it got."""
    usual = usual_colour(name)
    if not usual or usual == usual_colour(guess):
        return False
    return bool(unlikeness([colour], [usual])[0, 0] > _SUITS)


def usual_colour(name: str) -> str | None:
    """That which maps commonly give to a cover of this English name."""
    words = re.findall(r"[^\W\d]+", name.casefold())
    for starts, colour in USUAL_COLOURS.items():
        if any(re.match(starts, word) for word in words):
            return colour
    return None


def colour_apart(taken: Sequence[str], near: str | None) -> str:
    """One that can be told from those taken. Without `near`, it is as unlike them as can be."""
    return colour_near(
        near or _OTHERS[unlikeness(_OTHERS, taken).min(axis=1, initial=1).argmax()], taken
    )
