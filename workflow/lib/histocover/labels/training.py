"""From the user's labels to a bounded sample of labelled pixels."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from histocover.errors import HistocoverError, quoted, some_of
from histocover.labels.by_map import FIELDS, RowMaps
from histocover.labels.label_classes import (
    LabelClass,
    LabelFile,
    classes_of,
    samples_names,
    with_codes,
)
from histocover.labels.legend import MOST_CLASSES, name_key
from histocover.labels.overlay.polygons import polygon_mask
from histocover.labels.overlay.reference import overlay, sample_warnings
from histocover.labels.overlay.tally import IN_LABELS, Overlay, Read
from histocover.labels.samples import Features
from histocover.raster.blocks import Window
from histocover.raster.grid import Grid

# So many pixels are drawn evenly from each file, and more of a class that would get fewer.
_MOST_PIXELS, _FEWEST_OF_A_CLASS = 6000, 40


@dataclass(frozen=True)
class FileCounts:
    file: str
    kind: str
    samples: dict[str, int]
    """How many there are in all, in use, and left out for each reason."""


class LabelledPixel(NamedTuple):
    map: str
    row: int
    column: int
    label: int
    """The place of its class among the training set's."""
    source: int
    """The place of its file."""


@dataclass(frozen=True)
class Training:
    """The training set. Its pixels are in the order of their maps' names."""

    classes: list[LabelClass]
    pixels: list[LabelledPixel]
    files: list[FileCounts]
    warnings: list[str]

    def on(self, map_name: str) -> "Training":
        """With only the pixels of one map."""
        return replace(self, pixels=[pixel for pixel in self.pixels if pixel.map == map_name])

    @property
    def places(self) -> NDArray[np.intp]:
        """(pixels, 2): rows and columns."""
        return np.array([(pixel.row, pixel.column) for pixel in self.pixels], np.intp).reshape(
            -1, 2
        )

    @property
    def labels(self) -> NDArray[np.intp]:
        return np.array([pixel.label for pixel in self.pixels])

    @property
    def sources(self) -> NDArray[np.intp]:
        return np.array([pixel.source for pixel in self.pixels])


def sample_labels(
    files: Sequence[tuple[LabelFile, RowMaps]], grid: Grid, maps: Mapping[str, tuple[Window, Read]]
) -> Training:
    """Each file comes with the map of its rows. `maps` has the window of each, by its name, and
    what reads it, which gives 0 where it has no data."""
    classes, counts, warnings = dict[str, LabelClass](), [], list[str]()
    claims: dict[tuple[str, int, int], list[tuple[str, int]]] = {}
    for number, (file, rows) in enumerate(files):
        samples = file.read(FIELDS if rows.by_value else ())
        draws, overlays = dict[str, _Draw](), []
        for name, of_map in rows.split(samples).items():
            draws[name] = _Draw()
            overlays.append(overlay(of_map, grid, *maps[name], None, draws[name].add))
        drawn = {label for draw in draws.values() for label in draw.by_label}
        by_label = classes_of(
            file, samples, sorted(drawn, key=lambda n: (len(n) * n.isdecimal(), n))
        )
        known = {str(entry.code) for entry in by_label.values()}
        known |= {name_key(name) for name in (*drawn, *samples_names(samples))}
        if unknown := [old for old in file.classes if name_key(old) not in known]:
            warnings.append(
                f"labels.classes: {file.path.name} has no class {some_of(unknown)} on the map."
            )
        for entry in sorted(by_label.values(), key=lambda entry: entry.code or 0):
            classes.setdefault(name_key(entry.name), entry)
        for name, draw in draws.items():
            for label, (row, column) in draw.chosen([n for n in by_label if n in draw.by_label]):
                claim = name_key(by_label[label].name), number
                claims.setdefault((name, row, column), []).append(claim)
        counts.append(_file_counts(file.path.name, overlays, by_label.keys(), warnings))

    pixels, conflicts = [], Counter[int]()
    for place, claimed in sorted(claims.items()):
        # What someone has drawn goes before an old map.
        claimed = [claim for claim in claimed if counts[claim[1]].kind != "raster"] or claimed
        if len({key for key, _ in claimed}) > 1:
            conflicts.update(number for _, number in claimed)
        else:
            pixels.append((*place, *claimed[0]))
    for number, count in conflicts.items():
        counts[number].samples["conflicting"] += count
        counts[number].samples["used"] -= count
    if conflicts:
        warnings.append(
            f"{conflicts.total():,} labels were left out, since each shares its pixel with one of "
            "another class."
        )
    present = {key for *_, key, _ in pixels}
    if lost := [entry.name for key, entry in classes.items() if key not in present]:
        warnings.append(f"No usable label is left of {some_of(lost)}, so the map lacks it.")
    places = {key: place for place, key in enumerate(key for key in classes if key in present)}
    _check_count([classes[key].name for key in places], warnings)
    numbered = [
        LabelledPixel(name, row, column, places[key], number)
        for name, row, column, key, number in pixels
    ]
    return Training(with_codes([classes[key] for key in places]), numbered, counts, warnings)


def _file_counts(
    name: str, overlays: list[Overlay], kept: Collection[str], warnings: list[str]
) -> FileCounts:
    """From the file's tally on each map. `kept` are the labels that `classes` does not drop."""
    total = Overlay(overlays[0].kind)
    for part in overlays:
        total.pairs.update(part.pairs)
        total.left_out.update(part.left_out)
    dropped = sum(count for (_, label), count in total.pairs.items() if label not in kept)
    tally = {"used": total.pairs.total() - dropped, **total.left_out, "dropped": dropped}
    tally = {k: n for k, n in tally.items() if k not in ("other_half", "in_labels")}
    # That an old map reaches beyond the new one is no cause for doubt.
    if total.kind != "raster" or not total.pairs:
        warnings += sample_warnings(total, f"In {name}, labelled")
    return FileCounts(name, total.kind, {"total": sum(tally.values()), "conflicting": 0, **tally})


def without_taught(
    read: Read,
    files: Sequence[LabelFile],
    training: Training,
    reference: Path,
    grid: Grid,
    window: Window,
) -> Read:
    """The map, with IN_LABELS under the labelled shapes and at the pixels drawn from a raster."""
    shapes = [
        polygon_mask(s, grid, window) for file in files if isinstance(s := file.read(), Features)
    ]
    places = training.places
    same_file = any(file.path.samefile(reference) for file in files)

    def masked(block: Window) -> NDArray[np.uint8]:
        codes, taught = read(block), np.full(block.shape, same_file)
        inside = ((places >= block[:2]) & (places < block[2:])).all(axis=1)
        taught[*(places[inside] - block[:2]).T] = True
        for covered in shapes:
            taught |= covered(block)
        return np.where(taught & (codes > 0), np.uint8(IN_LABELS), codes)

    return masked


class _Draw:
    """Each pixel has a lot that only its place decides. Each label keeps its lowest lots."""

    def __init__(self) -> None:
        self.by_label: dict[str, NDArray[np.int64]] = {}

    def add(self, places: NDArray[np.int64], labels: NDArray[Any], names: list[str]) -> None:
        lots = places.astype(np.uint64) @ np.array(
            [0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64
        )
        for _ in range(2):
            lots = (lots ^ lots >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
        signed = (lots >> np.uint64(1)).astype(np.int64)
        for place in np.flatnonzero(np.bincount(labels)):
            kept = self.by_label.get(names[place], np.empty((0, 3), np.int64))
            new = labels == place
            if len(kept) == _MOST_PIXELS:
                new &= signed < kept[-1, 0]
            kept = np.vstack([kept, np.column_stack([signed[new], places[new]])])
            self.by_label[names[place]] = kept[np.argsort(kept[:, 0])[:_MOST_PIXELS]]

    def chosen(self, labels: list[str]) -> Iterator[tuple[str, list[int]]]:
        lots = np.sort(np.concatenate([[0], *(self.by_label[label][:, 0] for label in labels)]))
        highest = lots[: _MOST_PIXELS + 1][-1]
        for label in labels:
            kept = self.by_label[label]
            count = max(np.count_nonzero(kept[:, 0] <= highest), _FEWEST_OF_A_CLASS)
            yield from ((label, place) for place in kept[:count, 1:].tolist())


def _check_count(names: list[str], warnings: list[str]) -> None:
    if not names:
        raise HistocoverError(
            " ".join(["labels: none lies on the map. Check labels.crs.", *warnings])
        )
    if len(names) == 1:
        raise HistocoverError(
            f"labels: all that lie on the map are of the class {quoted(names[0])}. Add some of "
            "another class, such as Other, to show what it is not."
        )
    if len(names) > MOST_CLASSES:
        raise HistocoverError(
            f"labels: there are {len(names)} classes, and the limit is {MOST_CLASSES}. "
            "Merge some with labels.classes."
        )
