"""The parameters of many entities of one form, read at once.

A form such as "CIRCLE(~,#,%)" is an entity's text with signs for its fields: # is a reference, % a number and ? a truth
value, which is read as 1 or -1. [#] and [%] are lists, which may be nested. A name ~ and a word @ are skipped.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....core.arrays import Ints
from ..entities import Entities
from ..scanning import read_forms
from ..tables import runs, starts


class UnusualError(Exception):
    """The file needs the kernel."""


class Lists(NamedTuple):
    """The `items` of n lists, laid end to end, and their `counts` (n,)."""

    items: Any
    counts: Ints

    def picked(self, which: Ints) -> "Lists":
        """Some of the lists."""
        row, place = runs(self.counts[which])
        return Lists(self.items.take(starts(self.counts)[which][row] + place, axis=0), self.counts[which])


def expect(is_so: ArrayLike) -> None:
    """Leave the file to the kernel, unless all of this holds."""
    if not np.all(is_so):
        raise UnusualError


def columns(entities: Entities, labels: Ints, form: str) -> list[Any]:
    """An array, or Lists, for each field of the form."""
    fields, spans = re.findall(r"\[?[#%?]", form), entities.spans(labels)
    values, counts = np.empty((np.diff(spans) + 2).sum() // 2), np.empty((len(labels), len(fields)), dtype=np.int64)
    signs = np.frombuffer(form.replace("]", "").encode(), np.uint8)
    expect(len(labels) and read_forms(entities.characters, spans, signs, values, counts))
    table = Lists(values, counts.ravel())
    found: list[Any] = []
    first = starts(table.counts)[:-1].reshape(counts.shape)
    for place, field in enumerate(fields):
        kind = float if "%" in field else np.int64
        if "[" in field:
            items, lengths = table.picked(np.arange(place, counts.size, len(fields)))
            found.append(Lists(items.astype(kind), lengths))
        else:
            found.append(values[first[:, place]].astype(kind))
    return found
