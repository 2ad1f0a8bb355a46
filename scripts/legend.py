"""Names, merges and colours the clusters."""

from histocover.stages.job import run_job
from histocover.stages.legend import legend

run_job(legend)
