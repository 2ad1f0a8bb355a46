"""How a script runs its stage: arguments, log, errors, and the time and memory used."""

import argparse
import contextlib
import importlib
import os
import resource
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from histocover.errors import HistocoverError, describe
from histocover.files import read_json, write_json
from histocover.work import layout

ERROR_MARK = "Error: "


@dataclass(frozen=True)
class Job:
    target: str
    """The tile, scene or map to work on."""
    threads: int
    settings: dict[str, Any]


def run_job(stage: Callable[[Job], None]) -> NoReturn:
    """Run the stage on the command line's target, in the work folder."""
    parser = argparse.ArgumentParser(description=importlib.import_module(stage.__module__).__doc__)
    parser.add_argument("target", help="a tile, scene or map of the plan, or 'run'")
    parser.add_argument("--settings", type=Path, required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    given = parser.parse_args()
    started, status = time.perf_counter(), 1
    try:
        stage(Job(given.target, given.threads, read_json(given.settings)["settings"]))
        usage = {"seconds": round(time.perf_counter() - started, 3), "megabytes": _peak_megabytes()}
        write_json(Path(layout.USAGE.format(rule=stage.__name__, target=given.target)), usage)
        message, status = f"Done in {usage['seconds']} s, with {usage['megabytes']} MB.", 0
    except (HistocoverError, OSError) as error:
        message = ERROR_MARK + " ".join(describe(error).splitlines())
    except MemoryError:
        message = f"{ERROR_MARK}{stage.__name__} ran out of memory. Allow more, or use fewer cores."
    except KeyboardInterrupt:
        message = "Interrupted."
    except Exception:
        message = traceback.format_exc()
    with contextlib.suppress(OSError):
        given.log.write_text(message + "\n", encoding="utf-8")
    if status:
        print(message, file=sys.stderr, flush=True)
    # Every file is closed by now, and unloading numba and GDAL would take longer than most stages.
    os._exit(status)


def _peak_megabytes() -> int:
    with contextlib.suppress(OSError):  # Linux's ru_maxrss can be that of the parent process.
        for line in Path("/proc/self/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return round(int(line.split()[1]) * 1024 / 1e6)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return round(peak * (1 if sys.platform == "darwin" else 1024) / 1e6)
