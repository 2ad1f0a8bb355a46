from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from histocover.errors import HistocoverError
from histocover.files import plain, typed
from histocover.labels.class_index import ClassIndex
from histocover.labels.decoding import decode
from histocover.labels.legend import Legend, LegendClass, default_legend, name_key, tidy_name
from histocover.labels.legend_csv import read_legend, write_legend
from histocover.labels.new_colours import usual_colour
from histocover.methods.colours import oklab
from histocover.methods.covers import COVER_OF_NAME
from histocover.model.map_legend import map_legend

BANDS = ("blue", "green", "red", "nir", "swir1", "swir2")
GROUND = {
    "Water": (0.04, 0.05, 0.03, 0.02, 0.01, 0.005),
    "Dense vegetation": (0.02, 0.04, 0.025, 0.3, 0.13, 0.05),
    "Grass or crops": (0.04, 0.08, 0.06, 0.4, 0.24, 0.12),
    "Bare or built": (0.12, 0.16, 0.2, 0.26, 0.33, 0.28),
}
SPECTRA = {n: dict(zip(BANDS, means, strict=True)) for n, means in enumerate(GROUND.values(), 1)}
DEFAULT = default_legend(SPECTRA, "reflectance")
MODEL = "12e34"


def read(folder, text, encoding="utf-8"):
    (folder / "legend.csv").write_bytes(text.encode(encoding))
    return read_legend(folder / "legend.csv", DEFAULT, MODEL)


def written(folder, legend):
    write_legend(folder / "legend.csv", legend, MODEL, {1: 5}, {1: 0.45}, SPECTRA)
    return (folder / "legend.csv").read_text("utf-8-sig")


@pytest.mark.parametrize(
    ("units", "gain", "offset"),
    [("reflectance", 1, 0), ("stored", 10_000, 0), ("stored", 300, 12)],
)
def test_suggested_names_and_colours_follow_the_ground(units, gain, offset):
    spectra = {n: {b: v * gain + offset for b, v in means.items()} for n, means in SPECTRA.items()}
    classes = default_legend(spectra, units).classes
    assert [entry.label for entry in classes] == [f"{name} (suggested)" for name in GROUND]
    assert [np.argmax(entry.rgb) for entry in classes] == [2, 1, 1, 0]


@pytest.mark.parametrize(("count", "apart"), [(1, 0), (16, 0.06), (32, 0.05), (250, 0.02)])
@pytest.mark.parametrize("bands", [BANDS, ("b1",)])
def test_even_equal_spectra_get_their_own_names_and_colours(count, apart, bands):
    legend = default_legend({n + 1: dict.fromkeys(bands, 0.0) for n in range(count)}, "stored")
    assert len({entry.name for entry in legend.classes}) == count
    assert (pdist(oklab([entry.colour for entry in legend.classes])) > apart).all()
    assert legend.classes[0].suggested == (bands == BANDS)


def test_green_fields_are_green_without_an_infrared_band():
    """Forest, crops, two grey towns and bare soil, in stored numbers that haze makes bluish."""
    ground = [(75, 68, 60), (76, 74, 62), (90, 88, 86), (110, 112, 114), (85, 84, 95)]
    spectra = {n: dict(zip(BANDS, means, strict=False)) for n, means in enumerate(ground, 1)}
    _, crops, _, _, soil = default_legend(spectra, "stored").classes
    assert (np.argmax(crops.rgb), np.argmax(soil.rgb)) == (1, 0)


def test_given_names_merge_clusters_and_never_absorb_a_guess():
    legend = default_legend(SPECTRA, "reflectance", {2: "green", 3: "green", 4: "water"})
    found = [(entry.label, entry.clusters) for entry in legend.classes]
    assert found == [("Water 1 (suggested)", (1,)), ("green", (2, 3)), ("water", (4,))]
    assert typed(Legend, plain(legend)) == legend


def test_an_unedited_legend_changes_nothing(tmp_path):
    assert read(tmp_path, written(tmp_path, DEFAULT)) == DEFAULT


@given(
    st.lists(
        (st.text(min_size=1) | st.text("='+-@\"#,; <b>1", min_size=1)).filter(tidy_name),
        min_size=4,
        max_size=4,
        unique_by=name_key,
    )
)
def test_any_names_survive_a_round_trip(tmp_path_factory, names):
    folder = tmp_path_factory.mktemp("legend")
    legend = default_legend(SPECTRA, "reflectance", dict(enumerate(names, 1)))
    found = read(folder, written(folder, legend))
    assert [entry.name for entry in found.classes] == list(map(tidy_name, names))


def test_formulas_are_written_as_text(tmp_path):
    names = {1: "=1+1", 2: "<b>=1+1", 3: "@A1", 4: "a;=1"}
    lines = written(tmp_path, default_legend(SPECTRA, "reflectance", names)).splitlines()
    assert [line.split(",")[1] for line in lines[1:]] == ["'=1+1", "<b>=1+1", "'@A1", '"a;=1"']


def test_names_merge_and_colours_and_codes_are_taken(tmp_path):
    legend = read(tmp_path, "cluster,name,color,code\n2,Green,,40\n3, green ,red,\n4,Water,,\n")
    assert ClassIndex(legend).of_subclusters[:6, 0].tolist() == [0, 1, 40, 40, 4, 0]
    assert [entry.label for entry in legend.classes] == ["Water 1 (suggested)", "Water", "Green"]
    assert legend.classes[2].colour == "#ff0000"


def test_merged_guesses_stay_a_guess_however_often_they_are_saved(tmp_path):
    legend = read(tmp_path, "cluster,name,suggested\n2,Green,Green\n3,Green,Green\n4,Town,Bare")
    assert [entry.label for entry in legend.classes[1:]] == ["Green (suggested)", "Town"]
    assert read(tmp_path, written(tmp_path, legend)) == legend


def test_clearing_the_mark_confirms_a_suggestion(tmp_path):
    legend = read(tmp_path, written(tmp_path, DEFAULT).replace(",,Water,", ",,,"))
    assert [entry.suggested for entry in legend.classes] == [False, True, True, True]


@pytest.mark.parametrize(
    ("encoding", "separator", "names"),
    [
        ("utf-8-sig", ",", ("Forêt", "森林")),
        ("utf-8", ",", ("NA", "None")),
        ("utf-16", "\t", ("Forêt", "森林")),
        ("cp1252", ";", ("Gewässer", "Grünland")),
        ("cp1252", ";", ("Forêt", "Zone bâtie")),
        ("cp1252", ";", ("Água", "Vegetação")),
        ("mac_roman", ",", ("Forêt", "Prés salés")),
        ("cp850", ";", ("Gewässer", "Grünland")),
        ("cp1250", ";", ("Łąka", "Las iglasty")),
        ("cp1250", ";", ("Orná půda", "Křoviny")),
        ("cp1254", ";", ("Çay\u0131r", "Yerleşim")),
        ("cp1251", ";", ("Вода", "Хвойный лес")),
        ("cp1250", ",", ("Erdő", "Víz")),
        ("cp1250", ",", ("Pădure", "Apă")),
        ("cp1250", ",", ("Mýtina", "Rýže")),
        ("cp1254", ",", ("Tar\u0131m", "Su")),
        ("cp1254", ",", ("Yerleşim", "Bağ")),
        ("cp1250", ",", ("Vegetaţie", "Construcţii")),
        ("cp1252", ",", ("Mûrier", "Bûcheron")),
        ("cp1251", ";", ("вода", "лес")),
        ("cp1253", ";", ("Νερό", "Δάσος")),
        ("cp932", ",", ("水域", "森林")),
        ("cp949", ",", ("수역", "산림")),
        ("gbk", ",", ("水体", "森林")),
        ("cp950", ",", ("水體", "森林")),
        ("cp1255", ",", ("מים", "יער")),
        ("cp1256", ";", ("مياه", "غابة")),
        ("cp1257", ";", ("Miškas", "Pievų žemė")),
        ("cp874", ",", ("น้ำ", "ป่าไม้")),
    ],
)
def test_as_spreadsheets_save_it(tmp_path, encoding, separator, names):
    rows = ["My legend||", "||", "Cluster|Name|", f"1|{names[0]}|", "||", f"2|{names[1]}|", "||"]
    legend = read(tmp_path, "\r\n".join(rows).replace("|", separator), encoding)
    assert tuple(entry.name for entry in legend.classes[:2]) == names


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("cluster,name,model\n1,a,id-99", "another model"),
        ("cluster,name\n9,a", "line 2.*another model"),
        ("cluster,name\n1,a\n1,b", "line 3.*already"),
        ("cluster,name\n1.5,a", "whole number"),
        ("cluster,name,code\n1,a,254", "from 0 to 250"),
        ("cluster,name,code\n1,a,7\n2,b,7", "both have the code 7"),
        ("cluster,colour\n1,greenish", "not a colour"),
        ("cluster,name\n1,a,b", "more cells"),
        ('cluster,name\n1,"a', "quote"),
        ("cluster,name\n", "no rows"),
        ("", "no header"),
        ("PK\x03\x04", "workbook"),
    ],
)
def test_mistakes_are_named(tmp_path, text, said):
    with pytest.raises(HistocoverError, match=rf"legend\.csv.*{said}"):
        read(tmp_path, text)


def test_a_merged_class_takes_the_most_typical_colour_of_its_clusters(tmp_path):
    colours = "#1d4f91", "#26703a", "#4f9c48", "#2f7a40"
    default = Legend(tuple(LegendClass(k, f"C{k}", c, (k,)) for k, c in enumerate(colours, 1)))
    (tmp_path / "legend.csv").write_text("cluster,name\n1,Wood\n2,Wood\n3,Wood\n4,Wood\n")
    (wood,) = read_legend(tmp_path / "legend.csv", default, "any").classes
    assert wood.colour in ("#26703a", "#2f7a40")  # A middling green, not the first cluster's blue.


@pytest.mark.parametrize("taught", [False, True])
def test_a_row_without_a_cluster_is_written_again_though_nothing_uses_it(tmp_path, taught):
    own = read(tmp_path, "cluster,name,colour,code\nnone,Quarry,#aa5500,40\n")
    classes = (LegendClass(40, "Reeds", "#00aa00", (1, 2, 3, 4)),)
    legend = map_legend(own, SimpleNamespace(classes=classes) if taught else None, None)
    assert "Quarry" not in [entry.name for entry in legend.entries]
    assert f"none,Quarry,#aa5500,{'' if taught else 40}," in written(tmp_path, legend)
    assert "Quarry" in read_legend(tmp_path / "legend.csv", DEFAULT, MODEL).codes()


def test_every_plain_name_of_a_cover_has_a_usual_colour():
    assert [name for name in COVER_OF_NAME if not usual_colour(name)] == []


def test_the_warning_of_a_guessed_encoding_quotes_the_start_of_a_long_cell():
    cell = "Forêt" + "s" * 5000
    text, warning = decode(cell.encode("cp1252"), "legend.csv")
    assert text == cell and "'Forêtsss" in warning and "sss...'" in warning and len(warning) < 400


def test_a_named_cluster_takes_the_colour_of_its_name_unless_one_was_chosen(tmp_path):
    water, _, _, bare = (entry.colour for entry in DEFAULT.classes)
    renamed = written(tmp_path, DEFAULT).replace("4,Bare or built,", "4,Forest,", 1)
    legends = [
        read(tmp_path, renamed.replace("1,Water,", "1,Lake,", 1)),
        read(tmp_path, "cluster,name\n1,Lake\n4,Forest"),
        default_legend(SPECTRA, "reflectance", {1: "Lake", 4: "Forest"}),
    ]
    for legend in legends:
        lake, *_, forest = (entry.colour for entry in legend.classes)
        assert lake == water
        assert abs(oklab([forest]) - oklab([usual_colour("Forest")])).max() < 0.02
    assert read(tmp_path, written(tmp_path, legends[0])).classes == legends[0].classes
    older = f"cluster,name,colour,suggested\n4,Forest,{bare},Bare or built"
    assert read(tmp_path, older).classes[3].colour == bare
