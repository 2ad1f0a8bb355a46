"""Running the workflow for `histocover run`."""

import contextlib
import os
import signal
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError
from histocover.run.chatter import Chatter, diverted
from histocover.run.closing import conclude, show_up_to_date
from histocover.run.options import is_local, only_prints, parse_options
from histocover.run.plan import WORK_VARIABLE, Plan
from histocover.run.prepare import prepare
from histocover.run.progress import Watcher, showing_progress
from histocover.run.start import SOCKET_VARIABLE
from histocover.stages.job import ERROR_MARK


def launch(
    config: Path, cores: str | None, verbose: bool, options: list[str], warm: str | None
) -> None:
    """`warm` is the address of the warm process."""
    plan = Plan(prepare(config))
    if plan.up_to_date and not options:
        show_up_to_date(plan.work.parent)
        return
    os.environ[WORK_VARIABLE] = str(plan.work)
    _find_a_cache(plan.work)
    parser, arguments = parse_options(plan.work, cores, options)
    if warm and is_local(arguments):
        os.environ[SOCKET_VARIABLE] = warm
    only_printing = only_prints(arguments)
    if verbose or only_printing:
        if not _snakemake(parser, arguments):
            raise HistocoverError("Snakemake stopped; its messages are above.")
        idle = plan.only_work_is_gone
    else:
        idle = not _run_quietly(plan, parser, arguments)
    if only_printing:
        return
    if plan.up_to_date and idle:
        show_up_to_date(plan.work.parent)
    else:
        conclude(plan.work, plan.jobs["ingest"])


def _find_a_cache(work: Path) -> None:
    """Snakemake needs a cache folder, and a cluster's home folders may be read-only."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "snakemake")
    with contextlib.suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if not os.access(cache, os.W_OK):
        os.environ["XDG_CACHE_HOME"] = str(work / "cache")


def _snakemake(parser: Any, arguments: Any) -> bool:
    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception

    interrupted = False

    def interrupt(*_: object) -> None:
        # Snakemake stops its jobs and returns as if one had failed.
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)
    try:
        succeeded = bool(args_to_api(arguments, parser))
    except Exception as error:
        print_exception(error)
        succeeded = False
    if interrupted:
        raise KeyboardInterrupt
    return succeeded


def _run_quietly(plan: Plan, parser: Any, arguments: Any) -> int:
    """Return how many jobs there were."""
    from snakemake.logging import logger

    log = plan.work.parent / "logs" / "snakemake.log"
    with diverted(log) as chatter, showing_progress(chatter.terminal) as watcher:
        logger.addFilter(watcher)
        succeeded = _snakemake(parser, arguments)
    if not succeeded:
        raise HistocoverError(_failure(plan, chatter, watcher, log))
    return watcher.total


def _failure(plan: Plan, chatter: Chatter, watcher: Watcher, log: Path) -> str:
    errors = list(chatter.errors)
    for job_log in watcher.failed_logs:
        with contextlib.suppress(OSError):
            errors += (plan.work / job_log).read_text(encoding="utf-8").splitlines()
    if found := dict.fromkeys(line for line in errors if line.startswith(ERROR_MARK)):
        return "\n".join(found).removeprefix(ERROR_MARK)
    # Snakemake's own trouble with the disk is clearer in the system's words.
    probe = log.with_suffix(".probe")
    try:
        probe.write_bytes(bytes(2**16))
    finally:
        probe.unlink(missing_ok=True)
    if watcher.failed_logs:
        job_log = os.path.normpath(plan.work / watcher.failed_logs[0])
        return (
            f"A job failed or was stopped; see {job_log} and {log}. "
            "Finished work is kept, so the same command carries on."
        )
    return "\n".join([f"Snakemake stopped. The end of {log}:", *chatter.last_lines])
