"""Builds the report: one HTML file."""

from pathlib import Path

from histocover.files import atomic, read_json
from histocover.model.model import read_model
from histocover.report.abridge import abridge
from histocover.report.page import LARGEST_BYTES, render_page
from histocover.report.sampling import sample_pictures
from histocover.stages.job import Job
from histocover.work import layout
from histocover.work.tiles import Mosaic

# How well pictures compress is known only afterwards; nearly every run fits at the first try.
_DETAILS = (1, 0.5, 0.25, 0.1, 0.01)


def report(job: Job) -> None:
    abridged, model = abridge(read_json(Path(layout.SUMMARY))), read_model(Path(layout.MODEL))
    keys = job.settings["maps"][: len(abridged.summary["maps"])]
    mosaics = [Mosaic.load(key) for key in keys]
    colours = read_json(Path(layout.LEGEND))["colours"]
    for detail in _DETAILS:
        page = render_page(abridged, sample_pictures(mosaics, model, detail), colours)
        if len(page) <= LARGEST_BYTES:
            break
    with atomic(Path(layout.REPORT)) as partial:
        partial.write_bytes(page)
