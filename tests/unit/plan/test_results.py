"""Copying the results replaces the last run's files, and never one of the user's."""

import sqlite3
from contextlib import closing

import pytest

from histocover.plan.output.results import Results, copy_results

MAP, STYLE = "maps/a/landcover.tif", "maps/a/landcover.qml"


@pytest.fixture
def output(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path


def delivered(output, files, inputs=()):
    """The output's text files after a run that made these."""
    sources = {name: name.replace("/", "-") for name in files}
    for name, text in files.items():
        (output / "work" / sources[name]).write_text(text)
    results = Results(output, list(files), [output / name for name in inputs], "f")
    copy_results([output / "work" / source for source in sources.values()], results)
    found = [*output.glob("[!.]*.*"), *output.glob("maps/*/*")]
    return {str(file.relative_to(output)): file.read_text() for file in found}


def test_unedited_files_are_replaced_or_removed_and_edited_ones_are_kept(output):
    delivered(output, {MAP: "1", "model.json": "1", "maps/b/x.csv": "1", "maps/c/x.csv": "1"})
    for name in ("model.json", "maps/c/x.csv"):
        (output / name).write_text("mine")
    (output / "model.old.json").write_text("older")
    assert delivered(output, {MAP: "2", "model.json": "2"}) == {
        MAP: "2",
        "model.json": "2",
        "model.old.json": "older",
        "model.old1.json": "mine",
        "maps/c/x.csv": "mine",
    }
    assert not (output / "maps" / "b").exists()


def test_an_edited_legend_and_an_input_stay_where_they_are(output):
    delivered(output, {"legend.csv": "1"})
    (output / "legend.csv").write_text("mine")
    assert delivered(output, {"legend.csv": "2"}) == {"legend.csv": "mine", "legend.new.csv": "2"}
    found = delivered(output, {"legend.csv": "3"}, inputs=["legend.new.csv"])
    assert found == {"legend.csv": "mine", "legend.new.csv": "2", "legend.new1.csv": "3"}


def test_a_gis_keeps_its_style_but_not_overviews_of_an_earlier_map(output):
    delivered(output, {MAP: "1", STYLE: "1"})
    (output / STYLE).write_text("mine")
    (output / f"{MAP}.ovr").write_text("of 1")
    found = delivered(output, {MAP: "2", STYLE: "1"})
    assert found == {MAP: "2", STYLE: "mine", "maps/a/landcover.old.tif.ovr": "of 1"}


@pytest.mark.parametrize("text", ["", "[]", '{"other": 1}'])
def test_with_a_damaged_manifest_nothing_is_taken_for_ours(output, text):
    delivered(output, {"model.json": "1"})
    (output / ".delivered.json").write_text(text)
    assert delivered(output, {"model.json": "2"}) == {"model.json": "2", "model.old.json": "1"}


def test_a_database_that_is_open_with_a_saved_edit_is_kept_whole(output):
    def deliver(name):
        source = output / "work" / f"{name}.db"
        with closing(sqlite3.connect(source)) as made, made:
            made.execute("create table cover (name)")
            made.execute("insert into cover values (?)", [name])
        copy_results([source], Results(output, ["landcover.gpkg"], [], "f"))

    def content(name):
        with closing(sqlite3.connect(output / name)) as opened:
            assert opened.execute("pragma integrity_check").fetchall() == [("ok",)]
            return opened.execute("select name from cover").fetchall()

    deliver("first")
    with closing(sqlite3.connect(output / "landcover.gpkg")) as gis:
        gis.execute("pragma journal_mode=wal")
        with gis:
            gis.execute("update cover set name = 'edited'")
        deliver("second")
    assert content("landcover.gpkg") == [("second",)]
    assert content("landcover.old.gpkg") == [("edited",)]
