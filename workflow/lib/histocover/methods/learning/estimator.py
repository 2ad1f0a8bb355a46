"""What a method must offer to classify pixels from their features."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from histocover.methods.digital_numbers import Bytes, Floats

Indices = NDArray[np.intp]
Singles = NDArray[np.float32]
Predict = Callable[[Singles], tuple[Bytes, Bytes]]
"""From (features, pixels): each pixel's class from 0, and its share of the scores in percent."""

Score = Callable[[Singles], Singles]
"""From (features, pixels) to (classes, pixels)."""

# Sums of products of such numbers stay finite in single precision.
_LARGE = 1e15


@dataclass(frozen=True)
class Unlabelled:
    """(samples, features) of some pixels anywhere on the map, and of a neighbour of each."""

    pixels: Floats
    neighbours: Floats


class Estimator(ABC):
    """A frozen dataclass of arrays. `x` is always (samples, features)."""

    kind: ClassVar[str]
    """Its name in model.json."""

    @classmethod
    @abstractmethod
    def fit(
        cls, x: Floats, y: Indices, classes: int, unlabelled: Unlabelled, from_map: bool = False
    ) -> Self:
        """`x` is standardized, and `y` has classes from 0, of which some may be absent.

        `from_map` says that the labels come from a map, and so are many and partly wrong.
        """

    @abstractmethod
    def scores(self, x: Floats) -> Floats:
        """(samples, classes). The highest wins, and a sure class has about 1."""

    @abstractmethod
    def unstandardized(self, centre: Floats, scales: Floats) -> Self:
        """The same for raw features, if it was fitted to (features - centre) * scales."""

    @abstractmethod
    def conditions(self, features: int, classes: int) -> Iterator[Any]:
        """What must be true of one that was read from a saved model."""

    def predictor(self) -> Predict:
        """An estimator may give a compiled one."""

        def predict(features: Singles) -> tuple[Bytes, Bytes]:
            scores = self.scores(features.T.astype(float))
            share = scores.max(axis=1) / (scores.clip(0).sum(axis=1) + 1e-9)
            percent = np.clip(np.rint(100 * share), 1, 100)
            return scores.argmax(axis=1).astype(np.uint8), percent.astype(np.uint8)

        return predict

    def scorer(self) -> Score:
        """As `scores`, for many pixels. An estimator may give a compiled one."""
        return lambda features: self.scores(features.T.astype(float)).T.astype(np.float32, "C")

    def to_json(self) -> dict[str, Any]:
        return {name: array.tolist() for name, array in vars(self).items() if array is not None}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(**{name: np.array(values, float) for name, values in stored.items()})

    def rounded(self) -> Self:
        """Processors differ in the last digits, and a stored estimator should not."""
        return self.from_json({k: seven_digits(v) for k, v in self.to_json().items()})


def seven_digits(values: Any) -> Floats:
    """An array of any shape, rounded to seven significant digits. Adding 0 clears -0."""
    rounded = [float(f"{value:.7g}") + 0 for value in np.ravel(values)]
    return np.reshape(rounded, np.shape(values))


def fits(values: Any, shape: Sequence[int], low: float = -_LARGE, high: float = _LARGE) -> bool:
    """Whether stored numbers have this shape and lie within these bounds."""
    array = np.array(values, float)
    return array.shape == tuple(shape) and bool(((array >= low) & (array <= high)).all())
