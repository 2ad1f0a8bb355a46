"""All that the rules ask of Snakemake's `workflow` object, which is no public interface."""

from collections.abc import Iterable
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

    # Snakemake has what follows only once it builds the graph of jobs.

    def local_cores(self) -> int | None:
        """The cores that all jobs share, if they run on this machine."""
        is_local = self._workflow.local_exec and not self.is_on_a_node
        return self._workflow.resource_settings.cores if is_local else None

    def is_forced(self) -> bool:
        return bool(self._workflow.dag_settings.forceall or self._workflow.dag_settings.forcerun)

    def rerun_incomplete(self) -> None:
        """Act as if --rerun-incomplete had been given."""
        self._workflow.dag_settings.force_incomplete = True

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
