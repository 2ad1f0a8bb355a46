import re
import resource
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
import yaml
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

from helpers import UTM, histocover, write_raster
from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.files import load, read_json
from histocover.launch.resources import JobNeeds
from histocover.plan import tiling
from histocover.plan.footprints import find_parents
from histocover.plan.output.work_folder import RUN, Run
from histocover.plan.planner import make_plan
from histocover.plan.tiling import MOST_MAPS, map_pairs, plan_maps
from histocover.raster.blocks import Window
from histocover.raster.tiles import MARGIN

LANDSAT = 7680
corners, sides = st.integers(-90, 90), st.integers(1, 70)
windows = st.builds(lambda r, c, h, w: Window(r, c, r + h, c + w), corners, corners, sides, sides)
regions = st.lists(windows, min_size=1, max_size=5)
tile_sides = st.integers(16, 80)


def maps_of(*footprints, side=100):
    """From (map, box) pairs."""
    listed = [
        (SimpleNamespace(key=f"s{n}", map=m), window) for n, (m, window) in enumerate(footprints)
    ]
    return plan_maps(listed, side, None)


def tiled(footprints, side):
    return maps_of(*(("region", window) for window in footprints), side=side)[0]


def coverage(some):
    world = Window(-200, -200, 200, 200)
    counts = np.zeros(world.shape, int)
    for window in some:
        counts[window.within(world)] += 1
    return counts


def empty_scene(path, side=LANDSAT, bands=6, shift=(0, 0)):
    profile = {"height": side, "width": side, "count": bands, "dtype": "uint16", "nodata": 0}
    place = {"crs": "EPSG:32633", "transform": UTM @ Affine.translation(shift[1], shift[0])}
    with rasterio.open(path, "w", "GTiff", sparse_ok=True, tiled=True, **profile, **place) as scene:
        scene.descriptions = [f"layer{number}" for number in range(bands)]
    return str(path)


def config_file(folder, **config):
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    return folder / "config.yaml"


def planned(folder, **config):
    return make_plan(load_config(config_file(folder, **config))).write()


@given(regions, tile_sides)
def test_each_pixel_of_a_scene_is_in_one_tile_and_no_tile_is_empty(footprints, side):
    cores, covered = [t.core for t in tiled(footprints, side).tiles.values()], coverage(footprints)
    assert coverage(cores).max() == 1
    assert coverage(cores)[covered > 0].all()
    assert all((coverage([core]) * covered).any() for core in cores)


@given(regions, tile_sides)
def test_a_tile_stores_its_margin_and_lists_its_scenes_in_config_order(footprints, side):
    tiles, covered = tiled(footprints, side).tiles.values(), coverage(footprints) > 0
    for tile in tiles:
        needed = covered & (coverage([tile.core.grown(MARGIN)]) > 0)
        assert coverage([tile.stored])[needed].all()
        meeting = [
            n for n, window in enumerate(footprints) if not window.overlap(tile.stored).empty
        ]
        assert tile.scenes == [f"s{n}" for n in meeting]
    owners = Counter(scene for tile in tiles for scene in tile.owns)
    assert owners == {f"s{n}": 1 for n in range(len(footprints))}


def test_tiles_are_numbered_from_the_origin_with_signs():
    tiles = tiled([Window(-1, -101, 1, -99)], 100).tiles.values()
    assert {tile.name: tile.core for tile in tiles} == {
        "r-1_c-2": (-1, -101, 0, -100),
        "r-1_c-1": (-1, -100, 0, -99),
        "r0_c-2": (0, -101, 1, -100),
        "r0_c-1": (0, -100, 1, -99),
    }


@given(regions, tile_sides)
def test_a_far_scene_changes_no_tile(footprints, side):
    before = tiled(footprints, side).tiles
    after = tiled([*footprints, Window(-900, -900, -850, -850)], side).tiles
    assert {place: after[place] for place in before} == before


@given(regions, tile_sides, st.integers(1, 200))
def test_neighbours_are_all_tiles_within_reach(footprints, side, reach):
    whole = tiled(footprints, side)
    tiles = list(whole.tiles.values())
    for tile in tiles[::3]:
        near = [other for other in tiles if not other.core.overlap(tile.core.grown(reach)).empty]
        assert whole.within_reach(tile, reach) == near


@given(st.lists(windows, min_size=1, max_size=12))
def test_parents_overlap_their_child_and_lead_back_to_the_reference(footprints):
    named = {f"s{n}": window for n, window in enumerate(footprints)}
    parents = find_parents(list(named.items()), footprints[0])
    overlapping = {a: {b for b in named if not named[a].overlap(named[b]).empty} for a in named}
    connected, done = {"s0"}, set()
    for _ in named:
        connected = connected.union(*(overlapping[key] for key in connected))
        done |= {key for key in named if set(parents[key]) <= done}
    assert done == named.keys(), "the parents form a cycle"
    for key in named:
        assert set(parents[key]) <= overlapping[key] & connected - {key}
        assert parents[key] or key in overlapping["s0"] or key not in connected


def test_a_row_of_scenes_is_matched_outwards_from_the_reference():
    row = [(name, Window(0, 90 * n, 100, 90 * n + 100)) for n, name in enumerate("abcde")]
    assert find_parents(row, row[1][1]) == {"a": ["b"], "b": [], "c": ["b"], "d": ["c"], "e": ["d"]}


@pytest.mark.parametrize(("count", "pairs"), [(3, "01 02 12"), (6, "01 12 23 34 45 05")])
def test_many_maps_are_compared_in_order_and_end_to_end(count, pairs):
    maps = maps_of(
        *((str(n), Window(0, 0, 9, 9)) for n in range(count)), ("far", Window(50, 50, 60, 60))
    )
    assert [a.name + b.name for a, b, _ in map_pairs(maps[:-1])] == pairs.split()
    assert not list(map_pairs(maps[-2:]))


@pytest.mark.parametrize("names", [["May", "may"], list(map(str, range(MOST_MAPS + 1)))])
def test_too_many_or_too_similar_maps_are_refused(names):
    with pytest.raises(HistocoverError, match="scenes: give at most 200 maps"):
        maps_of(*((name, Window(0, 0, 9, 9)) for name in names))


def test_the_limit_on_tiles_counts_all_maps():
    half = Window(0, 0, 101 * 16, 101 * 16)
    with pytest.raises(HistocoverError, match="more than 20,000 tiles"):
        maps_of(("a", half), ("b", half), side=16)


def test_too_many_tiles_are_refused_without_going_through_every_scene(monkeypatch):
    visited, places = [], tiling.places_in
    monkeypatch.setattr(tiling, "places_in", lambda *given: visited.append(1) or places(*given))
    scenes = [Window(0, n * LANDSAT, LANDSAT, (n + 1) * LANDSAT) for n in range(100)]
    with pytest.raises(HistocoverError, match="more than 20,000 tiles"):
        tiled(scenes, 64)
    assert len(visited) < len(scenes) / 4


@pytest.mark.parametrize(
    ("grid", "shift", "message"),
    [
        ({"resolution": 0.00027}, 0, "grid.resolution: 0.00027 is 111,111 times finer"),
        ({"resolution": 1e-9}, 0, "grid.resolution"),
        ({"resolution": 3, "tile": 256}, 0, "more than 20,000 tiles"),
        ({"tile": 16}, 0, "more than 20,000 tiles"),
        ({"tile": 64}, 0, "grid.tile: 64 pixels is too small"),
        ({"tile": 81920}, 0, "grid.tile"),
        ({"crs": "EPSG:4326", "resolution": 30}, 0, "is in degrees"),
        ({"resolution": 2}, 100_000, "the limit is 1,000,000 a side"),
    ],
)
def test_a_mistyped_grid_is_refused_under_a_cap_on_memory_and_time(tmp_path, grid, shift, message):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    scenes = [empty_scene(tmp_path / f"{n}.tif", shift=(n * shift, 0)) for n in range(2)]
    config = config_file(tmp_path, scenes=scenes, grid=grid)
    assert message in histocover("run", config, ok=False, preexec_fn=cap).output
    assert not (tmp_path / "results").exists()


def needs_of(work, limit=None, on_a_node=False):
    return JobNeeds(
        load(Run, work / RUN),
        lambda name: read_json(work / name),
        SimpleNamespace(memory_limit=limit, is_on_a_node=on_a_node),
    )


TILE = {"map": "region", "tile": "r0_c0"}


def test_needs_grow_with_tile_bands_threads_and_attempt(tmp_path):
    def asked(bands=6, tile=8192, threads=2, attempt=1):
        scene = empty_scene(tmp_path / "scene.tif", bands=bands)
        needs = needs_of(planned(tmp_path, scenes=[scene], grid={"tile": tile}))
        return np.array([needs.memory(TILE, threads, attempt), needs.minutes(TILE, attempt)])

    assert (asked(tile=1024) < asked()).all()
    assert (asked() < asked(bands=12)).all()
    assert asked()[0] < asked(threads=4)[0]
    assert (asked(attempt=3) == 3 * asked()).all()


def test_threads_fit_the_memory_limit_and_what_the_cluster_granted(tmp_path, monkeypatch):
    plan = planned(tmp_path, scenes=[empty_scene(tmp_path / "scene.tif")])
    free = needs_of(plan)
    assert free.threads(TILE) == 8
    for threads in range(1, 9):
        enough = free.memory(TILE, threads, 1)
        assert needs_of(plan, enough).threads(TILE) == threads
        assert needs_of(plan, enough - 1).threads(TILE) == max(threads - 1, 1)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert needs_of(plan, on_a_node=True).threads(TILE) == 3
    assert needs_of(plan).threads(TILE) == 8


def test_a_tiles_jobs_read_the_same_plan_however_many_scenes_lie_elsewhere(tmp_path):
    scenes = [empty_scene(tmp_path / f"{n}.tif", shift=(0, 30_000 * n)) for n in range(8)]

    def seen(count):
        plan = planned(tmp_path, scenes=scenes[:count]) / "plan"
        rules = ("ingest", "histogram", "cube", "classify", "generalize")
        tile = read_json(plan / "tiles" / "region/r0_c0.json")
        names = [f"scenes/{tile['scenes'][0]}", "neighbours/region/r0_c0"]
        names += [f"settings/{rule}" for rule in rules]
        return tile, [read_json(plan / f"{name}.json") for name in names]

    assert seen(1) == seen(8)


def test_a_memory_limit_gives_snakemakes_jobs_fewer_threads(tmp_path):
    config = config_file(tmp_path, scenes=[empty_scene(tmp_path / "scene.tif")])
    options = ("--dry-run", "--cores", "8", "--resources", "mem_mb=1500")
    threads = re.findall(r"threads: (\d+)", histocover("run", config, *options).output)
    assert set(threads) == {"3"}


def test_snakemake_can_follow_a_long_chain_of_normalized_scenes(tmp_path):
    scenes = [empty_scene(tmp_path / f"{n}.tif", 20, 3, (0, -15 * n)) for n in range(520)]
    config = config_file(tmp_path, scenes=scenes, normalize={"method": "regrade", "to": "519"})
    assert re.search(r"normalize +520", histocover("run", config, "--dry-run").output)


def test_a_readers_doubt_is_among_the_runs_warnings_once(tmp_path):
    random = np.random.default_rng(0)
    write_raster(tmp_path / "scene.tif", random.integers(1, 999, (3, 40, 40), "uint16"))
    write_raster(tmp_path / "old.tif", random.integers(0, 4, (40, 40), "uint8"), nodata=255)
    config = config_file(tmp_path, scenes=["scene.tif"], labels="old.tif")
    warnings = make_plan(load_config(config)).warnings
    assert sum("the code 0 was taken as a class" in warning for warning in warnings) == 1


def test_planning_again_with_automatic_periods_changes_no_file(tmp_path):
    random = np.random.default_rng(0)
    for day in ("2022-04-15", "2022-08-15"):
        write_raster(tmp_path / f"{day}.tif", random.integers(1, 999, (3, 40, 40), "uint16"))
    config = {"scenes": ["2022*.tif"], "composite": {"method": "median", "periods": "auto"}}
    contents = []
    for _ in range(2):
        planned(tmp_path, **config)
        files = (tmp_path / "results/work/plan").rglob("*.json")
        contents.append({file: file.read_text() for file in files})
    assert contents[0] == contents[1]
