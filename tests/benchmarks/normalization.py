"""`make normalization`: how often overlapping scenes give a pixel the same class."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from common import DATA, print_table, run_config
from histocover.config.scenes import SceneEntry
from histocover.files import read_json

SETS = ("itaipu-landsat8-adjacent", "montana-landsat-5-7-8")


def agreement(folder, scenes, method):
    """Each scene is a map of its own, so the from-to tables compare them."""
    summary = read_json(
        run_config(folder, scenes=scenes, normalize={"method": method}) / "summary.json"
    )
    print(*(scene["normalization"] for scene in summary["scenes"]), file=sys.stderr)
    return {
        (pair["from"], pair["to"]): f"{np.trace(pair['pixels']) / np.sum(pair['pixels']):.1%}"
        for pair in summary["changes"]
    }


def main():
    rows = []
    for name in SETS:
        with tempfile.TemporaryDirectory() as folder:
            scenes = []
            for scene in SceneEntry(path=DATA / "delivered" / name).find():
                own = Path(folder, scene.name)
                own.mkdir()
                for file in map(Path, scene.files):
                    (own / file.name).symlink_to(file)
                scenes.append({"path": str(own), "map": scene.name})
            plain, matched = (agreement(Path(folder), scenes, each) for each in ("none", "regrade"))
        rows += [(name, " and ".join(pair), plain[pair], matched[pair]) for pair in plain]
    print_table(("Set", "Scenes", "Without", "With normalize"), rows)


if __name__ == "__main__":
    main()
