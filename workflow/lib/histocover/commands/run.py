"""`histocover run`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from histocover.errors import HistocoverError
from histocover.run.warm import warm_process

CONTEXT = {"allow_extra_args": True, "ignore_unknown_options": True}

Cores = Annotated[
    str | None, Option("--cores", metavar="N", help="How many cores to use.  [default: all]")
]
Verbose = Annotated[
    bool, Option("--verbose", help="Show Snakemake's messages in place of the progress bar.")
]


def run(
    context: Context,
    config: Annotated[str, Argument(metavar="CONFIG", help="The config file.")],
    cores: Cores = None,
    verbose: Verbose = False,
) -> None:
    """Make the maps that a config describes.

    Other options go to Snakemake, such as --dry-run or --profile slurm.
    """
    if config.startswith("-"):
        raise HistocoverError(f"Give the config before {config}: histocover run CONFIG [options].")
    run_config(Path(config), cores, verbose, context.args)


def run_config(config: Path, cores: str | None, verbose: bool, options: list[str]) -> None:
    if cores not in (None, "all") and not (str(cores).isdecimal() and int(str(cores))):
        raise HistocoverError(f"--cores: {cores!r} is no number of cores. Give 1 or more, or all.")
    with warm_process() as warm:
        # Imported now, so that both processes load their libraries at the same time.
        from histocover.run.launch import launch

        try:
            launch(config, cores, verbose, options, warm)
        except KeyboardInterrupt:
            print("Interrupted. The same command carries on from here.", file=sys.stderr)
            raise
