"""The list of commands."""

from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

COMMANDS = (
    "demo",
    "studio",
    "new",
    "check",
    "optimise",
    "build",
    "nc",
    "faces",
    "plan",
    "simulate",
    "inspect",
    "recover",
    "fit",
    "calc",
    "fe",
)
"""Each is the function `command` of the module with its name."""


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"flankwright {version('flankwright')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """From one design file: STEP, DXF, flank points, machine programmes and inspection reports.

    Exit status: 0 done and within tolerance, 1 a check or a tolerance failed, 2 bad input.
    """


def application(names: Iterable[str]) -> typer.Typer:
    """The command line with these commands. Only their modules are imported."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    for name in names:
        command = import_module(f".{name}", __package__).command
        app.command(name, short_help=command.__doc__.partition("\n")[0])(command)
    return app
