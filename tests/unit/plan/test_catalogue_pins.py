"""The stored result of a search."""

import re
import shutil

import pytest
import shapely

from histocover.errors import HistocoverError
from searching import REGION, like, names, planned, project_of, write_region
from stac_items import (
    degrees_of,
)

pytestmark = pytest.mark.usefixtures("impatient")


def test_a_pinned_project_asks_nothing_whatever_is_changed(catalogue, tmp_path):
    planned(project_of(catalogue, tmp_path / "first"))
    project = project_of(catalogue.reset(), shutil.move(tmp_path / "first", tmp_path / "moved"))
    project.set(output="other", cluster={"classes": 5}, grid={"region": REGION, "tile": 32})
    project.set(scenes=[project.settings["scenes"][0] | {"bands": ["red", "nir"], "exclude": "S6"}])
    assert names(planned(project, "estimate")) == ["S3", "S9"]
    assert not catalogue.requests


def test_searching_again_says_what_is_new_and_keeps_the_order(catalogue, tmp_path, capsys):
    planned(project := project_of(catalogue, tmp_path))
    catalogue.items.append(like(catalogue.items.pop(1), "A-new-one"))
    assert names(planned(project)) == ["S3", "S6", "S9"]
    planned(project, "estimate", search_again=True)
    assert "1 new (A-new-one); 1 gone (S6)" in capsys.readouterr().err
    assert names(planned(project)) == ["S3", "S6", "S9"]
    planned(project, search_again=True)
    assert names(planned(project)) == ["S3", "S9", "A-new-one"]


def test_a_region_that_outgrows_its_pin_is_searched_again(catalogue, tmp_path):
    project = project_of(catalogue, tmp_path, region="area.geojson")
    for window, searches in [
        (REGION, 1),
        (degrees_of(150, 150, 200, 200), 1),
        (degrees_of(0, 0, 300, 300), 2),
    ]:
        write_region(tmp_path / "area.geojson", shapely.box(*window))
        planned(project)
        assert len(catalogue.searches) == searches


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-100], "is damaged. Restore it, or delete it"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 2'), "newer format"),
        (lambda text: re.sub(r'http://[^"]*/files', "/home", text), "no web address"),
    ],
)
def test_a_pin_is_checked_as_a_reply_is(catalogue, tmp_path, change, message):
    planned(project := project_of(catalogue, tmp_path), "estimate")
    (pin,) = (tmp_path / "searches").iterdir()
    pin.write_text(change(pin.read_text()))
    with pytest.raises(HistocoverError, match=message):
        planned(project)
