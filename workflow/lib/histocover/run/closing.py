"""The end of a run: tidying up, and telling the user what there is."""

import contextlib
import re
import shutil
import sys
from pathlib import Path

from histocover.files import PARTIAL_PREFIX, read_json, sha256
from histocover.work import layout
from histocover.work.manifest import Manifest

_MOST_WARNINGS = 12


def conclude(work: Path, tiles: list[str]) -> None:
    if (work / layout.DELIVERED).exists():
        _tidy(work, set(tiles))
        manifest = Manifest.read(work.parent)
        _show_results(work.parent, manifest, manifest.notes)
    else:
        print("The jobs that were asked for are done. No results were delivered.")


def show_up_to_date(output: Path) -> None:
    print("Nothing to be done: the results are up to date.")
    manifest, legend, notes = Manifest.read(output), output / Path(layout.LEGEND_CSV).name, []
    if legend.name in manifest.files and sha256(legend) != manifest.files[legend.name]:
        notes.append(f"{legend} has been edited. To use it, give it as `legend` in the config.")
    _show_results(output, manifest, notes)


def _show_results(output: Path, manifest: Manifest, notes: list[str]) -> None:
    with contextlib.suppress(OSError, ValueError, KeyError):
        warnings = read_json(output / Path(layout.SUMMARY).name)["warnings"]
        for warning in warnings[:_MOST_WARNINGS]:
            print(f"Warning: {warning}", file=sys.stderr)
        if more := len(warnings[_MOST_WARNINGS:]):
            print(f"The report has {more} more warnings.", file=sys.stderr)
    for note in notes:
        print(note)
    for name in manifest.files:
        if name.endswith("/landcover.tif"):
            print(f"Map:    {output / name}")
    print(f"Report: {output / Path(layout.REPORT).name}")


def _tidy(work: Path, tiles: set[str]) -> None:
    """Remove what killed jobs left, and the work of tiles that are no longer in the plan."""
    for folder in (work / layout.TILES).glob("*"):
        if re.fullmatch(layout.WILDCARDS["tile"], folder.name) and folder.name not in tiles:
            shutil.rmtree(folder, ignore_errors=True)
    for leftover in work.rglob(f"{PARTIAL_PREFIX}*"):
        if leftover.is_file():
            leftover.unlink(missing_ok=True)
