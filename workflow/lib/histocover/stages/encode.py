"""Chooses how each band's values become 16-bit grades."""

from pathlib import Path

import numpy as np

from histocover.files import write_json
from histocover.methods.grades import Encoding, Survey
from histocover.model.recipe import encodings_to_json
from histocover.stages import layout
from histocover.stages.job import Job
from histocover.stages.work import load_arrays


def encode(job: Job) -> None:
    bands = job.settings["bands"]
    totals = [Survey.of(np.zeros(0))] * len(bands)
    for scene in job.settings["scenes"]:
        stored = load_arrays(Path(layout.SURVEY.format(scene=scene)))
        found = map(Survey, stored["counts"], stored["whole_numbers"].tolist())
        totals = [total + more for total, more in zip(totals, found, strict=True)]
    encodings: dict[str, Encoding] = dict(zip(bands, map(Survey.encoding, totals), strict=True))
    write_json(Path(layout.ENCODINGS), encodings_to_json(encodings))
