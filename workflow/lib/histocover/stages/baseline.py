"""Samples the reference scene, to which the others are normalized."""

from pathlib import Path

import numpy as np

from histocover.errors import HistocoverError
from histocover.files import write_json
from histocover.raster.access import gdal_settings
from histocover.stages.job import Job
from histocover.work import layout
from histocover.work.anchor import Anchor, Lattice
from histocover.work.planned_scene import PlannedScene
from histocover.work.recipe import load_encodings


def baseline(job: Job) -> None:
    planned = PlannedScene(job.settings["scene"])
    encodings = load_encodings()
    lattice = Lattice.over(planned)
    with gdal_settings(job.threads):
        patch = lattice.sample(planned, list(encodings))
    if not patch.valid.any():
        raise HistocoverError(
            f"normalize.to: scene {planned.scene.name} is all cloud or nodata. "
            "Name a clearer scene."
        )
    anchor = Anchor(planned.scene.name, lattice, np.stack([*planned.grades(patch, encodings)]))
    write_json(Path(layout.BASELINE), anchor.to_json())
