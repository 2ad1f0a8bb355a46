"""Starting cluster jobs from a Python whose path needs quotes, such as one with a space."""

import shlex
import sys
from contextlib import suppress


def quote_for_cluster_jobs() -> None:
    """Snakemake's executors quote every word of a job's command but the interpreter."""
    quoted = shlex.quote(sys.executable)
    if quoted == sys.executable:
        return
    with suppress(ImportError):
        import snakemake_executor_plugin_slurm as submitting
        import snakemake_executor_plugin_slurm_jobstep as on_the_node

        for plugin in (submitting, on_the_node):
            plugin.Executor.get_python_executable = lambda executor: quoted
