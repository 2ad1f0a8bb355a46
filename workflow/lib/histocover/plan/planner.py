"""From a config to a plan. No pixel of a scene is read."""

from dataclasses import replace
from importlib import metadata
from pathlib import Path

import rasterio

from histocover.config.cluster import ClusterJob
from histocover.config.generalize import GeneralizeJob
from histocover.config.reference import LegendJob
from histocover.config.root import Config
from histocover.config.scenes import folder_name
from histocover.methods.generalization import first_halo
from histocover.methods.histogram3d.cube import CubeOptions
from histocover.model.feature_space import FeatureSpace
from histocover.model.model import ClassifyOptions, Context, Model, Polygon
from histocover.model.saved import read_saved_model
from histocover.plan import fitting
from histocover.plan.assignment import plan_assignment
from histocover.plan.changes import plan_changes
from histocover.plan.class_names import check_class_names
from histocover.plan.footprints import doubt_pixel_area, find_parents, place_scenes
from histocover.plan.groups import with_rasters
from histocover.plan.output.versions import Versions
from histocover.plan.periods import CHOSEN, assign_periods, new_composite
from histocover.plan.plan import ONCE, Plan
from histocover.plan.remote.fetch_options import FetchOptions
from histocover.plan.samples import plan_labels, plan_reference
from histocover.plan.scenes import bands_in_use, doubt_scales, known_bands, list_scenes, with_bands
from histocover.plan.tiling import check_reach, plan_maps
from histocover.raster.access import gdal_settings
from histocover.raster.grid import Grid
from histocover.report.summary import MapFacts, RunFacts, SceneFacts
from histocover.sources.placement import footprint, outline
from histocover.stack.compositor import IngestJob
from histocover.stack.derive_job import DeriveJob
from histocover.stack.group import Optical
from histocover.stack.periods import FALLBACK
from histocover.stack.scenes import SceneRecord

_HALOS_IN_REACH = 8
_OUTLINE_POINTS = 32


@gdal_settings()
def make_plan(config: Config, options: FetchOptions | None = None) -> Plan:
    model = read_saved_model(config.model) if config.model else None
    # New labels make a new model, whatever the saved one was.
    settled = config.generalize.settled(model.format if model and not config.labels else None)
    config = config.model_copy(update={"generalize": settled})
    typed, fetcher = config, None
    if not config.is_local:
        from histocover.plan.remote.fetching import Fetcher

        fetcher = Fetcher(config, model, options or FetchOptions())
    listed = list_scenes(config, model, fetcher.scenes() if fetcher else {})
    warnings, versions = list[str](), Versions(config.output.resolve())
    fit = fitting.saved_fit(config, model, listed, warnings) if model else None
    bands = fit.space.stack.optical.band_names if fit else bands_in_use(listed, warnings)
    config = fetcher.fetch(listed, bands) if fetcher else config
    check_class_names(config, model)
    listed = [with_bands(each, bands, versions) for each in listed]
    footprints, key = place_scenes(listed, config.grid, warnings), ""
    if not fit:
        composite, key = new_composite(config.composite, footprints, config.output / "work")
        fit = fitting.new_fit(config, listed, composite)
    footprints, periods = assign_periods(
        fit.space.stack.optical.composite, footprints, bool(model), warnings
    )
    stack = with_rasters(fit.space.stack, config, footprints, warnings)
    fit = replace(fit, space=replace(fit.space, stack=stack))
    if not fit.matching:
        doubt_scales(listed, warnings)
    if config.generalize.needs_pixel_area:
        doubt_pixel_area(footprints, warnings)
    maps = plan_maps(footprints.scenes, config.grid.tile, footprints.region)
    credits = fetcher.credits if fetcher else []
    plan = Plan(config, typed, credits, fit, footprints, periods, maps, warnings, versions)
    for file in plan.other_inputs:
        versions.of(file)

    _plan_scenes(plan, model, next((e for e in listed if e.scene.name == fit.target), None))
    _plan_stack(plan)
    if key:
        plan.put(CHOSEN, (key, fit.space.stack.optical.composite))
    if model:
        fitting.check_resolution(model, fitting.pixel_metres(footprints.pixel_area), warnings)
    else:
        _plan_fit(plan)
    generalizing = _plan_classes(plan, model)
    _plan_publishing(plan)
    _plan_report(plan, plan_changes(plan, generalizing))
    return plan


def _plan_scenes(plan: Plan, model: Model | None, target: SceneRecord | None) -> None:
    read = {each.key: each for each in [*plan.listed, *filter(None, [target])]}
    for key, each in read.items():
        plan.put(f"plan/scenes/{key}.json", each, version=key)
    plan.add("destripe", [key for key, each in read.items() if each.detectors])

    judged = [target] if target else plan.listed
    if bands := model.space.stack.optical.bands if model else known_bands(judged):
        plan.put("fit/bands.json", Optical(bands))
    else:
        plan.add("value_range", [each.key for each in judged])
        plan.add("rescale", ONCE, also=plan.jobs["value_range"])

    if not plan.fit.matching:
        return
    if target:
        plan.put("plan/target.json", [target.key])
        plan.add("sample_target", ONCE, also=target.key)
        place = target.scene
    elif model and model.target:
        plan.put("fit/target.json", sample := model.target)
        place = replace(
            plan.listed[0].scene, name=sample.scene, grid=sample.grid, window=sample.window
        )
    windows = [(each.key, footprint(each.scene, plan.footprints.grid)) for each in plan.listed]
    for key, parents in find_parents(windows, footprint(place, plan.footprints.grid)).items():
        plan.put(f"plan/parents/{key}.json", parents)
    plan.add("normalize", [each.key for each in plan.listed], plan.fit.matching)


def _plan_stack(plan: Plan) -> None:
    for each in plan.maps:
        tiles = [tile.name for tile in each.tiles.values()]
        plan.put(f"plan/maps/{each.key}.json", {"box": each.window, "tiles": tiles})
        for tile in each.tiles.values():
            tile.periods = [plan.periods[key] for key in tile.scenes]
            plan.put(f"plan/tiles/{tile.name}.json", tile)
    if plan.footprints.region:
        plan.put("plan/region.wkb", plan.footprints.region.wkb)
    optional = bool(plan.footprints.region), bool(plan.fit.matching)
    job = IngestJob(plan.footprints.grid, plan.fit.space.stack.optical.composite)
    plan.add("ingest", plan.tiles, job, also=optional)
    for name, maker in plan.fit.space.stack.stored_groups.items():
        plan.add(name, plan.tiles, DeriveJob.of(maker))


def _plan_fit(plan: Plan) -> None:
    config, fit = plan.config, plan.fit
    context = Context(
        fit.units,
        fitting.pixel_metres(plan.footprints.pixel_area),
        config.cluster.method,
        config.cluster.out_of_range,
        tuple(Polygon(*each) for each in config.cluster.polygons.items()),
        fit.matching,
        config.model_dump(mode="json", include={"composite", "quantize", "texture", "cluster"}),
    )
    plan.add(
        "histogram",
        plan.tiles,
        FeatureSpace(fit.space.stack.with_group(Optical(())), fit.space.axes),
    )
    plan.add("quantize", ONCE, config.quantize, also=plan.tiles)
    # The mixture takes its sums from the sample.
    plan.add("cube", plan.tiles, CubeOptions(with_sums=config.cluster.method != "mixture"))
    plan.add("cluster", ONCE, ClusterJob(config.cluster, context), also=plan.tiles)


def _plan_classes(plan: Plan, model: Model | None) -> GeneralizeJob:
    config, reference = plan.config, plan.config.reference
    leave = plan.fit.out_of_range != "nearest"
    plan.add("classify", plan.tiles, ClassifyOptions(leave, _rasters(config)))
    taught = plan_labels(plan, model)
    corrected = plan_assignment(plan, model, taught)
    naming = reference if reference and reference.names_clusters else None
    legend = LegendJob(config.legend, leave, naming, config.corrections)
    plan.add("legend", ONCE, legend, also=[taught, plan_reference(plan), corrected])

    section = config.generalize
    pixel_area = plan.footprints.pixel_area if section.needs_pixel_area else None
    halo = first_halo(section.largest_minimum(pixel_area), section.order)
    reach = max(config.grid.tile, _HALOS_IN_REACH * halo)
    check_reach(plan.maps, reach)
    for each in plan.maps:
        for tile in each.tiles.values():
            near = [other.name for other in each.within_reach(tile, reach) if other is not tile]
            plan.put(f"plan/neighbours/{tile.name}.json", near)
    job = GeneralizeJob(section, pixel_area, reach)
    plan.add("generalize", plan.tiles, job, also=[taught, "assign" in plan.jobs])
    return job


def _rasters(config: Config) -> tuple[str, ...]:
    return "clusters", *(n for n in ("confidence", "out_of_range") if getattr(config.publish, n))


def _plan_publishing(plan: Plan) -> None:
    config, keys = plan.config, [each.key for each in plan.maps]
    rasters = ["landcover", *_rasters(config)]
    plan.add(
        "publish",
        [f"{key}_{raster}" for key in keys for raster in rasters],
        also="predict" in plan.jobs,
    )
    plan.add("publish_composite", keys * config.publish.composite)
    plan.add("tabulate", keys)
    plan.add("vectorize", keys * config.publish.polygons, config.generalize.connectivity)
    files = [*(f"{r}.tif" for r in rasters), "landcover.tif.aux.xml", "landcover.qml", "areas.csv"]
    files += ["clusters.tif.aux.xml", "clusters.qml"]
    files += ["landcover.gpkg"] * config.publish.polygons
    files += ["composite.tif"] * config.publish.composite
    plan.results = {n: f"staged/{n}" for n in ("legend.csv", "summary.json", "report.html")}
    plan.results["model.json"] = f"fit/{'taught_' * ('predict' in plan.jobs)}model.json"
    for each in plan.maps:
        plan.results |= {
            f"maps/{folder_name(each.name)}/{f}": f"staged/maps/{each.key}/{f}" for f in files
        }


def _plan_report(plan: Plan, pairs: list[tuple[str, str, int]]) -> None:
    versions = {name: metadata.version(name) for name in ("histocover", "snakemake")}
    known = plan.fit.space.stack.optical.composite.periods
    names = {key: None if n == FALLBACK else known[n].name for key, n in plan.periods.items()}
    facts = RunFacts(
        plan.typed,
        plan.footprints.grid,
        plan.fit.space.stack.optical.composite,
        "predict" in plan.jobs,
        {each.key: _facts(each, plan.footprints.grid, names[each.key]) for each in plan.listed},
        [MapFacts(each.name, each.window, len(each.tiles)) for each in plan.maps],
        pairs,
        plan.other_inputs,
        {**versions, "gdal": rasterio.__gdal_version__},
        plan.warnings,
        plan.credits,
    )
    plan.add("summarize", ONCE, facts)
    plan.add("report", ONCE, [len(each.tiles) for each in plan.maps])


def _facts(listed: SceneRecord, grid: Grid, period: str | None) -> SceneFacts:
    scene, points = listed.scene, outline(listed.scene, grid)
    step = max(len(points) // _OUTLINE_POINTS, 1)
    points = [(round(x, 1), round(y, 1)) for x, y in points[::step]]
    about = scene.sensor, scene.date, period, scene.units, scene.notes, scene.left_out
    return SceneFacts(scene.name, listed.map, *about, points, list(map(Path, scene.files)))
