"""Moves the finished files into the output together, and keeps any that the user has edited."""

from histocover.stages.deliver import deliver
from histocover.stages.job import run_job

run_job(deliver)
