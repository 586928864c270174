"""`flankwright faces`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from .console import JsonOption, print_json, progress_bar, say
from .flags import as_flags

_MOST_NAMES = 3

LooseFacesOption = Annotated[
    bool, typer.Option("--loose-faces", help="Count a STEP file's faces that belong to no solid as part of it.")
]
_SIZE_HELP = (
    "For a STEP file: a diameter as FACE=40H7 or FACE=39.99:40.02, or a distance as FACE+FACE=24.9:25.1. "
    "May be repeated."
)
SizeOption = Annotated[list[str] | None, typer.Option("--size", metavar="FACE=SIZE", help=_SIZE_HELP)]


def command(
    nominal: Annotated[Path, typer.Argument(metavar="NOMINAL", help="A design file or a STEP file.")],
    loose_faces: LooseFacesOption = False,
    as_json: JsonOption = False,
) -> None:
    """List the surfaces of a STEP file or a design, by the names that inspect and plan take, and its tolerances."""
    from ..metrology.nominal import load_nominal, overview

    with progress_bar(f"reading {nominal.name}"):
        found = overview(load_nominal(nominal, loose_faces=loose_faces))
    for key in ("notes", "warnings"):
        found[key] = [as_flags(message) for message in found[key]]
        for message in found[key]:
            say(f"{key[:-1]}: {message}")
    if as_json:
        print_json(found)
        return
    if "size" in found:
        size = " × ".join(f"{length:.3f}" for length in found["size"])
        print(f"{found['name']}: {size} mm, {found['volume']:.1f} mm³; the file is in {found['unit']}\n")
    rows: list[tuple[str, ...]] = [("surface", "shape", "area, mm²", "a point on it", "outward normal", "group")]
    for each in found["surfaces"]:
        point, normal = (" ".join(f"{value:z8.3f}" for value in each[key] or ()) for key in ("point", "normal"))
        rows.append((each["name"], each["shape"], f"{each['area']:9.1f}", point, normal, each["group"]))
    _print_table(rows)
    rows = [(f"datum {each['label']}", "", _some(each["surfaces"]), "") for each in found["datums"]]
    for each in found["characteristics"]:
        remark = each["reason"] and f"not evaluated: {each['reason']}"
        rows.append((f"{each['number']} {each['name']}", each["requirement"], _some(each["surfaces"]), remark))
    if rows:
        print()
        _print_table(rows)


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMES]) + f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)


def _print_table(rows: Sequence[tuple[str, ...]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
