"""The options of `histocover run` that go to Snakemake."""

import contextlib
import io
import os
from pathlib import Path
from typing import Any

from histocover.errors import HistocoverError
from histocover.raster.blocks import available_cores
from histocover.run.code import ROOT
from histocover.run.slurm import require_slurm

_PROFILES = ROOT / "workflow" / "profiles"
_OURS = ("snakefile", "directory", "configfile", "config")
# With these, Snakemake prints what was asked for and makes no map.
_ONLY_PRINTING = (
    *("dryrun", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint"),
    *("list_rules", "list_target_rules", "list_changes", "list_untracked", "unlock"),
)


def parse_options(work: Path, cores: str | None, options: list[str]) -> tuple[Any, Any]:
    """Snakemake's parser, and its arguments for the plan in `work`."""
    from snakemake.cli import parse_args

    words = [part for word in options for part in _split_profile(word)]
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
        raise HistocoverError("Give one config file. It can list many scenes and maps.")
    arguments.snakefile, arguments.directory = ROOT / "workflow" / "Snakefile", work
    if is_local(arguments) and not (arguments.cores or arguments.jobs):
        arguments.cores = available_cores()
    return parser, arguments


def is_local(arguments: Any) -> bool:
    return arguments.executor in (None, "local")


def only_prints(arguments: Any) -> bool:
    return any(getattr(arguments, name, None) for name in _ONLY_PRINTING)


def _split_profile(word: str) -> list[str]:
    return word.split("=", 1) if word.startswith("--profile=") else [word]
