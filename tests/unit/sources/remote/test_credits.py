import json

import pytest

from searching import planned, project_of

pytestmark = pytest.mark.usefixtures("impatient")


def test_another_collection_is_credited_as_it_describes_itself(catalogue, tmp_path):
    catalogue.items[0]["collection"] = "own"
    stored = planned(project_of(catalogue, tmp_path, collection="own")).files[
        "plan/settings/summarize.json"
    ]
    assert json.loads(stored[0])["content"]["credits"] == [
        {"source": "Some images", "credit": "Data from A <b>maker</b>, 2024", "licence": "CC0-1.0"}
    ]
