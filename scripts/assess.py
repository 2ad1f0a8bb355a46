"""Compares the finished map with the reference samples."""

from histocover.stages.assess import assess
from histocover.stages.job import run_job

run_job(assess)
