"""Which answers of a sample are older than a class of the map, and so could not name it."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence

from histocover.labels.legend import UNCLASSIFIED, Legend, LegendClass

OFFERED = "offered"
"""The field of a sample with the classes that there were when each point was answered."""


def offer_text(names: Iterable[str]) -> str:
    """The field's value for these names or codes."""
    line = io.StringIO()
    csv.writer(line, delimiter="|", lineterminator="").writerow(dict.fromkeys(names))
    return line.getvalue()


def offered_names(text: str) -> list[str]:
    """The reverse of `offer_text`."""
    cells = next(csv.reader([text[: csv.field_size_limit()]], delimiter="|"))
    return [cell.strip() for cell in cells if cell.strip()]


def answers_to_review(
    answers: Sequence[str], offers: Sequence[str], legend: Legend, on_map: Iterable[LegendClass]
) -> list[tuple[str, ...]]:
    """For each answer, the names of the classes that it predates. With none it needs no review.

    `offers` has each answer's field OFFERED, which may be empty. `on_map` are the classes that have
    pixels. Answers with the same offer were given together, so a class that one of them names was
    known to all. A rename or a merge makes no class new.
    """
    wanted = [entry for entry in on_map if entry.code not in (0, UNCLASSIFIED)]
    distinct = {(answer, offer) for answer, offer in zip(answers, offers, strict=True) if answer}
    known = {offer: set(offered_names(offer)) for offer in {offer for _, offer in distinct}}
    for answer, offer in distinct:
        known[offer].add(answer)
    meanings = {name: _meanings(name, legend) for name in set().union(*known.values())}
    new = {}
    for offer, names in known.items():
        codes = {meanings[name][0].code for name in names if len(meanings[name]) == 1}
        new[offer] = [entry for entry in wanted if offer and entry.code not in codes]
    missed = {}
    for answer, offer in distinct:
        halves = meanings[answer] if meanings[answer][1:] else []
        missed[answer, offer] = tuple(dict.fromkeys(entry.name for entry in new[offer] + halves))
    return [missed.get(pair, ()) for pair in zip(answers, offers, strict=True)]


def offer_of_strata(strata: Sequence[str], codes: Sequence[int]) -> str:
    """What stands in for the field in a sample without it: the classes that it was drawn from.

    `codes` has the map's code at each point. It is empty unless the strata are plainly the codes.
    """
    sizes = Counter(strata)
    kept = Counter(name for name, code in zip(strata, codes, strict=True) if name == str(code))
    if kept.total() <= len(strata) / 2:
        return ""
    return offer_text(sorted(name for name in kept if kept[name] > sizes[name] / 2))


def _meanings(name: str, legend: Legend) -> list[LegendClass]:
    """Several, if the class of this name has been split."""
    if entry := legend.current(name, by_code=False):
        return [entry]
    former = legend.former_called(name, by_code=False)
    entries = legend.heirs(former) if former else legend.classes_called(name)
    return [entry for entry in entries if entry.code]
