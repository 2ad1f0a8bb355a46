"""In the workbench, all that refers to a class follows it when it is renamed, merged or split."""

import json

import numpy as np
import pytest
import rasterio

from workbench_pages import correct, names, served, teach, whole_map

NAMES = ["Water", "Town", "Crops", "Forest", "Haze", "Cloud"]
UNGENERALIZED = "generalize: {min_area: 0, order: 0}\n"


def configure(project, text):
    project.config.write_text(project.config.read_text() + text)


def name_all(bench):
    for guess, name in zip(names(bench.ask("state")), NAMES, strict=True):
        bench.edit("rename", name=guess, to=f"{name}!")
    for name in NAMES:
        bench.edit("rename", name=f"{name}!", to=name)


def codes(bench):
    """Of the classes on the previewed map."""
    (facts,) = bench.ask("facts")["maps"]
    view = bench.ask("preview", map=facts["name"], box=facts["box"], step=1)
    assert view["exact"]
    return {entry["name"]: entry["code"] for entry in view["classes"]}


def listed_code(state, name):
    return next(entry["code"] for entry in state["classes"] if entry["name"] == name)


def assert_run_gives_preview(bench, project):
    previewed, previewed_codes = whole_map(bench), codes(bench)
    bench.session.save()
    project.run()
    assert not bench.ask("state")["problem"]
    assert (whole_map(bench, "result") == previewed).all()
    assert {e["name"]: e["code"] for e in project.summary["legend"]} == previewed_codes


def test_a_correction_keeps_its_pixels_through_nodata_splits_and_merges(seasonal):
    configure(seasonal, UNGENERALIZED)
    with served(seasonal.run().config) as bench:
        name_all(bench)
        before = whole_map(bench)
        bench.edit("add_class", name="Quarry")
        correct(bench, "Quarry")
        inside = whole_map(bench) == "Quarry"
        assert set(before[inside]) == set(NAMES)
        bench.edit("uncorrect", id=bench.ask("state")["corrections"][0]["id"])
        for name in ("Haze", "Cloud"):
            bench.edit("nodata", name=name, nodata=True)
        for source in ("Haze", "Town", "Forest"):
            correct(bench, "Quarry", source)
        expected = inside & np.isin(before, ["Haze", "Town", "Forest"])
        assert ((whole_map(bench) == "Quarry") == expected).all()
        for edit in [
            {"do": "rename", "name": "Town", "to": "Crops"},
            {"do": "split", "piece": "4"},
            {"do": "rename", "name": "Forest 4a", "to": "Water"},
            {"do": "rename", "name": "Forest 4b", "to": "Forest"},
            {"do": "move", "piece": "3a", "to": "Forest"},
            {"do": "rename", "name": "Cloud", "to": "Haze"},
            {"do": "merge_alike"},
        ]:
            bench.edit(**edit)
            assert ((whole_map(bench) == "Quarry") == expected).all(), edit
        assert_run_gives_preview(bench, seasonal)
        previewed = whole_map(bench)
    for journal in (seasonal.folder / ".workbench").glob("*.jsonl"):
        journal.unlink()
    with served(seasonal.config) as bench:
        assert (whole_map(bench) == previewed).all()
        assert not bench.ask("state")["unsaved"]


def test_the_report_counts_a_correction_by_the_codes_of_the_merged_classes(bench, seasonal):
    name_all(bench)
    correct(bench, "Water", "Town")
    bench.edit("rename", name="Town", to="Crops")
    assert_run_gives_preview(bench, seasonal)
    counted = seasonal.summary["corrections"]
    assert [(move["from"], move["to"]) for move in counted["moves"]] == [(3, 1)]
    assert counted["changed_pixels"] == counted["pixels_by_polygon"][0]


def test_a_from_has_its_plain_name_whenever_that_means_the_same(bench):
    name_all(bench)
    correct(bench, "Water", "Town")

    def source(do, **details):
        return bench.edit(do, **details)["corrections"][0]["source"]

    assert source("rename", name="Town", to="City") == "City"
    assert source("move", piece="2a", to="Crops") == "City (earlier)"
    assert source("move", piece="2a", to="City") == "City"
    assert bench.session.journal.draft.former == ()


def test_the_settings_of_generalization_follow_their_class(seasonal):
    first, second, *_ = (entry["name"] for entry in seasonal.summary["legend"])
    settings = {"class_min_area": {first: 2}, "protect": [second], "class_weights": {3: 4}}
    configure(seasonal, f"generalize: {json.dumps(settings)}\n")
    with served(seasonal.run().config) as bench:
        before = whole_map(bench)
        bench.edit("rename", name=first, to="Lake")
        state = bench.edit("rename", name=second, to="Town")
        renamed = np.where(before == first, "Lake", np.where(before == second, "Town", before))
        assert (whole_map(bench) == renamed).all()
        bench.edit("rename", name=names(state)[2], to="Lake")
        bench.edit("split", piece="2")
        bench.edit("delete_class", name="Town")
        bench.edit("nodata", name="Town 2a", nodata=True)
        assert_run_gives_preview(bench, seasonal)


def test_a_class_that_is_renamed_in_the_file_keeps_its_corrections_and_points(bench, seasonal):
    teach(bench, 5, 5, "Reeds")
    teach(bench, 50, 50, "Sand")
    correct(bench, "Reeds", "Sand")
    before = whole_map(bench)
    bench.session.save()
    path = seasonal.folder / "legend.csv"
    path.write_text(path.read_text("utf-8").replace("none,Reeds,", "none,Marsh,"), "utf-8")
    state = bench.ask("state")
    assert "Reeds" not in names(state) and not state["unsaved"]
    assert (state["corrections"][0]["name"], state["labels"]["points"][0]["name"]) == ("Marsh",) * 2
    assert (whole_map(bench) == np.where(before == "Reeds", "Marsh", before)).all()
    assert_run_gives_preview(bench, seasonal)
    state = bench.edit("add_class", name="Reeds")
    assert (state["corrections"][0]["name"], state["labels"]["points"][0]["name"]) == ("Marsh",) * 2


def test_naming_a_numeric_class_keeps_its_code(bench, seasonal):
    teach(bench, 5, 5, "41")
    teach(bench, 50, 50, "82")
    bench.edit("rename", name="41", to="Woods")
    bench.edit("rename", name="Woods", to="Broadleaf")
    state = teach(bench, 90, 20, "Broadleaf")
    assert [point["name"] for point in state["labels"]["points"]] == [
        "Broadleaf",
        "82",
        "Broadleaf",
    ]
    assert codes(bench) == {"Broadleaf": 41, "82": 82}
    assert_run_gives_preview(bench, seasonal)
    teach(bench, 20, 90, "Reeds")
    state = bench.edit("rename", name="Broadleaf", to="Reeds")
    assert [point["name"] for point in state["labels"]["points"]].count("Reeds") == 3
    assert codes(bench) == {"Reeds": 1, "82": 82}


def test_a_merge_of_taught_classes_that_would_widen_a_correction_is_refused(bench):
    for row, name in enumerate("ABC", 1):
        teach(bench, 20 * row, 20 * row, name)
    correct(bench, "C", "A")
    for name, to in ("AB", "BA"):
        assert "change 'B' too" in bench.refusal("edit", do="rename", name=name, to=to)
    guess = names(bench.ask("state"))[0]
    assert bench.edit("rename", name="A", to=guess)["corrections"][0]["source"] == guess


@pytest.mark.parametrize(("row", "code"), [("2,Cloud,40", 40), ("2,Cloud,", 2)])
def test_a_class_gets_its_code_back_after_it_was_nodata(seasonal, row, code):
    (seasonal.folder / "mine.csv").write_text(f"cluster,name,code\n{row}\n")
    configure(seasonal, "legend: mine.csv\n")
    with served(seasonal.config) as bench:
        bench.edit("nodata", name="Cloud", nodata=True)
        assert listed_code(bench.edit("add_class", name="Quarry"), "Quarry") != code
        bench.session.save()
    for journal in (seasonal.folder / ".workbench").glob("*.jsonl"):
        journal.unlink()
    with served(seasonal.config) as bench:
        assert listed_code(bench.edit("nodata", name="Cloud", nodata=False), "Cloud") == code


def test_the_halves_of_a_nodata_class_are_nodata(bench):
    name_all(bench)
    bench.edit("nodata", name="Cloud", nodata=True)
    before = whole_map(bench)
    state = bench.edit("split", piece="6")
    assert listed_code(state, "Cloud 6a") == listed_code(state, "Cloud 6b") == 0
    assert (whole_map(bench) == before).all()


def test_the_users_own_corrections_stay_as_they_are_written(seasonal):
    with rasterio.open(seasonal.folder / "june.tif") as scene:
        x, y = scene.xy(50, 50)
    rows = [f"{x},{y},0,", f"{x},{y},3,0"]
    (seasonal.folder / "fixes.csv").write_text("\n".join(["x,y,class,from", *rows]))
    configure(seasonal, "corrections: {path: fixes.csv, crs: map}\n")
    with served(seasonal.config) as bench:
        third = names(bench.ask("state"))[2]
        state = bench.edit("nodata", name=names(bench.ask("state"))[0], nodata=True)
        assert [(c["name"], c["source"]) for c in state["corrections"]] == [("0", ""), (third, "0")]
        bench.session.save()
    assert "fixes.csv" in seasonal.config.read_text()


def test_a_journal_without_former_names_opens_whole(seasonal):
    """As release 0.2.0 wrote it."""
    with served(seasonal.config) as bench:
        name_all(bench)
        correct(bench, "Water", "Town")
        before, path = whole_map(bench), bench.session.journal.path
    text = path.read_text().replace(', "former": []', "")
    assert "former" not in text
    path.write_text(text)
    with served(seasonal.config) as bench:
        assert (whole_map(bench) == before).all()
        assert bench.ask("state")["undo"] == "correct to Water"
