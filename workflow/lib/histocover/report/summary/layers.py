"""The layers that come from the user's own rasters, and their gaps."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from histocover.files import read_json
from histocover.report.summary import Part, share
from histocover.stack.covariates import CovariateGroup
from histocover.stack.stack import Stack


def describe_layers(stack: Stack, filled: list[Path], maps: list[Part]) -> list[Part]:
    """The summary's `layers`. `filled` has, for each tile, the pixels filled in by layer."""
    counts = Counter[str]()
    for path in filled:
        counts.update(read_json(path))
    all_pixels = sum(map_summary["pixels"] for map_summary in maps)
    return [
        {
            "name": covariate.name,
            "key": f"features.{covariate.key}",
            "fill": float(covariate.layer.values(covariate.fill)),
            "filled_pixels": counts[covariate.name],
            "filled_share": share(counts[covariate.name], all_pixels),
        }
        for group in stack.groups
        if isinstance(group, CovariateGroup)
        for covariate in group.covariates
    ]


def warn_of_gaps(layers: list[Part]) -> Iterator[str]:
    """Once for each raster, since slope has the gaps of height."""
    first_by_key = {layer["key"]: layer for layer in reversed(layers)}
    for key, layer in first_by_key.items():
        if count := layer["filled_pixels"]:
            fraction = layer["filled_share"]
            amount = f"{fraction:.0%}" if fraction >= 0.01 else f"{count:,}"
            where = f"{amount} of the pixels"
            yield (
                f"`{key}` has no value at {where}, which are mapped as if their {layer['name']} "
                f"were the usual {layer['fill']:.4g}. If it matters there, add a file that "
                "covers them."
            )
