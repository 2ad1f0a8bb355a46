"""Counts the grades of each channel in a tile."""

from histocover.stages.histogram import histogram
from histocover.stages.job import run_job

run_job(histogram)
