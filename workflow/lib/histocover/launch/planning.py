"""The part of `histocover run` that comes before Snakemake, and needs none of it."""

import sys
from pathlib import Path
from typing import Any

from histocover.config.load import load_config
from histocover.config.root import Config
from histocover.plan.planner import make_plan
from histocover.plan.remote.fetch_options import FetchOptions, NotPlanned


def write_plan(files: list[Path], overrides: dict[str, Any], fetching: FetchOptions) -> Path | None:
    """Give the work folder, or None if all is done without a plan. `files` are the configs."""
    settings = load_config(*files, overrides=overrides)
    if fetching.goal == "fetch" and settings.is_local:
        print("There is nothing to fetch: all inputs are local files.")
        return None
    try:
        work = make_plan(settings, fetching).write()
    except NotPlanned:
        return None
    _mention_legend(files[0], settings)
    return work


def _mention_legend(config: Path, settings: Config) -> None:
    legend = config.with_name("legend.csv")
    if (
        legend.is_file()
        and not settings.legend
        and settings.output.resolve() != legend.parent.resolve()
    ):
        print(
            f"Warning: {legend} is not used. To use it, add `legend: legend.csv` to the config.",
            file=sys.stderr,
        )
