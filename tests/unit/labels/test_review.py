import pytest

from histocover.labels.legend import FormerName, Legend, LegendClass
from histocover.labels.review import answers_to_review, offer_of_strata, offer_text, offered_names

CLASSES = tuple(
    LegendClass(code, name, "#000000", (code,))
    for code, name in enumerate(["Lake", "Roofs", "Roads"], 1)
)
FORMER = FormerName("Water", ("1",)), FormerName("Pond", ("1",)), FormerName("Town", ("2", "3"))
LEGEND = Legend(CLASSES, former=FORMER)


@pytest.mark.parametrize(
    ("answer", "offer", "missed"),
    [
        ("Lake", "Lake|Roofs|Roads", ()),
        ("Pond", "water|Pond|Roofs|Roads|Gone", ()),
        ("Lake", "1|2|3", ()),
        ("Lake", "Lake|Roofs", ("Roads",)),
        ("Roads", "Lake|Roofs", ()),
        ("Roofs", "Lake|Town", ("Roads",)),
        ("Town", "", ("Roofs", "Roads")),
        ("Lake", "", ()),
        ("", "Lake", ()),
    ],
)
def test_only_a_new_or_split_class_calls_for_review(answer, offer, missed):
    assert answers_to_review([answer], [offer], LEGEND, CLASSES) == [missed]


def test_one_reviewed_answer_does_not_vouch_for_the_others():
    offers = ["Lake|Roofs", "Lake|Roofs|Roads"]
    assert answers_to_review(["Roofs", "Roads"], offers, LEGEND, CLASSES) == [("Roads",), ()]
    assert answers_to_review(["Roofs", "Roads"], offers, LEGEND, CLASSES[:2]) == [(), ()]


def test_any_name_can_be_recorded():
    names = ["a|b", 'say "c"', "Forêt, wet"]
    assert offered_names(offer_text(names)) == names
    assert offered_names(offer_text([])) == []


def test_strata_stand_in_only_if_they_are_the_maps_codes():
    assert offer_of_strata(["1", "1", "1", "2"], [1, 1, 3, 2]) == "1|2"
    assert offer_of_strata(["1", "1", "2", "2"], [1, 2, 3, 2]) == ""
