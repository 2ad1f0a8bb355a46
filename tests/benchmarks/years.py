"""A map a year: whether the classes hold in other years and change is found, beside the peers."""

import runpy
import sys
from itertools import pairwise
from unittest.mock import patch

import numpy as np
import pyogrio.raw
import rasterio
import shapely
from rasterio.features import sieve
from rasterio.warp import transform
from sklearn.ensemble import RandomForestClassifier

from common import DATA, print_table, run_config
from histocover.chain.state import ALTERED
from histocover.files import load
from histocover.labels.legend import Legend
from histocover.methods.updating import proposal, year
from in_process import Years
from left_out import with_drawn
from peers import irmad
from sets import SCORE, SEASONS, TRIALS, dates_of, for_each, labels_of, smoothed
from taught import write_points

with patch.object(sys, "path", [*sys.path, str(DATA.parent / "tools")]):
    YEARLY = runpy.run_path(str(DATA.parent / "tools" / "years.py"))
SETS = [DATA / "series" / name for name in YEARLY["YEARS"]]
TAIZHOU, MATO_GROSSO = DATA / "years/taizhou-2000-2003", DATA / "years/matogrosso-6years"
COLORADO = DATA / "series/colorado-landsat-clouds"

METHODS = ("histocover", "`consistent: false`", "Random forest", "Forest with IR-MAD")
_COLUMNS = (
    *("Taught year", "Other years", "False change", "Found"),
    *("No labels: false change", "No labels: found"),
)
_CONSTANTS = {
    "methods.updating.year.JUMP": (2.0, 8.0),
    "methods.updating.year.LEAD": (0.1, 0.6),
    "methods.updating.year._RECOGNIZED": (0.2, 0.8),
    "methods.updating.year._OWN": (0.35, 1.4),
    "methods.updating.noise._UNCHANGED": (2.0, 6.0),
    "methods.updating.proposal._FOR_WEAK": (1.5, 6.0),
    "methods.updating.proposal._UNLIKE": (1.0, 4.0),
}
_DRAWS = 8
# In pixels: half a hectare.
_SMALLEST_IN_TAIZHOU = 6


def drawn_constants():
    for _ in with_drawn(_CONSTANTS, _DRAWS):
        with patch.multiple(proposal, JUMP=year.JUMP, LEAD=year.LEAD):
            yield


class YearlyTrials:
    """A set with its overwritten squares, taught by two draws of points, and by none."""

    def __init__(self, folder, scratch):
        self._scratch, own = scratch, scratch / f"years-{folder.name}"
        self._trial = trial = YEARLY["build"](folder, YEARLY["YEARS"][folder.name], own)
        self._draws = list(TRIALS["trials"](trial.labels, YEARLY["LABELS"]))[:2]
        plain = {"scenes": trial.scenes, "composite": SEASONS}
        files = [
            write_points(own / f"{number}.csv", folder, trial.labels, points)
            for number, (points, _) in enumerate(self._draws)
        ]
        self.configs = [*(plain | {"labels": file | {"map": "y0"}} for file in files), plain]

    def runs(self, **more):
        return [Years(self._scratch, **config, **more) for config in self.configs]

    def of_runs(self, runs):
        """The figures of _COLUMNS."""
        *taught, plain = ([maps[name] for name in sorted(maps)] for maps in map(Years.maps, runs))
        unlabelled = self._figures([plain], [self._trial.labels > 0])
        return [*self._of_taught(taught), *unlabelled[2:]]

    def of_forests(self, run):
        """The same of both peers, which get the composites of this run."""
        composites = [run.composite(name) for name in sorted(run.names)]
        may_change = [_patches(irmad.changed(composites[0], other), 10) for other in composites[1:]]
        alone, gated = [], []
        for points, _ in self._draws:
            x = composites[0].reshape(len(composites[0]), -1).T[points]
            clear = np.isfinite(x[:, 0])
            forest = _forest(x[clear], self._trial.labels.flat[points[clear]])
            first, *others = (smoothed(_predicted(forest, layers)) for layers in composites)
            alone.append([first, *others])
            pairs = zip(may_change, others, strict=True)
            gated.append([first, *(np.where(may | (new == 0), new, first) for may, new in pairs)])
        return [[*self._of_taught(series), np.nan, np.nan] for series in (alone, gated)]

    def _of_taught(self, series):
        return self._figures(series, [judged for _, judged in self._draws])

    def _figures(self, series, masks):
        return _mean(
            [
                YEARLY["figures"](self._trial, first, other, judged)
                for (first, *others), judged in zip(series, masks, strict=True)
                for other in others
            ]
        )


def yearly_scores(folder, scratch):
    """(METHODS and then each draw of constants, _COLUMNS)"""
    trials = YearlyTrials(folder, scratch)
    runs, alone = trials.runs(), trials.runs(change={"consistent": False})
    scores = [trials.of_runs(runs), trials.of_runs(alone), *trials.of_forests(runs[0])]
    return scores + [trials.of_runs(runs) for _ in drawn_constants()]


def best_draw(scores):
    """From (sets, draws, _COLUMNS): the draw that misjudges the fewest pixels' change."""
    figures, share = _mean(scores), YEARLY["SHARE"]
    false, found = figures[:, 2::2], figures[:, 3::2]
    return ((1 - share) * false + share * (1 - found)).sum(axis=1).argmin()


def taizhou_scores(scratch):
    """F1 of change: histocover's, IR-MAD's without and with the minimum area, and each draw's."""
    scenes, labels = list(map(str, dates_of(TAIZHOU))), labels_of(TAIZHOU)
    run = Years(scratch, scenes=scenes, years=True, generalize={"min_area": "0.5 ha"})

    def f1(changed):
        truth = labels == 2
        return 2 * np.sum(changed & truth) / (truth.sum() + np.sum(changed & (labels > 0)))

    def ours():
        return f1(np.not_equal(*run.maps().values()) | (run.layer("2003", ALTERED) > 0))

    peer = irmad.changed(*map(run.composite, run.names))
    scores = [ours(), f1(peer), f1(_patches(peer, _SMALLEST_IN_TAIZHOU))]
    return scores, [ours() for _ in drawn_constants()]


def mato_grosso_scores(scratch):
    """(halves, 2): the accuracy of histocover and of a forest at the places that did not teach."""
    fields = ["class", "year", "place"]
    about, _, shapes, (names, years, places) = pyogrio.raw.read(
        MATO_GROSSO / "labels.gpkg", columns=fields
    )
    with rasterio.open(dates_of(MATO_GROSSO)[0]) as raster:
        degrees = shapely.get_coordinates(shapely.from_wkb(shapes)).T
        x, y = np.array(transform(about["crs"], raster.crs, *degrees))
        rows, columns = rasterio.transform.rowcol(raster.transform, x, y)
    pixels = list(zip(years.astype(str), rows, columns, strict=True))
    halves, scores = np.random.default_rng(0).permutation(places.max() + 1)[places] % 2, []
    for teaches in (halves == 0, halves == 1):
        table, path = np.column_stack([x, y, names, years])[teaches], scratch / "places.csv"
        np.savetxt(path, table, "%s", ",", header="x,y,class,year", comments="")
        run = Years(
            scratch,
            scenes=list(map(str, dates_of(MATO_GROSSO))),
            years={"start": "09-01"},
            composite=SEASONS,
            labels={"path": str(path), "crs": "map"},
        )
        maps, composites = run.maps(), {name: run.composite(name) for name in run.names}
        codes = load(Legend, run.work / "legend.json").codes()
        ours = np.array([maps[n][row, column] for n, row, column in pixels])
        features = np.array([composites[n][:, row, column] for n, row, column in pixels])
        theirs = _forest(features[teaches], names[teaches]).predict(features)
        are_right = [ours == [codes[name][0] for name in names], theirs == names]
        scores.append(np.mean(are_right, axis=1, where=~teaches))
    return scores


def colorado_rates(scratch, **more):
    """The share of pixels that change class in each year, with no labels."""
    scenes = [str(path) for path in dates_of(COLORADO) if path.name < "2013"]
    maps = Years(scratch, scenes=scenes, years=True, composite=SEASONS, **more).maps()
    pairs = pairwise(maps[name] for name in sorted(maps))
    return [np.mean(a != b, where=(a > 0) & (b > 0)) for a, b in pairs]


def print_years(scratch):
    _compare_with_a_run(SETS[0], scratch / "compared")
    scores = for_each(SETS, lambda folder: yearly_scores(folder, scratch))
    drawn = scores[:, len(METHODS) :]
    places = np.array([folder.name.partition("-")[0] for folder in SETS])
    left_out = [drawn[n, best_draw(drawn[places != place])] for n, place in enumerate(places)]
    by_method = dict(zip(METHODS, scores.swapaxes(0, 1), strict=False))
    by_method = {METHODS[0]: scores[:, 0], "histocover, left out": left_out} | by_method
    rows = [[method, *_cells(_mean(by_set))] for method, by_set in by_method.items()]
    print_table(["Mean of four sets", *_COLUMNS], rows)
    rows = [
        [folder.name, method, *_cells(by_set[number])]
        for number, folder in enumerate(SETS)
        for method, by_set in by_method.items()
    ]
    print_table(["Set", "Method", *_COLUMNS], rows)

    (ours, *peers), by_draw = taizhou_scores(scratch)
    print_table(
        ["Taizhou", "histocover", "histocover, left out", "IR-MAD", "IR-MAD with the minimum area"],
        [["F1 of change", *_cells([ours, by_draw[best_draw(drawn)], *peers])]],
    )
    halves = zip(("First half", "Second half"), mato_grosso_scores(scratch), strict=True)
    rows = [[half, *_cells(accuracies)] for half, accuracies in halves]
    print_table(["Mato Grosso, taught by", "histocover", "Random forest"], rows)
    rates = colorado_rates(scratch), colorado_rates(scratch, change={"consistent": False})
    rows = [[method, *_cells(own)] for method, own in zip(METHODS, rates, strict=False)]
    print_table(["Colorado, share that changes in", *range(2009, 2013)], rows)


def _compare_with_a_run(folder, scratch):
    config = YearlyTrials(folder, scratch).configs[0]
    results = run_config(scratch / "run", **config)
    for name, classes in Years(scratch, **config).maps().items():
        if not np.array_equal(classes, SCORE["read"](results / "maps" / name / "landcover.tif")):
            sys.exit("The stages that are called in this process no longer give the maps of a run.")


def _forest(x, y):
    return RandomForestClassifier(100, random_state=0).fit(x, y)


def _predicted(forest, layers):
    clear = np.isfinite(layers[0])
    classes = np.zeros(clear.shape, np.uint8)
    classes[clear] = forest.predict(layers[:, clear].T)
    return classes


def _patches(changed, smallest):
    return sieve(changed.astype(np.uint8), smallest, connectivity=8) > 0


def _mean(figures):
    """Along the first axis. Nothing is overwritten in mexico-etm, so nothing can be found."""
    return np.ma.masked_invalid(figures).mean(axis=0).filled(np.nan)


def _cells(figures):
    return ["–" if np.isnan(figure) else f"{figure:.3f}" for figure in figures]
