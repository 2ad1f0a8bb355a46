"""Puts the scenes' bands on a tile. Where scenes overlap, the first valid one is taken."""

from histocover.stages.ingest import ingest
from histocover.stages.job import run_job

run_job(ingest)
