"""Chooses how each band's values become 16-bit grades."""

from histocover.stages.encode import encode
from histocover.stages.job import run_job

run_job(encode)
