"""Builds the report: one HTML file."""

import html
from pathlib import Path

from histocover.files import read_json, write_text
from histocover.stages import layout
from histocover.stages.job import Job


def report(job: Job) -> None:
    summary = read_json(Path(layout.SUMMARY))
    names = "".join(f"<li>{html.escape(entry['name'])}" for entry in summary["legend"])
    write_text(Path(layout.REPORT), f"<!doctype html><title>Classes</title><ul>{names}</ul>")
