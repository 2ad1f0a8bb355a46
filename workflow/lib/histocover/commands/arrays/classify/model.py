"""`histocover.load_model`."""

import os
from pathlib import Path

from histocover.errors import HistocoverError, describe
from histocover.model import model as stored
from histocover.model.saved import read_saved_model


class Model:
    """A saved model, as `load_model` gives it and `classify` takes it."""

    def __init__(self, fitted: stored.Model) -> None:
        self._fitted = fitted

    @property
    def id(self) -> str:
        """The same for models whose cluster numbers mean the same."""
        return self._fitted.id

    @property
    def bands(self) -> list[str]:
        """The names of the bands that it needs."""
        return self._fitted.space.stack.optical.band_names

    @property
    def units(self) -> str:
        """Those of the bands: `reflectance`, `radiance`, or `stored` for the files' own numbers."""
        return self._fitted.context.units

    @property
    def periods(self) -> list[str]:
        """The names of its periods, of which there is at least one."""
        return [period.name for period in self._fitted.space.stack.optical.composite.periods]

    @property
    def layers(self) -> list[str]:
        """The further layers that it needs: `height`, and those of `features.layers`."""
        return [name for group in self._fitted.space.stack.derived for name in group.array_names()]

    @property
    def clusters(self) -> list[int]:
        """The numbers of its clusters."""
        return list(self._fitted.clusters)

    @property
    def classes(self) -> dict[int, str]:
        """The classes that labels taught it, by their codes. Without labels there are none."""
        classifier = self._fitted.classifier
        return {entry.code: entry.name for entry in classifier.classes} if classifier else {}

    def __repr__(self) -> str:
        shown = ("id", "bands", "units", "periods", "layers", "classes")
        return f"Model({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read the `model.json` that a run of this or any earlier release wrote."""
    if not isinstance(path, str | os.PathLike):
        raise HistocoverError(f"path is a {type(path).__name__}. Give the path of a model.json.")
    try:
        return Model(read_saved_model(Path(path).expanduser()))
    except OSError as error:
        raise HistocoverError(describe(error)) from error
