"""Moves the finished files into the output together, and keeps any that the user has edited.

No job makes a public file itself, because Snakemake deletes outputs before it remakes them.
"""

import itertools
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from histocover.files import PARTIAL_PREFIX, atomic, load, read_json, save, sha256
from histocover.plan.output.work_folder import RECEIPT

# A GIS leaves these beside a raster, and would lay them over its successor.
_GIS_CACHES = (".ovr", ".aux.xml")
# A GIS saves its settings in these, and they stay for as long as ours would be the same.
_GIS_STYLES = (".qml", ".aux.xml")
# While a GeoPackage is open these belong to it, and may hold its last saved edits.
_SQLITE_FILES = ("-wal", "-shm", "-journal")
_MOST_WARNINGS = 12
_MANIFEST = ".delivered.json"


@dataclass(frozen=True)
class Results:
    output: Path
    names: list[str]
    inputs: list[Path]
    """Files that the run reads, and so must not replace."""
    fingerprint: str


@dataclass
class Manifest:
    """What the last finished run left in the output. It lies there too, to outlast `work/`."""

    fingerprint: str | None = None
    """That of the plan."""
    files: dict[str, str] = field(default_factory=dict)
    """The checksum of each, by its path in the output."""
    applied: list[str] = field(default_factory=list)
    """Those that have served as inputs."""
    notes: list[str] = field(default_factory=list)
    """What became of the user's own files."""

    @classmethod
    def read(cls, output: Path) -> "Manifest":
        """An empty one if there is none, or if it is damaged."""
        with suppress(OSError, ValueError):
            return load(cls, output / _MANIFEST)
        return cls()


def copy_results(sources: list[Path], results: Results) -> None:
    """Deliver these work files under `results.names`, and record them in the manifest."""
    copier = _Copier(results)
    with ExitStack() as copies:
        for name, source in zip(results.names, sources, strict=True):
            copier.copy(source, name, copies)
        # Every copy is whole by now; leaving this block gives them their names.
        copier.clear_the_way()
    copier.remove_outdated()
    save(results.output / _MANIFEST, copier.manifest)


class _Copier:
    def __init__(self, results: Results) -> None:
        self._output, self._inputs = results.output, {file.resolve() for file in results.inputs}
        self._earlier, self.manifest = Manifest.read(self._output), Manifest(results.fingerprint)
        self._edited: list[str] = []
        self._stale_caches: list[str] = []

    def copy(self, source: Path, name: str, copies: ExitStack) -> None:
        """Copy a file under a temporary name, unless the output has it already."""
        new, present = sha256(source), self._checksum(name)
        if present not in (None, new) and self._must_stay(name, present):
            name = next(other for other in _marked(name, "new") if not self._is_input(other))
            present = self._checksum(name)
            self.manifest.notes.append(
                f"Your {source.name} is kept. This run's is {self._output / name}."
            )
        self.manifest.files[name] = new
        target, was_applied = self._output / name, name in self._earlier.applied
        if present == new:
            if was_applied or self._is_input(name):
                self.manifest.applied.append(name)
            return
        ours = self._earlier.files.get(name)
        if present and name.endswith(_GIS_STYLES) and ours == new and target.stat().st_size:
            return
        for leftover in target.parent.glob(f"{PARTIAL_PREFIX}*-{target.name}"):
            leftover.unlink()
        shutil.copyfile(source, copies.enter_context(atomic(target)))
        if present not in (None, ours) or was_applied or self._sqlite_files(name):
            self._edited.append(name)
        if name.endswith(".tif"):
            self._stale_caches += [name + suffix for suffix in _GIS_CACHES]

    def clear_the_way(self) -> None:
        """Rename what the copies would replace or be confused with."""
        caches = [name for name in self._stale_caches if name not in self.manifest.files]
        for name in (*self._edited, *caches):
            if not self._is_free(name):
                kept = next(filter(self._is_free, _marked(name, "old")))
                for suffix in ("", *self._sqlite_files(name)):
                    with suppress(FileNotFoundError):  # Its owner may have closed it meanwhile.
                        (self._output / (name + suffix)).rename(self._output / (kept + suffix))
                self.manifest.notes.append(
                    f"The earlier {name} was edited or in use, so it is kept as {kept}."
                )

    def remove_outdated(self) -> None:
        """Remove the files that only the earlier run had, if they are as it left them."""
        for name in self._earlier.files.keys() - self.manifest.files.keys():
            path = (self._output / name).resolve()
            ours = path.is_relative_to(self._output) and not self._is_input(name)
            if (
                ours
                and not self._sqlite_files(name)
                and self._checksum(name) == self._earlier.files[name]
            ):
                path.unlink()
                with suppress(OSError):
                    for folder in Path(name).parents[:-1]:
                        (self._output / folder).rmdir()

    def _must_stay(self, name: str, present: str | None) -> bool:
        """An input of this run, or a legend that is being edited, is not moved."""
        is_legend = name == "legend.csv"
        return self._is_input(name) or (is_legend and present != self._earlier.files.get(name))

    def _sqlite_files(self, name: str) -> list[str]:
        return [suffix for suffix in _SQLITE_FILES if (self._output / (name + suffix)).exists()]

    def _is_free(self, name: str) -> bool:
        return not (self._output / name).exists() and not self._sqlite_files(name)

    def _is_input(self, name: str) -> bool:
        return (self._output / name).resolve() in self._inputs

    def _checksum(self, name: str) -> str | None:
        path = self._output / name
        return sha256(path) if path.is_file() else None


def _marked(name: str, mark: str) -> Iterator[str]:
    """For legend.csv: legend.MARK.csv, legend.MARK1.csv and so on."""
    path = Path(name)
    stem, _, suffixes = path.name.partition(".")
    return (str(path.with_name(f"{stem}.{mark}{n or ''}.{suffixes}")) for n in itertools.count())


def show_results(work: Path, up_to_date: bool = False) -> None:
    """Print the run's warnings, and where its maps and report are."""
    output, manifest = work.parent, Manifest.read(work.parent)
    notes, legend = manifest.notes, output / "legend.csv"
    if up_to_date:
        print("Nothing to be done: the results are up to date.")
        notes = []
        if legend.name in manifest.files and sha256(legend) != manifest.files[legend.name]:
            notes = [f"{legend} has been edited. To use it, give it as `legend` in the config."]
    elif not (work / RECEIPT).exists():
        print("The jobs that were asked for are done. No results were copied to the output.")
        return
    with suppress(OSError, ValueError, KeyError):
        warnings = read_json(output / "summary.json")["warnings"]
        for warning in warnings[:_MOST_WARNINGS]:
            print(f"Warning: {warning}", file=sys.stderr)
        if more := len(warnings[_MOST_WARNINGS:]):
            print(f"The report has {more} more warnings.", file=sys.stderr)
    maps = [f"Map:    {output / n}" for n in manifest.files if n.endswith("/landcover.tif")]
    maps += [f"Change: {output / n}" for n in manifest.files if n.endswith("/change.tif")]
    print(*notes, *maps, f"Report: {output / 'report.html'}", sep="\n")
