"""Compiled inner loops over a STEP file's text, as Latin-1 bytes that end with a zero."""

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from .kernels import kernel

Bytes = NDArray[np.uint8]

_HASH, _QUOTE, _EQUALS, _SEMICOLON, _COMMA, _OPEN, _CLOSE, _POINT, _MINUS, _PLUS = b"#'=;,().-+"
_REAL, _TRUTH, _NAME, _WORD, _LIST, _ZERO, _NINE, _E, _T, _F, _SLASH, _STAR = b"%?~@[09ETF/*"
_IN_WORDS = np.array([bytes([byte]).isalnum() or byte == ord("_") for byte in range(256)])
_ENDS_STATEMENTS = np.isin(np.arange(256), [0, _SEMICOLON, _EQUALS])
_MOST_DIGITS = 18
_POWERS = np.array([float(10**power) for power in range(23)])
"""Those that a float holds exactly."""


@kernel
def find_statements(text: Bytes, found: Ints) -> int:
    """How many statements "#1 = KIND(…);" there are. For each, a row of `found` gets the label, the start and the end
    of what follows "=", the end of KIND, and a hash of KIND. Whatever is no statement is skipped."""
    count = at = 0
    while at < len(text) - 1:
        at += 1
        if _byte(text, at - 1) != _HASH:
            continue
        label, start = _digits(text, at, 0)
        equals = _after_spaces(text, start)
        if not 0 < start - at <= _MOST_DIGITS or _byte(text, equals) != _EQUALS:
            continue
        start = _after_spaces(text, equals + 1)
        code, kind_end = _word(text, start)
        end = kind_end
        while not _ENDS_STATEMENTS[_byte(text, end)]:
            end = _after_string(text, end) if _byte(text, end) == _QUOTE else end + 1
        if _byte(text, end) == _SEMICOLON:
            found[count, 0], found[count, 1], found[count, 2] = label, start, end
            found[count, 3], found[count, 4] = kind_end, code
            count, at = count + 1, end
    return count


@kernel
def read_forms(text: Bytes, spans: Ints, form: Bytes, values: Floats, counts: Ints) -> bool:
    """Whether each of the `spans` (n, 2) of the text has the form. If so, `values` has the numbers of their fields in
    turn, and `counts` (n, field) how many each field has. `direct/columns.py` explains forms."""
    count = 0
    for row in range(len(spans)):
        at, field, is_list = spans[row, 0], 0, False
        for sign in form:
            at, before = _after_spaces(text, at), count
            if sign == _LIST:
                is_list = True
            elif sign in (_HASH, _REAL):
                at, count = _field(text, at, sign == _HASH, is_list, values, count)
                is_list = False
            elif sign == _NAME:
                at = _after_string(text, at) if _byte(text, at) == _QUOTE else -1
            elif sign in (_WORD, _TRUTH):
                letter, end = _byte(text, at + 1), _word(text, at + 1)[1]
                is_word = _byte(text, at) == _POINT and _byte(text, end) == _POINT
                if sign == _TRUTH:
                    values[count], count = 1 if letter == _T else -1, count + 1
                    is_word &= end == at + 2 and letter in (_T, _F)
                at = end + 1 if is_word else -1
            else:
                at = at + 1 if _byte(text, at) == sign else -1
            if not 0 <= at <= spans[row, 1]:
                return False
            if count > before:
                counts[row, field], field = count - before, field + 1
        if _after_spaces(text, at) != spans[row, 1]:
            return False
    return True


@kernel
def _field(text: Bytes, at: int, is_label: bool, is_list: bool, values: Floats, count: int) -> tuple[int, int]:
    """Read a number, or lists of them. Gives the place after it, -1 if there is none, and the new count of `values`."""
    depth = 0
    while True:
        while _byte(text, at) == _OPEN:
            at, depth = _after_spaces(text, at + 1), depth + 1
        if (depth > 0) != is_list or (_byte(text, at) == _HASH) != is_label:
            return -1, count
        value, at = _number(text, at + is_label)
        if at < 0 or (is_label and not (0 <= value < 2.0**53 and value == int(value))):
            return -1, count
        values[count], count, at = value, count + 1, _after_spaces(text, at)
        while depth and _byte(text, at) == _CLOSE:
            at, depth = _after_spaces(text, at + 1), depth - 1
        if not depth or _byte(text, at) != _COMMA:
            return -1 if depth else at, count
        at = _after_spaces(text, at + 1)


@kernel
def _number(text: Bytes, at: int) -> tuple[float, int]:
    """The value, right to its last bit or two, and the place after it; -1 if it is no number of a usual length."""
    sign, start = _sign(text, at)
    digits, end = _digits(text, start, 0)
    power, length = 0, end - start
    if length and _byte(text, end) == _POINT:
        digits, after = _digits(text, end + 1, digits)
        power, length, end = end + 1 - after, length + after - end - 1, after
    if _byte(text, end) == _E:
        way, start = _sign(text, end + 1)
        exponent, end = _digits(text, start, 0)
        power, length = power + way * exponent, length * (0 < end - start <= 3)
    if not 0 < length <= _MOST_DIGITS:
        return 0.0, -1
    return sign * (digits / _POWERS[-power] if 0 <= -power < len(_POWERS) else digits * 10.0 ** float(power)), end


@kernel
def _byte(text: Bytes, at: int) -> int:
    return int(np.int64(text[np.uint64(at)]))  # unsigned, which spares a test for counting from the end


@kernel
def _sign(text: Bytes, at: int) -> tuple[int, int]:
    return -1 if _byte(text, at) == _MINUS else 1, at + (_byte(text, at) == _MINUS or _byte(text, at) == _PLUS)


@kernel
def _digits(text: Bytes, at: int, value: int) -> tuple[int, int]:
    while _ZERO <= _byte(text, at) <= _NINE:
        value, at = 10 * value + (_byte(text, at) - _ZERO), at + 1
    return value, at


@kernel
def _word(text: Bytes, at: int) -> tuple[int, int]:
    """The FNV hash of the letters, digits and underscores here, and the place after them."""
    code = 0
    while _IN_WORDS[_byte(text, at)]:
        code, at = (code ^ _byte(text, at)) * 0x100000001B3, at + 1
    return code, at


@kernel
def _after_spaces(text: Bytes, at: int) -> int:
    while 0 < _byte(text, at) <= 32 or _byte(text, at) == 0xA0:
        at += 1
    return at


@kernel
def _after_string(text: Bytes, at: int) -> int:
    """As `entities.STRING` has it. One without an end reaches to the end of the text."""
    at += 1
    while _byte(text, at):
        is_quote, at = _byte(text, at) == _QUOTE, at + 1
        if is_quote and _byte(text, at) == _QUOTE:
            at += 1
        elif is_quote:
            then = _after_spaces(text, at)
            if _byte(text, then) in (_COMMA, _CLOSE) or (
                _byte(text, then) == _SLASH and _byte(text, then + 1) == _STAR
            ):
                break
    return at
