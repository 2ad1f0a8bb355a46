"""Moves the finished files into the output together, and keeps any that the user has edited.

The public files are no rule's output, because Snakemake deletes outputs before it remakes them.
"""

import itertools
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from histocover.files import PARTIAL_PREFIX, atomic, read_json, sha256, write_json
from histocover.stages import layout
from histocover.stages.job import Job

# A GIS leaves these beside a raster, and would lay them over its successor.
_GIS_CACHES = (".ovr", ".aux.xml")
# A GIS saves its settings in these, and they stay for as long as ours would be the same.
_GIS_STYLES = (".qml", ".aux.xml")


def deliver(job: Job) -> None:
    output = Path.cwd().parent
    earlier = delivered_before(Path())
    before, applied = earlier["files"], []
    inputs = {Path(file).resolve() for file in job.settings["inputs"]}
    files: dict[str, str] = {}
    in_the_way, notes = [], []
    with ExitStack() as copies:
        for name, source in job.settings["files"].items():
            checksum = sha256(Path(source))
            if _is_the_users(output / name, before.get(name), checksum, inputs):
                name = _beside(output, name, "new", taken=inputs)
                notes.append(f"Your {Path(source).name} is kept. This run's is {output / name}.")
            files[name], target = checksum, output / name
            found = _checksum(target)
            if found == checksum and (name in earlier["applied"] or target.resolve() in inputs):
                applied.append(name)
            restyled = found and name.endswith(_GIS_STYLES) and before.get(name) == checksum
            if found == checksum or (restyled and target.stat().st_size):
                continue
            for leftover in target.parent.glob(f"{PARTIAL_PREFIX}*-{target.name}"):
                leftover.unlink()
            shutil.copyfile(source, copies.enter_context(atomic(target)))
            if found not in (None, before.get(name)) or name in earlier["applied"]:
                in_the_way.append(name)
            caches = [name + suffix for suffix in _GIS_CACHES] if name.endswith(".tif") else []
            in_the_way += [cache for cache in caches if cache not in job.settings["files"]]
        # Every copy is whole by now; leaving this block gives them their names.
        for name in in_the_way:
            if (output / name).exists():
                kept = _beside(output, name, "old")
                (output / name).rename(output / kept)
                notes.append(f"The earlier {name} was edited or in use, so it is kept as {kept}.")
    _remove_outdated(output, {n: c for n, c in before.items() if n not in files}, inputs)
    fingerprint = job.settings["fingerprint"]
    manifest = {"fingerprint": fingerprint, "files": files, "applied": applied, "notes": notes}
    write_json(Path(layout.MANIFEST), manifest)
    write_json(Path(layout.DELIVERED), fingerprint)


def delivered_before(work: Path) -> dict[str, Any]:
    """What the last finished run left in the output. `applied` files have served as inputs."""
    nothing: dict[str, Any] = {"fingerprint": None, "files": {}, "applied": [], "notes": []}
    with suppress(OSError, ValueError):
        manifest = read_json(work.absolute().parent / Path(layout.MANIFEST).name)
        if isinstance(manifest, dict) and manifest.keys() == nothing.keys():
            return manifest
    return nothing


def _is_the_users(target: Path, delivered: str | None, new: str, inputs: set[Path]) -> bool:
    """An input of this run, or a legend that is being edited, must stay where it is."""
    found = _checksum(target)
    edited_legend = target.name == Path(layout.LEGEND_CSV).name and found != delivered
    return found not in (None, new) and (edited_legend or target.resolve() in inputs)


def _checksum(path: Path) -> str | None:
    return sha256(path) if path.is_file() else None


def _beside(output: Path, name: str, mark: str, taken: set[Path] | None = None) -> str:
    """legend.csv becomes legend.MARK.csv, with a number if that is `taken` (by default: exists)."""
    path = Path(name)
    stem, _, suffixes = path.name.partition(".")
    names = (path.with_name(f"{stem}.{mark}{n or ''}.{suffixes}") for n in itertools.count())
    if taken is None:
        return next(str(new) for new in names if not (output / new).exists())
    return next(str(new) for new in names if (output / new).resolve() not in taken)


def _remove_outdated(output: Path, outdated: dict[str, str], inputs: set[Path]) -> None:
    for name, checksum in outdated.items():
        path = (output / name).resolve()
        if path.is_relative_to(output) and path not in inputs and _checksum(path) == checksum:
            path.unlink()
            with suppress(OSError):
                path.parent.rmdir()
