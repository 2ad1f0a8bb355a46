"""Chooses P, clusters the cells that hold at least P pixels, and writes the model."""

from histocover.stages.cluster import cluster
from histocover.stages.job import run_job

run_job(cluster)
