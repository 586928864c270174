"""A sample design in another size, with no value left over from the sample's own."""

import math
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from ..core.checks import failed
from ..core.documents import validate
from ..core.editing import edited, flattened
from ..core.errors import InputError
from ..geometry.part import Part
from ..geometry.registry import make_part, sample_design
from .design_units import key_units

_LINE = re.compile(r"(?P<off># )?(?P<key>\w+) = (?P<value>[-\d.]+|\"[^\"]*\"|\[.*?\])(?P<gap> *)(?P<remark>#.*)?")
_HEADING = "# Lengths in mm, angles in degrees. A commented key shows its default, or an optional feature.\n"
_OF_THE_SAMPLE = ("load", "fe", "spring", "cylinder")
"""Tables that describe the sample's machine, and not its part."""


def resized_sample(kind: str, values: Mapping[str, Any], source: str) -> str:
    """The text of a design with these values. A key without a dot is one of [geometry], or else of the top.

    Lengths that a design must have are scaled with those given, if that fails no more checks than leaving them. All
    other lengths are left to their defaults, which the comments show.
    """
    text = sample_design(kind)
    data = tomllib.loads(text)
    sample = make_part(**data)
    values = {
        key if "." in key or key in type(sample).model_fields else f"geometry.{key}": v for key, v in values.items()
    }
    resolved = dict(flattened(sample.model_dump(by_alias=True)))
    in_mm = {key for key, unit in key_units(sample).items() if key.startswith("geometry.") and unit == "mm"}
    lengths = {key: value for key, value in resolved.items() if key in in_mm and type(value) is float and value > 0}
    ratios = [v / lengths[key] for key, v in values.items() if key in lengths and type(v) in (int, float) and v > 0]
    scale = math.prod(ratios) ** (1 / len(ratios)) if ratios else 1.0

    typed = [key for key, _ in flattened(data) if key in lengths and key not in values and key.count(".") == 1]
    needed = [key for key in typed if not _can_do_without(text, key)]
    dropped = {"name", *(set(typed) - set(needed)), *(_OF_THE_SAMPLE if scale != 1 else ())}
    text = _commented(_HEADING + text[text.index("format = ") :], dropped)
    tries: list[tuple[int, int, str]] = []
    errors = []
    for factor in dict.fromkeys([scale, 1.0]):
        sizes = {key: _rounded(factor * lengths[key]) for key in needed}
        if not (resolved.get("geometry.arm_length") or resolved.get("geometry.stops")):  # These lifts are lengths.
            share = float(f"{factor:.1g}")
            sizes |= {
                key: round(share * lift, 6)
                for key, lift in flattened(data)
                if re.fullmatch(r"motion\[\d+\]\.lift", key)
            }
        try:
            changed = edited(text, {**sizes, **values})
            part = validate(type(sample), tomllib.loads(changed), source)
            tries.append((len(failed(part.checks())), len(tries), _with_defaults(changed, part)))
        except InputError as error:
            errors.append(error)
        except (LookupError, TypeError, AttributeError):
            raise InputError(f"{source}: a {kind} has no place for {', '.join(values)}") from None
    if not tries:
        raise errors[0]
    return min(tries)[2]


def _can_do_without(text: str, key: str) -> bool:
    try:
        make_part(**tomllib.loads(edited(text, {key: None})))
    except InputError:
        return False
    return True


def _rounded(size: float) -> float:
    """To three figures, or to whole millimetres from 20 up."""
    return round(size) if size >= 20 else float(f"{size:.3g}")


def _keyed(text: str) -> list[tuple[str, str, re.Match[str] | None]]:
    """Each line with its table, and its parts if it holds a key, in force or commented."""
    lines, table = [], ""
    for line in text.split("\n"):
        if heading := re.match(r"(?:# )?\[+([\w.]+)\]", line):
            table = heading[1]
        lines.append((table, line, _LINE.fullmatch(line)))
    return lines


def _commented(text: str, keys: set[str]) -> str:
    lines = []
    for table, line, found in _keyed(text):
        is_off = table in keys or (found is not None and f"{table}.{found['key']}".lstrip(".") in keys)
        lines.append(f"# {line}" if is_off and line and not line.startswith("#") else line)
    return re.sub(r"(?m)^# name = .*", '# name = "…"             # the file\'s name by default', "\n".join(lines))


def _with_defaults(text: str, part: Part) -> str:
    """Commented numbers become this part's own defaults, and one whose key is in force goes."""
    resolved, given, lines = dict(flattened(part.model_dump(by_alias=True))), dict(flattened(tomllib.loads(text))), []
    for table, line, found in _keyed(text):
        key = f"{table}.{found['key']}" if found else ""
        if found and found["off"] and key in given:
            continue
        if found and table.startswith("geometry") and type(resolved.get(key)) in (int, float):
            line = (
                f"{found['off'] or ''}{found['key']} = {resolved[key]:g}"
                if found["off"]
                else line[: found.end("value")]
            )
            line = f"{line:24} {found['remark'] or ''}".rstrip()
        lines.append(line)
    return "\n".join(lines)
