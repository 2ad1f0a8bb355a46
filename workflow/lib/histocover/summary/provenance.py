"""What the run was made from and with, and what it cost."""

import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from histocover.files import read_json, sha256
from histocover.work import layout
from histocover.work.tiles import Tile

_PACKAGES = ("histocover", "snakemake", "numpy", "numba", "rasterio", "scipy", "pyproj")


def describe_provenance(settings: dict[str, Any], tiles: list[Tile]) -> dict[str, Any]:
    checksums: dict[str, str] = {}
    for tile in tiles:
        checksums |= read_json(tile.path(layout.INGESTED))["checksums"]
    checksums |= {file: sha256(Path(file)) for file in settings["other_inputs"]}
    versions = {package: metadata.version(package) for package in _PACKAGES}
    return {
        "versions": {**versions, "gdal": settings["gdal"], "python": platform.python_version()},
        "config": settings["config"],
        "inputs": [{"path": file, "sha256": checksums[file]} for file in sorted(checksums)],
        "stages": [
            stage for rule, targets in settings["jobs"] if (stage := _usage(rule, targets))["jobs"]
        ],
    }


def _usage(rule: str, targets: list[str]) -> dict[str, Any]:
    paths = (Path(layout.USAGE.format(rule=rule, target=target)) for target in targets)
    jobs = [read_json(path) for path in paths if path.exists()]
    return {
        "stage": rule,
        "jobs": len(jobs),
        "seconds": round(sum(job["seconds"] for job in jobs), 3),
        "megabytes": max((job["megabytes"] for job in jobs), default=0),
    }
