"""Medians, filled gaps, periods, the lattice sample and the components."""

from functools import reduce
from operator import add

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from helpers import write_raster
from histocover.config.load import load_config
from histocover.errors import HistocoverError
from histocover.methods import composite
from histocover.methods.components import ENCODING, Components
from histocover.methods.counts import histogram
from histocover.methods.digital_numbers import NODATA
from histocover.methods.mixture.scaling import UNIT, band_scaler
from histocover.plan.planner import make_plan
from histocover.raster.blocks import Window
from histocover.stack import systematic_sample as lattice
from histocover.stack import time_stack as pile
from histocover.stack.periods import Composite, Period

DN_COUNT = st.sampled_from([0, 1, 2, 255, 256, 40_000, NODATA - 1, NODATA]) | st.integers(0, NODATA)


@given(arrays(np.uint16, st.tuples(st.integers(0, 12), st.integers(1, 20)), elements=DN_COUNT))
def test_the_median_and_the_first_leave_nodata_out(dates):
    dates = np.tile(dates, 40)
    middle, first = np.empty((2, dates.shape[1]), np.uint16)
    composite.median(dates, middle)
    composite.first(dates, first)
    clear = [[int(v) for v in column if v != NODATA] or [NODATA] for column in dates.T]
    assert middle.tolist() == [int(np.median(values) + 0.5) for values in clear]
    assert first.tolist() == [values[0] for values in clear]


def filled(values, periods):
    layers = np.array(values, np.uint16).reshape(-1, 1, 1)
    composite.fill_gaps(layers, Composite("median", periods).later())
    return layers.ravel().tolist()


def test_a_gap_is_filled_from_its_neighbours_in_time_also_across_new_year():
    parts = tuple(Period(str(n)) for n in range(5))
    assert filled([NODATA, 10, NODATA, NODATA, 40], parts) == [10, 10, 20, 30, 40]
    assert filled([NODATA] * 5, parts) == [NODATA] * 5
    days = {"june": "06-15", "january": "01-10", "december": "12-31", "february": "02-09"}
    seasons = tuple(Period(name, (day, day)) for name, day in days.items())
    assert filled([900, NODATA, 100, 500], seasons) == [900, 200, 100, 500]


def test_a_pile_on_disk_gives_back_any_strip(tmp_path, monkeypatch):
    monkeypatch.setattr(pile, "_BYTES_IN_MEMORY", 100)
    block, part = Window(-3, 5, 9, 20), Window(0, 7, 6, 20)
    whole = np.random.default_rng(0).integers(0, 999, (2, 2, *block.shape), np.uint16)
    expected = np.full_like(whole, NODATA)
    expected[0], expected[1][:, *part.within(block)] = whole[0], whole[1][:, *part.within(block)]
    with pile.TimeStack(tmp_path) as dates:
        dates.add(block, whole[0])
        dates.add(part, whole[1][:, *part.within(block)])
        for strip in block.blocks(4):
            wanted = expected[::-1, 1][:, *strip.within(block)].reshape(2, -1)
            assert np.array_equal(dates.rows(strip, 1, [1, 0]), wanted)


@given(st.integers(3, 40), st.integers(3, 40), st.integers(0, 99))
def test_the_lattice_sample_is_the_same_under_any_tiling(rows, columns, seed):
    window, random = Window(-13, 6, 30, 47), np.random.default_rng(seed)
    layers = random.integers(0, 999, (2, *window.shape), np.uint16)
    layers[:, random.random(window.shape) < seed / 100] = NODATA
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lattice, "_MOST_PIXELS", 60)
        whole = lattice.SystematicSample.of(layers, window)
        tiles = (
            lattice.SystematicSample.of(layers[:, *b.within(window)], b)
            for b in window.blocks(rows, columns)
        )
        parts = reduce(add, tiles)
    assert whole.layers.shape[1] <= 60
    assert not (whole.places % whole.step).any()
    assert np.array_equal(layers[:, *(whole.places.T - window[:2]).T], whole.layers)
    assert sorted(np.vstack([parts.places, parts.layers]).T.tolist()) == (
        np.vstack([whole.places, whole.layers]).T.tolist()
    )


def series(random, pixels=3000):
    """Three periods of two bands, which one hidden factor drives; the second period against it."""
    factor = random.normal(0, 300, pixels) * np.repeat([1, -1, 1], 2)[:, None]
    return (5000 + factor + random.normal(0, 30, (6, pixels))).astype(np.uint16)


def test_components_are_the_principal_ones():
    layers = series(np.random.default_rng(0))
    scales = [band_scaler("band", histogram(layer)) for layer in layers]
    found = Components.of(scales, layers, np.zeros(3000, np.uint16), 2)
    numbers = np.array([s.table()[layer] for s, layer in zip(scales, layers, strict=True)]) / UNIT
    spreads = np.linalg.svd(numbers - numbers.mean(1, keepdims=True))[1] / np.sqrt(3000)
    dn = found.to_dn(layers)
    assert ENCODING.values(dn).std(axis=1) == pytest.approx(spreads, abs=0.002)
    assert found.layers_at(dn[:, 7]) == pytest.approx(layers[:, 7], abs=4)


def test_a_filled_gap_gets_the_components_that_the_clear_pixel_has():
    layers, gaps = series(np.random.default_rng(0)), np.repeat(np.uint16([0, 2]), [2000, 1000])
    patched = layers.copy()
    patched[2:4, 2000:] = layers[:2, 2000:]
    scales = [band_scaler("band", histogram(layer)) for layer in layers]
    found = Components.of(scales, patched, gaps, 2)
    true, mended, naive = (
        ENCODING.values(found.to_dn(*given)[0, 2000:])
        for given in ((layers,), (patched, gaps), (patched,))
    )
    assert np.abs(mended - true).mean() < 0.1 < 1 < np.abs(naive - true).mean()


def planned(folder, days, periods, cloudy=(), **more):
    scenes = []
    for day in days:
        pixels = np.ones((2, 20, 20), np.uint8)
        pixels[:, :8] *= day not in cloudy
        scenes.append(str(write_raster(folder / f"{day}.tif", pixels, ["red", "nir"], nodata=0)))
    config = {"scenes": scenes, "composite": {"method": "median", "periods": periods}, **more}
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    plan = make_plan(load_config(folder / "config.yaml"))
    (tile,) = plan.maps[0].tiles.values()
    return plan, tile.periods


def test_named_seasons_pool_the_years_and_cross_new_year(tmp_path):
    days = ["2019-12-05", "2020-02-29", "2020-05-01", "2020-10-20", "2021-01-03"]
    plan, periods = planned(tmp_path, days, {"wet": "11-01/02-28", "dry": "4-1/9-30"})
    assert periods == [0, 0, 1, 0]
    assert plan.fit.space.stack.names[:4] == ["red@wet", "nir@wet", "red@dry", "nir@dry"]
    assert "none of the seasons and are left out: 2020-10-20" in plan.warnings[0]


def test_a_number_of_periods_parts_the_span_evenly_and_suits_another_year(tmp_path):
    days = ["2023-03-01", "2023-03-20", "2023-06-01", "2023-08-31"]
    plan, periods = planned(tmp_path, days, 3)
    assert periods == [0, 0, 1, 2]
    assert plan.fit.space.stack.optical.composite.assign(["2024-02-20", "2024-09-09"]) == [0, 2]
    assert planned(tmp_path, ["2001-07-01", "2002-07-01", "2009-07-01"], 2)[1] == [0, 0, 1]
    assert "no scene at all in the period 2 (" in planned(tmp_path, days[::3], 3)[0].warnings[0]


def test_auto_takes_fewer_periods_where_there_is_cloud(tmp_path):
    days = [f"2023-{month:02}-10" for month in range(1, 13)]
    assert planned(tmp_path, days, "auto")[1] == list(range(12))
    assert len(set(planned(tmp_path, days, "auto", cloudy=days[::2])[1])) == 3
    assert planned(tmp_path, days[3:5], "auto", cloudy=days[3:4])[1] == [-1, 0]


@pytest.mark.parametrize(
    ("days", "periods", "message"),
    [
        (["2020-01-01", "north"], 2, "Scene north has no date, .* `date: 2024-06-14`"),
        (["2020-01-01"], {"a": "06-01/07-01"}, "no scene of map region lies in the seasons"),
        (["2020-01-01"], {"a": "01-01/06-01", "b": "06-01/07-01"}, "a and b both hold 06-01"),
        (["2020-01-01"], {"a": "31-01/06-01"}, "is no season"),
        (["2020-01-01"], {"a@b": "01-01/06-01"}, "cannot name a season"),
        (["2020-01-01"], 17, "from 1 to 16"),
    ],
)
def test_mistakes_in_periods_are_named(tmp_path, days, periods, message):
    with pytest.raises(HistocoverError, match=message):
        planned(tmp_path, days, periods)
