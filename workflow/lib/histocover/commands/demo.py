"""`histocover demo`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from histocover.commands.run import Cores, Verbose, run_config
from histocover.errors import HistocoverError
from histocover.files import atomic
from histocover.run.code import ROOT

_EXAMPLE = ROOT / "config"


def demo(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the example goes.")] = Path(
        "histocover-demo"
    ),
    cores: Cores = None,
    verbose: Verbose = False,
) -> None:
    """Copy the example into DIR and map it.

    It is a Landsat scene of Raleigh.
    """
    if folder.exists() and not folder.is_dir():
        raise HistocoverError(f"{folder} is a file. Give a folder for the example.")
    config = (_EXAMPLE / "config.yaml").read_bytes().replace(b"../results", b"results")
    files = {folder / "example" / f.name: f.read_bytes() for f in (_EXAMPLE / "example").iterdir()}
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
    run_config(folder / "config.yaml", cores, verbose, [])
