"""Counts a tile's pixels into the 3D histogram."""

from histocover.stages.cube import cube
from histocover.stages.job import run_job

run_job(cube)
