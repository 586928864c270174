"""Machine-written rows, parsed by a compiled loop: bit for bit what `float` gives, in a fraction of the time.

A number is an integer of at most 19 digits over a power of ten, and that quotient is rounded correctly. The few cells
of any other form, or too near a tie to be sure, go to `float` one by one.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Bools, Floats, Ints
from ..jit import compiled

_LONGEST_TEXT = 64
_POWERS = np.array([float(10**power) for power in range(23)])
"""All that a double holds exactly."""
_NUMBER = re.compile(rb"[+-]?[0-9]{1,40}(\.[0-9]*)?([eE][+-]?[0-9]{1,2})?")
_NEWLINE, _TAB, _BLANK, _PLUS, _MINUS, _ZERO, _E = b"\n\t +-0e"


@dataclass(frozen=True)
class ByteRows:
    """Where each cell of some rows begins and ends (2, n, width), and the numbers (n, width) that were asked for."""

    _data: bytes
    _bounds: Ints
    numbers: Floats

    @classmethod
    def split(cls, text: str, separator: str, decimal: str, width: int, wanted: Collection[int]) -> "ByteRows | None":
        """Plain ASCII lines that all have `width` cells, with finite numbers in the `wanted` ones; or else None."""
        if len(separator) > 1 or not separator.isascii() or not text.isascii() or '"' in text or text[-1:] != "\n":
            return None
        data = text.encode()
        is_wanted = np.array([column in wanted for column in range(width)])
        bounds, numbers, odd = _scan(np.frombuffer(data, np.uint8), ord(separator), ord(decimal), is_wanted)
        if not 0 <= odd <= 10 + len(numbers) * len(wanted) // 8:
            return None
        for row, column in np.argwhere(np.isnan(numbers)) if odd else ():
            cell = data[slice(*bounds[:, row, column])]
            number = cell.replace(decimal.encode(), b".")
            if (decimal == "," and b"." in cell) or not _NUMBER.fullmatch(number):
                return None
            numbers[row, column] = float(number)
        return cls(data, bounds, numbers)

    def texts(self, column: int) -> np.ndarray[Any, Any] | None:
        """A column as fixed-width text, wider than its longest cell; None if that is long."""
        starts, ends = self._bounds[:, :, column]
        if (size := int((ends - starts).max()) + 1) > _LONGEST_TEXT:
            return None
        cells = sliding_window_view(np.frombuffer(self._data + bytes(size), np.uint8), size)[starts]
        return (cells * (np.arange(size) < (ends - starts)[:, None])).astype(np.uint32).view(f"U{size}")[:, 0]


@partial(compiled, fastmath=False)
def _scan(data: Any, separator: int, mark: int, is_wanted: Bools) -> tuple[Ints, Floats, int]:
    """The cells' bounds, their numbers, and how many of these are left as NaN; -1 if the lines are not alike."""
    rows, width, one = 0, len(is_wanted), np.uint64(1)
    for place in range(len(data)):
        rows += data[place] == _NEWLINE
    bounds, numbers = np.empty((2, rows, width), np.int32), np.zeros((rows, width))
    by_blanks, odd = separator == _BLANK, 0
    blank = _TAB if by_blanks else _BLANK

    # Inner functions, since numba would count a reference to `data` at every call of an outer one.
    def with_digits(value: Any, at: Any) -> tuple[Any, Any, Any]:
        """`value` with further digits behind it, where these end, and whether there are still no more than 19."""
        before = np.uint64(0)
        while np.uint8(data[at] - _ZERO) < 10:
            before = max(before, value)
            value, at = value * np.uint64(10) + np.uint64(data[at] - _ZERO), at + one
        return value, at, before < np.uint64(10**18)

    def number(at: Any) -> tuple[float, Any]:
        """The number that begins `at` a byte, or NaN, and where it ends."""
        sign, power = data[at], 0
        start = at + np.uint64((sign == _MINUS) | (sign == _PLUS))
        digits, at, fits = with_digits(np.uint64(0), start)
        fits &= (at > start) & (at - start <= 40)
        if data[at] == mark:
            start = at + one
            digits, at, all_fit = with_digits(digits, start)
            power, fits = int(np.int64(at - start)), fits & all_fit
        if data[at] | 32 == _E:
            lead = data[at + one]
            start = at + one + np.uint64((lead == _MINUS) | (lead == _PLUS))
            exponent, at, _ = with_digits(np.uint64(0), start)
            power += int(np.int64(exponent)) * (1 if lead == _MINUS else -1)
            fits &= (at > start) & (at - start <= 2)
        size = _quotient(digits, _POWERS[power]) if fits and 0 <= power < len(_POWERS) else np.nan
        return (1.0 - 2.0 * (sign == _MINUS)) * size, at

    at: Any = np.uint64(0)  # unsigned, since numba tests a signed index for being negative
    for row in range(rows):
        for column in range(width):
            while data[at] == _BLANK or data[at] == blank:
                at += one
            start, value = at, 0.0
            if is_wanted[column]:
                value, at = number(at)
            while data[at] != _NEWLINE and (data[at] > _BLANK if by_blanks else data[at] != separator):
                value, at = np.nan, at + one
            bounds[0, row, column], bounds[1, row, column] = start, at
            if is_wanted[column]:
                numbers[row, column] = value
                odd += np.isnan(value)
            if by_blanks:
                while column == width - 1 and (data[at] == _BLANK or data[at] == _TAB):
                    at += one
                if bounds[1, row, column] == start or (data[at] < _BLANK and data[at] != _TAB and data[at] != _NEWLINE):
                    return bounds, numbers, -1
            if (data[at] == _NEWLINE) != (column == width - 1):
                return bounds, numbers, -1
            at += one
    return bounds, numbers, odd


@register_jitable(error_model="numpy", forceinline=True)
def _quotient(integer: Any, power: float) -> float:
    """Correctly rounded, or NaN. Below 2**53 both sides are exact, so one division is; above, its remainder helps."""
    if integer < np.uint64(2**53):
        return float(np.int64(integer)) / power
    # Each of the two parts is exact in a double.
    low, high = float(np.int64(integer & np.uint64(2047))), float(np.int64(integer >> np.uint64(11))) * 2048.0
    rounded = high + low
    quotient = rounded / power
    product = quotient * power
    (a, b), (c, d) = _halves(quotient), _halves(power)
    lost = (((a * c - product) + a * d) + b * c) + b * d  # Dekker's exact product.
    correction = (((rounded - product) - lost) + ((high - rounded) + low)) / power
    value = quotient + correction * (1 + 1e-9)
    return value if value == quotient + correction * (1 - 1e-9) else np.nan


@register_jitable(error_model="numpy", forceinline=True)
def _halves(value: float) -> tuple[float, float]:
    """Two parts of 26 bits each, whose products with other such parts are exact."""
    scaled = value * (2.0**27 + 1)
    upper = scaled - (scaled - value)
    return upper, value - upper
