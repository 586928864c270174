"""Write the reference of flags and keys, and the JSON Schemas, from the code: `python docs/generate.py`."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer.main

from flankwright.cam.machine.schema import machine_schema
from flankwright.cli.commands import COMMANDS, application
from flankwright.geometry import KINDS
from flankwright.geometry.schema import Schema, design_schema

DOCS = Path(__file__).resolve().parent
NOTICE = "<!-- Generated from the code by docs/generate.py. Do not edit. -->"
Tables = dict[str, str]
"""The text on each table of a file, by its heading."""

_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_HUGE = 1e5
"""A bound this large only catches slips, and tells a reader nothing."""
_TYPES = {"number": "number", "integer": "whole number", "string": "text", "boolean": "true or false"}


def generated() -> dict[Path, str]:
    """The text of every generated file."""
    schemas = {kind: design_schema(kind) for kind in KINDS}
    designs = {kind: dict(_tables(schema)) for kind, schema in schemas.items()}
    first, *others = designs.values()
    common = {name: text for name, text in first.items() if all(other.get(name) == text for other in others)}
    schemas["machine"] = machine_schema()

    pages = {
        "commands.md": _commands(),
        "keys/common-keys.md": _keys("Keys of every design", "These tables are the same for every kind.", common),
        "keys/machine-keys.md": _keys(
            "Keys of a machine profile",
            f"{_link('machines.md', 'Machines')} says how they work together. "
            "For editors: [machine.json](../../schemas/machine.json).",
            dict(_tables(schemas["machine"])),
        ),
    }
    for kind, tables in designs.items():
        opening = (
            f"Where no default stands, the key is optional or follows other keys: {_link(f'{kind}.md', 'its page')} "
            "says how. There are also the [tables of every design](common-keys.md). "
            f"For editors: [{kind}.json](../../schemas/{kind}.json)."
        )
        own = {name: tables[name] for name in sorted(tables, key=lambda name: "[fe" in name) if name not in common}
        pages[f"keys/{kind}-keys.md"] = _keys(f"Keys of `{kind}`", opening, own)
    files = {DOCS / "reference" / name: text for name, text in pages.items()}
    for name, schema in schemas.items():
        files[DOCS / "schemas" / f"{name}.json"] = json.dumps(schema, indent=1, ensure_ascii=False) + "\n"
    return files


def _link(name: str, text: str) -> str:
    """From a page of keys to the page of that name."""
    page = next(DOCS.rglob(name)).relative_to(DOCS).as_posix()
    return f"[{text}]({f'../../{page}'.replace('../reference/', '')})"


def _commands() -> str:
    group: Any = typer.main.get_command(application(COMMANDS))
    blocks = [
        "# Commands and flags",
        NOTICE,
        "`flankwright COMMAND --help` prints the same. [Designs and commands](designs.md) has what all commands share.",
    ]
    for name in COMMANDS:
        command = group.commands[name]
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        rows = [(_flag(each), _flag_default(each), _plain(each.help or "")) for each in command.params]
        blocks += [f"## {name}", f"`{' '.join(['flankwright', name, *arguments])} [FLAGS]`"]
        blocks += [_plain(paragraph) for paragraph in command.help.split("\n\n")]
        blocks.append(_table(("Argument or flag", "Default", "Meaning"), rows))
    return "\n\n".join(blocks) + "\n"


def _flag(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return f"`{parameter.metavar.strip('[]')}`"
    value = "" if parameter.is_flag else f" {parameter.metavar or parameter.name.upper()}"
    return ", ".join(f"`{flag}{value}`" for flag in parameter.opts)


def _flag_default(parameter: Any) -> str:
    if parameter.required:
        return "required"
    default = parameter.default
    if default is None or default is False:
        return ""
    return f"{default:g}" if type(default) in (int, float) else f"`{default}`"


def _keys(title: str, opening: str, tables: Tables) -> str:
    sections = (f"## {heading}\n\n{text}" for heading, text in tables.items())
    return "\n\n".join([f"# {title}", NOTICE, opening, *sections]) + "\n"


def _tables(schema: Schema) -> Iterator[tuple[str, str]]:
    """Each table of a file, required keys first. One with the same keys as an earlier one refers to that."""
    first_with: dict[str, str] = {}
    for heading, table in _walk(schema, "", "At the top"):
        required = table.get("required", ())
        rows = [
            (f"`{key}`", _takes(field), _default(field, key in required), _plain(field.get("description", "")))
            for key, field in sorted(table["properties"].items(), key=lambda item: item[0] not in required)
            if not any(_inner_tables(field, key))
        ]
        if rows:
            text = _table(("Key", "Takes", "Default", "Meaning"), rows)
            if first_with.setdefault(text, heading) != heading:
                text = f"The keys are those of {first_with[text]}."
            yield heading, f"{_plain(table.get('description', ''))}\n\n{text}".strip()


def _walk(table: Schema, prefix: str, heading: str) -> Iterator[tuple[str, Schema]]:
    yield heading, table
    for key, field in table["properties"].items():
        for path, brackets, inner in _inner_tables(field, prefix + key):
            yield from _walk(inner, f"{path}.", f"`{brackets.format(path)}`")


def _inner_tables(field: Schema, path: str) -> Iterator[tuple[str, str, Schema]]:
    """The tables that a key may hold: one, a list of them, or several by name."""
    for form in field.get("anyOf", [field]):
        named = form.get("additionalProperties")
        if "properties" in form:
            yield path, "[{}]", form
        elif "properties" in form.get("items", ()):
            yield path, "[[{}]]", form["items"]
        elif isinstance(named, dict) and "properties" in named:
            yield f"{path}.NAME", "[{}]", named


def _takes(field: Schema) -> str:
    unit = field.get("x-unit")
    return _form(field) + (f"; {_plain(unit)}" if unit else "")


def _form(field: Schema) -> str:
    if "anyOf" in field:
        return ", or ".join(dict.fromkeys(map(_form, field["anyOf"])))
    if isinstance(field.get("type"), list):
        return ", or ".join(_form(field | {"type": each}) for each in field["type"] if each != "null")
    if "enum" in field or "const" in field:
        return ", ".join(map(_value, field.get("enum") or [field["const"]]))
    if "prefixItems" in field:
        return f"list of {len(field['prefixItems'])}"
    if field["type"] == "array":
        return f"list: {_form(field['items'])}" if "items" in field else "list"
    bounds = [f"{sign} {field[name]:g}" for name, sign in _BOUNDS.items() if abs(field.get(name, _HUGE)) < _HUGE]
    return f"{_TYPES[field['type']]} {', '.join(bounds)}".strip()


def _default(field: Schema, is_required: bool) -> str:
    """Where the help states the default, the model's own is only a stand-in."""
    if is_required:
        return "required"
    if field.get("default") in (None, "", []) or "by default" in field.get("description", "").lower():
        return ""
    return _value(field["default"])


def _value(value: Any) -> str:
    return f"{value:.12g}" if type(value) in (int, float) else f"`{json.dumps(value, ensure_ascii=False)}`"


def _plain(text: str) -> str:
    """Help text on one line, with nothing in it that Markdown would take for markup, but for its own backticks."""
    pieces = " ".join(text.split()).split("`")
    pieces[::2] = [re.sub(r"[*<|\\]", r"\\\g<0>", re.sub(r"(?<!\S)--[a-z-]+", r"`\g<0>`", p)) for p in pieces[::2]]
    return "`".join(pieces)


def _table(columns: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    heading, *lines = (f"| {' | '.join(row)} |" for row in (columns, *rows))
    return "\n".join([heading, "|---" * len(columns) + "|", *lines])


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8", newline="\n")
