"""Compares the finished map with the reference samples."""

from functools import partial
from pathlib import Path

from histocover.config.reference import Reference
from histocover.files import read_json, write_json
from histocover.raster.grid import Grid
from histocover.stages import layout
from histocover.stages.areas import map_areas
from histocover.stages.job import Job
from histocover.stages.reference import assess_map
from histocover.stages.work import Mosaic
from histocover.tables.legend import Legend


def assess(job: Job) -> None:
    mosaic = Mosaic.load(job.settings["map"])
    assessment = assess_map(
        Reference.model_validate(job.settings["reference"]),
        Grid.from_json(job.settings["grid"]),
        mosaic.box,
        partial(mosaic.codes, layout.LANDCOVER),
        Legend.from_json(read_json(Path(layout.LEGEND))),
        *map_areas(mosaic, layout.GENERALIZED),
    )
    write_json(Path(layout.ASSESSMENT), {**assessment, "map": mosaic.name})
