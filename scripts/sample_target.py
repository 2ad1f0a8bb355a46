"""Samples the scene to which the others are normalized."""

from pathlib import Path

from histocover.errors import HistocoverError
from histocover.files import load, save
from histocover.launch.jobs.stage import run_stage
from histocover.raster.access import gdal_settings
from histocover.stack.group import Optical
from histocover.stack.normalization import own_sample
from histocover.stack.scenes import EncodedScene, SceneRecord


def main(scene: Path, destriping: Path | None, bands: Path, sample: Path) -> None:
    encoded = EncodedScene(load(SceneRecord, scene), destriping)
    with gdal_settings():
        lattice, patch = own_sample(encoded)
    if not patch.valid.any():
        raise HistocoverError(
            f"normalize.to: scene {encoded.scene.name} is all cloud or nodata. "
            "Name a clearer scene."
        )
    save(sample, lattice.holding([*encoded.to_dn(patch, load(Optical, bands).encodings)]))


if __name__ == "__main__":
    run_stage(main)
