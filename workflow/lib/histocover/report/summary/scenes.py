"""What the run was made from and with: its scenes, files and software, and what it cost."""

import platform
from collections import Counter
from importlib import metadata
from pathlib import Path

from histocover.files import load, load_arrays, plain
from histocover.report.summary import UNUSED, Part, RunFacts, share
from histocover.sources.oddities import describe_oddities
from histocover.stack.coverage import Coverages
from histocover.stack.periods import Composite
from histocover.stack.scene_sample import Evidence

_OF_SCENE = ("name", "map", "sensor", "date", "period", "units", "outline")
_PACKAGES = ("numpy", "numba", "rasterio", "scipy", "pyproj")


def describe_composite(composite: Composite) -> Part:
    """The summary's `composite`."""
    periods = [{"name": period.name, "season": period.season} for period in composite.periods]
    return {"method": composite.method, "periods": periods}


def describe_scenes(
    facts: RunFacts, coverages: Coverages, classified: list[Path], evidence: list[Path]
) -> list[Part]:
    """The summary's `scenes`, with sizes in pixels and shares from 0 to 1.

    `classified` has each tile's counts from `classify`. `evidence` has each scene's record of its
    normalization, and is empty if there was none.
    """
    checked, unfamiliar = Counter[str](), Counter[str]()
    for path in classified:
        keys, tile_counts = load_arrays(path, "scenes", "unfamiliar")
        for key, (checked_pixels, unfamiliar_pixels) in zip(keys, tile_counts, strict=True):
            checked[key] += checked_pixels
            unfamiliar[key] += unfamiliar_pixels
    described = []
    for number, (key, scene) in enumerate(facts.scenes.items()):
        counts = coverages[key]
        with_data = counts.valid + counts.masked
        in_any_band = with_data + max(counts.gaps.values(), default=0)
        unused = [f"{UNUSED} {', '.join(scene.left_out)}."] if scene.left_out else []
        described.append(
            {
                **{field: getattr(scene, field) for field in _OF_SCENE},
                "notes": [*scene.notes, *describe_oddities(counts.oddities), *unused],
                "valid_pixels": counts.valid,
                "used_pixels": counts.used,
                "masked_share": share(counts.masked, with_data),
                "gap_shares": {
                    band: share(lost, in_any_band) for band, lost in counts.gaps.items()
                },
                "unfamiliar_share": (
                    share(unfamiliar[key], checked[key]) if facts.composite.is_mosaic else None
                ),
                "normalization": plain(load(Evidence, evidence[number])) if evidence else None,
            }
        )
    return described


def describe_provenance(facts: RunFacts, coverages: Coverages, usage: list[Part]) -> Part:
    """The summary's `versions`, `config`, `inputs`, `credits` and `stages`."""
    checksums = {str(file): checksum for file, checksum in facts.other_inputs}
    for key, scene in facts.scenes.items():
        checksums |= zip(map(str, scene.files), coverages[key].checksums, strict=True)
    stages: dict[str, Part] = {}
    for job in usage:
        name = job["stage"]
        stage = stages.setdefault(name, {"stage": name, "jobs": 0, "seconds": 0, "megabytes": 0})
        stage["jobs"] += 1
        stage["seconds"] = round(stage["seconds"] + job["seconds"], 3)
        stage["megabytes"] = max(stage["megabytes"], job["megabytes"])
    versions = {package: metadata.version(package) for package in _PACKAGES}
    return {
        "versions": {**facts.versions, **versions, "python": platform.python_version()},
        "config": facts.config,
        "inputs": [{"path": file, "sha256": checksums[file]} for file in sorted(checksums)],
        "credits": facts.credits,
        "stages": list(stages.values()),
    }
