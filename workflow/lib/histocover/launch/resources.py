"""What a job asks for. Stages stream, so memory follows a tile's width and time its area.

Each retry asks for as much memory and time again as the first attempt did.
"""

import math
import os
from collections.abc import Callable
from typing import Any

from histocover.launch.internals import Workflow
from histocover.plan.output.work_folder import Run

_MOST_THREADS = 8
_PIXELS_PER_THREAD = 2**21
# Python, numba and GDAL, and on a cluster the two processes of Snakemake that start the job.
_BASE_MB = 800
# As measured where a thread warps four scenes, plus a third.
_ROWS_HELD, _COLUMNS_HELD, _MOST_BANDS_HELD = 3072, 2**14, 32
# For what does not stream: three 3D histograms of the largest size, or a map's longest outlines.
_HELD_WHOLE_MB = 1200
_SETUP_MINUTES = 10
# About a tenth of what a laptop's core does, for slow nodes and shared disks.
_PIXEL_BANDS_PER_MINUTE = 10**8
_PIXELS_TRACED_PER_MINUTE = 5 * 10**6
_TILES_SUMMED_PER_MINUTE = 50
_SCENES_IN_A_MOSAIC = 4


class JobNeeds:
    """Functions for a rule's `threads` and `resources`. They go by the job's wildcards."""

    def __init__(self, run: Run, read: Callable[[str], Any], workflow: Workflow) -> None:
        self._read, self._bands, self._tiles = read, run.layers, run.tiles
        self._workflow, self._memory_limit = workflow, workflow.memory_limit
        # A cluster job works out its threads anew, and is not told what limited them before.
        granted = os.environ.get("SLURM_CPUS_PER_TASK") if workflow.is_on_a_node else None
        self._most_threads = min(int(granted or _MOST_THREADS), _MOST_THREADS)

    def threads(self, wildcards: Any) -> int:
        """As many as the job's pixels keep busy, within any limit on memory."""
        useful = math.ceil(math.prod(self._shape(wildcards)) / _PIXELS_PER_THREAD)
        if self._memory_limit:
            useful = min(useful, (self._memory_limit - _BASE_MB) // self._per_thread(wildcards))
        return max(min(useful, self._most_threads), 1)

    def shared_threads(self, wildcards: Any) -> int:
        """For a job that keeps its threads only partly busy, and has others to run beside it."""
        threads, cores = self.threads(wildcards), self._workflow.local_cores()
        return min(threads, max(cores // 2, 1)) if cores else threads

    def memory(self, wildcards: Any, threads: int, attempt: int) -> int:
        """In MB."""
        return (_BASE_MB + threads * self._per_thread(wildcards)) * attempt

    def whole_memory(self, wildcards: Any, attempt: int) -> int:
        """In MB, for a stage that holds something of the whole run."""
        return (_BASE_MB + _HELD_WHOLE_MB) * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """The time limit, from the pixels and bands that the job reads."""
        pixels = math.prod(self._shape(wildcards))
        if not pixels:
            return _minutes(self._tiles / _TILES_SUMMED_PER_MINUTE, attempt)
        if not wildcards.get("tile"):
            bands = self._bands if wildcards.get("scene") else 1
        elif wildcards.get("before"):
            bands = 2 * self._bands
        else:  # Any stage may be the one that reads every date.
            scenes = len(self._tile(wildcards)["scenes"])
            bands = self._bands * math.ceil(scenes / _SCENES_IN_A_MOSAIC)
        return _minutes(pixels * bands / _PIXEL_BANDS_PER_MINUTE, attempt)

    def tracing_minutes(self, wildcards: Any, attempt: int) -> int:
        """The time limit for tracing a map's polygons."""
        return _minutes(math.prod(self._shape(wildcards)) / _PIXELS_TRACED_PER_MINUTE, attempt)

    def _per_thread(self, wildcards: Any) -> int:
        height, width = self._shape(wildcards)
        held = (
            min(height, _ROWS_HELD)
            * min(width, _COLUMNS_HELD)
            * (min(self._bands, _MOST_BANDS_HELD) + 4)
        )
        return max(math.ceil(held / 2**20), 1)

    def _shape(self, wildcards: Any) -> tuple[int, int]:
        """Of the pixels that the job works through; a model stage has none."""
        if wildcards.get("tile"):
            window = self._tile(wildcards)["stored"]
        elif scene := wildcards.get("scene"):
            window = self._read(f"plan/scenes/{scene}.json")["scene"]["window"]
        elif key := _map_key(wildcards):
            window = self._read(f"plan/maps/{key}.json")["window"]
        else:
            return 0, 0
        top, left, bottom, right = window
        return bottom - top, right - left

    def _tile(self, wildcards: Any) -> Any:
        if not _map_key(wildcards):  # A job of all years is about as large as the first.
            wildcards = self._read(f"plan/history/{wildcards['tile']}.json")[0]
        return self._read(f"plan/tiles/{_map_key(wildcards)}/{wildcards['tile']}.json")


def _map_key(wildcards: Any) -> str | None:
    """A job of two maps is at most as large as the first."""
    return wildcards.get("map") or wildcards.get("before")


def _minutes(work: float, attempt: int) -> int:
    return math.ceil(_SETUP_MINUTES + work) * attempt
