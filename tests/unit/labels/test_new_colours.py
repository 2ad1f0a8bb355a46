import numpy as np
import pytest

from histocover.labels.new_colours import colour_apart, new_colours, usual_colour
from histocover.methods import colours
from histocover.methods.colours import oklab, unlikeness

GREEN = "#26703a"


def least_unlikeness(chosen):
    return unlikeness(chosen, chosen)[np.triu_indices(len(chosen), 1)].min()


@pytest.mark.parametrize(
    "names",
    [
        ["crop1", "crop2", "crop3", "crop4"],
        ["artificial", "cultivated", "forest", "grassland", "shrubland"],
        ["Alfalfa", "Maize", "Vines", "Wheat"],
    ],
)
def test_a_few_classes_differ_plainly_though_their_names_or_clusters_are_alike(names):
    assert least_unlikeness(new_colours(names, [], [GREEN] * len(names))) >= 0.1


def test_a_cover_keeps_its_usual_colour_whatever_comes_before_it():
    names = ["Abies", "artificial", "forest"]
    _, *covers = new_colours(names, [], [GREEN] * 3)
    assert abs(oklab(covers) - oklab(["#c9504a", usual_colour("forest")])).max() < 0.02


def test_a_new_colour_is_apart_from_those_taken_even_if_they_are_alike():
    taken = ["#e3c456", "#e3c457", "#e0c050"]
    assert unlikeness([colour_apart(taken, "#e3c456")], taken).min() >= 0.1


def test_each_further_class_is_compared_with_the_choices_once():
    colours._clearance.cache_clear()
    chosen = new_colours([f"Class {n}" for n in range(230)], [], [GREEN] * 230)
    assert colours._clearance.cache_info().misses == 230
    assert least_unlikeness(chosen) > 0.02


def test_only_one_of_several_crops_is_yellow():
    chosen = new_colours(["crop1", "crop2", "crop3", "crop4"], [], [GREEN] * 4)
    first, *others = unlikeness(chosen, [usual_colour("crop")])
    assert first < 0.02 and min(others) > 0.13
