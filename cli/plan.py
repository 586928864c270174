"""`flankwright plan`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..metrology.probing.stylus import TOUCH_SPEED, TRAVEL_SPEED, Stylus
from .console import JsonOption, OutputOption, print_json, progress_bar, say, say_written
from .faces import LooseFacesOption, SizeOption
from .flags import as_flags, worded

if TYPE_CHECKING:
    from ..metrology import ProbingPlan


def _mm(text: str) -> Any:
    return typer.Option(metavar="MM", help=text)


def command(
    nominal: Annotated[Path, typer.Argument(metavar="NOMINAL", help="A design file or a STEP file.")],
    output: OutputOption,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="How many points. Default: 300, and what the characteristics need.")
    ] = None,
    surface: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this surface, group or pattern. May be repeated.")
    ] = None,
    size: SizeOption = None,
    ball_diameter: Annotated[float, _mm("The stylus ball.")] = Stylus.ball_diameter,
    stem_diameter: Annotated[float | None, _mm("The stylus stem. Default: two thirds of the ball.")] = None,
    stylus_length: Annotated[float, _mm("From the ball's centre to the probe.")] = Stylus.length,
    probe_diameter: Annotated[float, _mm("The probe that holds the stylus.")] = Stylus.probe_diameter,
    probe_length: Annotated[float, _mm("From the stylus to the head's pivot.")] = Stylus.probe_length,
    head_diameter: Annotated[float, _mm("The head and the ram above it.")] = Stylus.head_diameter,
    head_step: Annotated[
        float, typer.Option(metavar="DEG", help="The head's step: 7.5, 15, 30, 45 or 90; 0 for a fixed stylus.")
    ] = 15.0,
    up: Annotated[str, typer.Option(metavar="AXIS", help="The part's axis that points up, such as +y or -z.")] = "+z",
    approach: Annotated[float, _mm("From how far the ball comes in; shortened where room is tight.")] = 2.0,
    clearance: Annotated[float | None, _mm("What ball and stem keep from other faces. Default: up to 0.2.")] = None,
    touch_speed: Annotated[
        float, typer.Option(metavar="MM/S", help="Of a touch: the speed at which the stylus was calibrated.")
    ] = TOUCH_SPEED,
    travel_speed: Annotated[float, typer.Option(metavar="MM/S", help="Of the moves between points.")] = TRAVEL_SPEED,
    loose_faces: LooseFacesOption = False,
    as_json: JsonOption = False,
) -> None:
    """Plan points that a stylus can reach, as CSV and as a DMIS programme."""
    stylus = Stylus(
        ball_diameter=ball_diameter,
        stem_diameter=round(ball_diameter * 2 / 3, 3) if stem_diameter is None else stem_diameter,
        length=stylus_length,
        probe_diameter=probe_diameter,
        probe_length=probe_length,
        head_diameter=head_diameter,
    )
    from ..export import write_probing_plan
    from ..metrology import load_nominal, plan_probing

    with progress_bar() as progress:
        plan = plan_probing(
            load_nominal(nominal, loose_faces=loose_faces, sizes=size or ()),
            stylus=stylus,
            count=points,
            surfaces=surface or (),
            up=up,
            head_step=head_step,
            approach=approach,
            clearance=clearance,
            touch_speed=touch_speed,
            travel_speed=travel_speed,
            progress=progress,
        )
        plan = worded(plan)
        files = write_probing_plan(plan, output)
    if as_json:
        print_json(
            {
                "name": plan.name,
                "points": len(plan.points),
                "unreachable": len(plan.unreachable),
                "stylus": asdict(plan.stylus),
                "up": plan.up,
                "directions": plan.directions,
                "safe_height": plan.safe_height,
                "depth_below": plan.depth_below,
                "surfaces": [asdict(row) for row in plan.coverage],
                "characteristics": plan.characteristics,
                "uncovered": [asdict(item) for item in plan.uncovered],
                "notes": plan.notes,
                "warnings": [as_flags(warning) for warning in plan.warnings],
                "files": files,
            }
        )
    else:
        _print_coverage(plan)
    for note in plan.notes:
        say(f"note: {note}")
    for warning in plan.warnings:
        say(f"warning: {warning}")
    say_written(files)


def _print_coverage(plan: "ProbingPlan") -> None:
    totals: dict[str, tuple[int, int, int]] = {}
    for row in plan.coverage:
        wanted, unreachable, planned = totals.get(row.group or row.surface, (0, 0, 0))
        totals[row.group or row.surface] = wanted + row.wanted, unreachable + row.unreachable, planned + row.planned
    directions = f"{len(plan.directions)} stylus direction{'s' * (len(plan.directions) > 1)}"
    print(f"{plan.name}: {len(plan.points)} points, {directions}, {plan.up} up")
    if plan.depth_below > 0:
        print(
            f"the fixture must leave {math.ceil(plan.depth_below)} mm free below the part, for the probe and its head"
        )
    width = max(map(len, ["surface", *totals]))
    for name, counts in [("surface", ("wanted", "unreachable", "planned")), *totals.items()]:
        print(f"{name:{width}}  {counts[0]:>6}  {counts[1]:>11}  {counts[2]:>7}")
    if plan.characteristics:
        covered = plan.characteristics - len(plan.uncovered)
        print(f"the points cover {covered} of {plan.characteristics} characteristics{'; not:' * bool(plan.uncovered)}")
        for item in plan.uncovered:
            print(f"  {item}")
