"""The library's messages name parameters; a command's user is told flags.

A message writes a parameter in backticks, as Python would take it: `probe_radius`, `align="best-fit"`, `centres=True`.
"""

import dataclasses
import re
import sys
from functools import cache
from typing import Any, TypeVar

from typer.main import get_command

from .commands import COMMANDS, application

T = TypeVar("T")

_PARAMETER = re.compile(r"`([a-z][a-z_]*)(?:=([^`\n]*))?`")
_OTHER_NAMES = {"count": "points", "part": "from-part"} | {
    f"{name}s": name for name in ("datum", "feature", "size", "surface")
}
_MESSAGE_FIELDS = frozenset({"advice", "doubts", "notes", "reasons", "remark", "warnings"})


def as_flags(message: str) -> str:
    """The message with `align="best-fit"` worded as --align best-fit."""
    return _PARAMETER.sub(_flag, message)


def worded(result: T, is_message: bool = False) -> T:
    """A result whose messages name flags, at any depth. What needs no change is shared."""
    changed: Any = result
    if isinstance(result, str) and is_message and "`" in result:
        changed = as_flags(result)
    elif type(result) in (tuple, list):
        items = [worded(item, is_message) for item in changed]
        if any(new is not old for new, old in zip(items, changed, strict=True)):
            changed = type(changed)(items)
    elif dataclasses.is_dataclass(result):
        old = {field.name: getattr(result, field.name) for field in dataclasses.fields(result) if field.init}
        new = {name: worded(value, name in _MESSAGE_FIELDS) for name, value in old.items()}
        if any(new[name] is not old[name] for name in old):
            changed = dataclasses.replace(changed, **new)
    return changed


def _flag(found: re.Match[str]) -> str:
    name, value = found.groups()
    flag = "--" + _OTHER_NAMES.get(name, name.replace("_", "-"))
    if not _is_known(flag):
        return found[0]
    if value in (None, "True"):
        return flag
    value = re.sub(r"""^[(\[](.*?),?[)\]]$""", r"\1", value)
    if quoted := re.fullmatch(r"""(["'])(.*)\1""", value):
        return f'{flag} "{quoted[2]}"' if re.search(r"[\s*?;|&<>()]", quoted[2]) else f"{flag} {quoted[2]}"
    return f"{flag} {value.replace(', ', ',')}"


def _is_known(flag: str) -> bool:
    """Whether any command has the flag. The one that runs is asked first, since the others must be loaded."""
    names = sorted(COMMANDS, key=lambda name: f"{__package__}.{name}" not in sys.modules)
    return any(flag in _flags_of(name) for name in names)


@cache
def _flags_of(name: str) -> frozenset[str]:
    group: Any = get_command(application([name]))
    return frozenset(flag for option in group.commands[name].params for flag in option.opts)
