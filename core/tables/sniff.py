"""Working out a table's separator, decimal mark, header and columns from its first lines."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ..errors import InputError
from ..limits import MAX_COLUMNS, check_limit
from .cells import (
    SPACE,
    WIDE_SPACE,
    could_group,
    decimal_mark,
    is_missing,
    shown,
    split_heading,
    split_line,
    split_number,
    unit_advice,
    unit_named,
    unknown_unit,
)

COMMENT_MARKS = ("#", "//", "$$", "%", "!")
_NUMBERED = re.compile(r"\s*#\s?[0-9]+(?![0-9.])")
_SPREADSHEET_ERROR = re.compile(r"\s*#(N/A|NV|[A-Z/0]{3,7}[!?])[\s,;]")
_SEPARATOR_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    ", ": "commas",
    SPACE: "blanks",
    WIDE_SPACE: "blanks",
}

Line: TypeAlias = tuple[int, str]
HeaderTest: TypeAlias = Callable[[Sequence[str]], bool]
"""Whether these cells are the headings that the caller looks for."""


@dataclass(frozen=True)
class Column:
    """A column: `heading` as written (empty without a header), `name` in plain lower-case words, `unit` if stated."""

    index: int
    heading: str
    name: str
    unit: str
    numeric: bool

    def __str__(self) -> str:
        return shown(self.heading) if self.heading else str(self.index + 1)


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """How a table is written. `titles` are the lines above `first_line`, but for the header; `sample` is some rows."""

    separator: str
    columns: tuple[Column, ...]
    width: int
    first_line: int
    decimal: str = "."
    decimal_given: bool = False
    header: tuple[Line, ...] = ()
    numbered_names: bool = False
    titles: tuple[Line, ...] = ()
    sample: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Row:
    line: int
    text: str
    cells: list[str]
    numeric: tuple[int, ...]
    is_comment: bool


def is_comment(text: str, numbered_names: bool) -> bool:
    """Whether a line is a comment. In a table whose points are named #1, #2 and so on, those lines are not."""
    if not text.lstrip().startswith(COMMENT_MARKS) or _SPREADSHEET_ERROR.match(text):
        return False
    return not (numbered_names and _NUMBERED.match(text))


def find_layout(
    source: object, lines: Sequence[Line], separator: str | None, decimal: str | None, is_header: HeaderTest | None
) -> TableLayout:
    """The layout of a table from its first lines that are not blank."""
    with_digits = [text for _, text in lines if re.search(r"[0-9]", text)]
    numbered = 2 * sum(bool(_NUMBERED.match(text)) for text in with_digits) > len(with_digits)
    live = [text for _, text in lines if not is_comment(text, numbered)]
    separator = separator or _declared_separator(lines) or _find_separator(live[-60:])
    rows = [row for line in lines if any((row := _row(source, *line, separator, numbered)).cells)]
    weights: Counter[tuple[int, ...]] = Counter()
    for row in rows:
        weights[row.numeric] += 0 if row.is_comment else len(row.numeric) ** 2
    if not weights.total():
        found = f"; line {lines[0][0]} is {shown(lines[0][1])}" if lines else ""
        advice = next(filter(None, (unit_advice(cell) for row in rows[-1:] for cell in row.cells)), "")
        raise InputError(f"{source}: no rows of numbers found{found}{advice}")
    usual = weights.most_common(1)[0][0]
    anchor = next(at for at, row in enumerate(rows) if row.numeric == usual and not row.is_comment)
    width = Counter(len(row.cells) for row in rows if row.numeric == usual).most_common(1)[0][0]

    header, headings = _find_header(rows, anchor, separator, width, is_header)
    start = header.stop if header else _first_row(rows, anchor, width)
    if header and start < anchor and re.fullmatch(r"\s*[0-9]+\s*", rows[start].text) and width > 1:
        start += 1  # A count of the rows.
    body = [row for row in rows[start:] if row.numeric and not row.is_comment]
    if not body:
        raise InputError(f"{source}: no rows of numbers below the header in line {rows[header.start].line}")
    count = len(headings) if header else max(len(row.cells) for row in body if row.numeric == usual)
    sample = tuple(tuple((row.cells + [""] * count)[:count]) for row in body)
    columns = tuple(_column(at, headings[at] if header else "", [row[at] for row in sample]) for at in range(count))
    mark, mark_note = _find_decimal(sample, columns, separator, decimal)
    between = _SEPARATOR_NAMES.get(separator, repr(separator))
    return TableLayout(
        separator=separator,
        decimal=mark,
        decimal_given=decimal is not None,
        columns=columns,
        width=width,
        header=tuple((rows[at].line, rows[at].text) for at in header),
        first_line=rows[start - 1].line + 1 if header else rows[start].line,
        numbered_names=numbered,
        titles=tuple((row.line, row.text) for at, row in enumerate(rows[:start]) if at not in header),
        sample=sample,
        notes=(f"Cells are separated by {between}, with {mark_note}.",),
    )


def _row(source: object, line: int, text: str, separator: str, numbered: bool) -> _Row:
    cells = split_line(text, separator)
    check_limit(f"{source}, line {line}", len(cells), MAX_COLUMNS, "columns")
    numeric = tuple(at for at, cell in enumerate(cells) if split_number(cell))
    return _Row(line, text, cells, numeric, is_comment(text, numbered))


def _declared_separator(lines: Sequence[Line]) -> str | None:
    found = re.fullmatch(r'"?sep=([^"])"? *', lines[0][1], re.IGNORECASE) if lines else None
    return found[1] if found else None


def _find_separator(lines: list[str]) -> str:
    """The separator that leaves the most digits in cells that are numbers."""
    lines = [line[:5000] for line in lines] or [""]

    def digits(separator: str) -> int:
        # Blanks would cut the number out of "0.4 s", so it counts for the others too; but not the "5 s" of "0,5 s".
        numbers = (
            cell
            for line in lines
            if len(cells := split_line(line, separator)) > 1
            for cell in cells
            if split_number(cell) or (" " in cell and unknown_unit(cell) and (separator != "," or "." in line))
        )
        return sum(map(str.isdigit, "".join(numbers)))

    def is_even(separator: str) -> bool:
        rows = [split_line(line, separator) for line in lines]
        return len({len(cells) for cells in rows if sum(bool(split_number(cell)) for cell in cells) > 1}) == 1

    scores = {separator: digits(separator) for separator in ("\t", ";", "|", ",", ", ", SPACE, ":", "~")}
    best = max(scores, key=lambda separator: scores[separator])
    if best == "," and scores[", "] == scores[","] and any(re.search(r"[0-9],[0-9]+, ", line) for line in lines):
        return ", "
    alone = sum(map(str.isdigit, "".join(line for line in lines if split_number(line.strip()))))
    if alone > scores[best] or (alone == scores[best] and "," not in lines[0] and lines[0][:1].isalpha()):
        return ";"  # One column.
    # A name such as "Point 12" adds digits to the score of blanks, so the sure separators need not be the best.
    for separator in ("\t", ";", "|"):
        if scores[separator] and scores[separator] >= 0.7 * scores[best]:
            return SPACE if separator == "\t" and not is_even("\t") and is_even(SPACE) else separator
    if best == SPACE and digits(WIDE_SPACE) >= 0.7 * scores[best] and is_even(WIDE_SPACE):
        # Blanks inside names, but never between two numbers.
        inside = [cell.split() for line in lines[-3:] for cell in split_line(line, WIDE_SPACE) if " " in cell]
        if inside and all(sum(bool(split_number(word)) for word in words) < 2 for words in inside):
            return WIDE_SPACE
    return best


def _headings(row: _Row, separator: str, width: int) -> list[str] | None:
    """A line's cells as headings; None if, between blanks, they do not match the columns."""
    text = row.text
    if row.is_comment and (len(row.cells) != width or row.cells[0] not in COMMENT_MARKS):
        text = re.sub(r"^\s*[#/$%!]+ *((columns?|fields) *[:=] *)?", "", text, flags=re.IGNORECASE)
    if separator not in (SPACE, WIDE_SPACE):
        cells = split_line(text, separator)
        return text.split() if len(cells) == 1 and len(text.split()) == width > 1 else cells
    readings = [
        split_line(text, separator),
        re.findall(r"[^\s\[(]+(?:\s*[\[(][^\])]{0,20}[\])])?", text),
        split_line(text, WIDE_SPACE),
        re.findall(r"\S+(?:(?: in| /)? (?:mm|inch|inches|[uµ]m|deg)\b)?", text),
        re.split("[,;]", text),
    ]
    return next((cells for cells in readings if len(cells) == width), None)


def _find_header(
    rows: list[_Row], anchor: int, separator: str, width: int, is_header: HeaderTest | None
) -> tuple[range, list[str]]:
    """The rows of the header, and the headings: with a row of units below or a row of groups above merged in."""
    wordy = [
        at for at, row in enumerate(rows) if len(row.numeric) <= len(row.cells) // 4 and re.search(r"\w", row.text)
    ]
    candidates = {at: _headings(rows[at], separator, width) for at in wordy}
    above = [at for at in reversed(wordy) if at < anchor]
    wanted = [at for at in above + [at for at in wordy if at > anchor] if is_header and is_header(candidates[at] or [])]
    numeric = rows[anchor].numeric
    fitting = [
        at
        for at in above
        if (cells := candidates[at])
        and len(cells) > numeric[-1]
        and all(cells[column] and not unit_named(cells[column]) for column in numeric[1:] or numeric)
        and (not rows[at].is_comment or (len(cells) == width and at == anchor - 1 and not rows[at].numeric))
        and not _lacks_values(rows[at], rows[anchor])
    ]
    if len(numeric) == 1 < width and fitting[1:] and fitting[1] == fitting[0] - 1:
        # Only the unit in brackets tells "roller, diameter (inch)" from a first row such as "left, chipped".
        lower, upper = ((candidates[at] or [])[numeric[0]] for at in fitting[:2])
        if upper.endswith((")", "]")) and split_heading(upper)[1] and not split_heading(lower)[1]:
            del fitting[0]
    if not wanted and not fitting:
        return range(0), []
    first = last = (wanted or fitting)[0]
    headings = candidates[first] or []

    below = rows[first + 1].cells if first + 1 in candidates else []
    if (
        any(map(unit_named, below))
        and sum(bool(unit_named(c)) or len(c.strip("[]()")) < 2 for c in below) >= len(below) - 1
    ):
        units = [unit_named(cell) for cell in below]
        if separator in (SPACE, WIDE_SPACE) and len(units) < len(headings):
            units = [""] * min(rows[anchor].numeric[0], len(headings) - len(units)) + units
        units += [""] * len(headings)
        headings = [f"{heading} [{unit}]" if unit else heading for heading, unit in zip(headings, units, strict=False)]
        last += 1

    named = [heading for heading in headings if heading]
    if len(set(named)) < len(named) and first - 1 in candidates and separator not in (SPACE, WIDE_SPACE):
        groups, group = rows[first - 1].cells + [""] * len(headings), ""
        if sum(map(bool, groups)) > 1:
            headings = [f"{(group := cell or group)} {h}".strip() for cell, h in zip(groups, headings, strict=False)]
            first -= 1
    return range(first, last + 1), headings


def _lacks_values(row: _Row, usual: _Row) -> bool:
    """Whether words are a row without its numbers: it has signs for "no value" there, or is named like a usual row."""
    if row.is_comment or len(row.cells) != len(usual.cells):
        return False
    values = [row.cells[at] for at in usual.numeric if at not in row.numeric]
    if any(values) and all(is_missing(cell) or _SPREADSHEET_ERROR.match(f"{cell} ") for cell in values):
        return True
    (name, digits), (usual_name, _) = (re.subn("[0-9]+", "0", each.cells[0]) for each in (row, usual))
    return 0 not in usual.numeric and digits > 0 and name == usual_name


def _first_row(rows: list[_Row], anchor: int, width: int) -> int:
    """Without a header: the first line that may be a row, so that a damaged first row is not taken for a title."""

    def may_be_row(at: int, row: _Row) -> bool:
        if row.is_comment or not row.numeric:
            return False
        if len(row.numeric) == 1 and sum(map(bool, row.cells)) == 1:
            return at > 0 and not row.cells[row.numeric[0]].isdigit()
        is_wordless = all(at in row.numeric or is_missing(cell) for at, cell in enumerate(row.cells))
        return is_wordless or (
            abs(len(row.cells) - width) < 2 and len(row.numeric) >= max(2, len(rows[anchor].numeric) - 1)
        )

    first = next((at for at, row in enumerate(rows[:anchor]) if may_be_row(at, row)), anchor)
    while first and _lacks_values(rows[first - 1], rows[anchor]):
        first -= 1
    return first


def _column(index: int, heading: str, cells: list[str]) -> Column:
    numbers = [split_number(cell.strip("()")) for cell in cells if not is_missing(cell)]
    units = [number[1] for number in numbers if number]
    name, unit = split_heading(heading)
    shared_unit = units[0] if len(set(units)) == 1 else ""
    return Column(index, heading, name, unit or shared_unit, bool(units) and 2 * len(units) >= len(numbers))


def _find_decimal(
    sample: Sequence[Sequence[str]], columns: Sequence[Column], separator: str, given: str | None
) -> tuple[str, str]:
    names = {".": "a decimal point", ",": "a decimal comma"}
    if given:
        return given, names[given]
    cells = (split_number(row[column.index]) for row in sample for column in columns if column.numeric)
    numbers = [cell[0] for cell in cells if cell]
    sure = Counter(decimal_mark(number) for number in numbers if not could_group(number))
    doubtful = Counter(decimal_mark(number) for number in numbers if could_group(number))
    mark = max(".,", key=lambda mark: (sure[mark], doubtful[mark]))
    if doubtful[mark] and not sure[mark] and (mark == "," or separator == ";"):
        example = next(number for number in numbers if decimal_mark(number) == mark)
        return mark, f"{names[mark]} assumed in numbers such as {example} (`decimal`)"
    return mark, names[mark]
