"""CSV rows by the million. Cells are built as columns of four-byte words, padded with zeros that are then dropped."""

from collections.abc import Sequence
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.formats import csv_text

Words: TypeAlias = NDArray[np.uint32]
Cells: TypeAlias = list[Words]
"""One column of the table, each cell with the comma that precedes it."""


def _word(text: bytes) -> np.uint32:
    return np.frombuffer(text.ljust(4, b"\0"), dtype=np.uint32)[0]


@cache
def _digits(count: int, prefix: bytes = b"", blank: int = 0) -> Words:
    """The word for each number of `count` digits, of which up to `blank` leading zeros are left out."""
    numbers = np.arange(10**count)
    letters = np.zeros((len(numbers), 4), dtype=np.uint8)
    letters[:, : len(prefix)] = list(prefix)
    for place in range(count):
        power = 10 ** (count - 1 - place)
        letters[:, len(prefix) + place] = (48 + numbers // power % 10) * ((numbers >= power) | (place >= blank))
    return letters.view(np.uint32).ravel()


def number_cells(values: Floats | Ints, decimals: int) -> Cells:
    """Numbers as `format(value, "z.Nf")` gives them, but for a tie in the last place. NaN is an empty cell."""
    missing = np.isnan(values)
    scaled = np.rint(np.multiply(values, 10.0**decimals, dtype=float))
    scaled[missing] = 0
    rest = np.abs(scaled).astype(np.int64)
    words = []
    fraction = [min(decimals, 3), *(min(left, 4) for left in range(decimals - 3, 0, -4))] if decimals else []
    for index, count in reversed(list(enumerate(fraction))):
        higher = rest // 10**count
        words.append(_digits(count, b"" if index else b".").take(rest - higher * 10**count))
        rest = higher
    blank = 3
    while (higher := rest // 10_000).any():
        group = rest - higher * 10_000
        words.append(np.where(higher > 0, _digits(4).take(group), _digits(4, b"", blank).take(group)))
        rest, blank = higher, 4
    words.append(_digits(4, b"", blank).take(rest))
    if missing.any():
        words = [np.where(missing, np.uint32(0), word) for word in words]
    return [np.where(scaled < 0, _word(b",-"), _word(b",")), *reversed(words)]


class Choices:
    """A column whose cells are each one of a few texts."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.texts = cells = [csv_text([("", text)]).removesuffix("\n").encode() for text in texts]
        width = -(-max(map(len, cells)) // 4) * 4
        self._words = np.frombuffer(b"".join(cell.ljust(width, b"\0") for cell in cells), dtype=np.uint32)
        self._words = self._words.reshape(len(cells), -1).T.copy()

    def cells(self, index: Floats | Ints) -> Cells:
        """The texts with these indices; -1 is the last."""
        index = index.astype(np.intp)
        return [words.take(index) for words in self._words]


Column: TypeAlias = tuple[Floats | Ints, int | Choices]
"""Numbers with their count of decimals, or indices with the texts that they choose from."""


def table_text(columns: Sequence[Column]) -> bytes:
    """The columns side by side as lines of UTF-8."""
    return rows_text([form.cells(v) if isinstance(form, Choices) else number_cells(v, form) for v, form in columns])


def rows_text(columns: Sequence[Cells]) -> bytes:
    """The same for finished cells."""
    words = [word for cells in columns for word in cells]
    table = np.stack([*words, np.full(len(words[0]), _word(b"\n"))]).T.copy()
    table.view(np.uint8)[:, 0] = 0
    return table.tobytes().translate(None, b"\0")
