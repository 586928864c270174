"""`flankwright fe`."""

from pathlib import Path
from typing import Annotated

import typer

from .console import JsonOption, OutputOption, exit_if_failed, print_checks, print_json, progress_bar, say, say_written
from .flags import worded


def command(
    nominal: Annotated[Path, typer.Argument(metavar="DESIGN", help="A design file, or a STEP file with --loads.")],
    output: OutputOption,
    loads: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a STEP file: its [fe] table, with supports and loads.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find deflection, stiffness, stress and natural frequencies by finite elements."""
    from ..export.fe import write_fe
    from ..metrology.nominal import load_nominal
    from ..sizing.fe.analysis import solve_fe

    with progress_bar() as progress:
        result = worded(solve_fe(load_nominal(nominal), loads=loads, progress=progress))
        progress("writing the results", 1.0)
        files = write_fe(result, output)
    say_written(files)
    if as_json:
        print_json({**result.as_dict(), "files": files})
    else:
        for note in result.notes:
            say(f"note: {note}")
        print(f"{result.name}: {len(result.mesh.tetrahedra)} elements, {result.unknowns} unknowns")
        sweep = [case for case in result.cases if case.angle is not None]
        rows = [(each.label, each.text, case.name) for case in sweep for each in list(case.estimates.values())[:1]]
        worst = [(each.label, each.text, each.where) for each in (*result.summary.values(), *result.frequencies[1:])]
        rows += [row for row in worst if row not in rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
        print()
        print_checks(result.checks)
    exit_if_failed(result.checks)
