"""The classes that a file of labels gives, with their names, codes and colours."""

import json
import logging
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from histocover.labels.legend import MOST_CLASSES, as_code, name_key, tidy_name
from histocover.labels.old_map import unlabelled_codes
from histocover.labels.samples import Features, LabelRaster
from histocover.raster.access import open_raster


class LabelFile(Protocol):
    """An entry of the config's `labels`."""

    @property
    def path(self) -> Path: ...
    @property
    def classes(self) -> Mapping[str, str | None]: ...

    def read(self, also: Sequence[str] = ()) -> Features | LabelRaster: ...


@dataclass
class LabelClass:
    name: str
    code: int | None = None
    colour: str | None = None


def with_unlabelled(samples: LabelRaster, changes: Mapping[str, str | None]) -> LabelRaster:
    """With its codes that teach nothing. `changes` is the config's `classes`."""
    codes, warnings = unlabelled_codes(samples.path, _description(samples)[0], changes)
    for warning in warnings:
        logging.getLogger(__name__).warning(warning)
    return replace(samples, unlabelled=frozenset(codes))


def with_names(samples: LabelRaster) -> LabelRaster:
    """With the names in its tags too, so that its pixels are read as names and not as codes."""
    return replace(samples, names=_description(samples)[0])


def classes_of(
    file: LabelFile, samples: Features | LabelRaster, labels: Sequence[str]
) -> dict[str, LabelClass]:
    """The class of each label that is kept, as the file describes it and the config changes it."""
    classes = {label: LabelClass(label, as_code(label)) for label in labels}
    if isinstance(samples, LabelRaster):
        names, colours = _description(samples)
        codes = {name: code for code, name in reversed(samples.names.items())}
        for label, entry in classes.items():
            code = entry.code = codes.get(label, entry.code)
            entry.name, entry.colour = names.get(code, label), colours.get(code)
        classes = {
            label: entry for label, entry in classes.items() if entry.code not in samples.unlabelled
        }
    changes = {name_key(old): new for old, new in file.classes.items()}
    for label, entry in list(classes.items()):
        new = changes.get(name_key(entry.name), changes.get(str(entry.code), entry.name))
        if new is None:
            del classes[label]
        elif (code := as_code(new)) is not None and new != entry.name:
            with_that_code = (other for other in classes.values() if other.code == code)
            classes[label] = next(with_that_code, LabelClass(new, code, entry.colour))
        else:
            entry.name = tidy_name(new)
    return classes


def samples_names(samples: Features | LabelRaster) -> list[str]:
    """The names that a file gives its classes, as far as they are known without its pixels."""
    if isinstance(samples, Features):
        return sorted(set(samples.labels) - {""})
    names, _ = _description(samples)
    return [text for code, name in names.items() for text in (name, str(code))]


def with_codes(classes: list[LabelClass]) -> list[LabelClass]:
    """A class keeps its number if that is free and can be a code; others take the lowest free."""
    free = list(range(1, MOST_CLASSES + 1))
    for entry in classes:
        if entry.code in free:
            free.remove(entry.code or 0)
        else:
            entry.code = None
    for entry in classes:
        entry.code = entry.code or free.pop(0)
    return classes


def _description(samples: LabelRaster) -> tuple[dict[Any, str], dict[Any, str]]:
    """The names and colours of a raster's codes. Some maps list the names in a tag."""
    colours = {}
    with open_raster(samples.path) as raster:
        tags = {key.lower(): text for key, text in raster.tags().items()}
        with suppress(ValueError):  # It has no palette.
            colours = {
                code: "#" + bytes(rgba[:3]).hex() for code, rgba in raster.colormap(1).items()
            }
    names = {
        int(code): name
        for code, name in re.findall(r"(?m)^(\d{1,5}) +(.+)", tags.get("legend", ""))
    }
    with suppress(ValueError, TypeError, RecursionError):
        if isinstance(listed := json.loads(tags.get("classes", "")), list):
            names |= {code: name for code, name in enumerate(listed, 1) if isinstance(name, str)}
    names |= samples.names
    return {code: tidy_name(name) for code, name in names.items() if name}, colours
