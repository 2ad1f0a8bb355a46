"""The model: all that is needed to classify a new scene. docs/outputs.md gives the format."""

import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import JsonValue

from histocover.errors import HistocoverError
from histocover.files import digest, plain, read_json, readable_json, typed
from histocover.labels.legend import LegendClass
from histocover.methods.digital_numbers import Counts, Flags
from histocover.methods.mixture.gaussians import Gaussians
from histocover.methods.mixture.scaling import Scaler
from histocover.methods.regrading.match import MatchOptions
from histocover.methods.subclusters import LEAVES
from histocover.model.axes import FeatureSpace
from histocover.model.levels import Quantized
from histocover.model.validation import is_valid
from histocover.stack.scene_sample import SceneSample
from histocover.stack.stack import MAKERS

FORMAT_VERSION = 2

LARGEST_BYTES = 2**28
_FORMAT = "histocover model"
_CELLS = ("cells", "cell_pixels", "cell_clusters")


@dataclass(frozen=True)
class Polygon:
    name: str
    corners: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Context:
    """What a model was fitted to and with."""

    units: str
    pixel_metres: float | None
    method: str
    out_of_range: Literal["nearest", "unclassified"]
    polygons: tuple[Polygon, ...]
    matching: MatchOptions | None
    settings: dict[str, dict[str, JsonValue]]
    """Sections of the config of the release that fitted it. No pixel depends on them."""


@dataclass(frozen=True)
class ClassifyOptions:
    leave_out_of_range: bool
    rasters: tuple[str, ...]
    """Which of clusters, confidence and out_of_range to keep."""


Matrix = tuple[tuple[float, ...], ...]
Cuts = list[list[list[int]]]
"""For each cluster, the planes that cut it into parts."""


@dataclass(frozen=True)
class Classifier:
    """The classifier that labels teach."""

    classes: tuple[LegendClass, ...]
    """Each with the clusters of which it has the most pixels."""
    directions: tuple[tuple[int, ...], ...]
    """The mixtures of the spectral features whose variances it sees."""
    floors: tuple[float, ...]
    """What is added to each variance before its logarithm is taken."""
    projection: Matrix
    landmarks: Matrix
    weights: Matrix
    offsets: tuple[float, ...]


@dataclass(frozen=True)
class Model:
    context: Context
    target: SceneSample | None
    """Of the scene that others are normalized to."""
    quantized: Quantized
    p: int
    cells: Counts
    """The occupied cells of the cube, with their pixels and clusters (0 for none) beside them."""
    cell_pixels: Counts
    cell_clusters: Counts
    gaussians: Gaussians
    format: int = FORMAT_VERSION
    taught: Classifier | None = None
    parts: Cuts | None = None

    @property
    def space(self) -> FeatureSpace:
        return self.quantized.space

    @property
    def clusters(self) -> range:
        return range(1, len(self.gaussians.priors) + 1)

    @cached_property
    def id(self) -> str:
        """The same for models whose cluster numbers mean the same."""
        content = {**self._stored(), "out_of_range": None}
        apart = "fit", "classifier", "parts"
        return _fingerprint({k: v for k, v in content.items() if k not in apart})

    def centres(self) -> dict[int, dict[str, float]]:
        """The centre of each cluster in the values of each layer of the stack."""
        space, found = self.space, {}
        for cluster, centre in zip(self.clusters, self.gaussians.means, strict=True):
            dn = list(map(Scaler.dn_at, self.quantized.features, centre))
            if space.components:
                dn[: len(space.spectral)] = space.components.layers_at(dn[: len(space.spectral)])
            layers = zip(space.stack.layers.values(), dn, strict=True)
            found[cluster] = {layer.name: float(layer.values(grade)) for layer, grade in layers}
        return found

    def spectra(self) -> dict[int, dict[str, float]]:
        """The centre of each cluster in each band's values, averaged over the periods."""
        return {cluster: self.space.stack.by_band(own) for cluster, own in self.centres().items()}

    def in_range(self) -> Flags:
        """For every cell of the cube, whether it held at least P pixels."""
        kept = np.zeros(np.prod(self.quantized.shape), bool)
        kept[self.cells[self.cell_pixels >= self.p]] = True
        return kept

    def text(self) -> str:
        head = {"format": _FORMAT, "format_version": self.format, "id": self.id}
        return readable_json({**head, **self._stored()}) + "\n"

    @classmethod
    def read(cls, path: Path) -> "Model":
        """One that this run has written or checked."""
        return _from_stored(read_json(path))

    def _stored(self) -> dict[str, Any]:
        context, quantized = plain(self.context), plain(self.quantized)
        matching = self.context.matching
        stack = quantized["space"]["stack"]
        # What format 2 added stands only where it is used, so a format 1 model keeps its id.
        added = {
            "composite": None if self.space.stack.composite.is_mosaic else stack["composite"],
            "components": quantized["space"]["components"],
            "parts": self.parts and {"id": _fingerprint(self.parts), "cuts": _flat(self.parts)},
            "classifier": self.taught
            and {"id": _fingerprint(plain(self.taught)), **plain(self.taught)},
        }
        return {
            "bands": [{"name": band["name"], **band["encoding"]} for band in stack["bands"]],
            **{key: context[key] for key in ("units", "pixel_metres")},
            **{"texture": None, **stack["makers"]},
            **{key: value for key, value in added.items() if value},
            "axes": list(self.space.axes),
            "method": context["method"],
            "p": self.p,
            **{key: context[key] for key in ("out_of_range", "polygons")},
            "levels": [axis["starts"] for axis in quantized["levels"]],
            "features": quantized["features"],
            "gaussians": {
                name: array.tolist()
                for name, array in vars(self.gaussians).items()
                if array is not None
            },
            **{key: getattr(self, key).tolist() for key in _CELLS},
            "normalization": matching
            and {
                "smoothing": matching.smoothing,
                "lambda": matching.lambda_,
                "to": plain(self.target),
            },
            "fit": {
                "settings": context["settings"],
                "ranges": quantized["ranges"],
                "quantization": quantized["figures"],
            },
        }


def check_model(path: Path) -> Model:
    """Read a model that the user has given."""
    remedy = "Give the model.json that an earlier run wrote."
    if not path.is_file():
        raise HistocoverError(f"model: {path} is not a file. {remedy}")
    if path.stat().st_size > LARGEST_BYTES:
        raise HistocoverError(
            f"model: {path} is larger than {LARGEST_BYTES >> 20} MB, so it is no model. {remedy}"
        )
    try:
        stored = read_json(path)
    except (ValueError, RecursionError):
        stored = None
    if not isinstance(stored, dict) or stored.get("format") != _FORMAT:
        raise HistocoverError(f"model: {path} is not a model, or it is cut short. {remedy}")
    version = stored.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise HistocoverError(
            f"model: {path} has format version {version}, and this histocover reads up to "
            f"{FORMAT_VERSION}. Upgrade histocover."
        )
    with suppress(
        LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError
    ):
        model = _from_stored(stored)
        if version in (1, FORMAT_VERSION) and model.id == stored["id"] and is_valid(model):
            digest(stored["fit"])  # The id leaves this out, but it must not hold NaN either.
            return model
    raise HistocoverError(f"model: {path} has been edited or damaged. {remedy}")


def _from_stored(stored: dict[str, Any]) -> Model:
    fit, normalization = stored["fit"], stored["normalization"]
    if taught := stored.get("classifier"):
        taught = typed(Classifier, taught)
        if _fingerprint(plain(taught)) != stored["classifier"]["id"]:
            raise ValueError("the classifier was edited")
    if parts := stored.get("parts"):
        parts = (
            np.array(parts["cuts"], np.int64).reshape(len(parts["cuts"]), LEAVES - 1, -1).tolist()
        )
        if _fingerprint(parts) != stored["parts"]["id"]:
            raise ValueError("the parts were edited")
    stack = {
        "composite": stored.get("composite", {}),
        "bands": [{"name": band["name"], "encoding": band} for band in stored["bands"]],
        "makers": {name: stored[name] for name in MAKERS if stored.get(name) is not None},
    }
    quantized = {
        "space": {"stack": stack, "axes": stored["axes"], "components": stored.get("components")},
        "levels": [{"starts": starts} for starts in stored["levels"]],
        "features": stored["features"],
        "ranges": fit["ranges"],
        "figures": fit["quantization"],
    }
    matching = normalization and {**normalization, "lambda_": normalization["lambda"]}
    return Model(
        typed(Context, {**stored, "matching": matching, "settings": fit["settings"]}),
        normalization and typed(SceneSample, normalization["to"]),
        typed(Quantized, quantized),
        p=typed(int, stored["p"]),
        taught=taught or None,
        parts=parts or None,
        format=int(stored["format_version"]),
        gaussians=Gaussians(**{k: np.array(v, float) for k, v in stored["gaussians"].items()}),
        **{key: np.array(stored[key], np.int64) for key in _CELLS},
    )


def _flat(parts: Cuts) -> list[list[int]]:
    """So that each cluster takes one line of the file."""
    return [[number for cut in cuts for number in cut] for cuts in parts]


def _fingerprint(content: Any) -> str:
    # Tools that reformat JSON may write 1.0 as 1, so every number is taken as a float.
    return digest(json.loads(json.dumps(content), parse_int=float))
