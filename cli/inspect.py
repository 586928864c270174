"""`flankwright inspect`."""

import json
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core.errors import InputError
from .console import JsonOption, OutputOption, print_json, progress_bar, say, say_written
from .faces import LooseFacesOption, SizeOption
from .flags import worded
from .reading import ProbeRadiusOption, with_reading_options

if TYPE_CHECKING:
    from ..metrology import Inspection, ReadOptions

_COLOURS = {"pass": "green", "fail": "red"}
_MOST_ROWS = 20


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


@with_reading_options
def command(
    nominal: Annotated[Path, typer.Argument(metavar="NOMINAL", help="A design file or a STEP file.")],
    measured: Annotated[
        list[Path], typer.Argument(metavar="MEASURED...", help="Measured points. Several parts also give a summary.")
    ],
    output: OutputOption,
    probe_radius: ProbeRadiusOption = None,
    align: Annotated[str, _option("--align", "HOW", "none (the default), best-fit or datum.")] = "none",
    objective: Annotated[
        str, _option("--objective", "AIM", "Of a best fit: least-squares (the default) or minimax.")
    ] = "least-squares",
    lock: Annotated[
        list[str] | None, _option("--lock", "AXES", "What a best fit may not move: any of x,y,z,rx,ry,rz.")
    ] = None,
    datum: Annotated[
        list[str] | None, _option("--datum", "FACE", "A datum face, or FACE+FACE. Repeat in order, primary first.")
    ] = None,
    datum_fit: Annotated[
        str, _option("--datum-fit", "HOW", "gaussian (the default), or contacting as ISO 5459 has it.")
    ] = "gaussian",
    tolerance: Annotated[
        list[str] | None,
        _option("--tolerance", "T", "T for ±T, or LOWER:UPPER, in mm; SURFACE=T for one surface. May be repeated."),
    ] = None,
    size: SizeOption = None,
    uncertainty: Annotated[
        float | None, _option("--uncertainty", "U", "Expanded measurement uncertainty in mm, for ISO 14253-1.")
    ] = None,
    capture: Annotated[
        float | None,
        _option("--capture", "D", "A point further than D mm from every surface is on none. Default: 0.5."),
    ] = None,
    allow_unmatched: Annotated[
        int, _option("--allow-unmatched", "N", "Let a part pass with up to N points on no surface.")
    ] = 0,
    serial: Annotated[
        list[str] | None, _option("--serial", "TEXT", "The serial number. Repeat for each measured file.")
    ] = None,
    pdf: Annotated[bool, typer.Option("--pdf", help="Also write report.pdf.")] = False,
    qif: Annotated[bool, typer.Option("--qif", help="Also write report.qif (QIF 3 results).")] = False,
    loose_faces: LooseFacesOption = False,
    as_json: JsonOption = False,
    *,
    reading: "ReadOptions",
) -> None:
    """Compare measured points with a design or a STEP file, and write the report.

    Exit status: 0 pass, or no tolerance to judge by; 1 fail or undecided; 2 bad input.
    """
    from dataclasses import replace

    from ..export.inspection import write_inspection, write_summary
    from ..export.inspection.scene import meshing_ahead
    from ..metrology import inspect, load_nominal, read_parts
    from ..metrology.evaluation.tolerances import parse_tolerances

    if serial and len(serial) != len(measured):
        raise InputError(f"--serial is given {len(serial)} times for {len(measured)} measured files; give one for each")
    limits = parse_tolerances(tolerance or ())
    lines: list[str] = []

    with progress_bar(f"reading {nominal.name}") as progress:
        model = load_nominal(nominal, loose_faces=loose_faces, sizes=size or ())
        messages = [f"note: {note}" for note in getattr(model, "notes", ())]

        def inspections() -> Iterator[tuple["Inspection", bool]]:
            for number, path in enumerate(measured):
                with nullcontext() if number else meshing_ahead(model):
                    parts = read_parts(path, options=reading, progress=progress)
                if serial and len(parts) > 1:
                    raise InputError(f"{path} holds {len(parts)} parts; leave --serial out, or choose with --from-part")
                for part in parts:
                    result = inspect(
                        model,
                        part,
                        align=align,
                        objective=objective,
                        lock=lock or (),
                        datums=datum or (),
                        datum_fit=datum_fit,
                        probe_radius=probe_radius,
                        tolerance=limits,
                        uncertainty=uncertainty,
                        capture=capture,
                        allow_unmatched=allow_unmatched,
                        serial=serial[number] if serial else None,
                        progress=progress,
                    )
                    result = worded(result)
                    is_alone = len(measured) == len(parts) == 1
                    label = " ".join(filter(None, [path.name, result.serial]))
                    messages.extend(f"warning: {label}: {warning}" for warning in result.warnings)
                    lines.extend(_in_full(result, label) if is_alone else [_verdict_line(result, label)])
                    yield replace(result, inputs=(*result.inputs, nominal, *measured)), is_alone
                    del result

        results = inspections()
        first, is_alone = next(results)
        if is_alone:
            files = write_inspection(first, output, pdf=pdf, qif=qif, progress=progress)
        else:
            every = chain(iter([first]), (result for result, _ in results))
            del first
            files = write_summary(every, output, pdf=pdf, qif=qif, progress=progress)

    record = json.loads((output / ("report.json" if is_alone else "summary.json")).read_bytes())
    record.pop("points", None)
    for message in messages + ([] if is_alone else [f"warning: {warning}" for warning in record["warnings"]]):
        say(message)
    if as_json:
        print_json(record | {"files": files})
    else:
        typer.echo("\n".join([*lines, *(() if is_alone else _capabilities(record["characteristics"]))]))
    say_written(files)
    if record["verdict"] in ("fail", "undecided"):
        raise typer.Exit(1)


def _verdict_line(inspection: "Inspection", label: str) -> str:
    verdict = typer.style(inspection.verdict.upper(), fg=_COLOURS.get(inspection.verdict, "yellow"), bold=True)
    return f"{verdict}  {label}{' (simulated)' * inspection.measurement.simulated}: {inspection.reasons[0]}"


def _columns(rows: list[tuple[str, ...]]) -> Iterator[str]:
    """A table with its heading, after an empty line; nothing if it has no rows."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in ((), *rows) if len(rows) > 1 else ():
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False)).rstrip()


def _characteristics(inspection: "Inspection") -> Iterator[str]:
    """Those that have points. The report lists the rest."""
    rows: list[tuple[str, ...]] = [("no.", "characteristic", "requirement", "actual", "verdict")]
    for row in inspection.characteristics:
        if row.actual is not None or row.verdict != "not measured":
            why = f": {row.remark}" * (row.verdict not in ("pass", "fail"))
            rows.append((str(row.number), row.name, row.requirement, row.actual_text, row.verdict + why))
    yield from _columns(rows)
    if left := len(inspection.characteristics) - len(rows) + 1:
        yield f"{left} {'more ' * (len(rows) > 1)}not measured; the report lists them"


def _capabilities(records: list[dict[str, Any]]) -> Iterator[str]:
    rows: list[tuple[str, ...]] = [("no.", "characteristic", "parts", "mean", "Cp", "Cpk")]
    for row in records:
        indices = ("–" if row[key] is None else f"{row[key]:.2f}" for key in ("cp", "cpk"))
        rows.append((str(row["number"]), row["name"], str(row["parts"]), f"{row['mean']:z.4f}", *indices))
    return _columns(rows)


def _in_full(inspection: "Inspection", label: str) -> Iterator[str]:
    yield _verdict_line(inspection, label)
    yield from (f"  {reason}" for reason in inspection.reasons[1:])
    yield from _characteristics(inspection)
    rows = inspection.statistics[:_MOST_ROWS]
    if rows:
        width = max(len("surface"), *(len(row.name) for row in rows))
        yield f"\n{'surface':{width}}    points   mean, µm    min, µm    max, µm      out  limits, µm"
        for row in rows:
            figures = "  ".join(f"{1000 * value:z9.2f}" for value in (row.mean, row.minimum, row.maximum))
            limits = " to ".join(f"{1000 * limit:+zg}" for limit in row.limits or ()) or "by surface"
            judged = f"{'–':>7}" if row.verdict == "unknown" else f"{row.beyond:7}  {limits}"
            yield f"{row.name:{width}}  {row.count:8}  {figures}  {judged}"
    if len(inspection.statistics) > len(rows):
        yield f"and {len(inspection.statistics) - len(rows)} more in the report"
    for section in inspection.sections:
        if section.values:
            yield f"\n{section.title}"
            yield from (f"  {value.label}: {value.text}" for value in section.values)
