"""Finds the tables that match a scene to the target, or to a parent that lies between them."""

from pathlib import Path

from histocover.files import load, save
from histocover.launch.jobs.stage import run_stage
from histocover.methods.regrading.match import MatchOptions
from histocover.raster.access import gdal_settings
from histocover.stack.group import Optical
from histocover.stack.normalization import match_scene, own_sample
from histocover.stack.scene_sample import SceneSample
from histocover.stack.scenes import EncodedScene, SceneRecord


def main(
    scene: Path,
    destriping: Path | None,
    bands: Path,
    target: Path,
    parents: list[Path],
    tables: Path,
    sample: Path,
    evidence: Path,
    settings: MatchOptions,
) -> None:
    encoded, encodings = (
        EncodedScene(load(SceneRecord, scene), destriping),
        load(Optical, bands).encodings,
    )
    samples = [load(SceneSample, path) for path in (target, *parents)]
    with gdal_settings():
        lattice, patch = own_sample(encoded)
        matching, basis = match_scene(encoded, patch, samples, encodings, settings)
    matching.save(tables)
    save(sample, lattice.holding([*encoded.matched(patch, matching)]))
    save(evidence, basis)


if __name__ == "__main__":
    run_stage(main)
