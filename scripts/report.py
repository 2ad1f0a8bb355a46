"""Builds the report: one HTML file."""

from histocover.stages.job import run_job
from histocover.stages.report import report

run_job(report)
