"""What `histocover init` does: look over the scenes, describe them, and write a config."""

from collections.abc import Iterator, Sequence

from rasterio.crs import CRS

from histocover.commands.starter.entries import Entry
from histocover.sources.masks.quality import cloud_share
from histocover.sources.scene import Scene

_MOST_DESCRIBED = 20
_UNITS = {"metre": "m", "Meter": "m", "degree": "degrees"}


def describe(entries: Sequence[Entry]) -> Iterator[str]:
    """The lines that `init` prints: the first scenes in full, and the others' new notes."""
    scenes = [scene for entry in entries for scene in entry.scenes]
    for scene in scenes[:_MOST_DESCRIBED]:
        yield from _described(scene)
    if rest := scenes[_MOST_DESCRIBED:]:
        yield f"... and {len(rest)} more scenes."
        shown = {note for scene in scenes[:_MOST_DESCRIBED] for note in scene.notes}
        first_scene = {note: scene.name for scene in reversed(rest) for note in scene.notes}
        for note, name in first_scene.items():
            if note not in shown:
                yield f"  note on {name}: {note}"
    yield from (f"Warning: {entry.warning}" for entry in entries if entry.warning)


def _described(scene: Scene) -> Iterator[str]:
    rows, columns = scene.window.shape
    size = ", with no CRS"
    if scene.grid.crs:
        unit = CRS.from_wkt(scene.grid.crs).units_factor[0]
        side = abs(scene.grid.transform.determinant) ** 0.5
        size = f" of {side:.5g} {_UNITS.get(unit, unit)}"
    share = cloud_share(scene)
    clouds = []
    if share is not None:
        clouds.append(f"{share:.0%} is masked as cloud or shadow")
    if scene.cloud_cover is not None:
        clouds.append(f"the provider gives {scene.cloud_cover:.0f}% for the whole product")
    yield scene.name
    yield f"  sensor: {scene.sensor or 'unknown'}"
    yield f"  date:   {scene.date or 'unknown'}"
    yield f"  size:   {columns} × {rows} pixels{size}"
    yield f"  bands:  {', '.join(scene.band_names)} ({scene.units} values)"
    if scene.left_out:
        yield f"  unused: {', '.join(scene.left_out)}"
    yield f"  cloud:  {'; '.join(clouds) or 'unknown'}"
    if share == 1:
        yield "  note:   It is all under cloud, and will add nothing to a map."
    yield from (f"  note:   {note}" for note in scene.notes)
