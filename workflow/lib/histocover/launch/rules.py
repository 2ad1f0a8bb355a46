"""What the rules ask of the plan. Every cluster job loads this, so it reads only on demand."""

import atexit
import functools
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError, describe
from histocover.files import load, read_json, write_text
from histocover.launch.internals import Workflow
from histocover.launch.jobs import start
from histocover.launch.jobs.stage import LIST_SUFFIX
from histocover.launch.resources import JobNeeds
from histocover.launch.slurm import mend_executor
from histocover.plan import code
from histocover.plan.output.results import show_results
from histocover.plan.output.work_folder import (
    PLANNED,
    RECEIPT,
    RUN,
    Row,
    Run,
    tidy,
    write_if_changed,
)
from histocover.plan.remote.fetch_options import FetchOptions, NotPlanned

_DEEPEST_CALLS = 10_000
# In characters. cmd.exe takes 8,191, and a command also has its outputs and its other options.
_LONGEST_LISTS = 2500

InputFunction = Callable[[Any], list[str]]


@contextmanager
def _without_downloaded_grids() -> Iterator[None]:
    """They would move pixels. The jobs of a workflow that imports ours keep their own setting."""
    before = os.environ.get("PROJ_NETWORK")
    os.environ["PROJ_NETWORK"] = "OFF"
    try:
        yield
    finally:
        del os.environ["PROJ_NETWORK"]
        os.environ.update({} if before is None else {"PROJ_NETWORK": before})


@_without_downloaded_grids()
def plan_for(snakemake_workflow: Any, config: dict[str, Any]) -> "PlannedRun":
    """Plan the run, unless `histocover run` or the process that submitted this job has."""
    # Snakemake recurses along each chain of scenes that are normalized through one another.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _DEEPEST_CALLS))
    mend_executor()
    workflow = Workflow(snakemake_workflow)
    if workflow.is_module:
        workflow.ignore_prefix()
    if PLANNED in config:
        return PlannedRun(Path.cwd(), workflow)
    from histocover.config.load import workflow_config

    try:
        module_config = config if workflow.is_module else None
        settings = workflow_config(*workflow.config_sources(), module_config, code.EXAMPLE)
        work = settings.output.resolve() / "work"
        if re.search(r"[{}]|<\w+>", _relative(work)):
            raise HistocoverError(f"output: {work.parent} has Snakemake's brackets. Rename it.")
        if workflow.is_main_process:
            from histocover.plan.planner import make_plan

            make_plan(
                settings, FetchOptions("estimate" if workflow.is_dry_run() else "map")
            ).write()
            atexit.register(tidy, work)
            workflow.on_success(lambda: show_results(work))
    except NotPlanned:
        sys.exit(0)
    except (HistocoverError, OSError) as error:
        sys.exit(f"Error: {describe(error)}")
    return PlannedRun(work, workflow)


def stage_command(uses_conda: bool, is_windows: bool = os.name == "nt") -> str:
    """How each rule's command begins. A script's name and its options follow."""
    # -S leaves `site` to the jobs that need it, and -P keeps work files from shadowing modules.
    python = "python" if uses_conda else sys.executable
    python, starter = (
        f'"{path}"' if is_windows else shlex.quote(path) for path in (python, start.__file__)
    )
    return f"{python} -SP {starter}".replace("{", "{{").replace("}", "}}")


class PlannedRun:
    """The plan in a work folder, as the Snakefile sees it."""

    def __init__(self, work: Path, workflow: Workflow) -> None:
        self._work, self._workflow = work, workflow
        self._read = functools.cache(lambda name: read_json(work / name))
        self.run = load(Run, work / RUN)
        self.needs = JobNeeds(self.run, self._read, workflow)
        self.stage = stage_command(workflow.uses_conda)
        # Snakemake objects to paths that begin with ./, as they would within the work folder.
        self.work = f"../{work.name}" if work == Path.cwd() else _relative(work)
        self.logs = _relative(work.parent / "logs")
        self.results = [_relative(work.parent / name) for name in self.run.results]

    def goal(self, wildcards: Any) -> list[str]:
        """The input of `all`: nothing, if the results are up to date and only the work is gone."""
        if not self._workflow.is_module:
            self._workflow.rerun_incomplete()
        only_work_is_gone = self.run.up_to_date and not (self._work / RECEIPT).exists()
        return [] if only_work_is_gone and not self._workflow.is_forced() else [f"<work>/{RECEIPT}"]

    def when(self, choice: str, files: str | InputFunction) -> str | InputFunction | list[str]:
        """These files if the planner made this choice, and otherwise none."""
        return files if self.run.choices[choice] else []

    def each(self, listing: str | None, *patterns: str | Callable[[Row], str]) -> InputFunction:
        """These files for each tile of a map, each scene of a tile, or each row of a list.

        `listing` is that file of the plan. What it lists fills the patterns' wildcards, and the
        job's own fill the rest. A pattern may be a function of these.
        """
        return lambda wildcards: [
            (pattern if isinstance(pattern, str) else pattern(row)).format_map(row)
            for row in self._rows(listing, wildcards)
            for pattern in patterns
        ]

    def destriped(self, listing: str | None, pattern: str) -> InputFunction:
        """As `each`, for only the destriped scenes. Without a listing, for the job's own scene."""
        scenes = set(self.run.destriped)
        return lambda wildcards: [
            pattern.format_map(row)
            for row in self._rows(listing, wildcards)
            if row["scene"] in scenes
        ]

    def file_lists(self, wildcards: Any, input: Any, output: Any) -> dict[str, Sequence[str]]:
        """A job's named lists of inputs, in a form that fits on a command line."""
        lists = {name: files for name, files in input.items() if not isinstance(files, str)}
        return _shortened(lists, output[0])

    def earlier_logs(self, wildcards: Any, output: Any) -> Sequence[str]:
        """The logs of the jobs that lead to this one, in a form that fits on a command line."""
        return _shortened({"logs": self._workflow.logs_before(output[0])}, output[0])["logs"]

    def _rows(self, listing: str | None, wildcards: Any) -> list[Row]:
        self._check_records()
        job = dict(wildcards.items())
        rows = self._read(listing.format_map(job).removeprefix("<work>/")) if listing else [{}]
        match rows:
            case {"key": key, "tiles": tiles}:
                rows = [{"map": key, "tile": tile} for tile in tiles]
            case {"scenes": scenes}:
                rows = [{"scene": scene} for scene in scenes]
        return [job | row for row in rows]

    @functools.cache  # noqa: B019
    def _check_records(self) -> None:
        """Snakemake's records are out of date here if it has since been run in another folder."""
        mark, here = self._work / "started_in.txt", _relative(Path.cwd(), self._work)
        if self.run.up_to_date or not self._workflow.is_main_process:
            return
        if not mark.exists() or mark.read_text(encoding="utf-8") != here:
            files = (file.relative_to(self._work) for file in self._work.glob("[!.]*/**/*.*"))
            self._workflow.forget(f"{self.work}/{file.as_posix()}" for file in files)
            write_text(mark, here)


def _shortened(lists: Mapping[str, Sequence[str]], output: str) -> dict[str, Sequence[str]]:
    """If the lists are long, each goes to a file beside the output, which stands in for it."""
    shortened: dict[str, Sequence[str]] = {name: list(files) for name, files in lists.items()}
    if sum(len(file) + 3 for files in lists.values() for file in files) > _LONGEST_LISTS:
        for name in (name for name, files in lists.items() if len(files) > 1):
            shortened[name] = [stand_in := f"{output}.{name}{LIST_SUFFIX}"]
            write_if_changed(Path(stand_in), os.fsencode("\n".join(lists[name])))
    return shortened


def _relative(path: Path, folder: Path | None = None) -> str:
    """With forward slashes, and by default from the working directory. Another drive has none."""
    folder = folder or Path.cwd()
    return Path(os.path.relpath(path, folder) if path.drive == folder.drive else path).as_posix()
