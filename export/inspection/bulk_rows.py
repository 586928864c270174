"""The same CSV rows as `digits` makes, from a compiled loop: for tables long enough to repay loading it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba.extending import register_jitable

from ...core.arrays import Floats, Ints
from ...core.jit import compiled
from .digits import Choices, Column, digit_words, table_text

_WORD = 8
"""So many letters are stored at a time. A number has at most as many before its point, and one fewer behind it."""
_LONGEST_NUMBER = 2 * _WORD + 2
_COMMA, _MINUS, _POINT, _NEWLINE = b",-.\n"


def bulk_text(columns: Sequence[Column]) -> bytes | memoryview:
    """As `table_text`."""
    values = np.array([column for column, _ in columns], float)
    forms, words, lengths = [], b"", list[int]()
    for _, form in columns:
        if isinstance(form, Choices):
            size = -(-max(map(len, form.texts)) // _WORD)
            forms.append((-len(form.texts), size, len(words) // _WORD, len(lengths)))
            words += b"".join(text.rjust(size * _WORD) for text in form.texts)
            lengths += map(len, form.texts)
        else:
            forms.append((form, 10**form, 0, 0))
    width = 1 + sum(size * _WORD if kind < 0 else _LONGEST_NUMBER for kind, size, *_ in forms)
    out = np.empty(values.shape[1] * width + _WORD, np.uint8)
    texts = np.frombuffer(words, np.uint64), np.array(lengths, np.uint64), digit_words(4)
    start = _write_backwards(values, np.array(forms), texts, out, np.ndarray(len(out) - _WORD + 1, "<u8", out, 0, 1))
    return table_text(columns) if start < 0 else out[start:].data


@compiled
def _write_backwards(values: Floats, forms: Ints, texts: Any, out: Any, out_words: Any) -> int:
    """Fill `out` from its end, and return where the text begins; -1 if a number is too long.

    Whole words are stored, and what is too much of each is overwritten by the next: that is quicker than asking.
    A form is a number's decimals and their power of ten; or minus the count of choices, the words of each, and
    where their words and their lengths begin.
    """
    words, lengths, fours = texts
    one, word = np.uint64(1), np.uint64(_WORD)
    at: Any = np.uint64(len(out))  # unsigned, since numba tests a signed index for being negative
    for row in range(values.shape[1] - 1, -1, -1):
        at -= one
        out[at] = _NEWLINE
        for column in range(len(values) - 1, -1, -1):
            value, places, size = values[column, row], forms[column, 0], forms[column, 1]
            if places < 0:
                choice = int(value) - places * (value < 0)
                for part in range(size):
                    out_words[at - np.uint64(_WORD * (size - part))] = words[forms[column, 2] + choice * size + part]
                at -= lengths[forms[column, 3] + choice]
                continue
            if not np.isnan(value):
                scaled = np.rint(value * size)
                if abs(scaled) >= size * 10.0**_WORD or places >= _WORD:
                    return -1
                whole = np.floor(abs(scaled) / size)
                if places:
                    out_words[at - word] = _eight_digits(abs(scaled) - whole * size, fours)
                    at -= np.uint64(places + 1)
                    out[at] = _POINT
                out_words[at - word], count = _eight_digits(whole, fours), 1
                for power in range(1, _WORD):
                    count += whole >= 10.0**power
                at -= np.uint64(count)
                out[at - one] = _MINUS
                at -= np.uint64(scaled < 0)
            at -= one
            out[at] = _COMMA
        at += one
    return int(np.int64(at))


@register_jitable(forceinline=True)
def _eight_digits(number: float, fours: Any) -> Any:
    whole, split = np.uint64(np.int64(number)), np.uint64(10_000)
    return np.uint64(fours[whole // split]) | np.uint64(fours[whole % split]) << np.uint64(32)
