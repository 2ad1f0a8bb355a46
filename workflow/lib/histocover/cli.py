"""The command line."""

import importlib
import sys

import typer

from histocover.errors import HistocoverError, describe

# Each is the function of that name in the module of that name under histocover.commands.
COMMANDS: tuple[str, ...] = ()


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Land-cover maps from satellite scenes, without training data.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for name in COMMANDS:
        module = importlib.import_module(f"histocover.commands.{name}")
        app.command(context_settings=getattr(module, "CONTEXT", None))(getattr(module, name))
    return app


def main() -> None:
    try:
        build_app()(prog_name="histocover")
    except (HistocoverError, OSError) as error:
        sys.exit(f"Error: {describe(error)}")
