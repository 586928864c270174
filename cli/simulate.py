"""`flankwright simulate`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import InputError
from .console import JsonOption, print_json, progress_bar, say_written

_NOISE, _PROBE_RADIUS = 0.0004, 1.5
_OFFSET_HELP = "Extra material in mm on the working surfaces, or SURFACE=MM for one. May be repeated."


def command(
    nominal: Annotated[Path, typer.Argument(metavar="NOMINAL", help="A design file or a STEP file.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The CSV file to write.")],
    offset: Annotated[list[str] | None, typer.Option(metavar="MM", help=_OFFSET_HELP)] = None,
    as_json: JsonOption = False,
) -> None:
    """Write a simulated measurement, to try inspect on.

    A Ø3 stylus scans every face in the part's frame, with 0.4 µm of noise.
    """
    from ..export import write_simulation
    from ..metrology import load_nominal, simulate

    offsets = dict(sorted(map(_offset, offset or ()), key=lambda entry: entry[0] != "working"))
    if file.exists():
        raise InputError(f"{file} exists already; name another file")
    with progress_bar(f"simulating {nominal.name}"):
        points = simulate(load_nominal(nominal), offset=offsets, noise=_NOISE, probe_radius=_PROBE_RADIUS, whole=True)
    say_written([write_simulation(points, file)])
    if as_json:
        print_json({"simulated": True, "points": len(points), "files": [file]})


def _offset(text: str) -> tuple[str, float]:
    surface, _, number = text.rpartition("=")
    try:
        if math.isfinite(value := float(number.replace(",", "."))):
            return surface or "working", value
    except ValueError:
        pass
    raise InputError(f"--offset {text}: give a length in mm, such as -0.008, with or without SURFACE= before it")
