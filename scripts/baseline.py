"""Samples the reference scene, to which the others are normalized."""

from histocover.stages.baseline import baseline
from histocover.stages.job import run_job

run_job(baseline)
