"""Writes config/README.md from the config's schema, with an example of each key."""

import json
from pathlib import Path

from histocover.config.catalogue import Search
from histocover.config.problems import sections_in
from histocover.config.root import Config

TARGET = Path(__file__).parents[1] / "config" / "README.md"
HEAD = """\
<!-- Written by docs/config_reference.py, from workflow/lib/histocover/config/. -->

# Config reference

A config is a YAML file that tells a run what to map and how. `histocover init` writes one for you,
and [config.yaml](config.yaml) is that of the demo. Only `scenes` is needed. Each example below can
be added to a config as it stands, and shows settings that you might want, not the defaults.

Paths are relative to the config, and may hold `~` or backslashes. A key that is unknown or
repeated is an error, and so is one that the chosen method cannot use. In the tables, `mask.widen`
stands for the key `widen` within `mask`.
"""
SEARCH = (
    "To search a [catalogue](../docs/catalogues.md), give these keys in place of a path. "
    "The search looks in `grid.region`."
)
# For each key of the config: the page that explains it, and an example.
SECTIONS = {
    "title": ("report.md", "title: Land cover of the Kafa Zone, 2024"),
    "scenes": (
        "inputs.md",
        """\
scenes:
  - downloads/                          # every scene in this folder
  - path: june.tif
    date: 2024-06-14
    bands: {red: 3, nir: 4, swir1: 5}
    mask: {path: clouds.tif, widen: 2}""",
    ),
    "years": ("tasks/monitor.md", "years: {start: 09-01}   # crop years; or `years: true`"),
    "output": ("outputs.md", "output: maps-2024"),
    "grid": (
        "inputs.md#grid-and-region",
        "grid: {region: county.gpkg, crs: EPSG:32633, resolution: 20}   # pixels of 20 m",
    ),
    "model": ("outputs.md#modeljson", "model: model.json"),
    "composite": ("composites.md", "composite: {method: median, periods: 4}   # four seasons"),
    "normalize": (
        "methods/regrading.md#normalizing-the-scenes-of-a-run",
        "normalize: {method: regrade, to: june}   # match all scenes to june.tif",
    ),
    "quantize": ("methods/fhq.md", "quantize: {peak: land}   # for a scene that is mostly sea"),
    "texture": ("methods/texture.md", "texture: {band: nir, window: 5}"),
    "features": (
        "features.md",
        """\
features:
  elevation: dem.tif
  layers: {rain: rainfall.tif}""",
    ),
    "cluster": ("methods/clustering.md", "cluster: {classes: 24, axes: [ndvi, swir1, texture]}"),
    "labels": (
        "labels.md",
        """\
labels:
  - {path: plots.gpkg, field: cover}
  - path: worldcover.tif
    classes: {Shrubland: Grassland, 70: null}   # merge one class, and drop another""",
    ),
    "legend": ("legend.md", "legend: legend.csv"),
    "corrections": ("legend.md#corrections", "corrections: {path: edits.gpkg, layer: fixes}"),
    "reference": ("accuracy-assessment.md", "reference: {path: sample.gpkg}"),
    "generalize": (
        "methods/generalization.md",
        """\
generalize:
  min_area: 1 ha                  # no patch below a hectare,
  class_min_area: {Water: 2 px}   # except for ponds
  order: 2                        # a little less smoothing""",
    ),
    "change": (
        "tasks/monitor.md#find-more-change-or-less",
        "change: {baseline: 2020, forbid: [{from: Town, to: Forest}]}",
    ),
    "publish": ("outputs.md#optional-files", "publish: {polygons: true, confidence: true}"),
    "fetch": (
        "catalogues.md#fetching",
        "fetch: {folder: ~/scratch/fetched, connections: 4}   # for a slow line",
    ),
}


def keys(annotation, searches=True, prefix=""):
    """Each key below a field, with its own field. Of a key that several kinds have, the first."""
    found = {}
    for section in sections_in(annotation):
        if searches or not issubclass(section, Search):
            for name, field in section.model_fields.items():
                key = prefix + (field.alias or name)
                found = found | {key: field} | keys(field.annotation, searches, f"{key}.") | found
    return found


def default(field):
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, {}, ()):
        return ""
    return "`{}`".format(json.dumps(field.default, default=str).replace('"', ""))


def meaning(field):
    bounds = [getattr(b, end) for b in field.metadata for end in ("ge", "le") if hasattr(b, end)]
    span = " It may be from {:,.10g} to {:,.10g}.".format(*bounds) if len(bounds) == 2 else ""
    return " ".join(field.description.split()) + span


def table(fields):
    rows = [f"| `{key}` | {default(field)} | {meaning(field)} |" for key, field in fields.items()]
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])


def paragraphs(name, field):
    page, example = SECTIONS[name]
    own = keys(field.annotation, searches=False)
    usual = f" The default is {default(field)}." if default(field) and not own else ""
    yield f"## {name}"
    yield f"{meaning(field)}{usual} [More on this](../docs/{page})."
    yield f"```yaml\n{example}\n```"
    if own:
        yield table(own)
    if searched := {key: each for key, each in keys(field.annotation).items() if key not in own}:
        yield SEARCH
        yield table(searched)


def reference():
    contents = " · ".join(f"[{name}](#{name})" for name in Config.model_fields)
    sections = [text for pair in Config.model_fields.items() for text in paragraphs(*pair)]
    return "\n\n".join([HEAD.rstrip(), contents, *sections]) + "\n"


if __name__ == "__main__":
    TARGET.write_text(reference(), encoding="utf-8")
