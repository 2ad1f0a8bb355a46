"""Finds each channel's levels and feature scale from the histograms of all tiles."""

from histocover.stages.job import run_job
from histocover.stages.quantize import quantize

run_job(quantize)
