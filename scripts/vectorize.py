"""Traces a map's regions as polygons."""

from histocover.stages.job import run_job
from histocover.stages.vectorize import vectorize

run_job(vectorize)
