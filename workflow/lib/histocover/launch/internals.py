"""What histocover uses of Snakemake and its plugins beyond the language of Snakefiles.

None of it is promised to last, so pyproject.toml caps these packages at the tested minor version.
tests/unit/test_private_interfaces.py checks that the list is whole, and that each part works.

The class below is all that touches the `workflow` object:
    workflow.config_settings.config
    workflow.configfiles
    workflow.dag
    workflow.dag_settings
    workflow.deployment_settings.deployment_method
    workflow.global_resources.get
    workflow.is_main_process
    workflow.local_exec
    workflow.modifier.is_main_snakefile
    workflow.modifier.path_modifier
    workflow.onsuccess
    workflow.output_settings.dryrun
    workflow.persistence.cleanup_metadata
    workflow.remote_exec
    workflow.resource_settings.cores
    snakemake.io.IOFile
options.py and command.py run Snakemake in this process, and progress.py reads its log records:
    snakemake.cli.args_to_api
    snakemake.cli.parse_args
    snakemake.cli.parse_config
    snakemake.exceptions.print_exception
    snakemake.logging.logger
slurm.py wraps methods of the SLURM executors:
    Executor.get_python_executable
    Executor.print_job_error
    Executor.run_job
    Executor.sleep
    snakemake_interface_executor_plugins.executors.base.SubmittedJobInfo
"""

from collections.abc import Callable, Iterable
from typing import Any


class Workflow:
    """Snakemake's `workflow`, as seen from the Snakefile or module that is being read."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self.is_module: bool = not workflow.modifier.is_main_snakefile()
        self.is_main_process: bool = workflow.is_main_process
        self.is_on_a_node: bool = workflow.remote_exec
        self.memory_limit: int | None = workflow.global_resources.get("mem_mb").value
        methods = workflow.deployment_settings.deployment_method
        self.uses_conda = any(method.name == "CONDA" for method in methods)

    def config_sources(self) -> tuple[Any, Any]:
        """The config files, and what --config sets."""
        return self._workflow.configfiles, self._workflow.config_settings.config

    def is_dry_run(self) -> bool:
        return bool(self._workflow.output_settings.dryrun)

    def on_success(self, action: Callable[[], None]) -> None:
        self._workflow.onsuccess(lambda log: action())

    def ignore_prefix(self) -> None:
        """A module's `prefix` would lead the rules away from the plan, which is in `output`."""
        modifier = self._workflow.modifier.path_modifier
        modifier.prefix = modifier.inner_modifier = None

    # Snakemake has what follows only once it builds the graph of jobs.

    def local_cores(self) -> int | None:
        """The cores that all jobs share, if they run on this machine."""
        is_local = self._workflow.local_exec and not self.is_on_a_node
        return self._workflow.resource_settings.cores if is_local else None

    def is_forced(self) -> bool:
        settings = self._workflow.dag_settings
        return bool(settings.forceall or settings.forcerun)

    def rerun_incomplete(self) -> None:
        """Act as if --rerun-incomplete had been given."""
        settings = self._workflow.dag_settings
        settings.force_incomplete = True

    def forget(self, files: Iterable[str]) -> None:
        """Drop the records of how these files were made, so that only their times count."""
        from snakemake.io import IOFile

        for file in files:
            self._workflow.persistence.cleanup_metadata(IOFile(file))

    def logs_before(self, output: str) -> list[str]:
        """The logs of all jobs on which a file depends, from the first to the last."""
        graph = self._workflow.dag
        pending, earlier = [job for job in graph.jobs if output in job.output], set[Any]()
        while pending:
            parents = set(graph.job_dependencies(pending.pop())) - earlier
            earlier |= parents
            pending += parents
        levels = (earlier.intersection(level) for level in graph.toposorted())
        return [log for jobs in levels for log in sorted(str(job.log[0]) for job in jobs)]
