"""`histocover run` and `histocover demo`."""

import signal
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from histocover.commands import ConfigFile, option
from histocover.errors import HistocoverError, quoted
from histocover.files import atomic
from histocover.launch.jobs.fork_server import fork_server
from histocover.plan.code import EXAMPLE
from histocover.plan.output.lock import unlock
from histocover.plan.remote.fetch_options import FetchOptions

Cores = Annotated[str | None, option("N", "How many cores to use.", "all")]
Verbose = Annotated[
    bool, Option("--verbose", help="Show Snakemake's messages in place of the progress bar.")
]


def run(
    context: Context,
    config: ConfigFile,
    cores: Cores = None,
    verbose: Verbose = False,
    search_again: Annotated[
        bool, Option("--search-again", help="Ask the catalogues again, and say what is new.")
    ] = False,
    fetch_only: Annotated[
        bool, Option("--fetch-only", help="Search and fetch, but make no map yet.")
    ] = False,
) -> None:
    """Make the maps that a config describes.

    Other options go to Snakemake, such as --dry-run or --profile slurm.
    """
    fetching = FetchOptions("fetch" if fetch_only else "map", search_again)
    run_config(config, cores, verbose, context.args, fetching)


def run_config(
    config: Path, cores: str | None, verbose: bool, options: list[str], fetching: FetchOptions
) -> None:
    """Run the workflow to its end. `options` go to Snakemake as they are."""
    if cores not in (None, "all") and not (str(cores).isdecimal() and int(str(cores))):
        raise HistocoverError(
            f"--cores: {quoted(cores)} is no number of cores. Give 1 or more, or all."
        )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with fork_server() as server:
        # Imported now, so that the server has none of it.
        from histocover.launch.command import launch

        try:
            launch(config, cores, verbose, options, server, fetching)
        except KeyboardInterrupt:
            print("Interrupted. The same command carries on from here.", file=sys.stderr)
            raise
        finally:
            unlock()


def demo(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the example goes.")] = Path(
        "histocover-demo"
    ),
    cores: Cores = None,
    verbose: Verbose = False,
) -> None:
    """Copy the example into DIR and map it.

    It is a Landsat scene of Raleigh, with labelled points that teach the map six classes.
    """
    if folder.exists() and not folder.is_dir():
        raise HistocoverError(f"{folder} is a file. Give a folder for the example.")
    config = EXAMPLE.read_bytes().replace(b"../results", b"results")
    example_files = EXAMPLE.with_name("example").iterdir()
    files = {folder / "example" / file.name: file.read_bytes() for file in example_files}
    files[folder / "config.yaml"] = config
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise HistocoverError(
                f"{path} exists and is not the example's. Choose another folder, "
                f"or run what is there with: histocover run {folder / 'config.yaml'}"
            )
    for path, content in files.items():
        if not path.exists():
            with atomic(path) as partial:
                partial.write_bytes(content)
    run_config(folder / "config.yaml", cores, verbose, [], FetchOptions())
