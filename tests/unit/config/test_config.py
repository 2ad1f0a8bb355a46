"""Configs as people save them, and their mistakes."""

from pathlib import Path

import numpy as np
import pytest
import yaml
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

from helpers import histocover
from histocover.config.load import load_config
from histocover.config.root import Config
from histocover.errors import HistocoverError
from histocover.plan.planner import make_plan
from runs import example_part

SCENE = "scenes: [scene.tif]\n"
BOMB = "a: &a [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"{new}: &{new} [{', '.join([f'*{old}'] * 9)}]\n"
    for old, new in zip("abcdefghijk", "bcdefghijkl", strict=True)
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("config")
    example_part(folder / "scene.tif")
    (folder / "données" / "maps").mkdir(parents=True)
    example_part(folder / "données" / "maps" / "été.tif")
    (folder / "notes.tif").write_text("no raster")
    return folder


def planned(folder, text, encoding="utf-8"):
    (folder / "config.yaml").write_bytes(text.encode(encoding))
    plan = make_plan(load_config(folder / "config.yaml"))
    plan.check_output()
    return plan


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_config_saved_on_windows(folder, encoding):
    text = "# Région d'été\r\nscenes:\r\n  - données\\maps\\été.tif\r\ncluster:\r\n"
    config = planned(folder, text, encoding).config
    assert config.scenes[0].path == folder / "données" / "maps" / "été.tif"
    assert config.output == folder / "results"


def test_paths_are_the_same_from_any_folder(folder, monkeypatch):
    (folder / "données" / "up.yaml").write_text("scenes: [../scene.tif]")
    monkeypatch.chdir(folder / "données" / "maps")
    config = load_config(Path("../up.yaml"))
    assert config == load_config(folder / "données" / "up.yaml")
    assert config.scenes[0].path == folder / "scene.tif"


def test_a_config_pasted_from_a_web_page(folder):
    text = "scenes:\xa0\n\xa0\xa0-\xa0scene.tif\ncluster:\xa0{p:\xa03,\xa0classes: 5}\n"
    assert planned(folder, text).config.cluster.classes == 5


def test_names_are_the_same_however_their_accents_are_typed(folder):
    text = "scenes: [{path: scene.tif, map: e\u0301te\u0301}, {path: scene.tif, map: ป่าไม้}]\n"
    (folder / "names.csv").write_text("cluster,name\n1,Forêt", encoding="utf-8")
    config = planned(
        folder, text + "legend: names.csv\ngeneralize: {protect: [Fore\u0302t]}"
    ).config
    assert [entry.map for entry in config.scenes] == ["été", "ป่าไม้"]
    assert config.generalize.protect == ("Forêt",)


def test_the_home_folder_and_names_that_look_like_numbers(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    names = ["2020", "2020-06-01", "no", "010", "2020_01", "2020.10"]
    text = "scenes:\n" + "".join(f"  - {{path: ~/scene.tif, map: {name}}}\n" for name in names)
    assert [each.name for each in planned(folder, text).maps] == names


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs at least `scenes"),
        ("scenes: []", "scenes: is empty"),
        ("output: x", "scenes: is missing"),
        (SCENE + "clutser: {}", "clutser: unknown key. Write 'cluster'"),
        (SCENE + "cluster: {clases: 3}", "cluster.clases: unknown key. Write 'classes'"),
        (SCENE + "classes: 8", "classes: unknown key here. It belongs under cluster"),
        (SCENE + "mask: {}", "mask: unknown key here. It belongs under scenes"),
        (SCENE + "cluster: {classes:8}", "Put a space after the colon"),
        (SCENE + "generalize: {min_area: 0,5 ha}", "write decimals with a point"),
        (SCENE + "generalize: {min_area: 0.5}", "min_area: 0.5 has no unit"),
        (SCENE + "reference: a.gpkg", "reference: should be a mapping such as {path: "),
        (SCENE + "texture: none", "texture: should be a mapping such as {band: "),
        (SCENE + "grid: {resolution: 30 m}", "should be a valid number, not '30 m'"),
        (SCENE + "cluster: {classes: 251}", "cluster.classes: .* 250"),
        (SCENE + "cluster: {p: 0}", "cluster.p: should be auto or a whole number"),
        (SCENE + "cluster: {axes: [red, nri]}", "cluster.axes: .* no band 'nri'.* Write nir"),
        (SCENE + "cluster: {axes: [nd(red,pan)]}", "cluster.axes: .* no band 'pan'"),
        (SCENE + "cluster: {method: polygons}", "needs polygons"),
        (SCENE + "cluster: {method: peaks, seed: 1}", "seed has no effect with method peaks"),
        (SCENE + "texture: {band: pan}", "texture.band: .* no band 'pan'"),
        (SCENE + "quantize: {peak: {pan: land}}", "quantize: .* no band 'pan'"),
        (SCENE + "generalize: {min_area: 3 acres}", "generalize.min_area: .* is no area"),
        (SCENE + "generalize: {min_area: 900 km2}", "min_area: .* the limit is"),
        (SCENE + "normalize: {method: regrade, to: x}", "there is no scene 'x'"),
        (SCENE + "grid: {region: [0, 0, 1, 1]}", "grid.region"),
        (SCENE + "legend: nowhere.csv", "nowhere.csv does not exist"),
        (SCENE + "model: scene.tif", "model: .* is not a model"),
        (SCENE + "reference: {path: nowhere.gpkg}", "nowhere.gpkg"),
        (SCENE + "output: scene.tif", "output: .* is a file"),
        (SCENE + SCENE, "line 2: the key 'scenes' is repeated"),
        (SCENE + "grid:\n\ttile: 3", "line 3: .* not tabs"),
        ('scenes: ["C:\\Users\\x.tif"]', "single quotes"),
        ("scenes: !!python/object/apply:os.getcwd []", "line 1"),
        ("scenes: [nowhere.tif]", "nowhere.tif does not exist"),
        ("scenes: [notes.tif]", "notes.tif is not a raster"),
        ("scenes: [données/maps/été.tif]\noutput: données", "which a run rewrites"),
        pytest.param("scenes: " + "[" * 10**5, "nest", id="deep"),
        pytest.param("scenes: &a [*a]", "nested deeper", id="endless"),
        pytest.param(BOMB, "more than 500,000 values", id="aliases"),
        pytest.param("#" * 5_000_000, "larger than 4 MB", id="large"),
    ],
)
def test_a_mistake_is_named_before_any_job(folder, text, message):
    with pytest.raises(HistocoverError, match=message):
        planned(folder, text)


def test_samples_are_never_laid_over_a_map_by_default(folder):
    (folder / "points.csv").write_text("lon,lat,class\n-78.7,35.75,Water")
    text = "scenes: [{path: scene.tif, map: a}, {path: scene.tif, map: b}]\nreference: "
    with pytest.raises(HistocoverError, match=r"reference\.map: say which .* Choose from a, b"):
        planned(folder, text + "{path: points.csv}")
    assessed, _ = planned(folder, text + "{path: points.csv, map: b}").files[
        "plan/lists/referenced.json"
    ]
    assert assessed == b'[{"map": "b", "tile": "r0_c0"}]\n'


def test_doubtful_mixtures_of_scenes_get_a_warning(folder):
    example_part(folder / "wide.tif", change=lambda pixels: pixels * np.uint16(40))
    mixed = "scenes: [scene.tif, wide.tif]\n"
    assert "scene is uint8, wide is uint16" in planned(folder, mixed).warnings[0]
    assert planned(folder, mixed + "normalize: {method: regrade}").warnings == []
    for north in (30, 60):
        place = {"crs": "EPSG:4326", "transform": Affine(0.001, 0, 10, 0, -0.001, north)}
        example_part(folder / f"n{north}.tif", **place)
    apart = "scenes: [n30.tif, n60.tif]\ngeneralize: {min_area: 5 ha}"
    assert "from 58% to 100%" in planned(folder, apart).warnings[0]


def test_levels_1_and_2_together_get_a_warning(folder, data):
    products = data / "delivered" / "layout-landsat-c2"
    warnings = planned(folder, f"scenes: ['{products}']").warnings
    assert any("is Level-1" in text and "is Level-2" in text for text in warnings)


def test_a_band_of_a_stac_item_can_be_chosen_by_its_own_name(folder, data):
    scene = {"path": str(data / "delivered" / "sentinel2-l2a-cog"), "bands": ["red", "rededge1"]}
    assert planned(
        folder, yaml.safe_dump({"scenes": [scene]})
    ).fit.space.stack.optical.band_names == [
        "red",
        "rededge1",
    ]


def test_the_users_own_work_folder_is_not_taken_over(tmp_path):
    example_part(tmp_path / "scene.tif")
    (tmp_path / "work" / "tiles").mkdir(parents=True)
    (tmp_path / "config.yaml").write_text(SCENE + "output: .")
    assert "no run wrote" in histocover("run", tmp_path / "config.yaml", ok=False).output
    (tmp_path / "config.yaml").write_text(SCENE)
    refusal = histocover("run", tmp_path / "config.yaml", "--bogus", ok=False).output
    assert refusal.startswith("Error: unrecognized arguments: --bogus")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (".", "Give its config: config.yaml"),
        ("config.yaml --output x", "Set `output` in the config"),
        ("config.yaml --cores two", "--cores: 'two' is no number of cores"),
        ("config.yaml other.yaml", "Give further config files with --configfile"),
    ],
)
def test_a_mistake_in_the_command_is_named(tmp_path, words, said):
    example_part(tmp_path / "scene.tif")
    (tmp_path / "config.yaml").write_text(SCENE)
    assert said in histocover("run", *words.split(), cwd=tmp_path, ok=False).output


def test_the_command_prints_a_short_message_and_writes_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("scenes: [a.tif]\ntexture: {windw: 3}")
    (line,) = histocover("run", "config.yaml", cwd=tmp_path, ok=False).output.splitlines()
    assert line.startswith("Error: config.yaml: texture.windw: unknown key. Write 'window'")
    assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"]


KEYS = st.sampled_from(
    ["method", "axes", "p", "polygons", "band", "tile", "region", "path", "bands", "weights", "crs"]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=6),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@given(st.sampled_from(sorted(set(Config.model_fields) - {"output"})), VALUES)
def test_any_value_is_used_or_refused_in_words(folder, key, value):
    try:
        plan = planned(folder, yaml.safe_dump({"scenes": ["scene.tif"], key: value}))
    except HistocoverError as error:
        assert str(error).strip()
    else:
        assert plan.tiles


def test_a_misspelt_class_is_found_before_the_run(folder):
    (folder / "names.csv").write_text("cluster,name\n1,Open water\n")
    text = SCENE + "legend: names.csv\ngeneralize: {protect: [%s]}"
    planned(folder, text % "open\xa0water")
    with pytest.raises(HistocoverError, match=r"protect: .*Write 'Open water'"):
        planned(folder, text % "Open watr")


def test_a_key_that_is_like_none_draws_no_guess(folder):
    with pytest.raises(HistocoverError, match="The keys here are"):
        planned(folder, SCENE + "classifier: forest")
