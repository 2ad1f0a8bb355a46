"""How a script runs: its arguments, its log, its errors, and the time and memory that it used."""

import argparse
import contextlib
import ctypes
import inspect
import os
import re
import resource
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NoReturn

from histocover.errors import HistocoverError, describe
from histocover.files import Watched, read_json, typed

ERROR_MARK = "Error: "
LIST_SUFFIX = ".list"
"""A file with this suffix stands in for the files that it names, one to a line."""

_USAGE = re.compile(rb"(\w+) took ([\d.]+) s and (\d+) MB\.\s*\Z")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_HOW_MANY: dict[Any, str | None] = {Path: None, Path | None: "?", list[Path]: "*"}


def run_stage(main: Callable[..., None]) -> NoReturn:
    """Each parameter of `main` is an option: its files, `threads`, or `settings` in a file."""
    parameters = inspect.signature(main).parameters
    kinds = {name: parameter.annotation for name, parameter in parameters.items()}
    parser = argparse.ArgumentParser(description=main.__globals__["__doc__"])
    for name in (name for name in kinds if name not in ("settings", "threads")):
        count = _HOW_MANY[kinds[name]]
        empty: Any = [] if count == "*" else None
        parser.add_argument(f"--{name}", type=Path, nargs=count, default=empty, required=not count)
    parser.add_argument("--settings", type=Path, required="settings" in kinds)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path)
    given = parser.parse_args()
    _keep_freed_memory()
    started, status, terminal = time.perf_counter(), 1, os.dup(2)
    stage = given.settings.stem if given.settings else Path(sys.argv[0]).stem
    try:
        if given.log:
            log = os.open(given.log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
            os.dup2(log, 1), os.dup2(log, 2)
        stored = read_json(given.settings) if given.settings else {}
        if "settings" in kinds:
            given.settings = typed(kinds["settings"], stored["content"])
        main(**{name: _unlisted(getattr(given, name), kind) for name, kind in kinds.items()})
        _refuse_edits(Watched(*file) for file in stored.get("watched", ()))
        seconds = time.perf_counter() - started
        message, status = f"{stage} took {seconds:.3f} s and {_peak_megabytes()} MB.", 0
    except (HistocoverError, OSError) as error:
        message = ERROR_MARK + " ".join(describe(error).splitlines())
    except MemoryError:
        message = f"{ERROR_MARK}{stage} ran out of memory. Allow more, or use fewer cores."
    except KeyboardInterrupt:
        message = "Interrupted."
    except Exception:
        message = traceback.format_exc()
    with contextlib.suppress(OSError):
        sys.stdout.flush()
        print(message, file=sys.stderr, flush=True)
    if status and given.log:  # The log's disk may be full.
        os.write(terminal, f"{message}\n".encode(errors="replace"))
    # Every file is closed by now, and unloading numba and GDAL would take longer than most stages.
    os._exit(status)


def read_usage(logs: Iterable[Path]) -> Iterator[dict[str, Any]]:
    """The `stage`, `seconds` and peak `megabytes` of each job whose log is still there."""
    for log in logs:
        with contextlib.suppress(OSError):
            if usage := _USAGE.search(log.read_bytes()[-200:]):
                stage, seconds, megabytes = usage[1].decode(), float(usage[2]), int(usage[3])
                yield {"stage": stage, "seconds": seconds, "megabytes": megabytes}


def _refuse_edits(files: Iterable[Watched]) -> None:
    """The job's result would pass for that of the file which the run was planned with."""
    for file in files:
        if not file.is_unchanged():
            raise HistocoverError(
                f"{file.path} was edited during the run, before it had been read. Run again."
            )


def _unlisted(value: Any, kind: Any) -> Any:
    """The value of an option, or the files that it stands in for."""
    if kind == list[Path] and [path.suffix for path in value] == [LIST_SUFFIX]:
        return [Path(os.fsdecode(line)) for line in value[0].read_bytes().splitlines()]
    return value


def _keep_freed_memory() -> None:
    """glibc would give each block's arrays back to the system, and fault them in for the next."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 2**25)
        mallopt(_M_TRIM_THRESHOLD, 2**26)


def _peak_megabytes() -> int:
    with contextlib.suppress(OSError):  # Linux's ru_maxrss can be that of the parent process.
        for line in Path("/proc/self/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return round(int(line.split()[1]) * 1024 / 1e6)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
