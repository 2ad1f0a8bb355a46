"""Finds the tables that even out a scene's detectors, on the rows of its own files."""

from histocover.stages.destripe import destripe
from histocover.stages.job import run_job

run_job(destripe)
