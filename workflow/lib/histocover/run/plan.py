"""The plan as the Snakefile sees it. Every cluster job loads this, so it reads only on demand."""

import functools
import os
import shlex
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError, describe
from histocover.files import canonical_json, read_json
from histocover.run.closing import conclude
from histocover.run.code import ROOT, script
from histocover.work import layout

WORK_VARIABLE = "HISTOCOVER_PLANNED_WORK"
"""Tells the Snakefile, here and in cluster jobs, that the plan is written and where."""

_DEEPEST_CALLS = 10_000

Inputs = Callable[[Any], list[str]]


def plan_for(workflow: Any) -> "Plan":
    """The plan for this call of Snakemake. The example's config is used only if none is given."""
    planned_here = WORK_VARIABLE not in os.environ
    if planned_here:
        from histocover.run.prepare import prepare

        given = workflow.config_settings
        try:
            if len(given.configfiles) > 1:
                raise HistocoverError("--configfile: give one config file.")
            config_file = next(iter(given.configfiles), ROOT / "config" / "config.yaml")
            os.environ[WORK_VARIABLE] = str(prepare(Path(config_file), given.config))
        except (HistocoverError, OSError) as error:
            sys.exit(f"Error: {describe(error)}")
    # Snakemake recurses along each chain of scenes that are normalized through one another.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _DEEPEST_CALLS))
    plan = Plan(Path(os.environ[WORK_VARIABLE]), workflow)
    if planned_here:
        workflow.onsuccess(lambda log: conclude(plan.work, plan.jobs["ingest"]))
    return plan


class Plan:
    def __init__(self, work: Path, workflow: Any = None) -> None:
        self.work, self._workflow = work, workflow
        self.read = functools.cache(lambda name: read_json(work / name))
        self.jobs: dict[str, list[str]] = self.read(layout.RUN)["jobs"]

    @property
    def up_to_date(self) -> bool:
        return bool(self.read(layout.RUN)["up_to_date"])

    @property
    def only_work_is_gone(self) -> bool:
        """The results are in place, and the user has removed the files that led to them."""
        return self.up_to_date and not (self.work / layout.DELIVERED).exists()

    def goal(self, wildcards: Any) -> list[str]:
        # Snakemake has these settings only now. A job that was cut short is simply run again.
        choices = self._workflow.dag_settings
        choices.force_incomplete = True
        forced = choices.forceall or choices.forcerun
        return [] if self.only_work_is_gone and not forced else [layout.DELIVERED]

    def own(self, rule: str) -> dict[str, Any]:
        return dict(self.read(settings_of(rule))["settings"])

    def settings(self, rule: str) -> Callable[[Any], str]:
        """The rule's settings and the hash of its code, as one string that decides on reruns."""
        text = functools.cache(lambda: canonical_json(self.read(settings_of(rule))))
        return lambda wildcards: text()

    def command(self, rule: str, target: str = "run") -> str:
        # -P keeps work files from shadowing modules. One BLAS thread leaves the rest to the job.
        # PROJ's network is off, as for the command line.
        words = shlex.join([sys.executable, "-P", "-m", "histocover.run.start", str(script(rule))])
        return (
            "OPENBLAS_NUM_THREADS=1 PROJ_NETWORK=OFF "
            f"{words.replace('{', '{{').replace('}', '}}')} {target} "
            "--settings {input.settings:q} --threads {threads} --log {log:q}"
        )

    def if_planned(self, rule: str, *paths: str) -> list[str]:
        return list(paths) if rule in self.jobs else []

    def each(self, rule: str, *patterns: str) -> Inputs:
        """Files of every target of a rule."""

        def paths(wildcards: Any) -> list[str]:
            targets = self.jobs.get(rule, ())
            names = [dict.fromkeys(("tile", "scene", "map", "place"), each) for each in targets]
            return [pattern.format(**name) for name in names for pattern in patterns]

        return paths

    def scene_files(self, scene: str) -> list[str]:
        planned = layout.SCENE.format(scene=scene)
        destriped = self.read(planned)["destripe"]
        return [planned, *([layout.DESTRIPING.format(scene=scene)] if destriped else [])]

    def scene(self, wildcards: Any) -> list[str]:
        return self.scene_files(wildcards.scene)

    def reference_scene(self, wildcards: Any) -> list[str]:
        return self.scene_files(self.own("baseline")["scene"])

    def parent_anchors(self, wildcards: Any) -> list[str]:
        parents = layout.PARENTS.format(scene=wildcards.scene)
        return [parents, *(layout.ANCHOR.format(scene=key) for key in self.read(parents))]

    def scenes_of_tile(self, wildcards: Any) -> list[str]:
        scenes = self.read(layout.TILE.format(tile=wildcards.tile))["scenes"]
        matchings = [layout.MATCHING.format(scene=scene) for scene in scenes]
        files = [file for scene in scenes for file in self.scene_files(scene)]
        return [*files, *self.if_planned("normalize", *matchings)]

    def tiles_in(self, listing: str, *patterns: str) -> list[str]:
        """A file that lists tiles, and these files of each."""
        tiles = self.read(listing)["tiles"]
        return [listing, *(p.format(tile=tile["name"]) for tile in tiles for p in patterns)]

    def neighbours(self, wildcards: Any) -> list[str]:
        return self.tiles_in(layout.NEIGHBOURS.format(tile=wildcards.tile), layout.CLUSTERS)

    def of_map(self, *patterns: str) -> Inputs:
        return lambda wildcards: self.tiles_in(layout.MAP.format(map=wildcards.map), *patterns)

    def of_sampled_map(self, rule: str, *patterns: str) -> Inputs:
        """Of the map that the reference describes, if this rule uses the reference."""

        def paths(wildcards: Any) -> list[str]:
            key = self.own(rule).get("map")
            return self.tiles_in(layout.MAP.format(map=key), *patterns) if key else []

        return paths

    def layer_tiles(self, wildcards: Any) -> list[str]:
        source = layout.LANDCOVER if wildcards.layer == "landcover" else layout.CLUSTERS
        return self.of_map(source)(wildcards)

    def tiles_at_place(self, wildcards: Any) -> list[str]:
        place = layout.PLACE.format(place=wildcards.place)
        tiles = sorted({tile for pair in self.read(place).values() for tile in pair})
        patterns = (layout.TILE, layout.LANDCOVER)
        return [place, *(pattern.format(tile=tile) for tile in tiles for pattern in patterns)]

    def finished_files(self, wildcards: Any) -> list[str]:
        return list(self.own("deliver")["files"].values())

    def map_files(self, wildcards: Any) -> list[str]:
        return [file for name, file in self.own("deliver")["files"].items() if "/" in name]


def settings_of(rule: str) -> str:
    return layout.SETTINGS.format(rule=rule)


def log_of(rule: str, target: str = "run") -> str:
    return layout.LOG.format(rule=rule, target=target)
