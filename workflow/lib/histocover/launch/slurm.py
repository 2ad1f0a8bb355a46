"""What Snakemake's SLURM executor leaves to us."""

import asyncio
import functools
import importlib.util
import shlex
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from inspect import iscoroutinefunction
from typing import Any

from histocover.errors import HistocoverError
from histocover.launch.jobs.stage import ERROR_MARK

_PLUGIN = "snakemake_executor_plugin_slurm"

Method = Callable[..., Any]


def require_slurm() -> None:
    if not importlib.util.find_spec(_PLUGIN):
        raise HistocoverError(
            "--profile slurm: the executor is not installed. "
            "Run: pip install snakemake-executor-plugin-slurm~=2.8.0"
        )
    if not shutil.which("sbatch"):
        raise HistocoverError(
            "--profile slurm: there is no sbatch here. Run this on the cluster's login node."
        )


@functools.cache
def mend_executor() -> None:
    """Snakemake has loaded the plugins by now, if it may use them."""
    submitting, on_the_node = (
        getattr(sys.modules.get(name), "Executor", None) for name in (_PLUGIN, f"{_PLUGIN}_jobstep")
    )
    mend(submitting, on_the_node)


def mend(submitting: Any, on_the_node: Any) -> None:
    """Each patch wraps a method, and leaves all to that method if it is not as release 2.8 has it.

    tests/unit/launch/test_slurm_patches.py fails for a patch that the executor no longer needs.
    """
    for executor, name, patch in (
        (submitting, "get_python_executable", _quoted_python),
        (on_the_node, "get_python_executable", _quoted_python),
        (submitting, "sleep", _sleep_until_next_check),
        (submitting, "run_job", _submit_or_report),
        (submitting, "print_job_error", _print_with_reason),
    ):
        original = getattr(executor, name, None)
        if callable(original) and iscoroutinefunction(original) == iscoroutinefunction(patch):
            setattr(executor, name, functools.partialmethod(patch, original))


def _quoted_python(executor: Any, original: Method, *given: Any, **more: Any) -> Any:
    """Python's path is the one word of a job's command that the executors leave unquoted."""
    python = original(executor, *given, **more)
    return shlex.quote(python) if python == sys.executable else python


async def _sleep_until_next_check(
    executor: Any, original: Method, *given: Any, **more: Any
) -> None:
    """Snakemake's own sleep holds up Ctrl-C and the end of a run for as long as three minutes."""
    sleeping = asyncio.ensure_future(original(executor, *given, **more))
    while getattr(executor, "wait", True) and not sleeping.done():
        await asyncio.wait([sleeping], timeout=0.2)
    sleeping.cancel()


def _submit_or_report(executor: Any, original: Method, *given: Any, **more: Any) -> Any:
    """The plugin's own handler fails on a group, and the run would wait for ever."""
    try:
        return original(executor, *given, **more)
    except AttributeError as error:
        from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo

        executor.report_job_error(SubmittedJobInfo(given[0]), str(error.__context__ or error))


def _print_with_reason(executor: Any, original: Method, *given: Any, **more: Any) -> Any:
    """Snakemake drops the reason why a group failed, be it a wrong partition or the time limit."""
    with suppress(AttributeError, LookupError):
        message = more["msg"] if "msg" in more else given[1]
        reason = " ".join(message.partition("sbatch call:")[0].split())
        if given[0].external_jobid is None:
            reason = (
                f"{ERROR_MARK}SLURM refused a job. Check slurm_partition and slurm_account in "
                f"--default-resources. ({reason})"
            )
        sys.stderr.write(f"{reason}\n")
    return original(executor, *given, **more)
