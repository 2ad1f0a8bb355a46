"""Fitting the classifier to the labels."""

from dataclasses import dataclass

import numpy as np

from histocover.labels.legend import LegendClass, default_legend
from histocover.labels.new_colours import new_colours
from histocover.labels.training import Training
from histocover.methods.digital_numbers import Flags, Floats
from histocover.methods.learning.context import WINDOWS
from histocover.methods.learning.estimator import Estimator, Indices, Unlabelled, seven_digits
from histocover.methods.learning.kernel_ridge import KernelRidge, consistent
from histocover.methods.learning.validation import cross_validated_scores, grouped_folds
from histocover.methods.mixture.scaling import UNIT
from histocover.model.classifier import Classifier
from histocover.model.learning_figures import Learning, judge_labels
from histocover.model.model import Model
from histocover.model.neighbourhood import Neighbourhoods, main_directions
from histocover.raster.grid import Grid

# The weights of a pixel's own features, and of their means and variances in each window.
_OWN, _MEANS, _VARIANCES, _COVARIATES = 0.7, (1.0, 0.4), (0.3, 0.4), 0.15
# Where there are seasons, these tell more than the variances.
_VARIANCES_WITH_SEASONS = (0.15, 0.2)
# Of the median variance. It keeps smooth water from lying endlessly far from everything else.
_FLOOR = 0.05
_USUAL_BANDS = 6


@dataclass(frozen=True)
class Standardizer:
    """From a pixel's neighbourhood to the features that an estimator is fitted to."""

    floors: tuple[float, ...]
    centre: Floats
    scales: Floats

    @classmethod
    def fit(cls, unlabelled: Neighbourhoods, is_reduced: bool) -> "Standardizer":
        """From pixels anywhere on the map."""
        medians = np.maximum(np.median(unlabelled.variances, axis=1), 1)
        floors = tuple(seven_digits(_FLOOR * medians).tolist())
        x = unlabelled.joined(floors).T.astype(float)
        means, variances = len(unlabelled.means), len(unlabelled.variances)
        bands = means // (1 + len(WINDOWS))
        total_variance = x[:, :bands].var(axis=0).sum() / UNIT**2
        of_spectra = np.sqrt(_USUAL_BANDS / max(total_variance, _USUAL_BANDS))
        by_window = _VARIANCES_WITH_SEASONS if is_reduced else _VARIANCES
        spreads = x[:, means:].std(axis=0)
        scales = [
            np.repeat([_OWN, *_MEANS], bands) * of_spectra / UNIT,
            np.repeat(by_window, variances // len(WINDOWS)) / np.maximum(spreads[:variances], 0.15),
            _COVARIATES / np.maximum(spreads[variances:], 1),
        ]
        return cls(floors, x.mean(axis=0), np.concatenate(scales))

    def __call__(self, features: Neighbourhoods) -> Floats:
        """(samples, features)"""
        return (features.joined(self.floors).T.astype(float) - self.centre) * self.scales

    def stored(self, estimator: Estimator) -> Estimator:
        """An estimator that was fitted to its output, as a classifier holds it."""
        return estimator.unstandardized(self.centre, self.scales).rounded()


def fit_classifier(
    model: Model,
    training: Training,
    features: Neighbourhoods,
    clusters: Indices,
    grid: Grid,
    kind: type[Estimator] = KernelRidge,
) -> tuple[Classifier, Learning]:
    """The classifier, and how it does on the labels that it was not shown.

    `features` are those of the training pixels, then of some unlabelled pixels, whose `clusters`
    are given, and then of a neighbour of each of these.
    """
    places, y = training.places, training.labels
    standardize = Standardizer.fit(features.take(np.s_[len(y) :]), bool(model.space.components))
    x, *others = np.split(standardize(features), [len(y), len(y) + len(clusters)])
    unlabelled = Unlabelled(*others)
    from_map = np.array([file.kind == "raster" for file in training.files])[training.sources]

    def fit(chosen: Flags) -> tuple[Estimator, Flags]:
        """Also gives the labels that it kept."""
        kept, any_from_map = chosen.copy(), bool(from_map[chosen].any())
        if any_from_map:
            sound = consistent(x[chosen], y[chosen], places[chosen], unlabelled) | ~from_map[chosen]
            kept[chosen] = sound if sound.any() else True
        return kind.fit(x[kept], y[kept], len(training.classes), unlabelled, any_from_map), kept

    estimator, kept = fit(np.ones(len(y), bool))
    predicted = estimator.scores(unlabelled.pixels).argmax(axis=1)
    classifier = Classifier(
        _legend_classes(model, training, clusters, predicted),
        main_directions(model),
        standardize.floors,
        standardize.stored(estimator),
    )
    scores = cross_validated_scores(
        lambda chosen: fit(chosen)[0], x, y, grouped_folds(places, y), len(training.classes)
    )
    return classifier, judge_labels(training, scores, kept, grid)


def _legend_classes(
    model: Model, training: Training, clusters: Indices, predicted: Indices
) -> tuple[LegendClass, ...]:
    """A class without a colour of its own takes one like its name's cover, or its main cluster."""
    votes = np.zeros((len(model.clusters) + 1, len(training.classes)))
    np.add.at(votes, (np.where(clusters < len(votes), clusters, 0), predicted), 1)
    suggested = default_legend(model.spectra(), model.context.units, None, model.centres())
    of_cluster = suggested.by_cluster()
    main_clusters = votes[1:].argmax(axis=0) + 1
    class_of_cluster = (votes + votes.sum(axis=0) / (votes.sum() + 1)).argmax(axis=1)
    taken = [entry.colour for entry in training.classes if entry.colour]
    plain = [number for number, entry in enumerate(training.classes) if not entry.colour]
    names = [training.classes[number].name for number in plain]
    chosen = iter(new_colours(names, taken, [of_cluster[k].colour for k in main_clusters[plain]]))
    classes = []
    for number, entry in enumerate(training.classes):
        colour = entry.colour or next(chosen)
        won = tuple(cluster for cluster in model.clusters if class_of_cluster[cluster] == number)
        classes.append(LegendClass(entry.code or 0, entry.name, colour, won))
    return tuple(classes)
