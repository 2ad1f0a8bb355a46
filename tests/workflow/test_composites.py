"""Maps from many dates."""

import json

import numpy as np
import rasterio

from runs import BANDS, Project, example_part, rules

SIDE = 120


def dated(folder, day, change=None, left=100):
    return example_part(folder / f"scene_{day}.tif", 100, left, SIDE, SIDE, change)


def test_clouds_that_the_mask_misses_fall_out_of_the_median(tmp_path):
    clear = Project(tmp_path / "clear", scenes=[dated(tmp_path, "2000-01-01")]).run()
    random, (rows, columns) = np.random.default_rng(0), np.indices((SIDE, SIDE))

    def cloudy(pixels):
        cloud = np.zeros((SIDE, SIDE), bool)
        while cloud.mean() < 1 / 3:
            row, column = random.integers(-10, SIDE + 10, 2)
            patch = np.hypot(rows - row, columns - column) < 12
            pixels[:, patch] = 250 if random.random() < 0.25 else 0
            cloud |= patch
        return pixels

    scenes = [dated(tmp_path, f"2001-0{month}-01", cloudy) for month in range(1, 10)]
    project = Project(
        tmp_path,
        scenes=[*scenes, dated(tmp_path, "2001-10-01", np.zeros_like)],
        model=clear.results / "model.json",
        composite={"method": "median"},
        publish={"composite": True},
    ).run()
    assert np.mean(project.pixels("clusters") == clear.pixels("clusters")) >= 0.95
    assert "scene_2001-10-01 is empty or all cloud here, and was skipped" in project.output
    dates = np.array([rasterio.open(scene).read() for scene in scenes], float)
    dates[dates == 0] = np.nan
    with rasterio.open(project.path("composite.tif")) as written:
        assert written.descriptions == (*BANDS, "clear_dates")
        assert written.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        *bands, count = written.read()
    assert np.array_equal(count, np.isfinite(dates[:, 0]).sum(axis=0))
    assert np.allclose(bands, np.nanmedian(dates, axis=0), atol=0.5, equal_nan=True)


def test_seasons_under_another_tiling_and_then_in_the_next_year(tmp_path):
    def season(number):
        def change(pixels):
            pixels[3] = pixels[3] // (number + 1) + 1
            pixels[:, 20 * number : 20 * number + 15] = 0
            return pixels

        return change

    def year(number, months=(3, 6, 9), left=100):
        return [
            dated(tmp_path, f"{number}-0{m}-1{number % 10}", season(m // 3), left) for m in months
        ]

    settings = {"scenes": year(2021), "composite": {"method": "median", "periods": 3}}
    whole = Project(tmp_path / "whole", **settings).run()
    tiled = Project(tmp_path / "tiled", **settings, grid={"tile": 70}).run("--cores", "1")
    assert whole.pixels().all()
    assert tiled.model == whole.model
    assert np.array_equal(tiled.pixels(), whole.pixels())
    assert json.loads(whole.model)["format_version"] == 3
    assert whole.summary["cube"]["axes"] == ["pc1", "pc2", "pc3"]
    assert {"nir", "nir@2"} < whole.summary["clusters"][0]["mean"].keys()

    later = [{"path": path, "map": "later"} for path in year(2022)]
    lacking = [{"path": path, "map": "lacking"} for path in year(2023, months=(3, 9))]
    whole.set(scenes=[*settings["scenes"], *later, *lacking], model="results/model.json").run()
    assert rules(whole.jobs())["ingest"] == rules(whole.jobs())["classify"] == 2
    assert np.array_equal(whole.pixels(map="later"), whole.pixels())
    assert "Map lacking has no scene at all in the saved model's period 2 (" in whole.output


def test_twelve_periods_of_ten_bands(tmp_path):
    names, random = [*BANDS, "rededge1", "rededge2", "rededge3", "nir08"], np.random.default_rng(0)

    def change(pixels):
        return pixels[np.arange(10) % 6] * random.integers(20, 40, (10, 1, 1), np.uint16)

    scenes = [
        example_part(tmp_path / f"2020-{month:02}-15.tif", 100, 100, 60, 60, change, names)
        for month in range(1, 13)
    ]
    project = Project(tmp_path, scenes=scenes, composite={"method": "median", "periods": 12}).run()
    assert len(np.unique(project.pixels("clusters"))) == 16
    assert sum("@" in name for name in project.summary["clusters"][0]["mean"]) == 120
