"""The work folder: claiming it, putting a plan in it, and tidying it after a run."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from histocover.errors import HistocoverError
from histocover.files import PARTIAL_PREFIX, atomic, load, read_json, save
from histocover.plan.output.lock import LOCK, lock
from histocover.plan.output.versions import note_checksums

RUN = "plan/run.json"
ALL_TILES = "plan/lists/tiles.json"
COMPARED_TILES = "plan/lists/compared_tiles.json"
RECEIPT = "copied.json"
PLANNED = "histocover_planned"
"""In Snakemake's config, this says that it was started in a work folder that holds a plan."""

_TIMES = "times.json"
# The record of times is given this time, which a copy that does not keep times loses.
_STAMP = 10**9

Row = dict[str, str]
"""A member of a list of the plan, as the values of some wildcards."""


@dataclass(frozen=True)
class Run:
    """What the Snakefile needs of a plan."""

    choices: dict[str, bool]
    """Which optional steps the config and the data call for."""
    maps: list[str]
    """Their keys."""
    followers: list[str]
    """The keys of those that follow another."""
    tiles: int
    layers: int
    groups: list[str]
    """The band groups that a rule of their own stores."""
    destriped: list[str]
    """The keys of those scenes."""
    results: dict[str, str]
    """Each file of the output, and the work file that it is a copy of."""
    supplied: list[str]
    """The work files that the planner wrote in place of a rule."""
    up_to_date: bool


def claim(output: Path) -> None:
    """Keep other runs out until this process ends, however it does."""
    if not (output / LOCK).exists() and not (output / "work" / RUN).exists():
        for folder in (output / "work", output / "logs"):
            if folder.is_file() or any(folder.glob("*")):
                raise HistocoverError(
                    f"output: {folder} holds files that no run wrote, and a run needs that folder "
                    "for itself. Move them, or choose another output."
                )
    (output / "logs").mkdir(parents=True, exist_ok=True)
    lock(output)
    # No other run is alive, so a lock of Snakemake's is that of one that was killed.
    shutil.rmtree(output / "work" / ".snakemake" / "locks", ignore_errors=True)


def earlier_run(work: Path) -> Run | None:
    """Make the folder fit to carry on in. Work of another release's layout is removed."""
    try:
        run = load(Run, work / RUN)
        if (work / _TIMES).stat().st_mtime != _STAMP:
            # Snakemake goes by times, and a copy has scrambled them.
            times = read_json(work / _TIMES)
            for name, file in _work_files(work).items():
                os.utime(file, ns=(times[name],) * 2) if name in times else file.unlink()
            record_times(work, times)
    except (FileNotFoundError, ValueError):
        shutil.rmtree(work, ignore_errors=True)
        return None
    return run


def record_times(work: Path, times: dict[str, int]) -> None:
    save(work / _TIMES, times)
    os.utime(work / _TIMES, (_STAMP, _STAMP))


def write_if_changed(path: Path, content: bytes, version: str | None = None) -> None:
    """Only changed files get a new time, so only their jobs run again."""
    before = path.read_bytes() if path.is_file() else b""
    if before == content:
        return
    with atomic(path) as partial:
        partial.write_bytes(content)
        if version and version.encode() in before:  # Only paths differ.
            os.utime(partial, ns=(path.stat().st_mtime_ns,) * 2)


def tidy(work: Path) -> None:
    """After a whole run, remove what killed jobs left, and tiles that are no longer planned."""
    if not (work / RECEIPT).exists():
        return
    folders = [Path("tiles", *row.values()) for row in read_json(work / ALL_TILES)]
    folders += [Path(*row.values()) for row in read_json(work / COMPARED_TILES)]
    planned = {parent for folder in folders for parent in (folder, *folder.parents)}
    depths = {"tiles": 2, "changes": 3, "differences": 3}
    for pattern in (top + "/*" * n for top, depth in depths.items() for n in range(1, depth + 1)):
        for folder in list(work.glob(pattern)):
            if folder.is_dir() and folder.relative_to(work) not in planned:
                shutil.rmtree(folder, ignore_errors=True)
    times = {}
    for name, file in _work_files(work).items():
        if file.name.startswith(PARTIAL_PREFIX):
            file.unlink()
        else:
            times[name] = file.stat().st_mtime_ns
    record_times(work, times)
    with suppress(OSError):
        inputs = read_json(work / "staged" / "summary.json")["inputs"]
        note_checksums(work.parent, {file["path"]: file["sha256"] for file in inputs})


def _work_files(work: Path) -> dict[str, Path]:
    files = (file for file in (work / RECEIPT, *work.glob("[!.]*/**/*")) if file.is_file())
    return {str(file.relative_to(work)): file for file in files}
