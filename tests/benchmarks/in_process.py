"""The stages of a run of one tile a map, called in this process, for scores that need many fits."""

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
from histocover.methods.digital_numbers import NODATA
from histocover.methods.generalization.similarity import Similarity, similarity_table
from histocover.methods.generalization.steps import generalize_core
from histocover.model.cluster_prediction import ClusterPredictor
from histocover.model.model import Model
from histocover.plan.planner import make_plan
from histocover.raster.tiles import TileReader


class _Stages:
    """A work folder, in which the stages of a config are called."""

    def __init__(self, scratch, config):
        self.work = Path(tempfile.mkdtemp(dir=scratch))
        self._config = config

    def _ingest(self, plan, folder=""):
        """Make the stack of each tile. `folder` is a pattern for the place of its files."""
        if measured := plan.choices["rescaled"]:
            measured = [row["scene"] for row in read_json(self.work / "plan/lists/measured.json")]
            for key in measured:
                self._stage("value_range", scene=f"plan/scenes/{key}.json", counts=f"{key}.npz")
            self._stage("rescale", counts=[f"{k}.npz" for k in measured], bands="fit.json")
        makers, stacks = plan.fit.space.stack.stored_groups, []
        for row in plan.tiles:
            tile, at = "plan/tiles/{map}/{tile}.json".format_map(row), folder.format_map(row)
            (self.work / at).mkdir(exist_ok=True)
            scenes = read_json(self.work / tile)["scenes"]
            self._stage(
                "ingest",
                tile=tile,
                scenes=[f"plan/scenes/{key}.json" for key in scenes],
                bands="fit.json" if measured else "fit/bands.json",
                layers=f"{at}bands.tile",
                sources=f"{at}sources.tile",
                coverage=f"{at}coverage.json",
            )
            stacks.append([f"{at}{name}.tile" for name in ("bands", *makers)])
            for maker, layers in zip(makers, stacks[-1][1:], strict=True):
                self._stage("derive", maker, bands=stacks[-1][0], layers=layers, filled="f.json")
        return stacks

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


class Ingested(_Stages):
    """The feature stack of a config's scenes, to which models are fitted."""

    def __init__(self, scratch, **config):
        super().__init__(scratch, config)
        plan = self._plan()
        (self._stack,) = self._ingest(plan)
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
        given |= {"counts": "c.npz", "corrected": "corrected.npz"}
        self._stage("generalize", **given, clusters="classes.tile")
        return TileReader.open(self.work / "landcover.tile").first(self._tile.window)

    def layer(self, name):
        """The grades of a layer of the stack."""
        return self._tile.read(self._tile.window, [name])[0]


class Years(_Stages):
    """A run of several maps, as far as those that follow no other. Maps go by their names."""

    def __init__(self, scratch, **config):
        super().__init__(scratch, config)
        plan = self._plan()
        self.names = [row["map"] for row in plan.tiles]
        self._stacks = dict(zip(self.names, self._ingest(plan, "{map}/"), strict=True))
        self._earlier = {n: one.towards_baseline(n) for one in plan.series for n in one.maps}
        self._common = {"model": "model.json", "legend": "legend.json"}
        self._cluster(self._listed("baselines"))
        if plan.choices["learned"]:
            self._common |= {"taught": "taught.json", "training": "training.json"}
            self._learn(self._listed("labelled"))
        self._stage("legend", **self._common, naming="naming.json")
        for name in self._listed("baselines"):
            files = self._files(name)
            if plan.choices["learned"]:
                self._stage("predict", **files, classes=f"{name}/classes.tile")
                files["clusters"] = f"{name}/classes.tile"
            self._stage("generalize", **files, corrected="corrected.npz")
            if plan.followers:
                self._stage("anchor", **files)

    def maps(self):
        """The finished maps. Those that follow are made anew, with the constants now in force."""
        for name in sorted(self.names, key=lambda name: len(self._earlier[name])):
            if earlier := self._earlier[name]:
                files = self._files(name) | {
                    "role": f"plan/series/{name}/role.json",
                    "baseline": self._stacks[earlier[-1]],
                    "states": [f"{earlier[0]}/state.tile"],
                    "clusters": [f"{name}/clusters.tile"],
                    "year": f"{name}/year.json",
                }
                self._stage("fit_year", **files)
                self._stage("follow", **files, assigned="assigned.tile", corrected="assigned.npz")
        return {name: self.layer(name, "landcover") for name in self.names}

    def layer(self, name, layer):
        """One of a finished map's tile."""
        tile = TileReader.open(self.work / name / "landcover.tile")
        return tile.read(tile.window, [layer])[0]

    def composite(self, name):
        """(layers, rows, columns): each band in each period, with its gaps filled; or NaN."""
        stack = Model.read(self.work / "model.json").space.stack
        tile = stack.open(self.work / file for file in self._stacks[name])
        layers = [n for group in stack.groups if group.is_imagery for n in stack.layer_names(group)]
        numbers = tile.read(tile.window, layers)
        return np.where(numbers[0] == NODATA, np.nan, numbers)

    def _cluster(self, baselines):
        for name in baselines:
            counts = {"counts": f"{name}/counts.npz", "sample": f"{name}/sample.npz"}
            self._stage("histogram", stack=self._stacks[name], **counts)
        fit = {"levels": "levels.json", "sample": "sample.npz"}
        self._stage(
            "quantize",
            histograms=[f"{name}/counts.npz" for name in baselines],
            samples=[f"{name}/sample.npz" for name in baselines],
            coverage=[f"{name}/coverage.json" for name in baselines],
            **fit,
        )
        for name in baselines:
            self._stage("cube", **self._files(name), **fit, cube=f"{name}/cube.npz")
        self._stage("cluster", **self._common, **fit, cubes=[f"{n}/cube.npz" for n in baselines])
        for name in self.names:
            self._stage("classify", **self._files(name), sources=f"{name}/sources.tile")

    def _learn(self, labelled):
        given = self._common | {"places": "places.npz"}
        self._stage("place_labels", **given, clusters=[f"{n}/clusters.tile" for n in labelled])
        seen = [f"{name}/seen.npz" for name in labelled]
        for name, file in zip(labelled, seen, strict=True):
            files = self._files(name) | given
            self._stage("sample_labels", **files, map=f"plan/maps/{name}.json", seen=file)
        self._stage("learn", **given, seen=seen, whole="whole.json", learning="learning.json")

    def _files(self, name):
        tiles = {kind: f"{name}/{kind}.tile" for kind in ("clusters", "landcover", "state")}
        return self._common | tiles | {"stack": self._stacks[name], "counts": "unused.npz"}

    def _listed(self, listing):
        return [row["map"] for row in read_json(self.work / f"plan/lists/{listing}.json")]


@cache
def _main(script):
    return runpy.run_path(str(CHECKOUT / "scripts" / f"{script}.py"))["main"]


def generalized(model, clusters, edges="keep"):
    """The map that a run with the default settings makes of these clusters."""
    table = similarity_table(model.gaussians, model.space.leading)
    similarity = Similarity(clusters, table) if edges == "keep" else None
    core = np.s_[0 : clusters.shape[0], 0 : clusters.shape[1]]
    return generalize_core(clusters, core, Generalize().rules({}, None), False, similarity)[0]
