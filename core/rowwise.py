"""Sums and extremes by key, from one formula that numpy runs on chunks of rows, or a compiled loop on each row."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

BULK = 2_000_000
"""From so many rows on, the loop repays its loading."""
_CHUNK, _ROWS = 1 << 17, 512


def for_rows(
    columns: Sequence[Any], keys_of: Callable[..., tuple[Any, ...]], given: Any, gather: Callable[..., None], into: Any
) -> None:
    """Call `gather(row, columns, keys_of(row, columns, given), into)` for all rows, in order. The keys are integers.

    `row` is a slice, or in the loop a number. So both functions may use only what means the same for arrays as for
    numbers, and the functions below. The loop checks no index.
    """
    for start in range(0, len(columns[0]), _CHUNK):
        chunk = tuple(column[start : start + _CHUNK] for column in columns)
        if len(columns[0]) < BULK:
            gather(slice(None), chunk, keys_of(slice(None), chunk, given), into)
        else:
            _loop(keys_of, gather)(chunk, given, into)


@cache
def _loop(keys_of: Callable[..., Any], gather: Callable[..., None]) -> Callable[..., None]:
    from .jit import compiled, share

    for function in (keys_of, gather):
        share(function, {add_at: _add_one, widen_at: _widen_one})

    def loop(columns: Any, given: Any, into: Any) -> None:
        # In two loops, since the processor would wait for each row's keys before it began the next.
        keys = np.empty((_ROWS, len(keys_of(0, columns, given))), np.intp)
        for start in range(0, len(columns[0]), _ROWS):
            count = min(_ROWS, len(columns[0]) - start)
            for at in range(count):
                for which, key in enumerate(keys_of(np.uintp(start + at), columns, given)):
                    keys[at, which] = key
            for at in range(count):
                gather(np.uintp(start + at), columns, keys[at], into)

    loop.__qualname__ = gather.__name__
    return compiled(loop, fastmath=False)


def bin_of(place: Any, count: Any) -> Any:
    """The whole part of `place`, kept within 0 to `count` - 1."""
    return np.intp(np.fmin(np.fmax(place, 0), count - 1))


def add_at(sums: Any, key: Any, value: Any) -> None:
    """Add each value to the sum of its key."""
    np.add.at(sums, key, np.float64(value))


def _add_one(sums: Any, key: int, value: float) -> None:
    sums[key] += value


def widen_at(least: Any, most: Any, key: Any, value: Any) -> None:
    """Widen the range of each key to take in its values."""
    np.minimum.at(least, key, value)
    np.maximum.at(most, key, value)


def _widen_one(least: Any, most: Any, key: int, value: float) -> None:
    if value < least[key]:
        least[key] = value
    if value > most[key]:
        most[key] = value
