"""What a release stored still opens, and what it offered is still there."""

import csv
import json

import pytest

from histocover.config.load import load_config
from histocover.model.model import FORMAT_VERSION
from histocover.plan.planner import make_plan
from histocover.sources.remote.pins import Pin, Query
from releases import RELEASES, apply_models, class_counts, public_names, set_up

RECORDED = sorted(path.parent for path in RELEASES.glob("*/public.json"))


@pytest.fixture(scope="module", params=RECORDED, ids=lambda release: release.name)
def release(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    set_up(request.param, folder)
    return folder


@pytest.fixture(scope="module")
def outputs(release):
    return apply_models(release)


def test_the_stored_models_and_legend_give_the_same_maps(release, outputs):
    counts = {method: class_counts(output) for method, output in outputs.items()}
    for method, recorded in json.loads((release / "counts.json").read_text()).items():
        assert {name: counts[method][name] for name in recorded} == recorded
        models = outputs[method] / "model.json", release / f"model-{method}.json"
        written, stored = (path.read_bytes() for path in models)
        if load_config(release / f"apply-{method}.yaml").labels:  # These add a classifier.
            upgraded = json.loads(stored) | {"format_version": FORMAT_VERSION}
            assert json.loads(written).items() > upgraded.items()
        else:
            assert written == stored


def test_the_stored_legend_keeps_its_names_and_codes(release, outputs):
    legend = json.loads((outputs["mixture"] / "summary.json").read_text())["legend"]
    classes = {cluster: entry for entry in legend for cluster in entry["clusters"]}
    rows = list(csv.DictReader((release / "legend.csv").read_text("utf-8-sig").splitlines()))
    assert rows
    for row in rows:
        if row.get("part"):
            assert {entry["name"]: entry["code"] for entry in legend}[row["name"]] == int(
                row["code"]
            )
            continue
        entry = classes[int(row["cluster"])]
        assert entry["name"] == row["name"]
        assert entry["code"] == int(row["code"] or min(entry["clusters"]))


def test_the_stored_configs_are_accepted(release):
    configs = list(release.glob("fit-*.yaml"))
    assert configs
    assert all(make_plan(load_config(config)).tiles for config in configs)


def test_the_stored_searches_open_whole():
    pins = list(RELEASES.glob("*/searches/*.geojson"))
    assert pins
    for path in pins:
        stored, pin = json.loads(path.read_text()), Pin.read(path)
        assert (pin.items, pin.source) == (stored["features"], stored["source"])
        assert Query(**stored["search"]).file_name() == path.name
        assert load_config(path.parents[1] / "search.yaml").fetch.searches == path.parent


def test_no_public_name_has_gone(release, outputs):
    offered = set(json.loads((release / "public.json").read_text()))
    assert offered - public_names(outputs.values()) == set()
