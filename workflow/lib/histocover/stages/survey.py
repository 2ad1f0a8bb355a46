"""Counts a scene's values coarsely, for bands whose type does not tell their range."""

import numpy as np

from histocover.methods.grades import Survey
from histocover.raster.access import gdal_settings
from histocover.stages import layout
from histocover.stages.job import Job
from histocover.stages.planned_scene import PlannedScene
from histocover.stages.work import save_arrays

_ROWS = 256


def survey(job: Job) -> None:
    planned, bands = PlannedScene(job.target), job.settings["bands"]
    totals = [Survey.of(np.zeros(0))] * len(bands)
    with gdal_settings(job.threads), planned.reader(planned.scene.grid, bands) as reader:
        for strip in planned.scene.box.blocks(_ROWS):
            found = map(Survey.of, planned.values(reader.read(strip), bands))
            totals = [total + more for total, more in zip(totals, found, strict=True)]
    save_arrays(
        planned.path(layout.SURVEY),
        counts=[total.counts for total in totals],
        whole_numbers=[total.whole_numbers for total in totals],
    )
