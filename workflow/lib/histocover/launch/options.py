"""The options of `histocover run` that go to Snakemake."""

import contextlib
import io
import os
import re
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError
from histocover.launch.slurm import require_slurm
from histocover.plan.code import ROOT
from histocover.raster.blocks import available_cores

_PROFILES = ROOT / "workflow" / "profiles"
_OURS = ("snakefile", "directory")
# Snakemake would take these from the work folder.
_PATHS = ("report", "report_html_path", "report_stylesheet", "report_metadata", "archive")
# With these, Snakemake prints what was asked for and makes no map.
_ONLY_PRINTING = (
    *("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint"),
    *("list_rules", "list_target_rules", "list_changes", "list_untracked", "unlock", "report"),
)


def parse_options(cores: str | None, options: list[str]) -> tuple[Any, Any]:
    """Snakemake's parser, and its arguments."""
    from snakemake.cli import parse_args

    words = [part for word in options for part in re.split("(?<=^--profile)=", word)]
    for place, word in enumerate(words[1:], 1):
        shipped = words[place - 1] == "--profile" and word in os.listdir(_PROFILES)  # noqa: PTH208
        if shipped and not (Path(word) / "config.yaml").exists():
            require_slurm()
            words[place] = str(_PROFILES / word)
    if any(word.partition("=")[0] == "--output" for word in words):
        raise HistocoverError("--output cannot be given here. Set `output` in the config file.")
    words += ["--keep-going", "--scheduler", "greedy"] if "--scheduler" not in words else []
    try:
        with contextlib.redirect_stderr(io.StringIO()) as usage:
            parser, arguments = parse_args([*words, *(["--cores", cores] if cores else [])])
    except SystemExit as ending:
        if not ending.code:
            raise
        problem = usage.getvalue().rpartition("error: ")[2].strip()
        raise HistocoverError(f"{problem}. See `snakemake --help` for its options.") from None
    for name in _OURS:
        if getattr(arguments, name, None):
            raise HistocoverError(f"--{name} cannot be given here. Set all in the config file.")
    if any(str(target).endswith((".yaml", ".yml")) for target in arguments.targets or ()):
        raise HistocoverError("Give further config files with --configfile.")
    arguments.snakefile = ROOT / "workflow" / "Snakefile"
    for name in _PATHS:
        if isinstance(path := getattr(arguments, name, None), str | Path):
            setattr(arguments, name, Path(path).absolute())
    if is_local(arguments) and not (arguments.cores or arguments.jobs):
        arguments.cores = available_cores()
    return parser, arguments


def take_config(arguments: Any) -> tuple[list[Path], dict[str, Any]]:
    """What --configfile and --config give. The planner uses it, so Snakemake no longer does."""
    from snakemake.cli import parse_config

    files, arguments.configfile = list(map(Path, arguments.configfile or ())), []
    try:
        return files, parse_config(arguments.config)
    except ValueError as error:
        raise HistocoverError(f"--config: {error}") from None


def is_local(arguments: Any) -> bool:
    """Whether the jobs run on this machine."""
    return arguments.executor in (None, "local")


def only_prints(arguments: Any) -> bool:
    """Whether Snakemake is asked for something other than a map, such as a dry run."""
    asked = any(getattr(arguments, name, None) for name in _ONLY_PRINTING)
    return asked and not arguments.report_after_run
