"""Counts a scene's values coarsely, for bands whose type does not tell their range."""

from pathlib import Path

from histocover.files import load, save_arrays
from histocover.launch.jobs.stage import run_stage
from histocover.methods.digital_numbers import sum_by_band
from histocover.raster.access import gdal_settings
from histocover.stack.scenes import EncodedScene, SceneRecord

_ROWS = 256


def main(scene: Path, destriping: Path | None, counts: Path) -> None:
    encoded = EncodedScene(load(SceneRecord, scene), destriping)
    with gdal_settings(), encoded.reader(encoded.scene.grid) as reader:
        patches = map(reader.read, encoded.scene.window.blocks(_ROWS))
        totals = sum_by_band(map(encoded.histograms, patches), len(encoded.scene.bands))
    save_arrays(
        counts,
        names=encoded.scene.band_names,
        counts=[total.counts for total in totals],
        whole=[total.whole_numbers for total in totals],
    )


if __name__ == "__main__":
    run_stage(main)
