"""From a config to a plan. No pixel of a scene is read."""

from collections.abc import Iterable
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
from histocover.model.model import Baseline, ClassifyOptions, Context, Model, Polygon
from histocover.model.saved import read_saved_model
from histocover.plan import fitting
from histocover.plan.assignment import plan_assignment
from histocover.plan.changes import plan_changes
from histocover.plan.class_limits import check_class_counts
from histocover.plan.class_names import check_class_names
from histocover.plan.following import plan_following
from histocover.plan.footprints import Footprints, doubt_pixel_area, find_parents, place_scenes
from histocover.plan.groups import with_rasters
from histocover.plan.label_maps import PlacedLabels, place_labels, read_labels
from histocover.plan.logged import logged_warnings
from histocover.plan.output.versions import Versions
from histocover.plan.output.work_folder import ALL_TILES, Row
from histocover.plan.periods import CHOSEN, assign_periods, new_composite
from histocover.plan.plan import Plan
from histocover.plan.remote.fetch_options import FetchOptions
from histocover.plan.samples import plan_labels, plan_reference
from histocover.plan.scenes import bands_in_use, doubt_scales, known_bands, list_scenes, with_bands
from histocover.plan.series import Series, doubt_baseline, find_series
from histocover.plan.tiling import check_reach, plan_maps
from histocover.raster.access import gdal_settings
from histocover.raster.grid import Grid
from histocover.report.summary import MapFacts, RunFacts, SceneFacts, UnreadScene
from histocover.sources.placement import footprint, outline
from histocover.stack.compositor import IngestJob
from histocover.stack.derive_job import DeriveJob
from histocover.stack.group import Optical
from histocover.stack.maps import Map
from histocover.stack.periods import FALLBACK
from histocover.stack.scenes import SceneRecord

_HALOS_IN_REACH = 8
_OUTLINE_POINTS = 32


@gdal_settings()
def make_plan(config: Config, options: FetchOptions | None = None) -> Plan:
    """List the scenes, fetch what is remote, and choose the grid and tiles."""
    with logged_warnings() as logged:
        return _plan(config, options, logged)


def _plan(config: Config, options: FetchOptions | None, logged: list[str]) -> Plan:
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
    listed = [with_bands(record, bands, versions) for record in listed]
    footprints, key = place_scenes(listed, config.grid, warnings), ""
    label_files = read_labels(config)

    def series_of(footprints: Footprints) -> tuple[list[Series], PlacedLabels]:
        placed = place_labels(config.label_files, label_files, footprints.dates, config.years)
        return find_series(footprints, config.change, model, placed.counts), placed

    # All that is fitted comes from the baselines, so that a new year changes no earlier map.
    series, _ = series_of(footprints)
    baselines = [one.baseline for one in series]
    if not fit:
        work = config.output / "work"
        composite, key = new_composite(config.composite, footprints.of_maps(baselines), work)
        fit = fitting.new_fit(config, listed, composite)
    composite = fit.space.stack.optical.composite
    in_region = footprints.listed
    footprints, periods = assign_periods(composite, footprints, config, baselines, warnings)
    series, labels = series_of(footprints)
    of_baselines = footprints.of_maps([one.baseline for one in series])
    stack = with_rasters(fit.space.stack, config, of_baselines, model, warnings)
    fit = replace(fit, space=replace(fit.space, stack=stack))
    if not fit.matching:
        doubt_scales(listed, warnings)
    if config.generalize.needs_pixel_area:
        doubt_pixel_area(footprints, warnings)
    maps = plan_maps(footprints.scenes, config.grid.tile, footprints.region)
    credits = fetcher.credits if fetcher else []
    plan = Plan(config, typed, credits, fit, footprints, periods, maps, series, warnings, versions)
    check_class_counts(plan, model, label_files)
    plan.put_stamp("all", plan.other_inputs)

    _plan_scenes(
        plan, model, next((record for record in listed if record.scene.name == fit.target), None)
    )
    _plan_maps(plan)
    _plan_stack(plan, model)
    if key:
        plan.put(CHOSEN, (key, fit.space.stack.optical.composite))
    plan.choices["fitted"] = not model
    if model:
        fitting.check_resolution(model, fitting.pixel_metres(footprints.pixel_area), warnings)
        warnings += doubt_baseline(series, footprints.dates, model)
    else:
        _plan_fit(plan)
    generalizing = _plan_classes(plan, model, labels)
    _plan_publishing(plan)
    plan_following(plan, generalizing)
    pairs = plan_changes(plan, generalizing)
    warnings += logged
    _plan_report(plan, pairs, in_region)
    return plan


def _plan_scenes(plan: Plan, model: Model | None, target: SceneRecord | None) -> None:
    records = {record.key: record for record in [*plan.listed, *filter(None, [target])]}
    for key, record in records.items():
        # The key follows the versions of the scene's files, so this file is also their stamp.
        plan.put(f"plan/scenes/{key}.json", record, version=key)
    plan.put("plan/lists/scenes.json", _scene_rows(record.key for record in plan.listed))
    plan.destriped = [key for key, record in records.items() if record.detectors]

    of_baselines = plan.footprints.of_maps([tiled.name for tiled in plan.baselines])
    judged = [target] if target else of_baselines.listed
    bands = model.space.stack.optical.bands if model else known_bands(judged)
    plan.choices["rescaled"] = not bands
    if bands:
        plan.put("fit/bands.json", Optical(bands))
    else:
        plan.put("plan/lists/measured.json", _scene_rows(record.key for record in judged))

    plan.choices["normalized"] = bool(plan.fit.matching)
    plan.choices["target_sampled"] = bool(plan.fit.matching and target)
    if not plan.fit.matching:
        return
    if target:
        plan.put("plan/lists/target.json", _scene_rows([target.key]))
        place = target.scene
    elif model and model.target:
        plan.put("fit/target.json", sample := model.target)
        place = replace(
            plan.listed[0].scene, name=sample.scene, grid=sample.grid, window=sample.window
        )
    grid = plan.footprints.grid
    windows = [(record.key, footprint(record.scene, grid)) for record in plan.listed]
    for key, parents in find_parents(windows, footprint(place, grid)).items():
        plan.put(f"plan/parents/{key}.json", _scene_rows(parents))
    plan.put_settings("normalize", plan.fit.matching)


def _scene_rows(keys: Iterable[str]) -> list[Row]:
    return [{"scene": key} for key in keys]


def _plan_maps(plan: Plan) -> None:
    for tiled in plan.maps:
        dates = plan.footprints.dates[tiled.name]
        places = [tile.name for tile in tiled.tiles.values()]
        described = Map(tiled.name, tiled.key, tuple(dates), tiled.window, tuple(places))
        plan.put(f"plan/maps/{tiled.key}.json", described)
        for tile in tiled.tiles.values():
            tile.periods = [plan.periods[key] for key in tile.scenes]
            plan.put(f"plan/tiles/{tiled.key}/{tile.name}.json", tile)
    plan.put(ALL_TILES, plan.tiles)
    plan.put("plan/lists/baselines.json", [row for tiled in plan.baselines for row in tiled.rows])
    plan.choices["clipped"] = bool(plan.footprints.region)
    if plan.footprints.region:
        plan.put("plan/region.wkb", plan.footprints.region.wkb)


def _plan_stack(plan: Plan, saved: Model | None) -> None:
    stack = plan.fit.space.stack
    once = not saved or saved.days_count_once
    plan.put_settings("ingest", IngestJob(plan.footprints.grid, stack.optical.composite, once))
    for name, group in stack.stored_groups.items():
        plan.put_settings(name, DeriveJob.of(group), script="derive")
        plan.put_stamp(name, group.files())


def _plan_fit(plan: Plan) -> None:
    config, fit = plan.config, plan.fit
    context = Context(
        fit.units,
        fitting.pixel_metres(plan.footprints.pixel_area),
        config.cluster.method,
        config.cluster.out_of_range,
        tuple(Polygon(*polygon) for polygon in config.cluster.polygons.items()),
        fit.matching,
        config.model_dump(mode="json", include={"composite", "quantize", "texture", "cluster"}),
        tuple(
            Baseline.of(tiled.name, plan.footprints.dates[tiled.name]) for tiled in plan.baselines
        ),
    )
    plan.put_settings(
        "histogram", FeatureSpace(fit.space.stack.with_group(Optical(())), fit.space.axes)
    )
    plan.put_settings("quantize", config.quantize)
    # The mixture takes its sums from the sample.
    plan.put_settings("cube", CubeOptions(with_sums=config.cluster.method != "mixture"))
    plan.put_settings("cluster", ClusterJob(config.cluster, context))


def _plan_classes(plan: Plan, model: Model | None, labels: PlacedLabels) -> GeneralizeJob:
    config, leave = plan.config, plan.fit.out_of_range != "nearest"
    plan.put_settings("classify", ClassifyOptions(leave, _rasters(config)))
    plan_labels(plan, model, labels)
    plan_assignment(plan, model)
    plan_reference(plan)
    naming = config.reference if plan.choices["named"] else None
    plan.put_settings("legend", LegendJob(config.legend, leave, naming, config.corrections))
    plan.put_stamp("legend", [config.legend] if config.legend else [])

    section = config.generalize
    pixel_area = plan.footprints.pixel_area if section.needs_pixel_area else None
    halo = first_halo(section.largest_minimum(pixel_area), section.order)
    reach = max(config.grid.tile, _HALOS_IN_REACH * halo)
    check_reach(plan.maps, reach)
    for tiled in plan.maps:
        for tile in tiled.tiles.values():
            near = [
                {"tile": other.name}
                for other in tiled.within_reach(tile, reach)
                if other is not tile
            ]
            plan.put(f"plan/neighbours/{tiled.key}/{tile.name}.json", near)
    job = GeneralizeJob(section, pixel_area, reach, config.corrections)
    plan.put_settings("generalize", job)
    return job


def _rasters(config: Config) -> tuple[str, ...]:
    return "clusters", *(
        name for name in ("confidence", "out_of_range") if getattr(config.publish, name)
    )


def _plan_publishing(plan: Plan) -> None:
    config, rasters = plan.config, ["landcover", *_rasters(plan.config)]
    plan.put_settings("vectorize", config.generalize.connectivity)
    files = [
        *(f"{raster}.tif" for raster in rasters),
        "landcover.tif.aux.xml",
        "landcover.qml",
        "areas.csv",
    ]
    files += ["clusters.tif.aux.xml", "clusters.qml"]
    files += ["landcover.gpkg"] * config.publish.polygons
    files += ["composite.tif"] * config.publish.composite
    plan.results = {
        name: f"staged/{name}" for name in ("legend.csv", "summary.json", "report.html")
    }
    plan.results["model.json"] = (
        "fit/taught_model.json" if plan.choices["taught"] else "fit/model.json"
    )
    for tiled in plan.maps:
        plan.results |= {
            f"maps/{folder_name(tiled.name)}/{file}": f"staged/maps/{tiled.key}/{file}"
            for file in files
        }


def _plan_report(
    plan: Plan, pairs: list[tuple[str, str, int]], in_region: list[SceneRecord]
) -> None:
    """`in_region` are all scenes that reach it, in season or not."""
    versions = {name: metadata.version(name) for name in ("histocover", "snakemake")}
    grid, periods = plan.footprints.grid, plan.fit.space.stack.optical.composite.periods
    names = {key: None if n == FALLBACK else periods[n].name for key, n in plan.periods.items()}
    facts = RunFacts(
        plan.typed,
        grid,
        plan.fit.space.stack.optical.composite,
        plan.choices["taught"],
        {record.key: _facts(record, grid, names[record.key]) for record in plan.listed},
        [
            UnreadScene(record.scene.name, record.map, record.scene.sensor, record.scene.date)
            for record in in_region
            if record.key not in plan.periods
        ],
        [MapFacts(tiled.name, tiled.window, len(tiled.tiles)) for tiled in plan.maps],
        pairs,
        {n: s.towards_baseline(n) for s in plan.series for n in s.maps if n != s.baseline},
        [(file, plan.versions.checksum(file)) for file in plan.other_inputs],
        {**versions, "gdal": rasterio.__gdal_version__},
        plan.warnings,
        plan.credits,
    )
    plan.put_settings("summarize", facts)
    plan.put_settings("report", [len(tiled.tiles) for tiled in plan.maps])


def _facts(record: SceneRecord, grid: Grid, period: str | None) -> SceneFacts:
    scene, points = record.scene, outline(record.scene, grid)
    step = max(len(points) // _OUTLINE_POINTS, 1)
    points = [(round(x, 1), round(y, 1)) for x, y in points[::step]]
    about = scene.sensor, scene.date, period, scene.units, scene.notes, scene.left_out
    return SceneFacts(scene.name, record.map, *about, points, list(map(Path, scene.files)))
