"""`flankwright nc`."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ..cam.registry import MACHINE_AXES, POSTS, one_of
from .console import DesignArgument, JsonOption, OutputOption, print_checks, print_json, progress_bar, say, say_written
from .flags import as_flags, worded


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def command(
    design: DesignArgument,
    output: OutputOption,
    post: Annotated[str | None, _option("NAME", f"{one_of(*POSTS)}; else the machine's.")] = None,
    machine: Annotated[
        str | None,
        _option("PROFILE", f"A TOML profile, or {one_of(*MACHINE_AXES)}."),
    ] = None,
    tool_diameter: Annotated[
        float | None, _option("D", "Of the finishing tool, in mm; for a cam, the roller's by default.")
    ] = None,
    stock: Annotated[float | None, _option("S", "What roughing leaves and finishing removes, in mm.")] = None,
    operation: Annotated[str, _option("NAME", "Cams: all, roughing or finishing.")] = "all",
    roughing_tool_diameter: Annotated[float | None, _option("D", "Cams: of the roughing tool, in mm.")] = None,
    step: Annotated[float | None, _option("DEGREES", "Cams: a fixed step from row to row.")] = None,
    chord_tolerance: Annotated[
        float | None, _option("MM", "Cams: the fewest rows that hold this on the flank; 0.0005 by default.")
    ] = None,
    angle_origin: Annotated[
        str | None, _option("NAME", "Tables: alfa is 0 at the datum, the middle, or the start of the cut.")
    ] = None,
    correct: Annotated[
        list[Path] | None,
        _option("REPORT", "Cams: take out the error in this report.json; repeat it for each round, the oldest first."),
    ] = None,
    regrind: Annotated[
        bool, typer.Option("--regrind", help="With --correct: regrind the measured part, not grind the next.")
    ] = False,
    clean_up: Annotated[
        bool, typer.Option("--clean-up", help="With --regrind: go under size until no hollow is left.")
    ] = False,
    accept_correction: Annotated[
        float | None, _option("MM", "With --correct: accept a large or doubtful correction, up to this size.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Write verified machine programmes, each with its set-up sheet."""
    from ..export.side_meshes import side_mesher

    named: dict[str, Any] = {"operation": operation, "angle_origin": angle_origin}
    with side_mesher(design) as mesher, progress_bar("making the programmes"):
        from ..cam import make_programmes
        from ..export.programmes import duration, predicted_error, write_job
        from ..geometry import load_design

        job = make_programmes(
            load_design(design),
            machine=machine,
            post=post,
            tool_diameter=tool_diameter,
            roughing_tool_diameter=roughing_tool_diameter,
            stock=stock,
            step=step,
            chord_tolerance=chord_tolerance,
            correct=correct or (),
            regrind=regrind,
            clean_up=clean_up,
            accept_correction=accept_correction,
            **named,
        )
        job = replace(worded(job), elsewhere=tuple(map(as_flags, job.elsewhere)))
        files = write_job(job, output, mesher)
    say_written(path for path in files if path.parent == output)
    for folder, count in Counter(path.parent for path in files if path.parent != output).items():
        say(f"wrote {count} files in {folder}")
    for warning in dict.fromkeys(warning for programme in job.sequence for warning in programme.warnings):
        say(f"warning: {warning}")
    if as_json:
        print_json({**job.as_dict(), "files": files})
    else:
        print(f"{job.part.name} on {job.machine.name} ({job.post})")
        for programme in job.sequence:
            summary = ", ".join(filter(None, [predicted_error(programme), duration(programme.minutes)]))
            print(f"\n{programme.name}: {summary}")
            print_checks(programme.checks)
        if job.elsewhere:
            print("\nLeft to other machines:", *job.elsewhere, sep="\n  ")
    if not job.ok:
        raise typer.Exit(1)
