"""The model: all that is needed to classify a new scene. docs/outputs.md gives the format."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import JsonValue

from histocover.files import digest, plain, read_json, readable_json, typed
from histocover.methods.digital_numbers import Counts, Flags
from histocover.methods.mixture.gaussians import Gaussians
from histocover.methods.mixture.scaling import Scaler
from histocover.methods.regrading.match import MatchOptions
from histocover.methods.subclusters import LEAVES
from histocover.model.classifier import Classifier, from_format_2
from histocover.model.feature_space import FeatureSpace
from histocover.model.levels import Quantized
from histocover.stack.group import Optical
from histocover.stack.scene_sample import SceneSample
from histocover.stack.stack import GROUPS

FORMAT = "histocover model"
FORMAT_VERSION = 3

_CELLS = ("cells", "cell_pixels", "cell_clusters")
# No cluster's number depends on these.
_OUTSIDE_THE_ID = ("fit", "classifier", "parts")


@dataclass(frozen=True)
class Polygon:
    """A cluster that the user drew on two axes."""

    name: str
    corners: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Baseline:
    """A map that the clusters were fitted to."""

    name: str
    span: tuple[str, str] | None
    """Its first and last day, if its scenes have dates."""

    @classmethod
    def of(cls, name: str, dates: Sequence[str]) -> "Baseline":
        return cls(name, (dates[0], dates[-1]) if dates else None)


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
    baselines: tuple[Baseline, ...] = ()
    """Formats 1 and 2 have none."""


@dataclass(frozen=True)
class ClassifyOptions:
    leave_out_of_range: bool
    rasters: tuple[str, ...]
    """Which of clusters, confidence and out_of_range to keep."""


Cuts = list[list[list[int]]]
"""For each cluster, the planes that cut it into subclusters."""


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
    classifier: Classifier | None = None
    cuts: Cuts | None = None

    @property
    def space(self) -> FeatureSpace:
        return self.quantized.space

    @property
    def clusters(self) -> range:
        """Their numbers, from 1."""
        return range(1, len(self.gaussians.priors) + 1)

    @property
    def days_count_once(self) -> bool:
        """In a median. The maps of older models counted each of a day's scenes."""
        return self.format > 2

    @cached_property
    def id(self) -> str:
        """The same for models whose cluster numbers mean the same."""
        content = {**self._content(), "out_of_range": None}
        return fingerprint({k: v for k, v in content.items() if k not in _OUTSIDE_THE_ID})

    def centres(self) -> dict[int, dict[str, float]]:
        """The centre of each cluster in the values of each layer of the stack."""
        centres = {}
        for cluster, mean in zip(self.clusters, self.gaussians.means, strict=True):
            features = list(map(Scaler.dn_at, self.quantized.scalers, mean))
            layers = zip(
                self.space.stack.layers.values(), self.space.layers_at(features), strict=True
            )
            centres[cluster] = {layer.name: float(layer.values(dn)) for layer, dn in layers}
        return centres

    def spectra(self) -> dict[int, dict[str, float]]:
        """The centre of each cluster in each optical band's values, averaged over the periods."""
        optical = self.space.stack.optical
        return {cluster: optical.by_band(centre) for cluster, centre in self.centres().items()}

    def in_range(self) -> Flags:
        """For every cell of the cube, whether it held at least P pixels."""
        kept = np.zeros(np.prod(self.quantized.shape), bool)
        kept[self.cells[self.cell_pixels >= self.p]] = True
        return kept

    def text(self) -> str:
        """The content of model.json."""
        head = {"format": FORMAT, "format_version": self.format, "id": self.id}
        return readable_json({**head, **self._content()}) + "\n"

    @classmethod
    def read(cls, path: Path) -> "Model":
        """One that this run has written or checked."""
        return cls.from_json(read_json(path))

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Model":
        """From any format version. Damage may raise any of Python's own errors."""
        fit, normalization = stored["fit"], stored["normalization"]
        version = int(stored["format_version"])
        quantized = {
            "space": _space_from_json(stored),
            "levels": [{"starts": starts} for starts in stored["levels"]],
            "scalers": stored["features"],
            "ranges": fit["ranges"],
            "figures": fit["quantization"],
        }
        matching = normalization and {**normalization, "lambda_": normalization["lambda"]}
        of_fit = {"settings": fit["settings"], "baselines": fit.get("baselines", ())}
        return cls(
            typed(Context, {**stored, **of_fit, "matching": matching}),
            normalization and typed(SceneSample, normalization["to"]),
            typed(Quantized, quantized),
            p=typed(int, stored["p"]),
            classifier=_classifier_from_json(stored.get("classifier"), version),
            cuts=_cuts_from_json(stored.get("parts")),
            format=version,
            gaussians=Gaussians.from_json(stored["gaussians"]),
            **{key: np.array(stored[key], np.int64) for key in _CELLS},
        )

    def _content(self) -> dict[str, Any]:
        context, quantized = plain(self.context), plain(self.quantized)
        groups, components = quantized["space"]["stack"]["groups"], quantized["space"]["components"]
        optical = groups.pop(Optical.name)
        classifier = self.classifier and plain(self.classifier)
        matching = self.context.matching
        # What later formats added stands only where it is used, so an older model keeps its id.
        added = {
            "composite": not self.space.stack.optical.composite.is_mosaic and optical["composite"],
            "components": components.pop(Optical.name, None),
            "other_components": components,
            "parts": self.cuts and {"id": fingerprint(self.cuts), "cuts": _in_lines(self.cuts)},
            "classifier": classifier and {"id": fingerprint(classifier), **classifier},
        }
        return {
            "bands": [{"name": band["name"], **band["encoding"]} for band in optical["bands"]],
            **{key: context[key] for key in ("units", "pixel_metres")},
            **{"texture": None, **groups},
            **{key: value for key, value in added.items() if value},
            "axes": list(self.space.axes),
            "method": context["method"],
            "p": self.p,
            **{key: context[key] for key in ("out_of_range", "polygons")},
            "levels": [axis["starts"] for axis in quantized["levels"]],
            "features": quantized["scalers"],
            "gaussians": self.gaussians.to_json(),
            **{key: getattr(self, key).tolist() for key in _CELLS},
            "normalization": matching
            and {
                "smoothing": matching.smoothing,
                "lambda": matching.lambda_,
                "to": plain(self.target),
            },
            "fit": {
                "settings": context["settings"],
                **({"baselines": context["baselines"]} if context["baselines"] else {}),
                "ranges": quantized["ranges"],
                "quantization": quantized["figures"],
            },
        }


def fingerprint(content: Any) -> str:
    """Of JSON values. Tools that reformat JSON may write 1.0 as 1, so all numbers are floats."""
    return digest(json.loads(json.dumps(content), parse_int=float))


def _space_from_json(stored: dict[str, Any]) -> dict[str, Any]:
    """The optical group's fields lie at the top of the file, and every other under its name."""
    groups = {name: stored[name] for name in GROUPS if stored.get(name) is not None}
    groups[Optical.name] = {
        "bands": [{"name": band["name"], "encoding": band} for band in stored["bands"]],
        "composite": stored.get("composite", {}),
    }
    components = dict(stored.get("other_components", {}))
    if stored.get("components") is not None:
        components[Optical.name] = stored["components"]
    return {"stack": {"groups": groups}, "axes": stored["axes"], "components": components}


def _classifier_from_json(stored: dict[str, Any] | None, version: int) -> Classifier | None:
    if not stored:
        return None
    fields = {name: value for name, value in stored.items() if name != "id"}
    if fingerprint(fields) != stored["id"]:
        raise ValueError("the classifier was edited")
    return typed(Classifier, from_format_2(fields) if version < 3 else fields)


def _cuts_from_json(stored: dict[str, Any] | None) -> Cuts | None:
    if not stored:
        return None
    lines = np.array(stored["cuts"], np.int64)
    cuts: Cuts = lines.reshape(len(lines), LEAVES - 1, -1).tolist()
    if fingerprint(cuts) != stored["id"]:
        raise ValueError("the subclusters were edited")
    return cuts or None


def _in_lines(cuts: Cuts) -> list[list[int]]:
    """So that each cluster takes one line of the file."""
    return [[number for cut in of_cluster for number in cut] for of_cluster in cuts]
