"""Planning a project that searches the catalogue on loopback. No job is run."""

import copy
import json
from contextlib import suppress

from helpers import UTM
from histocover.config.load import load_config
from histocover.plan.planner import make_plan
from histocover.plan.remote.fetch_options import FetchOptions, NotPlanned
from runs import Project
from stac_items import (
    degrees_of,
)

REGION = degrees_of(140, 140, 240, 240)


BOUNDS = (*UTM @ (0, 512), *UTM @ (512, 0))


def project_of(server, folder, region=REGION, config=None, **keys):
    entry = {"catalogue": server.api, "collection": "sentinel-2-l2a", "dates": 2024, **keys}
    return Project(folder, **{"scenes": [entry], "grid": {"region": region}, **(config or {})})


def planned(project, goal="map", search_again=False):
    with suppress(NotPlanned):
        return make_plan(load_config(project.config), FetchOptions(goal, search_again))


def names(plan):
    return [each.scene.name for each in plan.listed]


def like(item, name, **properties):
    return {**copy.deepcopy(item), "id": name, "properties": item["properties"] | properties}


def write_region(path, shape):
    feature = {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return path
