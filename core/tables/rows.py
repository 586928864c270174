"""Turning a table's lines into arrays: cell by cell, or a clean block at once with the same result."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..limits import MAX_SKIPPED_LINES, check_limit
from .cells import (
    MILLIMETRES,
    SPACE,
    is_missing,
    number_value,
    shown,
    split_heading,
    split_line,
    split_number,
    unit_advice,
)
from .sniff import COMMENT_MARKS, Column, Line, TableLayout, is_comment

Texts: TypeAlias = np.ndarray[Any, Any]
TEXT = np.dtypes.StringDType()

_SUMMARY = re.compile(
    r"(grand |sub)?(total|sum|count|mean|average|avg|median|min|max|minimum|maximum|range|sigma|rms|st(an)?d(ard)?"
    r"\.? ?(dev|deviation)?|summe|gesamt|anzahl|mittelwert|spannweite)s?[.:]?",
    re.IGNORECASE,
)
_SWAP_MARKS = str.maketrans(".,", ",.")
_SMALLEST_BLOCK = 32


@dataclass(frozen=True, eq=False)
class Runs:
    """A text column as runs of equal cells: a surface's name is held once, not for each of its million points."""

    values: Texts
    counts: Ints

    def cells(self) -> Texts:
        """The text of each row."""
        return self.values if (self.counts == 1).all() else np.repeat(self.values, self.counts)


@dataclass(frozen=True, eq=False)
class RowBlock:
    """Some rows: numbers (n, k), the text columns, and the line numbers."""

    numbers: Floats
    texts: list[Runs]
    lines: Ints


@dataclass
class RowReader:
    """Reads the chosen columns, and keeps the lines that are not rows. `optional` numbers may be empty (NaN)."""

    source: object
    layout: TableLayout
    numbers: Sequence[Column]
    texts: Sequence[Column]
    optional: Sequence[Column]
    comments: list[Line] = field(default_factory=list)
    skipped: list[Line] = field(default_factory=list)

    def read(self, first: int, lines: list[str]) -> list[RowBlock]:
        """The rows of lines that begin at number `first`. One odd line slows down only its neighbours."""
        if len(lines) <= _SMALLEST_BLOCK or not self._plain:
            return [self.carefully(first, lines)]
        if (block := self.at_once(first, lines)) is not None:
            return [block]
        step = max(_SMALLEST_BLOCK, -(-len(lines) // 16))
        return [block for at in range(0, len(lines), step) for block in self.read(first + at, lines[at : at + step])]

    def carefully(self, first: int, lines: list[str]) -> RowBlock:
        """Read cell by cell. This defines what is accepted, and gives every message."""
        numbers, texts, kept = [], [], []
        for line, text in enumerate(lines, first):
            if text and (cells := self._cells(line, text)):
                numbers.append([self._number(line, cells[column.index], column) for column in self.numbers])
                texts.append([cells[column.index] for column in self.texts])
                kept.append(line)
        ones = np.ones(len(kept), np.int32)
        return RowBlock(
            np.array(numbers, float).reshape(len(kept), len(self.numbers)),
            [Runs(np.array([row[at] for row in texts], TEXT), ones) for at in range(len(self.texts))],
            np.array(kept, np.int32),
        )

    def as_bytes(self, first: int, text: str) -> RowBlock | None:
        """Read machine-written lines, the fastest way; None if they are not all alike."""
        from .fast_numbers import ByteRows

        if not self._plain or first < self.layout.first_line:
            return None
        layout, (wanted, labels) = self.layout, self._plain
        if (rows := ByteRows.split(text, layout.separator, layout.decimal, layout.width, wanted)) is None:
            return None
        lines, numbers = np.arange(first, first + len(rows.numbers)), {at: rows.numbers[:, at] for at in wanted}
        return self._block(lines, numbers, {at: rows.texts(at) for at in labels})

    def at_once(self, first: int, lines: list[str]) -> RowBlock | None:
        """Read with numpy's parser; None if anything in these lines needs care."""
        layout, separator = self.layout, self.layout.separator
        if not self._plain or not any(map(str.strip, lines)):
            return None
        wanted, labels = self._plain
        if len(wanted) < layout.width and _has_split_quotes(lines, separator):
            return None
        if layout.decimal == ",":
            lines = "\n".join(lines).translate(_SWAP_MARKS).split("\n")
        size = min(200, 16 + max((len(row[at]) for row in layout.sample[::25] for at in labels), default=0))
        kinds = ["f8" if at in wanted else f"U{size}" if at in labels else "U1" for at in range(layout.width)]
        try:
            table = np.loadtxt(
                lines,
                np.dtype([(f"f{at}", kind) for at, kind in enumerate(kinds)]),
                comments=None,
                delimiter=None if separator == SPACE else separator,
                ndmin=1,
            )
        except (ValueError, TypeError):
            return None
        kept = np.arange(len(lines)) if len(table) == len(lines) else np.flatnonzero([bool(s.strip()) for s in lines])
        if len(kept) != len(table) or not all(np.isfinite(table[f"f{at}"]).all() for at in wanted):
            return None
        texts = {at: table[f"f{at}"].copy() for at in labels}
        for cells in texts.values() if layout.decimal == "," else ():
            codes = cells.view(np.uint32)
            codes[(codes == ord(".")) | (codes == ord(","))] ^= ord(".") ^ ord(",")
        return self._block(first + kept, {at: table[f"f{at}"] for at in wanted}, texts)

    @cached_property
    def _plain(self) -> tuple[set[int], set[int]] | None:
        """The columns that the fast ways read as numbers and as text, if the layout suits them.

        The first column is always read, as it may mark a comment or a line of statistics.
        """
        layout = self.layout
        wanted = {c.index for c in self.numbers if c.index < layout.width or c not in self.optional}
        labels = {column.index for column in self.texts} | ({0} - wanted)
        if len(layout.separator) > 1 or layout.decimal == layout.separator or layout.width > len(layout.columns):
            return None
        return (wanted, labels) if wanted and not wanted & labels and max(wanted | labels) < layout.width else None

    def _block(self, lines: Ints, numbers: Mapping[int, Floats], cells: Mapping[int, Texts | None]) -> RowBlock | None:
        if any(column is None for column in cells.values()):
            return None
        texts = {at: _labels(column, is_first=at == 0) for at, column in cells.items() if column is not None}
        if any(column is None for column in texts.values()):
            return None
        table = np.empty((len(lines), len(self.numbers)))
        for at, column in enumerate(self.numbers):
            table[:, at] = numbers.get(column.index, np.nan)
        chosen = [text for column in self.texts if (text := texts[column.index]) is not None]
        return RowBlock(table, chosen, lines.astype(np.int32))

    def _cells(self, line: int, text: str) -> list[str] | None:
        """The cells of a row, one for each column; None for a line that is no row."""
        layout = self.layout
        if is_comment(text, layout.numbered_names):
            self._keep(self.comments, line, text)
            return None
        cells = split_line(text, layout.separator)
        if not any(cells) or not re.search(r"\w|∞", text):
            return None
        count = len(layout.columns)
        given, cells = len(cells), cells + [""] * (count - len(cells))
        if _SUMMARY.fullmatch(cells[0]) or self._is_remark(text, cells, given):
            self._check_header(line, cells)
            self._keep(self.skipped, line, text)
            return None
        is_short = given < layout.width and any(
            c.numeric and c not in self.optional for c in layout.columns[given : layout.width]
        )
        if is_short or any(cells[count:]):
            expected = (
                f"the header has {count}" if layout.header and not is_short else f"other rows have {layout.width}"
            )
            hint = "; if commas are both the separator and the decimal mark, save the file with semicolons"
            raise InputError(
                f"{self.source}, line {line}: {given} cell{'s' * (given != 1)} where {expected}: {shown(text)}"
                f"{hint if layout.separator == ',' and not is_short and '.' not in text else ''}"
            )
        return cells

    def _check_header(self, line: int, cells: list[str]) -> None:
        """A header may be repeated, but one with other columns or units would change what the rows below it mean."""
        columns = self.layout.columns
        found = [split_heading(cell[:100]) for cell in cells[: len(columns)]]
        if len({name for name, _ in found if name} & {column.name for column in columns}) >= 2 and any(
            name != column.name or unit not in ("", column.unit)
            for (name, unit), column in zip(found, columns, strict=True)
            if column in self.numbers
        ):
            raise InputError(
                f"{self.source}, line {line}: a second table with other columns begins; split the file there"
            )

    def _is_remark(self, text: str, cells: list[str], given: int) -> bool:
        """Whether a line is words (a subtitle, a repeated header, a point without values) and not a damaged row."""
        numeric = [cells[column.index] for column in self.layout.columns if column.numeric]
        is_number = [bool(split_number(cell)) for cell in numeric]
        needed = [cells[column.index] for column in self.numbers if column not in self.optional]
        if all(map(split_number, needed)) if needed else all(is_number):
            return False
        if not any(is_number) and all(is_missing(cell) or not re.match(r"[-+.,\s]*[0-9]", cell) for cell in numeric):
            return len(re.findall(r"[0-9][.,][0-9]", text)) < 2 or given >= self.layout.width
        # Between blanks, a sentence such as "Page 2 of 3" falls into the columns.
        is_sentence = self.layout.separator == SPACE and re.match(r"\s*[^\W\d_]{2,}:?\s", text)
        return bool(is_sentence) and len(re.findall(r"(?<!\S)[-+]?[0-9]+[.,][0-9]+(?!\S)", text)) < 2

    def _number(self, line: int, cell: str, column: Column) -> float:
        try:
            if is_missing(cell):
                if column in self.optional:
                    return np.nan
                raise ValueError("is no value; fill it in or remove the row")
            number = split_number(cell)
            if number is None:
                raise ValueError(f"is not a number{unit_advice(cell)}")
            value = number_value(number[0], self.layout.decimal, decimal_given=self.layout.decimal_given)
            if number[1] in ("", column.unit):
                return value
            if number[1] in MILLIMETRES and column.unit in MILLIMETRES:
                return value * MILLIMETRES[number[1]] / MILLIMETRES[column.unit]
            raise ValueError("has a unit that the other cells lack; put the unit in the header")
        except ValueError as reason:
            what = shown(cell) if cell else "the empty cell"
            raise InputError(f"{self.source}, line {line}, column {column}: {what} {reason}") from None

    def _keep(self, lines: list[Line], line: int, text: str) -> None:
        lines.append((line, text[:300]))
        check_limit(self.source, len(lines), MAX_SKIPPED_LINES, "lines of text among the rows")


def _has_split_quotes(lines: list[str], separator: str) -> bool:
    """Whether a quoted cell may hold the separator, which numpy has then taken for two cells."""
    text = "\n".join(lines)
    if '"' not in text:
        return False
    quoted = "".join(text.split('"')[1::2])
    return "\n" in quoted or (len(quoted.split()) > 1 if separator == SPACE else separator in quoted)


def _labels(cells: Texts, *, is_first: bool) -> Runs | None:
    """Fixed-width cells as `carefully` reads them, working on runs of equal ones; None if that is not sure."""
    starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
    if np.strings.str_len(cells[starts]).max() >= cells.itemsize // 4:
        return None
    runs = np.strings.strip(cells[starts])
    if (quotes := np.strings.count(runs, '"')).any():
        is_quoted = np.strings.startswith(cells[starts], '"') & np.strings.endswith(runs, '"') & (quotes == 2)
        if (is_quoted != (quotes > 0)).any():
            return None
        runs = np.strings.strip(np.strings.strip(runs, '"'))
    if is_first:
        words = np.unique(runs[np.strings.rstrip(runs, "0123456789") == runs]).tolist()
        if any(map(_SUMMARY.fullmatch, words)) or np.isin(runs.astype("U1"), [m[0] for m in COMMENT_MARKS]).any():
            return None
    return Runs(runs.astype(TEXT), np.diff(starts, append=len(cells)).astype(np.int32))
