"""The stages of a run of one tile, called in this process, for measurements that need many fits."""

import json
import runpy
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from common import CHECKOUT
from histocover.config.generalize import Generalize
from histocover.config.load import load_config
from histocover.files import read_json, typed
from histocover.methods.generalization.similarity import Similarity, similarity_table
from histocover.methods.generalization.steps import generalize_core
from histocover.model.cluster_prediction import ClusterPredictor
from histocover.model.model import Model
from histocover.plan.planner import make_plan
from histocover.raster.tiles import TileReader


class Ingested:
    """The feature stack of a config's scenes, to which models are fitted."""

    def __init__(self, scratch, **config):
        self.work = Path(tempfile.mkdtemp(dir=scratch))
        self._config = config
        plan = self._plan()
        if measured := plan.choices["rescaled"]:
            measured = [row["scene"] for row in read_json(self.work / "plan/lists/measured.json")]
            for key in measured:
                self._stage("value_range", scene=f"plan/scenes/{key}.json", counts=f"{key}.npz")
            self._stage("rescale", counts=[f"{k}.npz" for k in measured], bands="fit.json")
        (only,) = plan.tiles
        tile = "plan/tiles/{map}/{tile}.json".format_map(only)
        self._stage(
            "ingest",
            tile=tile,
            scenes=[f"plan/scenes/{key}.json" for key in read_json(self.work / tile)["scenes"]],
            bands="fit.json" if measured else "fit/bands.json",
            layers="bands.tile",
            sources="sources.tile",
            coverage="coverage.json",
        )
        makers = plan.fit.space.stack.stored_groups
        for maker in makers:
            self._stage(
                "derive", maker, bands="bands.tile", layers=f"{maker}.tile", filled="f.json"
            )
        self._stack = [f"{each}.tile" for each in ("bands", *makers)]
        self._tile = plan.fit.space.stack.open(self.work / name for name in self._stack)
        self._stage("histogram", stack=self._stack, counts="histograms.npz", sample="points.npz")

    def fits(self, seeds):
        """For each seed, the model and its map of clusters."""
        self._stage(
            "quantize",
            histograms=["histograms.npz"],
            samples=["points.npz"],
            coverage=["coverage.json"],
            levels="levels.json",
            sample="sample.npz",
        )
        self._stage("cube", stack=self._stack, levels="levels.json", cube="cube.npz")
        tile, job = self._tile, self._settings("cluster", "cluster")
        for seed in seeds:
            self._stage(
                "cluster",
                settings=replace(job, section=job.section.model_copy(update={"seed": seed})),
                cubes=["cube.npz"],
                levels="levels.json",
                sample="sample.npz",
                model="model.json",
            )
            model = Model.read(self.work / "model.json")
            layers = tile.read(tile.window, model.space.stack.stored)
            yield model, ClusterPredictor(model, leave_out_of_range=False)(layers).clusters

    def taught(self, labels):
        """The finished map that these labels teach."""
        self._plan(labels=labels)
        given = {"stack": self._stack, "model": "model.json"}
        if not (self.work / "clusters.tile").exists():
            next(self.fits([0]))
            self._stage(
                "classify",
                **given,
                sources="sources.tile",
                clusters="clusters.tile",
                counts="c.npz",
            )
        given |= {"training": "training.json", "places": "places.npz", "taught": "taught.json"}
        self._stage("place_labels", **given, clusters=["clusters.tile"])
        self._stage("sample_labels", **given, map="plan/maps/region.json", seen="seen.npz")
        self._stage("learn", **given, seen=["seen.npz"], whole="whole.json", learning="l.json")
        self._stage("predict", **given, clusters="clusters.tile", classes="classes.tile")
        given |= {"legend": "legend.json", "landcover": "landcover.tile"}
        self._stage("legend", **given, naming="naming.json")
        self._stage("generalize", **given, clusters="classes.tile", counts="c.npz")
        return TileReader.open(self.work / "landcover.tile").first(self._tile.window)

    def layer(self, name):
        """The grades of a layer of the stack."""
        return self._tile.read(self._tile.window, [name])[0]

    def _plan(self, **more):
        (self.work / "config.yaml").write_text(json.dumps(self._config | more, default=str))
        plan = make_plan(load_config(self.work / "config.yaml"))
        for name, (content, _) in plan.files.items():
            (self.work / name).parent.mkdir(parents=True, exist_ok=True)
            (self.work / name).write_bytes(content)
        return plan

    def _stage(self, script, rule=None, settings=None, **files):
        """Call a script's `main` with these work files, and with none for its other options."""
        given = {}
        for name, kind in _main(script).__annotations__.items():
            if name == "settings":
                given[name] = settings or self._settings(script, rule or script)
            elif name == "threads":
                given[name] = 1
            elif kind == list[Path]:
                given[name] = [self.work / each for each in files.get(name, [])]
            elif name != "return":
                given[name] = self.work / files[name] if name in files else None
        _main(script)(**given)

    def _settings(self, script, rule):
        stored = read_json(self.work / "plan" / "settings" / f"{rule}.json")["content"]
        return typed(_main(script).__annotations__["settings"], stored)


@cache
def _main(script):
    return runpy.run_path(str(CHECKOUT / "scripts" / f"{script}.py"))["main"]


def generalized(model, clusters, edges="keep"):
    """The map that a run with the default settings makes of these clusters."""
    table = similarity_table(model.gaussians, model.space.leading)
    similarity = Similarity(clusters, table) if edges == "keep" else None
    core = np.s_[0 : clusters.shape[0], 0 : clusters.shape[1]]
    return generalize_core(clusters, core, Generalize().rules({}, None), False, similarity)[0]
