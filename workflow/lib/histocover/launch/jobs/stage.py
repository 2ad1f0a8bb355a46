"""How a script runs: its arguments, its log, its errors, and the time and memory that it used."""

import argparse
import contextlib
import ctypes
import inspect
import os
import resource
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from histocover.errors import HistocoverError, describe
from histocover.files import read_json, save, typed

ERROR_MARK = "Error: "

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_HOW_MANY: dict[Any, str | None] = {Path: None, Path | None: "?", list[Path]: "*"}


def run_stage(main: Callable[..., None]) -> NoReturn:
    """Each parameter of `main` is an option: its files, `threads`, or `settings` in a file."""
    kinds = {name: each.annotation for name, each in inspect.signature(main).parameters.items()}
    parser = argparse.ArgumentParser(description=main.__globals__["__doc__"])
    for name in (name for name in kinds if name not in ("settings", "threads")):
        count = _HOW_MANY[kinds[name]]
        empty: Any = [] if count == "*" else None
        parser.add_argument(f"--{name}", type=Path, nargs=count, default=empty, required=not count)
    parser.add_argument("--settings", type=Path, required="settings" in kinds)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--usage", type=Path, help="gets the time and memory used")
    given = parser.parse_args()
    _keep_freed_memory()
    started, status, terminal = time.perf_counter(), 1, os.dup(2)
    stage = given.settings.stem if given.settings else Path(sys.argv[0]).stem
    try:
        if given.log:
            log = os.open(given.log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
            os.dup2(log, 1), os.dup2(log, 2)
        if "settings" in kinds:
            given.settings = typed(kinds["settings"], read_json(given.settings)["content"])
        main(**{name: getattr(given, name) for name in kinds})
        seconds, megabytes = round(time.perf_counter() - started, 3), _peak_megabytes()
        if given.usage:
            save(given.usage, {"stage": stage, "seconds": seconds, "megabytes": megabytes})
        message, status = f"Done in {seconds} s, with {megabytes} MB.", 0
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
