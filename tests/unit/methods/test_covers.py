"""Suggested covers, from textbook spectra in the forms that scenes come in."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from histocover.labels.legend import Legend, LegendClass, cluster_covers, default_legend
from histocover.methods.covers import Cover, Look, suggest_looks
from histocover.methods.reflectance import SUNLIGHT

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
GROUND = [
    (Cover.WATER, (0.04, 0.05, 0.03, 0.02, 0.01, 0.005)),
    (Cover.TREES, (0.02, 0.04, 0.025, 0.3, 0.13, 0.05)),
    (Cover.TREES, (0.02, 0.035, 0.02, 0.25, 0.11, 0.045)),
    (Cover.LOW, (0.04, 0.09, 0.05, 0.42, 0.25, 0.12)),
    (Cover.BARE, (0.12, 0.16, 0.2, 0.26, 0.33, 0.28)),
    (Cover.BARE, (0.13, 0.14, 0.15, 0.19, 0.21, 0.19)),
]
COVERS = [cover for cover, _ in GROUND]
REFLECTANCE = np.array([spectrum for _, spectrum in GROUND])
_LOW, _HIGH = REFLECTANCE.min(axis=0), REFLECTANCE.max(axis=0)
FORMS = {
    "reflectance": (REFLECTANCE, "reflectance"),
    "times 10,000": (REFLECTANCE * 10_000, "stored"),
    "Sentinel-2's offset": (REFLECTANCE * 10_000 + 1000, "stored"),
    "Landsat Level-2": ((REFLECTANCE + 0.2) / 2.75e-5, "stored"),
    "hazy Level-1": (REFLECTANCE * 45_000 + [8500, 7200, 6200, 5400, 5100, 5000], "stored"),
    "hazy bytes": (REFLECTANCE * 300 + [50, 22, 14, 6, 3, 2], "stored"),
    "each band stretched": ((REFLECTANCE - _LOW) / (_HIGH - _LOW) * 254 + 1, "stored"),
    "radiance": (REFLECTANCE * list(SUNLIGHT.values()) / 4, "radiance"),
}


def named(spectra, units="reflectance", bands=BANDS):
    looks = suggest_looks(dict(zip(bands, np.transpose(spectra), strict=False)), units)
    return looks and [look.cover for look in looks]


def seasons(*years):
    """Layers of red, nir and swir1 by period, from each cluster's list of such triples."""
    return {
        f"{band}@{period + 1}": values
        for period, of_period in enumerate(np.transpose(years, (1, 2, 0)))
        for band, values in zip(("red", "nir", "swir1"), of_period, strict=True)
    }


@pytest.mark.parametrize("count", [6, 4])
@pytest.mark.parametrize("form", FORMS)
def test_covers_are_named_in_any_units_and_from_four_bands(form, count):
    assert named(*FORMS[form], BANDS[:count]) == COVERS


def test_snow_is_told_from_cloud_only_with_the_shortwave_infrared():
    white = [*REFLECTANCE, (0.85, 0.85, 0.83, 0.75, 0.06, 0.05), (0.6, 0.6, 0.6, 0.62, 0.5, 0.35)]
    assert named(white) == [*COVERS, Cover.SNOW, Cover.CLOUD]
    assert named(white, bands=BANDS[:4]) == [*COVERS, None, None]


def test_grassland_has_no_trees_though_some_of_it_is_darkest():
    meadows = [(0.04, 0.08, 0.05, 0.4, swir1, 0.13) for swir1 in (0.26, 0.28, 0.3)]
    assert named(meadows) == [Cover.LOW] * 3


def test_a_harvest_tells_a_dark_crop_from_trees_and_snow_is_no_harvest():
    leaf, soil, snow = (0.025, 0.32, 0.13), (0.16, 0.24, 0.3), (0.2, 0.28, 0.1)
    layers = seasons([leaf] * 4, [soil, leaf, soil, leaf], [snow, leaf, leaf, leaf])
    assert suggest_looks(layers, "reflectance") == [Look.DENSE, Look.GRASS, Look.DENSE]


@pytest.mark.parametrize("scale", [1, 10_000])
def test_ndvi_alone_names_only_what_it_can_tell(scale):
    years = [[-0.2] * 4, [0.1] * 4, [0.8] * 4, [0.2, 0.8, 0.3, 0.8], [0.5, 0.7, 0.7, 0.6]]
    found = named(np.multiply(years, scale), "stored", [f"ndvi@{n}" for n in range(4)])
    assert found == [Cover.WATER, Cover.BARE, Cover.TREES, Cover.LOW, None]
    assert named([[0.8 * scale]], "stored", ["ndvi"]) == [None]


@pytest.mark.parametrize("bands", [BANDS[:3], ("b1", "b2", "b3", "b4"), ("nir",), ("ndvi",)])
def test_bands_that_cannot_tell_give_no_cover(bands):
    centres = {n: dict.fromkeys(bands, 40.0 * n) for n in (1, 2)}
    assert cluster_covers(centres, "stored") == {}


@pytest.mark.filterwarnings("error")
@given(
    arrays(float, st.tuples(st.integers(1, 5), st.just(6)), elements=st.integers(-999, 70_000)),
    st.sampled_from(["stored", "reflectance", "radiance"]),
)
def test_any_centres_get_a_look_without_a_warning(spectra, units):
    assert len(named(spectra, units)) == len(spectra)


def test_a_model_of_format_1_keeps_the_names_that_it_had():
    spectra = [*REFLECTANCE, (0.6, 0.6, 0.6, 0.62, 0.5, 0.35)]
    centres = {n: dict(zip(BANDS, each, strict=True)) for n, each in enumerate(spectra, 1)}
    old, new = (default_legend(centres, "reflectance", model_format=n) for n in (1, 2))
    assert (old.classes[-1].name, new.classes[-1].name) == ("Bright ground or cloud", "Cloud")


@pytest.mark.parametrize(
    ("name", "clusters", "cover"),
    [
        ("Oak", (1, 2), Cover.TREES),
        ("Parkland", (2, 3), None),
        ("Oak and glades", (1, 2, 3), Cover.TREES),
        ("Taught, and too rare to win a cluster", (), None),
        ("Marsh", (4,), None),
        ("FOREST", (3,), Cover.TREES),
        ("Water", (), Cover.WATER),
        ("Cleared forest", (3,), Cover.LOW),
    ],
)
def test_a_class_has_the_cover_that_its_name_states_or_most_of_it_has(name, clusters, cover):
    of_clusters = {1: Cover.TREES, 2: Cover.TREES, 3: Cover.LOW, 4: None}
    legend = Legend((LegendClass(1, name, "#000000", clusters),))
    covered = legend.with_covers(of_clusters, {1: 0.4, 2: 0.2, 3: 0.2, 4: 0.2})
    assert covered.classes[0].cover == cover


def test_most_of_each_cover_is_named_rightly_on_real_scenes(data, tmp_path):
    from covers import PLAIN, labelled_covers, mapped  # Importing these needs the data.
    from sets import LABELLED, SITES

    folders = [each for each in (*LABELLED, *SITES) if len(labelled_covers(each, PLAIN)) > 1]
    runs = [mapped(folder, "as delivered", [0], tmp_path)[0] for folder in folders]
    assert len(runs) == 7
    assert np.mean([run.scores(PLAIN)[0][0] for run in runs]) >= 0.85


def test_a_town_in_a_stretched_picture_is_no_water_though_no_centre_fills_a_band():
    picture = [(11, 9, 10, 63), (15, 22, 14, 133), (44, 66, 40, 196), (254, 255, 254, 87)]
    assert named(picture, "stored") == [Cover.TREES, Cover.TREES, Cover.LOW, Cover.BARE]
