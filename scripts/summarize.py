"""Gathers every figure of the run in summary.json, and writes the legend to edit."""

from histocover.stages.job import run_job
from histocover.stages.summarize import summarize

run_job(summarize)
