"""Finds the tables that match a scene to the reference, on shared ground if there is any."""

from histocover.stages.job import run_job
from histocover.stages.normalize import normalize

run_job(normalize)
