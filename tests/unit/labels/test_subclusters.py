"""The rows of subclusters in a legend."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from histocover.errors import HistocoverError
from histocover.labels.class_index import ClassIndex
from histocover.labels.legend import Legend, LegendClass
from histocover.labels.legend_csv import read_legend, write_legend
from histocover.labels.subclusters import class_table, with_subclusters

DEFAULT = Legend(tuple(LegendClass(k, f"Cluster {k}", f"#{k}0{k}0{k}0", (k,)) for k in (1, 2, 3)))
SPECTRA = {k: {"red": k / 10} for k in (1, 2, 3)}


def code_table(legend):
    index = ClassIndex(legend)
    return index.codes[index.of_subclusters]


def read(folder, *rows):
    (folder / "legend.csv").write_text("\n".join(["cluster,part,name,colour,code", *rows]))
    return read_legend(folder / "legend.csv", DEFAULT, "m")


def test_the_deepest_row_names_a_pixel_in_any_order(tmp_path):
    legend = read(tmp_path, "1,ABB,Water,,", "1,a,Roof,red,9", "1,,Soil,,", "2,,Water,,")
    assert legend.codes() | {"Soil": [1], "Water": [2], "Roof": [9]} == legend.codes()
    assert code_table(legend)[1].tolist() == [9] * 6 + [2] * 2 + [1] * 8
    assert [e.parts for e in legend.classes] == [("1b",), ("1abb",), (), ("1aa", "1aba")]
    assert legend.classes[-1].colour == "#ff0000"


def test_a_part_gets_a_name_code_and_colour_of_its_own(tmp_path):
    *whole, part = read(tmp_path, "2,b,,,").classes
    assert (part.name, part.code, part.suggested) == ("Part 2b", 4, True)
    assert part.colour not in [entry.colour for entry in whole]


def test_several_classes_can_be_nodata(tmp_path):
    legend = read(tmp_path, "1,,Cloud,,0", "2,,Shadow,,0", "3,b,cloud,,")
    assert [entry.name for entry in legend.nodata] == ["Cloud", "Shadow"]
    assert code_table(legend)[1:4].tolist() == [[0] * 16] * 2 + [[3] * 8 + [0] * 8]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["1,c,X,,"], "line 2: the part is 'c'"),
        (["1,aaaaa,X,,"], "one to four of the letters"),
        (["1,a,X,,", "1,A,Y,,"], "line 3: cluster 1, part a, has a row already"),
        (["none,,,red,"], "needs a name"),
        (["none,a,X,,"], "the cluster is 'none'"),
        (["1,,X,,0", "2,,X,,5"], "has the codes 0 and 5"),
    ],
)
def test_a_faulty_row_is_named(tmp_path, rows, message):
    with pytest.raises(HistocoverError, match=message):
        read(tmp_path, *rows)


@given(st.lists(st.integers(0, 3), min_size=12, max_size=12))
def test_any_legend_with_parts_is_read_as_it_was_written(tmp_path, quarters):
    classes = [LegendClass(code, f"C{code}", f"#00000{code}", ()) for code in (0, 2, 3, 7)]
    table = class_table([])
    table[1:4] = np.repeat(quarters, 4).reshape(3, 16)
    legend = Legend(()).with_entries(with_subclusters(classes, table))
    write_legend(tmp_path / "legend.csv", legend, "m", {}, None, SPECTRA)
    assert read_legend(tmp_path / "legend.csv", DEFAULT, "m") == legend
