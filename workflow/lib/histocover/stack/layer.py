"""A named layer of 16-bit digital numbers (DNs)."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from histocover.errors import quoted
from histocover.methods.digital_numbers import Encoding


@dataclass(frozen=True)
class Layer:
    name: str
    encoding: Encoding
    kind: Literal["band", "power", "covariate"] = "band"
    """A power has a very long tail, so its encoding gives its fourth root. A covariate, such as
    height, tells of the place and not of its cover."""

    def values(self, dn: Any) -> Any:
        """DNs of any shape, in the layer's own units."""
        values = self.encoding.values(dn)
        return values**4 if self.kind == "power" else values


def no_such(name: str, bands: Sequence[str]) -> str:
    """The end of a message about a band that is not among `bands`."""
    nearest = difflib.get_close_matches(name.lower(), bands, n=1)
    remedy = f"Write {nearest[0]}, or choose" if nearest else "Choose"
    return f"there is no band {quoted(name)} in every scene. {remedy} from {', '.join(bands)}."
