"""What the rules share. Every cluster job loads this, so it reads the plan only on demand."""

import atexit
import functools
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.io import IOFile
from snakemake.path_modifier import PathModifier
from snakemake.ruleinfo import InOutput

from histocover.errors import HistocoverError, describe
from histocover.files import load, read_json, write_text
from histocover.launch.jobs import start
from histocover.launch.resources import JobNeeds
from histocover.launch.slurm import mend_executor
from histocover.plan import code
from histocover.plan.output.results import show_results
from histocover.plan.output.work_folder import PLANNED, RECEIPT, RUN, Run, tidy
from histocover.plan.remote.fetch_options import FetchOptions, NotPlanned

_DEEPEST_CALLS = 10_000
_WILDCARD = re.compile(r"\{\w+\}")

Inputs = Callable[[Any], list[str]]


def plan_for(workflow: Any, config: dict[str, Any]) -> "PlannedRun":
    # Snakemake recurses along each chain of scenes that are normalized through one another.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _DEEPEST_CALLS))
    mend_executor()
    if PLANNED in config:
        return PlannedRun(Path.cwd(), workflow)
    from histocover.config.load import workflow_config

    try:
        given = None if workflow.modifier.is_main_snakefile() else config
        settings = workflow_config(
            workflow.configfiles, workflow.config_settings.config, given, code.EXAMPLE
        )
        work = settings.output.resolve() / "work"
        if re.search(r"[{}]|<\w+>", os.path.relpath(work)):
            raise HistocoverError(f"output: {work.parent} has Snakemake's brackets. Rename it.")
        if workflow.is_main_process:
            from histocover.plan.planner import make_plan

            only_prints = workflow.output_settings.dryrun
            make_plan(settings, FetchOptions("estimate" if only_prints else "map")).write()
            atexit.register(tidy, work)
            workflow.onsuccess(lambda log: show_results(work))
    except NotPlanned:
        sys.exit(0)
    except (HistocoverError, OSError) as error:
        sys.exit(f"Error: {describe(error)}")
    return PlannedRun(work, workflow)


class PlannedRun:
    def __init__(self, work: Path, workflow: Any) -> None:
        self._work, self._workflow = work, workflow
        self._is_module = not workflow.modifier.is_main_snakefile()
        self.read = functools.cache(lambda name: read_json(work / name))
        self.run = load(Run, work / RUN)
        self.needs = JobNeeds(self.run, self.read, workflow)

    @contextmanager
    def stages(self) -> Iterator[None]:
        """Give the rules that are defined in this block what all stages have."""
        define = self._workflow.rule

        def rule(name: str = "", **place: Any) -> Callable[[Any], Any]:
            return lambda info: define(name, **place)(self._completed(info.name or name, info))

        self._workflow.rule = rule
        try:
            yield
        finally:
            del self._workflow.rule

    def _completed(self, name: str, info: Any) -> Any:
        workflow, needs, prefix = self._workflow, self.needs, os.path.relpath(self._work)
        wildcards = _WILDCARD.findall(str(next(iter(info.output.kwpaths.values()))))
        job = f"{name}/{'_'.join(wildcards) or 'run'}"
        in_work = PathModifier(None, None if prefix == "." else prefix, workflow)
        info.input.kwpaths["settings"] = f"plan/settings/{name}.json"
        info.output.kwpaths["usage"] = f"usage/{job}.json"
        info.input = info.input._replace(modifier=in_work)
        info.output = info.output._replace(modifier=in_work)
        log = os.path.normpath(f"{prefix}/../logs/{job}.log")
        info.log = InOutput([log], {}, PathModifier(None, None, workflow))
        info.conda_env = code.ROOT / "envs" / "environment.yaml"
        if "{tile}" in wildcards:
            info.threads = needs.threads
        own = info.resources[1] if info.resources else {}
        info.resources = (), {"mem_mb": needs.memory, "runtime": needs.minutes, **own}
        info.params = (), {"files": self._options}
        if not info.docstring:
            from histocover.stack.stack import GROUPS

            info.docstring = str(GROUPS[name].__doc__).splitlines()[0]
        return info

    def _options(self, wildcards: Any, input: Any, output: Any) -> list[str]:
        self._check_records()
        named = (*input.items(), *output.items())
        return [w for k, v in named for w in (f"--{k}", *([v] if isinstance(v, str) else v))]

    @functools.cache  # noqa: B019
    def _check_records(self) -> None:
        """Snakemake's records are out of date here if it has since been run in another folder."""
        mark, here = self._work / "started_in.txt", os.path.relpath(Path.cwd(), self._work)
        if self.run.up_to_date or not self._workflow.is_main_process:
            return
        if not mark.exists() or mark.read_text(encoding="utf-8") != here:
            for file in self._work.glob("[!.]*/**/*.*"):
                self._workflow.persistence.cleanup_metadata(IOFile(os.path.relpath(file)))
            write_text(mark, here)

    def script(self, name: str) -> str:
        """The command that passes each named input and output to the option of that name."""
        conda = any(m.name == "CONDA" for m in self._workflow.deployment_settings.deployment_method)
        # -P keeps work files from shadowing modules. One BLAS thread leaves the rest to the job.
        flags = "-SP" if start.SOCKET_VARIABLE in os.environ else "-P"
        python = shlex.join(["python" if conda else sys.executable, flags, start.__file__])
        script = shlex.quote(str(code.ROOT / "scripts" / name))
        script, python = (text.replace("{", "{{").replace("}", "}}") for text in (script, python))
        return (
            f"printf '%s\\0' {script} {{params.files:q}} --threads {{threads}} --log {{log:q}}"
            f" | OPENBLAS_NUM_THREADS=1 PROJ_NETWORK=OFF {python}"
        )

    def outside(self, *names: str) -> list[str]:
        """Files of the output, as a rule outside `stages` names them."""
        return [os.path.relpath(self._work.parent / name) for name in names]

    def goal(self, wildcards: Any) -> list[str]:
        # Snakemake has these settings only now. A job that was cut short is simply run again.
        choices = self._workflow.dag_settings
        choices.force_incomplete |= not self._is_module
        only_work_is_gone = self.run.up_to_date and not (self._work / RECEIPT).exists()
        forced = choices.forceall or choices.forcerun
        return [] if only_work_is_gone and not forced else self.outside(f"work/{RECEIPT}")

    def has(self, rule: str) -> bool:
        return rule in self.run.jobs

    def when(self, rule: str, path: str) -> list[str]:
        """The path, if the run has this rule."""
        return [path] * self.has(rule)

    def each(self, rule: str, *patterns: str) -> Inputs:
        """These files of each job of a rule."""
        return lambda wildcards: _filled(patterns, self.run.jobs.get(rule, []))

    def listed(self, listing: str, *patterns: str, key: str = "") -> Inputs:
        """These files of each tile or scene that a file of the plan lists."""

        def paths(wildcards: Any) -> list[str]:
            names = self.read(listing.format(**wildcards))
            return _filled(patterns, names[key] if key else names)

        return paths

    def destriped(self, files: Inputs | str) -> Inputs:
        """Those of these files that belong to a scene that is destriped."""
        keys = set(self.run.jobs.get("destripe", ()))

        def paths(wildcards: Any) -> list[str]:
            every = [files.format(**wildcards)] if isinstance(files, str) else files(wildcards)
            return [path for path in every if Path(path).parent.name in keys]

        return paths

    def usage(self, wildcards: Any) -> list[str]:
        """Of the jobs before the summary. It does not wait for those that publish the maps."""
        before = list(self.run.jobs)[: list(self.run.jobs).index("summarize")]
        before = [rule for rule in before if not rule.startswith(("publish", "vectorize"))]
        return [f"usage/{rule}/{job}.json" for rule in before for job in self.run.jobs[rule]]


def _filled(patterns: tuple[str, ...], names: list[str]) -> list[str]:
    return [_WILDCARD.sub(name, pattern) for name in names for pattern in patterns]
