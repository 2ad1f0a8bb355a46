"""The `features` section."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from histocover.config.catalogue import RasterSearch, is_search
from histocover.config.section import Name, OneOf, Section, UserPath, as_list
from histocover.errors import quoted

MOST_LAYERS = 8
_LONGEST_NAME = 60


def _one_or_more(typed: Any) -> Any:
    if isinstance(typed, dict) or typed in ([], ()):
        raise ValueError("must be a file, a folder or a glob, or a list of these")
    return as_list(typed)


Paths = Annotated[tuple[UserPath, ...], BeforeValidator(_one_or_more)]
Elevation = Annotated[
    Paths | RasterSearch, OneOf(lambda typed: RasterSearch if is_search(typed) else Paths)
]


class Features(Section):
    """The `features` section: the covariates that join the scenes' bands in the stack."""

    elevation: Elevation | None = None
    """A digital elevation model (DEM), which adds the layers `height` and `slope`. Give a file, a
    folder, a glob, a list of these, or a search."""
    layers: dict[Name, Paths] = Field(default_factory=dict)
    """Up to eight other rasters of continuous values, each by a name of yours, as in `{rain:
    rain.tif}`. Each is a file, a folder, a glob or a list."""

    @field_validator("layers", mode="before")
    @classmethod
    def _blank_is_none(cls, typed: Any) -> Any:
        return {} if typed is None else typed

    @field_validator("layers")
    @classmethod
    def _usable_names(cls, layers: dict[str, Any]) -> dict[str, Any]:
        if len(layers) > MOST_LAYERS:
            raise ValueError(f"has {len(layers)} layers. Keep at most {MOST_LAYERS}")
        for name in layers:
            fits = name.strip() and len(name) <= _LONGEST_NAME and name.isprintable()
            if not fits or re.search(r"@|^pc\d+$", name):
                raise ValueError(
                    f"{quoted(name)} cannot name a layer. Choose a name of 1 to {_LONGEST_NAME} "
                    "characters that has no @ and is not pc1, pc2 or the like"
                )
        return layers

    def paths(self) -> dict[str, tuple[Path, ...]]:
        """The local paths of each covariate, by its key here: `elevation` or `layers.NAME`."""
        elevation = {"elevation": self.elevation} if isinstance(self.elevation, tuple) else {}
        return elevation | {f"layers.{name}": paths for name, paths in self.layers.items()}
