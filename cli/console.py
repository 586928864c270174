"""What the commands share: options, printing and the progress bar."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core.checks import Check, Status, failed
from ..core.formats import json_text
from ..core.progress import Progress, silent
from .flags import as_flags

DesignArgument = Annotated[Path, typer.Argument(metavar="DESIGN", help="A design file (TOML).")]
OutputOption = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write into.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON on standard output.")]

_COLOURS = {Status.PASS: "green", Status.FAIL: "red", Status.UNKNOWN: "yellow"}
_DUE = time.monotonic() + 0.8
"""When progress begins to show: counted from the start, since loading is part of the wait."""
_bars: list[Any] = []
"""The progress bar, while there is one."""


def say(message: str) -> None:
    """Print a message, as opposed to a result, on standard error."""
    for bar in _bars:
        bar.hide()
    print(as_flags(message), file=sys.stderr)
    for bar in _bars:
        bar.show(_DUE - time.monotonic())


def say_written(files: Iterable[Path]) -> None:
    """Name the files that were written."""
    for path in files:
        say(f"wrote {path}")


def print_json(result: Any) -> None:
    """Print a result as JSON."""
    sys.stdout.write(json_text(result))


def print_checks(checks: Sequence[Check]) -> None:
    """Print checks as a table, with the advice under each that does not pass."""
    rows = [(check.name, check.value_text, check.limit_text) for check in checks]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for check, row in zip(checks, rows, strict=True):
        status = typer.style(f"{check.status.value:7}", fg=_COLOURS[check.status])
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        typer.echo("  ".join([status, *cells, check.where]).rstrip())
        if check.advice and check.status is not Status.PASS:
            typer.echo(f"{'':9}  {as_flags(check.advice)}")


def exit_if_failed(checks: Iterable[Check]) -> None:
    """End the command with status 1 if a check fails."""
    if failed(checks):
        raise typer.Exit(1)


@contextmanager
def progress_bar(step: str = "working") -> Iterator[Progress]:
    """A progress bar on standard error, where that is a terminal. It shows `step` until the work names another."""
    if not sys.stderr.isatty():
        yield silent
        return
    from .bar import Bar

    _bars.append(bar := Bar(step))
    try:
        bar.show(_DUE - time.monotonic())
        yield bar.report
    finally:
        _bars.pop().hide()
