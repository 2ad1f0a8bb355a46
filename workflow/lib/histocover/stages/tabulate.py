"""Writes a map's table of areas, and the side files from which a GIS takes the class names."""

from pathlib import Path

from histocover.files import read_json
from histocover.stages import layout
from histocover.stages.areas import map_areas
from histocover.stages.job import Job
from histocover.stages.work import Mosaic
from histocover.tables.gis import write_areas, write_sidecars
from histocover.tables.legend import Legend


def tabulate(job: Job) -> None:
    legend = Legend.from_json(read_json(Path(layout.LEGEND)))
    areas = map_areas(Mosaic.load(job.target), layout.GENERALIZED)
    write_sidecars(Path(layout.LAYER.format(map=job.target, layer="landcover")), legend, *areas)
    write_areas(Path(layout.AREAS.format(map=job.target)), legend, *areas)
