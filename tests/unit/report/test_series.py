"""The causes for which a year is doubted."""

import pytest

from histocover.report.summary.series import warn_of_years


def summary(days=("06-20",), valid=100, follows=None, moved=0):
    fit = {"map": "a", "baseline": "a", "correlation": 0.9, "unchanged_share": 0.8}
    fit["has_labels"] = False
    scenes = [{"map": "a", "date": "2019-06-01", "valid_pixels": 100}]
    scenes += [{"map": "b", "date": f"2020-{day}", "valid_pixels": valid} for day in days]
    return {
        "scenes": scenes,
        "legend": [{"code": 1, "name": "Forest"}, {"code": 4, "name": "Field"}],
        "maps": [
            {"name": "a", "pixels": 100, "follows": None},
            {"name": "b", "pixels": valid, "follows": fit | (follows or {})},
        ],
        "changes": [
            {"from": "a", "to": "b", "codes": [1, 4], "pixels": [[70 - moved, moved], [0, 30]]}
        ],
    }


def test_an_ordinary_year_draws_no_warning():
    assert not list(warn_of_years(summary(moved=20)))


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"days": ["12-20", "01-10"]}, "another season than those of a"),
        ({"valid": 40}, "few clear dates, 0.4 a pixel against 1.0 in a"),
        ({"follows": {"correlation": None}}, "too little clear ground"),
        ({"follows": {"unchanged_share": 0.3}}, "too little unchanged ground to learn from (30%"),
        ({"follows": {"correlation": 0.2}}, "a correlation of 0.20"),
        ({"moved": 30}, "the area of Field doubles from a to b"),
        ({"moved": 35}, "the area of Forest halves from a to b"),
    ],
)
def test_a_doubtful_year_is_named_with_its_cause(changed, cause):
    (warning,) = warn_of_years(summary(**changed))
    assert warning.startswith("Map b ") and cause in warning


def test_plenty_of_unchanged_ground_is_not_called_too_little():
    (warning,) = warn_of_years(summary(follows={"correlation": 0.3, "unchanged_share": 0.94}))
    assert "too little" not in warning


def test_a_year_with_labels_needs_no_unchanged_ground_and_is_not_told_to_add_labels():
    follows = {"has_labels": True, "correlation": 0.2, "unchanged_share": 0.3}
    assert not list(warn_of_years(summary(follows=follows)))
    (warning,) = warn_of_years(summary(follows=follows, moved=35))
    assert "Forest halves" in warning and "add scenes or labels" not in warning
