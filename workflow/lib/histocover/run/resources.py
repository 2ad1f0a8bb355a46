"""What a job asks for. Stages stream, so memory follows a tile's width and time its area."""

import math
from typing import Any

from histocover.run.plan import Plan
from histocover.stages import layout

_MOST_THREADS = 8
_PIXELS_PER_THREAD = 2**21
# Python, numba and GDAL, and on a cluster the two processes of Snakemake that start the job.
_BASE_MB = 800
_ROWS_HELD = 2048
_SETUP_MINUTES = 10
# About ten times what a laptop's core takes, for slow nodes and shared disks.
_PIXEL_BANDS_PER_MINUTE = 10**8


class JobNeeds:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._bands = plan, plan.read(layout.RUN)["bands"]

    def threads(self, wildcards: Any) -> int:
        return min(math.ceil(math.prod(self._shape(wildcards)) / _PIXELS_PER_THREAD), _MOST_THREADS)

    def memory(self, wildcards: Any, threads: int, attempt: int) -> int:
        """In MB. Each retry asks for that much again."""
        height, width = self._shape(wildcards)
        per_thread = min(height, _ROWS_HELD) * min(width, 2**14) * (self._bands + 4) / 2**20
        return math.ceil(_BASE_MB + threads * per_thread) * attempt

    def minutes(self, wildcards: Any, attempt: int) -> int:
        work = math.prod(self._shape(wildcards)) * (1 if wildcards.get("map") else self._bands)
        return math.ceil(_SETUP_MINUTES + work / _PIXEL_BANDS_PER_MINUTE) * attempt

    def _shape(self, wildcards: Any) -> tuple[int, int]:
        """Of the pixels that the job works through; a model stage has none."""
        if tile := wildcards.get("tile"):
            box = self._plan.read(layout.TILE.format(tile=tile))["stored"]
        elif scene := wildcards.get("scene"):
            box = self._plan.read(layout.SCENE.format(scene=scene))["scene"]["box"]
        elif key := wildcards.get("map"):
            box = self._plan.read(layout.MAP.format(map=key))["box"]
        else:
            return 1, 1
        return box[2] - box[0], box[3] - box[1]
