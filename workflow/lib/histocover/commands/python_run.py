"""`histocover.run`.

It starts `histocover run` as a process of its own. Snakemake needs the working folder, the signal
handlers, the standard streams and an event loop for itself, and a notebook has all these in use.
"""

import json
import os
import subprocess
import tempfile
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import yaml

from histocover.config.load import load_config
from histocover.config.problems import validated
from histocover.config.root import Config
from histocover.config.scenes import folder_name
from histocover.errors import HistocoverError, describe, quoted
from histocover.files import read_json
from histocover.launch.jobs.stage import ERROR_MARK
from histocover.plan.output.results import Manifest
from histocover.workbench.runner import run_command

_LAST_LINES = 30
_SECONDS_TO_STOP = 1
_LINE_BY_LINE = {"PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}


@dataclass(frozen=True)
class Outputs:
    """What `run` has made. All paths are absolute."""

    folder: Path
    """The config's `output`."""
    maps: dict[str, Path]
    """Each map's `landcover.tif` by the map's name. Its other files lie beside it."""
    report: Path
    model: Path
    summary: dict[str, Any] = field(repr=False)
    """The content of `summary.json`."""


def run(
    config: str | os.PathLike[str] | Mapping[str, Any],
    *,
    cores: int | None = None,
    progress: bool = True,
) -> Outputs:
    """Make the maps that a config describes, as `histocover run` does.

    Args:
        config: A config file, or a dict of the same keys whose paths start from the working folder.
        cores: How many cores to use. By default all.
        progress: Print the stages, the warnings and the results.
    """
    if cores is not None and not (str(cores).isdecimal() and int(cores)):
        raise HistocoverError(f"cores: {quoted(cores)} is no number of cores. Give 1 or more.")
    options = [] if cores is None else ["--cores", str(cores)]
    try:
        with tempfile.TemporaryDirectory(prefix="histocover-") as scratch:
            file, settings = _config_file(config, Path(scratch))
            _follow(run_command(file, options), progress)
        folder = settings.output.resolve()
        summary = read_json(folder / "summary.json")
    except OSError as error:
        raise HistocoverError(describe(error)) from error
    names = (map_summary["name"] for map_summary in summary["maps"])
    maps = {name: folder / "maps" / folder_name(name) / "landcover.tif" for name in names}
    return Outputs(folder, maps, folder / "report.html", _written_model(folder), summary)


def _config_file(config: object, scratch: Path) -> tuple[Path, Config]:
    if isinstance(config, str | os.PathLike):
        file = Path(config).expanduser()
        return file, load_config(file)
    if not isinstance(config, Mapping):
        raise HistocoverError(
            f"config is a {type(config).__name__}. Give the path of a config file, or a dict such "
            "as {'scenes': ['scene.tif']}."
        )
    try:
        typed = json.loads(json.dumps(config, default=_as_in_yaml))
    except (TypeError, ValueError, RecursionError) as error:
        raise HistocoverError(f"config: {error}. Use text, numbers, lists and dicts.") from None
    settings = validated(Config, typed, Path.cwd(), "config: ")
    file = scratch / "config.yaml"
    # Its paths are absolute now. Of the defaults only the paths are written, which would otherwise
    # start from the file. The others must not pass for typed, since a saved model overrules them.
    given = settings.model_dump(mode="json", by_alias=True, exclude_unset=True)
    given |= settings.model_dump(mode="json", include={"output", "fetch"})
    file.write_text(yaml.safe_dump(given, sort_keys=False))
    return file, settings


def _as_in_yaml(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "to_wkt"):
        return value.to_wkt()
    raise TypeError(f"it cannot hold values of the type {type(value).__name__}")


def _follow(command: list[str], progress: bool) -> None:
    last_lines: deque[str] = deque(maxlen=_LAST_LINES)
    error_lines: list[str] = []
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=os.environ | _LINE_BY_LINE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                last_lines.append(line)
                if error_lines or line.startswith(ERROR_MARK):
                    error_lines.append(line)
                elif progress:
                    print(line, end="", flush=True)
        except BaseException:
            _stop(process)
            raise
    if process.returncode:
        stopped = f"The run stopped with status {process.returncode}. Its last lines were:\n"
        message = "".join(error_lines or [stopped, *last_lines])
        raise HistocoverError(message.removeprefix(ERROR_MARK).strip())


def _stop(process: "subprocess.Popen[str]") -> None:
    """Ctrl+C usually reaches the run too, and a second signal would cut its tidying short."""
    try:
        process.communicate(timeout=_SECONDS_TO_STOP)
    except subprocess.TimeoutExpired:
        process.terminate()
        process.communicate()


def _written_model(folder: Path) -> Path:
    """A run that reads the output's model.json writes a changed one under another name."""
    names = (name for name in Manifest.read(folder).files if name.startswith("model."))
    return folder / next(names, "model.json")
