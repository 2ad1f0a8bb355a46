"""Applies the legend to a tile, then minimum area, weighted majority and minimum area again."""

from histocover.stages.generalize import generalize
from histocover.stages.job import run_job

run_job(generalize)
