"""A class stays the same class when a user renames, merges or splits it in the legend's file."""

from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st

from histocover.config.generalize import Generalize
from histocover.errors import HistocoverError
from histocover.files import plain, typed
from histocover.labels.class_index import ClassIndex
from histocover.labels.corrections import Corrections, Corrector
from histocover.labels.legend import FormerName, Legend, LegendClass, tidy_name
from histocover.labels.legend_csv import names_in, read_legend, write_legend
from histocover.labels.matching import map_classes, match_labels
from histocover.labels.spreadsheet import read_table, write_table
from histocover.labels.subclusters import (
    class_table,
    subcluster_mask,
    subclusters_in,
    with_subclusters,
)
from histocover.model.map_legend import map_legend
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

DEFAULT = Legend(tuple(LegendClass(k, f"Guess {k}", f"#00000{k}", (k,), True) for k in (1, 2, 3)))
SPECTRA = {k: {"red": k / 10} for k in (1, 2, 3)}
NAMED = ("1,,Water,,", "2,,Town,,", "3,,Crops,,")


def read(folder, *rows):
    (folder / "legend.csv").write_text("\n".join(["cluster,part,name,code,known_as", *rows]))
    return read_legend(folder / "legend.csv", DEFAULT, "m")


def edited(folder, legend, new_names, in_use=()):
    """The legend as a run writes it, after a user has typed over these names."""
    path = folder / "legend.csv"
    write_legend(path, legend, "m", {}, None, SPECTRA, in_use)
    table = read_table(path, ["cluster"])
    column = table.header.index("name")
    rows = [list(row) for row in table.rows]
    for row in rows:
        row[column] = new_names.get(row[column], row[column])
    write_table(path, table.header, rows)
    return read_legend(path, DEFAULT, "m")


def corrections(*polygons):
    names, sources = zip(*polygons, strict=True)
    shapes = np.array([shapely.box(0, 0, 6, 1)] * len(names))
    return Corrections(None, shapes, names, sources, [""] * len(names))


def corrected(listed, *polygons):
    """The classes of 1a, 1b, 2a, 2b, 3a and 3b, under polygons of a (class, from)."""
    legend = map_legend(listed, None, drawn := corrections(*polygons))
    legend = typed(Legend, plain(legend))
    index, window = ClassIndex(legend), Window(0, 0, 1, 6)
    indices = index.of_subclusters[1:4, ::8].reshape(1, 6)
    Corrector(drawn, legend, "", Grid(None, Affine.identity()), window)(
        indices, indices > 0, window
    )
    names = {0: "-"} | {entry.code: entry.name for entry in legend.classes}
    return " ".join(names[code] for code in index.codes[indices][0])


def protected(listed, name):
    legend = map_legend(listed, None, None)
    rules = Generalize(protect=(name,)).rules(legend.codes(), None)
    return [entry.name for entry in legend.classes if rules.protected[entry.code]]


def test_corrections_and_settings_follow_a_rename(tmp_path):
    legend = edited(tmp_path, read(tmp_path, *NAMED), {"Water": "Lake", "Town": "City"})
    assert corrected(legend, ("Water", "Town")) == "Lake Lake Lake Lake Crops Crops"
    assert protected(legend, "water") == ["Lake"]
    assert "Water" in names_in(tmp_path / "legend.csv")
    again = edited(tmp_path, legend, {"Lake": "Sea"})
    assert protected(again, "Water") == protected(again, "Lake") == ["Sea"]


def test_a_class_that_only_corrections_give_can_be_renamed(tmp_path):
    first = map_legend(read(tmp_path, *NAMED), None, corrections(("Quarry", "")))
    legend = edited(tmp_path, first, {"Quarry": "Pit"})
    assert corrected(legend, ("Quarry", "Town")) == "Water Water Pit Pit Crops Crops"


def test_after_a_merge_a_correction_changes_only_the_ground_that_it_changed(tmp_path):
    legend = edited(tmp_path, read(tmp_path, *NAMED), {"Town": "Crops"}, in_use=["3"])
    assert corrected(legend, ("Water", "Town")) == "Water Water Water Water Crops Crops"
    assert corrected(legend, ("Water", "Crops")) == "Water Water Water Water Water Water"
    assert corrected(legend, ("Water", "3")) == "Water Water Crops Crops Water Water"
    assert corrected(legend, ("Town", "Water"), ("0", "Town")) == "- - - - Crops Crops"
    assert protected(legend, "Town") == protected(legend, "3") == ["Crops"]


def test_after_a_split_a_name_stands_for_both_halves(tmp_path):
    legend = read(tmp_path, NAMED[0], NAMED[2], "2,,Town,,Town", "2,a,Roofs,,", "2,b,Roads,,")
    assert corrected(legend, ("Water", "Town")) == "Water Water Water Water Crops Crops"
    assert protected(legend, "Town") == ["Roofs", "Roads"]


def test_a_half_that_joins_another_class_does_not_bring_it_its_settings(tmp_path):
    legend = read(tmp_path, NAMED[0], NAMED[2], "2,,Roofs,,Town", "2,b,Crops,,Town")
    assert protected(legend, "Town") == ["Roofs"]
    assert corrected(legend, ("Water", "Town")) == "Water Water Water Water Crops Crops"


def test_a_name_of_now_goes_before_a_former_one(tmp_path):
    legend = edited(tmp_path, read(tmp_path, *NAMED), {"Town": "Crops", "Crops": "Town"})
    assert corrected(legend, ("Water", "Town")) == "Water Water Crops Crops Water Water"


def test_a_guess_is_remembered_only_if_something_names_it(tmp_path):
    legend = edited(tmp_path, DEFAULT, {"Guess 1": "Lake", "Guess 2": "Town"}, in_use=["Guess 1"])
    assert protected(legend, "Guess 1") == ["Lake"]
    with pytest.raises(HistocoverError, match=r"no class 'Guess 2'.*known_as"):
        protected(legend, "Guess 2")


def test_a_setting_for_a_class_that_is_nodata_or_has_no_pixels_does_nothing(tmp_path):
    legend = read(tmp_path, "1,,Water,0,", "none,,Quarry,,")
    assert protected(legend, "Water") == protected(legend, "Quarry") == []
    assert corrected(legend, ("Water", "Quarry")) == "- - Guess 2 Guess 2 Guess 3 Guess 3"


def test_a_legend_renames_taught_classes_but_does_not_merge_them(tmp_path):
    taught = [(41, "41", (1,)), (1, "Town", (2,)), (2, "Crops", (3,))]
    classifier = SimpleNamespace(classes=[LegendClass(c, n, "#111111", k) for c, n, k in taught])
    first = map_legend(Legend(()), classifier, None)
    legend = map_legend(edited(tmp_path, first, {"41": "Forest"}), classifier, None)
    assert [(e.code, e.name) for e in legend.classes] == [(1, "Town"), (2, "Crops"), (41, "Forest")]
    assert map_legend(edited(tmp_path, legend, {}), classifier, None) == legend
    merged = read(tmp_path, "2,,Crops,,Town", "3,,Crops,,")
    assert [e.name for e in map_legend(merged, classifier, None).classes] == ["Town", "Crops", "41"]


def test_a_samples_answers_follow_a_rename_and_a_merge_but_not_a_split(tmp_path):
    rows = "1,,Lake,,Water|Pond", "2,,Roofs,,Town", "3,,Roads,,Town"
    classes, warnings = map_classes(read(tmp_path, *rows), []), []
    columns = match_labels(["Pond", "Town", "water"], classes, False, warnings)
    assert {label: classes[at].name for label, at in columns.items()} == {
        "Pond": "Lake",
        "water": "Lake",
    }
    assert "known_as" in warnings[0]


def test_too_many_classes_to_tell_apart_are_refused():
    classes = [LegendClass(k, f"C{k}", "#000000", (k,)) for k in range(1, 251)]
    former = FormerName("Old", tuple(f"{k}a" for k in range(1, 9)))
    with pytest.raises(HistocoverError, match="too many classes"):
        ClassIndex(Legend(tuple(classes), former=(former,), in_use=("Old",)))


QUARTERS = st.lists(st.integers(0, 2), min_size=12, max_size=12)


@given(QUARTERS, QUARTERS, st.text("a|\"' ,=", min_size=1).map(tidy_name).filter(bool))
def test_any_former_name_is_read_as_it_was_written(tmp_path, quarters, kept, name):
    table, mask = class_table([]), subcluster_mask(["1aa"])
    table[1:4] = np.repeat(quarters, 4).reshape(3, 16)
    mask[1:4] |= np.repeat(kept, 4).reshape(3, 16) > 0
    classes = [LegendClass(code, f"C{code}", f"#10000{code}", ()) for code in (0, 2, 7)]
    former = FormerName(name, subclusters_in(mask)), FormerName("Pit", heir="C7")
    legend = Legend((), former=former).with_entries(with_subclusters(classes, table))
    write_legend(tmp_path / "legend.csv", legend, "m", {}, None, SPECTRA)
    assert read_legend(tmp_path / "legend.csv", DEFAULT, "m") == legend
