"""What a release stored still opens, and what it offered is still there."""

import inspect
import json
import runpy
import shutil

import numpy as np
import pytest
import rasterio
import typer

import histocover
from helpers import histocover as run
from helpers import read_raster, write_raster
from histocover.cli import build_app
from histocover.config.load import load_config
from histocover.config.root import Config
from histocover.run.planner import draft_plan
from runs import CHECKOUT, EXAMPLE

RELEASES = sorted(path.parent for path in CHECKOUT.glob("tests/releases/*/public.json"))
# Below these fields of summary.json, the keys are data: bands, labels or settings.
BY_NAME = {"gap_shares", "mean", "deviation", "votes", "unknown_classes", "config", "settings"}


def set_up(release, folder):
    shutil.copytree(release, folder, dirs_exist_ok=True)
    shutil.copy(EXAMPLE, folder)
    with rasterio.open(EXAMPLE) as scene:
        clouds = np.zeros(scene.shape, np.uint8)
        clouds[150:170, 150:190] = 1
        write_raster(folder / "clouds.tif", clouds, crs=scene.crs, transform=scene.transform)


def fields(value, path="summary"):
    yield path
    if isinstance(value, list):
        for each in value:
            yield from fields(each, path)
    elif isinstance(value, dict):
        for key, each in value.items():
            if path.rpartition(".")[2] not in BY_NAME:
                yield from fields(each, f"{path}.{key}")


def public_names(results):
    for name, command in typer.main.get_command(build_app()).commands.items():
        for place, each in enumerate(command.params):
            spellings = each.opts if each.param_type_name == "option" else [f"argument {place}"]
            yield from (f"command {name} {spelling}" for spelling in spellings)
    keys = runpy.run_path(str(CHECKOUT / "docs" / "config_reference.py"))["keys"]
    yield from (f"config {key}" for key, _ in keys(Config))
    for name in histocover.__all__:
        yield f"python {name}"
        if inspect.isfunction(function := getattr(histocover, name)):
            for place, each in enumerate(inspect.signature(function).parameters.values()):
                by_place = f" at {place}" if each.kind == each.POSITIONAL_OR_KEYWORD else ""
                yield f"python {name} {each.name}{by_place}"
    files = [*results.glob("[!.]*.*"), *results.glob("maps/*/*")]
    yield from (f"file {file.relative_to(results)}" for file in files)
    yield from fields(json.loads((results / "summary.json").read_text()))


def class_counts(results):
    rasters = sorted(results.glob("maps/*/[cl][la]*.tif"))
    return {
        tif.stem: np.stack(np.unique(read_raster(tif), return_counts=True)).tolist()
        for tif in rasters
    }


@pytest.fixture(scope="module", params=RELEASES, ids=lambda release: release.name)
def applied(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    set_up(request.param, folder)
    run("run", folder / "apply.yaml")
    return folder


def test_the_stored_model_and_legend_give_the_same_map(applied):
    assert class_counts(applied / "results") == json.loads((applied / "counts.json").read_text())
    assert (applied / "results/model.json").read_bytes() == (applied / "model.json").read_bytes()


def test_the_stored_configs_are_accepted(applied):
    configs = list(applied.glob("*.yaml"))
    assert configs
    assert all(draft_plan(load_config(config)).tiles for config in configs)


def test_no_public_name_has_gone(applied):
    offered = set(json.loads((applied / "public.json").read_text()))
    assert offered - set(public_names(applied / "results")) == set()
