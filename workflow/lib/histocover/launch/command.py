"""Running the workflow for `histocover run`, with all that it prints sent to a log."""

import contextlib
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TextIO

from histocover.errors import HistocoverError
from histocover.files import load
from histocover.launch.jobs.fork_server import ForkServer
from histocover.launch.jobs.stage import ERROR_MARK
from histocover.launch.jobs.start import SOCKET_VARIABLE
from histocover.launch.options import is_local, only_prints, parse_options, take_config
from histocover.launch.progress import Watcher, showing_progress
from histocover.plan.output.results import show_results
from histocover.plan.output.work_folder import PLANNED, RECEIPT, RUN, Run, claim, tidy
from histocover.plan.remote.fetch_options import FetchOptions

_LAST_LINES = 15


@dataclass
class Captured:
    terminal: TextIO
    """Still reaches the user."""
    errors: list[str] = field(default_factory=list)
    last_lines: deque[str] = field(default_factory=lambda: deque(maxlen=_LAST_LINES))


@contextlib.contextmanager
def capturing(log: Path) -> Iterator[Captured]:
    """Jobs' messages pass through this process, so they arrive even when the disk is full."""
    log.parent.mkdir(parents=True, exist_ok=True)
    file = log.open("wb", buffering=0)
    kept = {stream: os.dup(stream) for stream in (1, 2)}
    captured = Captured(os.fdopen(kept[2], "w", buffering=1, errors="replace", closefd=False))
    source, sink = os.pipe()

    def copy() -> None:
        with file, os.fdopen(source, "rb") as lines:
            for line in lines:
                text = line.decode(errors="replace").rstrip()
                captured.last_lines.append(text)
                if text.startswith(ERROR_MARK):
                    captured.errors.append(text)
                with contextlib.suppress(OSError):
                    file.write(line)

    copier = threading.Thread(target=copy, daemon=True)
    copier.start()
    _point(dict.fromkeys(kept, sink))
    os.close(sink)
    try:
        yield captured
    finally:
        _point(kept)
        copier.join(timeout=1)


def _point(streams: dict[int, int]) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    for stream, target in streams.items():
        os.dup2(target, stream)


def launch(
    config: Path,
    cores: str | None,
    verbose: bool,
    options: list[str],
    server: ForkServer | None,
    fetching: FetchOptions,
) -> None:
    """Plan the run and carry it out. `options` are those for Snakemake."""
    parsed = parse_options(cores, options) if options else None
    files, overrides = take_config(parsed[1]) if parsed else ([], {})
    if parsed and only_prints(parsed[1]):
        fetching = replace(fetching, goal="estimate")
    if server:
        server.start_planning([config, *files], overrides, fetching)
        parsed = parsed or parse_options(cores, options)  # Snakemake loads meanwhile.
        work = server.planned()
    else:
        from histocover.launch.planning import write_plan

        work = write_plan([config, *files], overrides, fetching)
    if not work:
        return
    claim(work.parent)
    up_to_date = load(Run, work / RUN).up_to_date
    if up_to_date and not options:
        show_results(work, up_to_date)
        return
    _find_a_cache(work)
    parser, arguments = parsed or parse_options(cores, options)
    arguments.directory, arguments.config = work, [f"{PLANNED}=true"]
    if server and is_local(arguments):
        os.environ[SOCKET_VARIABLE] = server.address
    if verbose or only_prints(arguments):
        if not _snakemake(parser, arguments):
            raise HistocoverError("Snakemake stopped; its messages are above.")
        idle = not (work / RECEIPT).exists()
    else:
        idle = not _run_quietly(work, parser, arguments)
    if not only_prints(arguments):
        tidy(work)
        show_results(work, up_to_date and idle)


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
    from snakemake.logging import logger

    interrupted = False

    def interrupt(*_: object) -> None:
        # Snakemake stops its jobs and returns as if one had failed.
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    def keep_sigterm(_: object) -> bool:
        # Snakemake's scheduler takes this signal over as it starts, and would end with an error.
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, interrupt)
        return True

    logger.addFilter(keep_sigterm)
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


def _run_quietly(work: Path, parser: Any, arguments: Any) -> int:
    """Return how many jobs there were."""
    from snakemake.logging import logger

    log = work.parent / "logs" / "snakemake.log"
    with capturing(log) as captured, showing_progress(captured.terminal) as watcher:
        logger.addFilter(watcher)
        succeeded = _snakemake(parser, arguments)
    if not succeeded:
        raise HistocoverError(_failure(work, captured, watcher, log))
    return watcher.total


def _failure(work: Path, captured: Captured, watcher: Watcher, log: Path) -> str:
    errors = list(captured.errors)
    for job_log in watcher.failed_logs:
        with contextlib.suppress(OSError):
            errors += (work / job_log).read_text(encoding="utf-8").splitlines()
    if messages := dict.fromkeys(line for line in errors if line.startswith(ERROR_MARK)):
        return "\n".join(messages).removeprefix(ERROR_MARK)
    # Snakemake's own trouble with the disk is clearer in the system's words.
    probe = log.with_suffix(".probe")
    try:
        probe.write_bytes(bytes(2**16))
    finally:
        probe.unlink(missing_ok=True)
    if watcher.failed_logs:
        job_log = os.path.normpath(work / watcher.failed_logs[0])
        return (
            f"A job failed or was stopped; see {job_log} and {log}. "
            "Finished work is kept, so the same command carries on."
        )
    return "\n".join([f"Snakemake stopped. The end of {log}:", *captured.last_lines])
