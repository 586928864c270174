"""`flankwright new`."""

from pathlib import Path
from typing import Annotated

import typer

from ..cam.registry import MACHINE_AXES as MACHINES
from ..core.checks import failed
from ..core.documents import suggestion
from ..core.errors import InputError
from ..core.formats import json_text
from ..core.outputs import staged
from ..geometry.registry import KINDS, load_design, sample_design
from .console import JsonOption, print_json, say, say_written


def command(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND",
            help=f"A part: {', '.join(KINDS)}. Or a machine: {', '.join(MACHINES)}.",
        ),
    ],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="The file to write; KIND.toml by default.")
    ] = None,
    dimensions: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="A main dimension of a part, such as outer_diameter=100. The rest follows. May be repeated.",
        ),
    ] = None,
    json_schema: Annotated[
        bool, typer.Option("--json-schema", help="Also write the JSON Schema, by which an editor completes the keys.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Write a commented design file, or a machine profile, to edit."""
    from ..cam import sample_machine

    if kind not in (*KINDS, *MACHINES):
        raise InputError(f"unknown kind {kind!r}; {suggestion(kind, (*KINDS, *MACHINES))}")
    text = sample_design(kind) if kind in KINDS else sample_machine(kind)
    file = file or Path(f"{kind}.toml")
    if dimensions:
        from ..core.editing import typed_value
        from ..sizing.resize import resized_sample

        if kind not in KINDS or not all("=" in item for item in dimensions):
            raise InputError("--set takes KEY=VALUE, and is for parts")
        values = {key.strip(): typed_value(value) for key, _, value in (item.partition("=") for item in dimensions)}
        text = resized_sample(kind, values, file.name)
    if file.exists():
        raise InputError(f"{file} exists already; name another file")
    with staged(file.parent) as outputs:
        if json_schema:
            from ..cam.machine.schema import machine_schema
            from ..geometry.schema import design_schema

            schema = design_schema(kind) if kind in KINDS else machine_schema()
            name = f"{schema['title']}.schema.json"
            outputs.write(name, json_text(schema))
            text = f"#:schema ./{name}\n{text}"
        outputs.write(file.name, text)
    say_written(outputs.files)
    for check in failed(load_design(file).checks()) if dimensions else ():
        say(f"warning: it fails a check as it stands. {check}")
    if as_json:
        print_json({"kind": kind, "files": outputs.files})
