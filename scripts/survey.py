"""Counts a scene's values coarsely, for bands whose type does not tell their range."""

from histocover.stages.job import run_job
from histocover.stages.survey import survey

run_job(survey)
