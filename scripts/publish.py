"""Writes one layer of a map as a Cloud Optimized GeoTIFF."""

from histocover.stages.job import run_job
from histocover.stages.publish import publish

run_job(publish)
