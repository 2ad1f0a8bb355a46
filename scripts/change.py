"""Counts what each class became, where tiles of two maps lie on the same ground."""

from histocover.stages.change import change
from histocover.stages.job import run_job

run_job(change)
