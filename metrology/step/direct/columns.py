"""The parameters of many entities of one form, read at once."""

import re
from collections import defaultdict
from functools import cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....core.arrays import Ints
from ..entities import Entities

_FIELDS = {
    "[[#]]": r"\(([#0-9,()]+)\)",
    "[[%]]": r"\(([-+.0-9E,()]+)\)",
    "[#]": r"\(([#0-9,]++)\)",
    "[%]": r"\(([-+.0-9E,]++)\)",
    "#": r"#([0-9]++)",
    "%": r"([-+.0-9E]++)",
    "?": r"\.([TF])\.",
    "~": r"'[^']*+'(?:'[^']*+')*+",
    "@": r"\.\w+\.",
}
"""How a form stands for lists of lists, lists, a reference, a number and a truth value; and for a name and a word,
which are skipped."""
_FIELD = re.compile(f"({'|'.join(map(re.escape, _FIELDS))})")
_BARE = str.maketrans("", "", "#()")


class UnusualError(Exception):
    """The file needs the kernel."""


class Lists(NamedTuple):
    """The `items` of n lists, laid end to end, and their `counts` (n,)."""

    items: Any
    counts: Ints


def expect(is_so: ArrayLike) -> None:
    """Leave the file to the kernel, unless all of this holds."""
    if not (is_so is True or np.all(is_so)):
        raise UnusualError


def columns(entities: Entities, labels: Ints, form: str) -> list[Any]:
    """An array, or Lists, for each field of a form such as "CIRCLE(~,#,%)". A truth value is 1 or -1."""
    pattern, fields = _compiled(form)
    found = pattern.split("\n".join([*entities.texts(labels.tolist()), ""]).replace(" ", ""))
    step = len(fields) + 1
    expect(len(found) == step * len(labels) + 1 > 1 and not any(found[::step]))
    try:
        return [_column(field, found[place::step]) for place, field in enumerate(fields, start=1)]
    except (ValueError, OverflowError):
        raise UnusualError from None


def by_kind(entities: Entities, labels: Ints) -> dict[str, Ints]:
    """The rows of `labels` that have each type. That of a complex entity is ""."""
    rows = defaultdict(list)
    for row, kind in enumerate(entities.simple_kinds(labels.tolist())):
        rows[kind].append(row)
    return {kind: np.array(each) for kind, each in rows.items()}


@cache
def _compiled(form: str) -> tuple[re.Pattern[str], list[str]]:
    parts = _FIELD.split(form)
    pattern = "".join(_FIELDS.get(part) or re.escape(part) for part in parts)
    return re.compile(f"{pattern}\n"), [field for field in parts[1::2] if field not in "~@"]


def _column(field: str, texts: list[str]) -> Any:
    if field == "?":
        return np.where(np.array(texts) == "T", 1, -1)
    number = int if "#" in field else float
    if not field.startswith("["):
        return np.fromiter(map(number, texts), number, len(texts))
    counts = np.fromiter(map(str.count, texts, repeat(",")), np.int64, len(texts)) + 1
    return Lists(np.fromiter(map(number, ",".join(texts).translate(_BARE).split(",")), number), counts)
