"""Gives each pixel of a tile its cluster, and measures the clusters."""

from histocover.stages.classify import classify
from histocover.stages.job import run_job

run_job(classify)
