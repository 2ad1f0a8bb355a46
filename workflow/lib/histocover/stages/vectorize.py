"""Traces a map's regions as polygons."""

from pathlib import Path

from histocover.files import read_json
from histocover.stages import layout
from histocover.stages.job import Job
from histocover.tables.legend import Legend
from histocover.tables.polygons import write_polygons


def vectorize(job: Job) -> None:
    write_polygons(
        Path(layout.LAYER.format(map=job.target, layer="landcover")),
        Path(layout.POLYGONS.format(map=job.target)),
        Legend.from_json(read_json(Path(layout.LEGEND))),
        job.settings["connectivity"],
    )
