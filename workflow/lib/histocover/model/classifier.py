"""The classifier that labels teach: its classes, the features that it sees, and its estimator."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from histocover.labels.legend import LegendClass
from histocover.methods.learning.estimator import Estimator
from histocover.methods.learning.kernel_ridge import KernelRidge
from histocover.methods.mixture.gaussians import Gaussians

ESTIMATORS: dict[str, type[Estimator]] = {kind.kind: kind for kind in (KernelRidge, Gaussians)}
"""Every kind that a model may hold."""


def _from_json(stored: dict[str, Any]) -> Estimator:
    arrays = {name: values for name, values in stored.items() if name != "kind"}
    return ESTIMATORS[stored["kind"]].from_json(arrays)


def _to_json(estimator: Estimator) -> dict[str, Any]:
    return {"kind": estimator.kind, **estimator.to_json()}


StoredEstimator = Annotated[Estimator, PlainValidator(_from_json), PlainSerializer(_to_json)]


@dataclass(frozen=True)
class Classifier:
    classes: tuple[LegendClass, ...]
    """In the order of the estimator's scores, each with the clusters of which it has the most."""
    directions: tuple[tuple[int, ...], ...]
    """The mixtures of the spectral features whose variances it sees."""
    floors: tuple[float, ...]
    """What is added to each variance before its logarithm is taken."""
    estimator: StoredEstimator


def from_format_2(stored: dict[str, Any]) -> dict[str, Any]:
    """Format 2 knew only the kernel ridge, and had its matrices among the classifier's fields."""
    matrices = {name: stored[name] for name in ("projection", "landmarks", "weights", "offsets")}
    return {**stored, "estimator": {"kind": KernelRidge.kind, **matrices}}
