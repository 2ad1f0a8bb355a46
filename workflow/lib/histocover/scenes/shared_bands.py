"""The bands that several scenes can be mapped with."""

from collections.abc import Sequence

from histocover.errors import HistocoverError
from histocover.scenes.scene import Scene


def shared_bands(scenes: Sequence[Scene]) -> list[str]:
    """Those that all have, in the order of the first."""
    shared = scenes[0].band_names
    for scene in scenes[1:]:
        if not set(scene.band_names) & set(shared):
            raise HistocoverError(
                f"Scene {scene.name} ({', '.join(scene.band_names)}) has no band in common with "
                f"the scenes before it, such as {scenes[0].name} ({', '.join(shared)}). Give only "
                "scenes that belong together, or name their bands alike with `bands` in the config."
            )
        shared = [name for name in shared if name in scene.band_names]
    return shared
