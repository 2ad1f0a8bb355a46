"""Each patch of the SLURM executor is still needed, and does no harm to an executor that changed.

If a test of the first kind fails after an upgrade, remove its patch from launch/slurm.py.
"""

import asyncio
import logging
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
import snakemake_executor_plugin_slurm as submitting
import snakemake_executor_plugin_slurm_jobstep as on_the_node
from snakemake.jobs import GroupJob
from snakemake_interface_executor_plugins.executors.base import SubmittedJobInfo
from snakemake_interface_executor_plugins.settings import SharedFSUsage

from histocover.launch.slurm import mend


@pytest.fixture(params=[False, True], ids=["as released", "mended"])
def executors(request):
    """The two executors, without their start-up, and whether they are mended."""
    kinds = [type("Executor", (each.Executor,), {}) for each in (submitting, on_the_node)]
    if request.param:
        mend(*kinds)
    found = [object.__new__(kind) for kind in kinds]
    for executor in found:
        executor.workflow, executor.logger = MagicMock(), MagicMock()
        executor.workflow.storage_settings.shared_fs_usage = set(SharedFSUsage)
    return *found, request.param


def group():
    job = MagicMock(spec=["is_group", "name", "log_error"])
    assert not hasattr(GroupJob, "rule")
    return job


def test_pythons_path_is_quoted_only_by_us(executors, monkeypatch):
    *both, mended = executors
    monkeypatch.setattr(sys, "executable", "/a b/python")
    expected = "'/a b/python'" if mended else "/a b/python"
    assert [each.get_python_executable() for each in both] == [expected] * 2


def test_the_sleep_ends_with_the_run_only_by_us(executors):
    executor, _, mended = executors
    executor.wait, executor._next_seconds_between_status_checks = False, 1000

    async def ends():
        return bool((await asyncio.wait([asyncio.create_task(executor.sleep())], timeout=0.05))[0])

    assert asyncio.run(ends()) == mended


def test_a_group_that_cannot_be_submitted_is_reported_only_by_us(executors, monkeypatch):
    executor, _, mended = executors
    monkeypatch.setattr(submitting, "get_job_wildcards", MagicMock(side_effect=OSError("refused")))
    executor.report_job_error = executor._report_job_error_threadsafe = report = MagicMock()
    if mended:
        executor.run_job(group())
        assert report.call_args.args[1] == "refused"
    else:
        with pytest.raises(AttributeError):
            executor.run_job(group())


def test_why_a_group_failed_is_printed_only_by_us(executors, capsys, caplog):
    executor, _, mended = executors
    job = SimpleNamespace(jobs=[], groupid="read")
    job.log_error = lambda *given, **more: GroupJob.log_error(job, *given, **more)
    with caplog.at_level(logging.DEBUG):
        executor.print_job_error(SubmittedJobInfo(job, "7"), msg="It ran out of time.")
    said = capsys.readouterr().err + str([vars(record) for record in caplog.records])
    assert ("ran out of time" in said) == mended


def test_an_executor_that_has_changed_works_as_it_is():
    class Newer:
        def get_python_executable(self, job):
            return ["python", job]

        def sleep(self):
            return "slept"

        def run_job(self, job, queue):
            return job, queue

        def print_job_error(self, *, error):
            return error

    mend(Newer, None)
    executor = Newer()
    assert executor.get_python_executable("job") == ["python", "job"]
    assert executor.sleep() == "slept"
    assert executor.run_job("job", queue="short") == ("job", "short")
    assert executor.print_job_error(error="why") == "why"
