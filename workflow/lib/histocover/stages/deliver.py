"""Moves the finished files into the output together, and keeps any that the user has edited.

The public files are no rule's output, because Snakemake deletes outputs before it remakes them.
"""

import itertools
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from histocover.files import PARTIAL_PREFIX, atomic, sha256, write_json
from histocover.stages.job import Job
from histocover.work import layout
from histocover.work.manifest import Manifest

# A GIS leaves these beside a raster, and would lay them over its successor.
_GIS_CACHES = (".ovr", ".aux.xml")
# A GIS saves its settings in these, and they stay for as long as ours would be the same.
_GIS_STYLES = (".qml", ".aux.xml")


def deliver(job: Job) -> None:
    output, sources = Path.cwd().parent, job.settings["files"]
    inputs = {Path(file).resolve() for file in job.settings["inputs"]}
    delivery = _Delivery(output, inputs, job.settings["fingerprint"])
    with ExitStack() as copies:
        for name, source in sources.items():
            delivery.copy(Path(source), name, copies)
        # Every copy is whole by now; leaving this block gives them their names.
        delivery.clear_the_way()
    delivery.remove_outdated()
    delivery.manifest.write(output)
    write_json(Path(layout.DELIVERED), delivery.manifest.fingerprint)


class _Delivery:
    def __init__(self, output: Path, inputs: set[Path], fingerprint: str) -> None:
        self._output, self._inputs = output, inputs
        self._earlier, self.manifest = Manifest.read(output), Manifest(fingerprint)
        self._edited: list[str] = []
        self._stale_caches: list[str] = []

    def copy(self, source: Path, name: str, copies: ExitStack) -> None:
        """Copy a file under a temporary name, unless the output has it already."""
        new, found = sha256(source), self._checksum(name)
        if found not in (None, new) and self._must_stay(name, found):
            name = next(each for each in _marked(name, "new") if not self._is_input(each))
            found = self._checksum(name)
            self.manifest.notes.append(
                f"Your {source.name} is kept. This run's is {self._output / name}."
            )
        self.manifest.files[name] = new
        target, was_applied = self._output / name, name in self._earlier.applied
        if found == new:
            if was_applied or self._is_input(name):
                self.manifest.applied.append(name)
            return
        delivered = self._earlier.files.get(name)
        if found and name.endswith(_GIS_STYLES) and delivered == new and target.stat().st_size:
            return
        for leftover in target.parent.glob(f"{PARTIAL_PREFIX}*-{target.name}"):
            leftover.unlink()
        shutil.copyfile(source, copies.enter_context(atomic(target)))
        if found not in (None, delivered) or was_applied:
            self._edited.append(name)
        if name.endswith(".tif"):
            self._stale_caches += [name + suffix for suffix in _GIS_CACHES]

    def clear_the_way(self) -> None:
        """Rename what the copies would replace or be confused with."""
        caches = [name for name in self._stale_caches if name not in self.manifest.files]
        for name in (*self._edited, *caches):
            if (self._output / name).exists():
                kept = next(n for n in _marked(name, "old") if not (self._output / n).exists())
                (self._output / name).rename(self._output / kept)
                self.manifest.notes.append(
                    f"The earlier {name} was edited or in use, so it is kept as {kept}."
                )

    def remove_outdated(self) -> None:
        """Remove the files that only the earlier run had, if they are as it left them."""
        for name in self._earlier.files.keys() - self.manifest.files.keys():
            path = (self._output / name).resolve()
            ours = path.is_relative_to(self._output) and not self._is_input(name)
            if ours and self._checksum(name) == self._earlier.files[name]:
                path.unlink()
                with suppress(OSError):
                    path.parent.rmdir()

    def _must_stay(self, name: str, found: str | None) -> bool:
        """An input of this run, or a legend that is being edited, is not moved."""
        is_legend = name == Path(layout.LEGEND_CSV).name
        return self._is_input(name) or (is_legend and found != self._earlier.files.get(name))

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
