"""The command line."""

import contextlib
import gc
import importlib
import os
import sys
from collections.abc import Iterable
from typing import Annotated

import typer

from histocover.errors import HistocoverError, describe

# Each command is a function of this module under histocover.commands.
COMMANDS = {
    "demo": "run",
    "init": "init",
    "run": "run",
    "edit": "edit",
    "sample": "sample",
    "quantize": "quantize",
    "compare": "quantize",
    "match": "match",
    "texture": "texture",
    "generalize": "generalize",
}
_PASSING_ON = {"allow_extra_args": True, "ignore_unknown_options": True}
_INTERRUPTED = 130


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"histocover {version('histocover')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Those that come before a command."""


def build_app(names: Iterable[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        help="Land-cover maps from satellite scenes, without training data.",
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    for name in names:
        module = importlib.import_module(f"histocover.commands.{COMMANDS[name]}")
        settings = _PASSING_ON if name in ("run", "edit") else None
        app.command(context_settings=settings)(getattr(module, name))
    return app


def _insist_on_utf8() -> None:
    """Names may be any text, and GDAL takes paths as UTF-8. Python chooses as it starts."""
    if sys.getfilesystemencoding() != "utf-8" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(
            sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONUTF8": "1"}
        )


def main() -> None:
    """The entry point of `histocover`. A mistake in the input ends it with a message alone."""
    _insist_on_utf8()
    # Only the command that is asked for is imported, which saves a second at each start.
    asked = [name for name in sys.argv[1:2] if name in COMMANDS]
    # Imports make many objects and little garbage, and no command has work for BLAS's threads.
    gc.set_threshold(100_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # conda lets PROJ download datum grids, which would make a map depend on the network.
    os.environ["PROJ_NETWORK"] = "OFF"
    try:
        build_app(asked or COMMANDS)(prog_name="histocover")
    except (HistocoverError, OSError) as error:
        sys.exit(f"Error: {describe(error)}")
    except SystemExit as ending:
        if ending.code not in (0, None, _INTERRUPTED):
            raise
        # Every file is closed. Unloading the libraries and Snakemake's timers would take a second.
        with contextlib.suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(_INTERRUPTED if ending.code else 0)
