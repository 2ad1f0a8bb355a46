"""Measures the mean power spectrum around each pixel of a tile."""

from histocover.stages.job import run_job
from histocover.stages.texture import texture

run_job(texture)
