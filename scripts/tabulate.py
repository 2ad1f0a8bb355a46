"""Writes a map's table of areas, and the side files from which a GIS takes the class names."""

from histocover.stages.job import run_job
from histocover.stages.tabulate import tabulate

run_job(tabulate)
