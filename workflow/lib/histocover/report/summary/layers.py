"""The layers that come from the user's own rasters, and their gaps."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from histocover.files import read_json
from histocover.report.summary import Part, share
from histocover.stack.covariates import CovariateGroup
from histocover.stack.stack import Stack


def describe_layers(stack: Stack, filled: list[Path], maps: list[Part]) -> list[Part]:
    counts = sum((Counter(read_json(path)) for path in filled), Counter[str]())
    return [
        {
            "name": each.name,
            "key": f"features.{each.key}",
            "fill": float(each.layer.values(each.fill)),
            "filled_pixels": counts[each.name],
            "filled_share": share(counts[each.name], sum(map["pixels"] for map in maps)),
        }
        for group in stack.groups
        if isinstance(group, CovariateGroup)
        for each in group.covariates
    ]


def warn_of_gaps(layers: list[Part]) -> Iterator[str]:
    """Once for each raster, since slope has the gaps of height."""
    for key, layer in {each["key"]: each for each in reversed(layers)}.items():
        if count := layer["filled_pixels"]:
            part = layer["filled_share"]
            where = f"{part:.0%} of the pixels" if part >= 0.01 else f"{count:,} of the pixels"
            yield (
                f"`{key}` has no value at {where}, which are mapped as if their {layer['name']} "
                f"were the usual {layer['fill']:.4g}. If it matters there, add a file that "
                "covers them."
            )
