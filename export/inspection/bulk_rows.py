"""The same CSV rows as `digits` makes, from a compiled loop: for tables long enough to repay loading it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ...core.arrays import Floats, Ints
from ...core.jit import compiled
from .digits import Choices, Column, table_text

_WORD = 8
"""So many letters are stored at a time. A number has at most as many before its point, and one fewer behind it."""
_ROWS = 128
_NEWLINE = ord("\n")
_COMMA, _COMMA_MINUS = np.frombuffer(b",".rjust(_WORD) + b",-".rjust(_WORD), np.uint64)


def bulk_text(columns: Sequence[Column]) -> bytes | memoryview:
    """As `table_text`."""
    forms, words, lengths, pieces = [], b"", list[int](), 0
    for _, form in columns:
        if isinstance(form, Choices):
            size = -(-max(map(len, form.texts)) // _WORD)
            forms.append((-len(form.texts), size, len(lengths)))
            words += b"".join(text.rjust(size * _WORD) for text in form.texts)
            lengths += [min(max(len(text) - _WORD * n, 0), _WORD) for text in form.texts for n in range(size)[::-1]]
        else:
            forms.append((form, size := 3 if form else 2, 0))
        pieces += size
    values = np.array([column for column, _ in columns], float)
    out = np.empty((values.shape[1] * (pieces + 1) + 1) * _WORD, np.uint8)
    texts = np.frombuffer(words, np.uint64), np.array(lengths, np.uint64)
    start = _write_backwards(values, np.array(forms), texts, out, np.ndarray(len(out) - _WORD + 1, "<u8", out, 0, 1))
    return table_text(columns) if start < 0 else out[start:].data


@compiled
def _write_backwards(values: Floats, forms: Ints, texts: Any, out: Any, out_words: Any) -> int:
    """Fill `out` from its end, and return where the text begins; -1 if a number is too long.

    A cell is a few pieces, each the last letters of a word. Whole words are stored, and the next overwrites what is
    too much. A form is a number's decimals or minus the count of choices; its pieces; and where these begin in `texts`.
    """
    pieces = 0
    for column in range(len(forms)):  # With `sum`, loading this loop would import scipy's linear algebra.
        pieces += forms[column, 1]
    words, lengths = np.empty((pieces, _ROWS), np.uint64), np.empty((pieces, _ROWS), np.uint64)
    at: Any = np.uint64(len(out))  # unsigned, since numba tests a signed index for being negative
    for stop in range(values.shape[1], 0, -_ROWS):
        start, piece = max(stop - _ROWS, 0), 0
        for column in range(len(values)):
            cells, places, size = values[column, start:stop], forms[column, 0], forms[column, 1]
            own, piece = slice(piece, piece + size), piece + size
            if places < 0:
                _choose(cells, -places, texts[0][forms[column, 2] :], words[own])
                _choose(cells, -places, texts[1][forms[column, 2] :], lengths[own])
            elif places >= _WORD or not _spell(cells, places, words[own], lengths[own]):
                return -1
        for back in range(stop - start):
            row = np.uint64(stop - start - 1 - back)
            at -= np.uint64(1)
            out[at] = _NEWLINE
            for behind in range(pieces):
                out_words[at - np.uint64(_WORD)] = words[np.uint64(pieces - 1 - behind), row]
                at -= lengths[np.uint64(pieces - 1 - behind), row]
            at += np.uint64(1)
    return int(np.int64(at))


@register_jitable
def _choose(cells: Floats, count: int, known: Any, pieces: Any) -> None:
    for piece in range(len(pieces)):
        for row in range(len(cells)):
            choice = int(cells[row]) + count * (cells[row] < 0)
            pieces[piece, row] = known[np.uint64(choice * len(pieces) + piece)]


@register_jitable(error_model="numpy")
def _spell(cells: Floats, places: int, words: Any, lengths: Any) -> bool:
    """The pieces of numbers: comma and sign, whole part, point and decimals. Returns whether all of them fit."""
    unit, too_long = 10.0**places, 0
    for row in range(len(cells)):
        scaled = np.rint(cells[row] * unit)
        whole = 0.0 if np.isnan(scaled) else np.floor(abs(scaled) / unit)
        too_long += whole >= 10.0**_WORD
        words[0, row], lengths[0, row] = _COMMA_MINUS if scaled < 0 else _COMMA, 1 + (scaled < 0)
        count = 0 if np.isnan(scaled) else 1
        for power in (1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7):
            count += whole >= power
        words[1, row], lengths[1, row] = _eight_digits(min(whole, 10.0**_WORD)), count
    zero_to_point = np.uint64(ord("0") - ord(".")) << np.uint64(8 * (_WORD - 1 - places))
    for row in range(len(cells) if places else 0):
        scaled = abs(np.rint(cells[row] * unit))
        decimals = scaled - np.floor(scaled / unit) * unit
        words[2, row] = _eight_digits(decimals if decimals < unit else 0.0) - zero_to_point
        lengths[2, row] = 0 if np.isnan(scaled) else places + 1
    return not too_long


@register_jitable(forceinline=True)
def _eight_digits(number: float) -> Any:
    """The letters of a whole number, by halving its digits three times, in all parts of the word at once."""
    half = np.floor((number + 0.5) * 1e-4)
    word = np.int64(np.int32(half)) | np.int64(np.int32(number - 1e4 * half)) << 32
    high = word * 10486 >> 20 & 0x0000007F0000007F
    word = (word - 100 * high) << 16 | high
    high = word * 103 >> 10 & 0x000F000F000F000F
    return np.uint64((word - 10 * high) << 8 | high | 0x3030303030303030)
