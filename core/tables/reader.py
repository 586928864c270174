"""Users' tables, as text or as xlsx: columns by name, units in the header, and no row lost in silence."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, chain, islice, pairwise, starmap
from pathlib import Path

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..limits import MAX_POINTS, check_limit
from ..progress import Progress, silent
from ..threads import in_order
from .cells import SPACE, could_group, decimal_mark, shown, split_heading, split_line, split_number
from .encoding import TextFile, file_start, says_simulated
from .rows import TEXT, RowBlock, RowReader, Runs, Texts
from .sniff import Column, HeaderTest, Line, TableLayout, find_layout
from .xlsx import Sheet, is_workbook, read_sheet

BULK_BYTES = 20_000_000
"""From this size of file on, the compiled parser repays the time that it takes to load."""

_COUNT = re.compile(r"\s*([0-9]{1,9})[\s,;]*")
_SAMPLE_LINES = 200
_SAMPLE_COMMENTS = 5000


@dataclass(frozen=True, eq=False)
class Rows:
    """The chosen columns of a table: `numbers` (n, k), further `groups` of numbers, text, and the line numbers.

    `remarks` are the titles, comments and other lines that are not rows. `warnings` name those that may be lost rows.
    """

    numbers: Floats
    groups: tuple[Floats, ...]
    runs: tuple[Runs, ...]
    lines: Ints
    remarks: tuple[Line, ...]
    warnings: tuple[str, ...]

    @cached_property
    def texts(self) -> tuple[Texts, ...]:
        """An array for each text column."""
        return tuple(runs.cells() for runs in self.runs)


@dataclass(frozen=True, eq=False)
class DataTable:
    """A table whose layout is known. Its rows are read on demand, and only the columns asked for are kept."""

    source: TextFile | Sheet
    layout: TableLayout

    @property
    def path(self) -> Path:
        """The file."""
        return self.source.path

    @property
    def columns(self) -> tuple[Column, ...]:
        """All columns, from the left."""
        return self.layout.columns

    @property
    def simulated(self) -> bool:
        """Whether a title or comment above the rows calls the data simulated."""
        return any(says_simulated(text) for _, text in self.layout.titles)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was found and assumed of the way the table is written."""
        notes = [*self.source.notes, *(self.layout.notes if isinstance(self.source, TextFile) else ())]
        if titles := [title for title in self.layout.titles if not _COUNT.fullmatch(title[1])]:
            notes.append(f"Above the rows, {_line_list(titles)} read as title or comment.")
        return tuple(notes)

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that there is. Case, punctuation and the unit do not matter."""
        for name in names:
            found = [column for column in self.columns if column.heading == name and name]
            found = found or [column for column in self.columns if column.name == split_heading(name)[0] != ""]
            if len(found) > 1:
                places = " and ".join(str(column.index + 1) for column in found)
                raise InputError(f"{self.path}: columns {places} are both named {name!r}; rename one")
            if found:
                return found[0]
        return None

    def column(self, *names: str) -> Column:
        """As `find`, but the column must be there."""
        if (column := self.find(*names)) is not None:
            return column
        headings = ", ".join(str(column) for column in self.columns[:30] if column.heading)
        there = f"the columns are {headings}" if headings else "the table has no header"
        raise InputError(f"{self.path}: no column is named {' or '.join(map(repr, names))}; {there}")

    def numbers(self, column: Column | str, *, allow_empty: bool = False) -> Floats:
        """One column's numbers, in the column's unit. An empty cell is an error, or else NaN."""
        column = self.column(column) if isinstance(column, str) else column
        return self.read(numbers=[column], optional=[column] if allow_empty else []).numbers[:, 0]

    def texts(self, column: Column | str) -> list[str]:
        """One column's cells as text."""
        return list(self.read(texts=[self.column(column) if isinstance(column, str) else column]).texts[0])

    def read(
        self,
        *,
        numbers: Sequence[Column] = (),
        texts: Sequence[Column] = (),
        optional: Sequence[Column] = (),
        groups: Sequence[Sequence[Column]] = (),
        progress: Progress = silent,
    ) -> Rows:
        """Read these columns in one pass. Each of `groups` is further numbers, in an array of its own.

        Numbers in the columns that are also `optional` may be left empty, and are then NaN.
        """
        reader = RowReader(self.path, self.layout, [*numbers, *chain(*groups)], texts, optional)
        is_bulk, expected = False, 0
        if isinstance(self.source, TextFile) and (is_bulk := self.source.size >= BULK_BYTES):
            # Room costs nothing until it is filled, and growing would make the threads wait.
            start = self.source.raw_start
            expected = min(int(1.2 * self.source.size * start.count(b"\n") / len(start)), MAX_POINTS)
        gathered = _Gathered([len(numbers), *map(len, groups)], len(texts), expected)

        def tried(block: Line) -> tuple[int, str, RowBlock | None]:
            return *block, reader.as_bytes(*block) if is_bulk else None

        for first, text, whole in (in_order if is_bulk else map)(tried, self.source.blocks(progress)):
            above = max(0, self.layout.first_line - first)
            for block in [whole] if whole else reader.read(first + above, _lines(text)[above:]):
                check_limit(self.path, gathered.count + len(block.lines), MAX_POINTS, "rows", "split or thin the file")
                gathered.add(block)
        (first_group, *further), runs, lines = gathered.whole()
        remarks = tuple(sorted([*self.layout.titles, *reader.comments, *reader.skipped]))
        return Rows(first_group, tuple(further), runs, lines, remarks, tuple(self._warnings(reader, len(lines))))

    def _warnings(self, reader: RowReader, rows: int) -> Iterator[str]:
        layout = self.layout
        if skipped := reader.skipped:
            yield f"Among the rows, {_line_list(skipped)} not read as data, beginning {shown(skipped[0][1])}."
        if isinstance(self.source, TextFile) and rows and _is_cut(self.source.open_end, layout):
            yield "The last line has no line end, and fewer decimals than the others: is the file complete?"
        needed = max(2, len(reader.numbers) - len(reader.optional))
        like_rows = [
            (line, text)
            for line, text in [*layout.titles, *reader.comments]
            if sum(bool(split_number(cell)) for cell in split_line(text.lstrip(" #/$%!"), layout.separator)) >= needed
            and len(re.findall(r"[^\W\d_]{2,}", text)) <= sum(not column.numeric for column in layout.columns)
        ]
        if like_rows:
            yield f"In spite of the numbers there, {_line_list(like_rows)} read as title or comment, not as data."
        counts = [(line, found[1]) for line, text in layout.titles if (found := _COUNT.fullmatch(text))]
        if counts and all(int(count) != rows for _, count in counts):
            line, count = counts[-1]
            yield f"Line {line} gives a count of {count}, but there are {rows} rows: is the file complete?"


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    is_header: HeaderTest | None = None,
) -> DataTable:
    """Open a text or xlsx table. What is not given is found from the file; `decimal` is "point" or "comma"."""
    path = Path(path)
    marks = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
    if decimal not in marks:
        raise InputError(f"`decimal={decimal!r}`: choose point or comma")
    separator = {"tab": "\t", "\\t": "\t", "space": SPACE, "comma": ",", "semicolon": ";"}.get(
        separator or "", separator
    )
    if separator is not None and (len(separator) != 1 or separator in '"\r\n.+-0123456789'):
        raise InputError(f"`separator={separator!r}`: give one character that is no part of a number, or tab or space")
    source: TextFile | Sheet
    if is_workbook(path, file_start(path, 8)[0]):
        refuse_options(path, "an xlsx workbook", separator=separator, encoding=encoding)
        source, separator = read_sheet(path, sheet, is_header), "\t"
    else:
        refuse_options(path, "a text file", sheet=sheet)
        source = TextFile(path, encoding)
    layout = find_layout(path, _first_lines(source), separator, marks[decimal], is_header)
    if decimal and isinstance(source, TextFile):
        cells = (split_number(row[c.index]) for row in layout.sample for c in layout.columns if c.numeric)
        numbers = [cell[0] for cell in cells if cell]
        is_used = any(layout.decimal in number for number in numbers)
        if not is_used and any(decimal_mark(number) and not could_group(number) for number in numbers):
            raise InputError(f"{path}: its numbers have the other decimal mark; leave out `decimal`")
    return DataTable(source, layout)


def refuse_options(source: object, what: str, **options: object) -> None:
    """Refuse those of these options that are given, as they can have no effect on `what` the file is."""
    for name, value in options.items():
        if value is not None:
            raise InputError(f"{source}: `{name}` does not apply to {what}; leave it out")


def without_header(table: DataTable) -> DataTable:
    """The table with what was taken for its header read as a title."""
    layout = table.layout
    columns = tuple(replace(c, heading="", name="", unit="") if c.heading else c for c in layout.columns)
    return replace(table, layout=replace(layout, header=(), titles=(*layout.titles, *layout.header), columns=columns))


def _first_lines(source: TextFile | Sheet) -> list[Line]:
    found: list[Line] = []
    with_numbers = 0
    for first, block in islice(source.blocks(), 2):
        for line, text in enumerate(_lines(block), first):
            if text.strip():
                found.append((line, text))
                with_numbers += bool(re.match(r"[^#/$%!].*[0-9]|#\s?[0-9]", text))
            if with_numbers >= _SAMPLE_LINES or len(found) >= _SAMPLE_COMMENTS:
                return found
    return found


def _lines(text: str) -> list[str]:
    lines = text.split("\n")[:-1]
    if '"' in text and "\n" in "".join(text.split('"')[1::2]):
        _join_quoted(lines)
    return lines


def _join_quoted(lines: list[str]) -> None:
    """Put a quoted cell that runs over several lines on one, leaving blank lines so that the numbering holds."""
    for at, line in enumerate(lines):
        if line.count('"') % 2 and re.search(r'(^|[,;\t|])"(?:[^"]|"")*+$', line):
            ends = (end for end in range(at + 1, min(at + 10, len(lines))) if lines[end].count('"') % 2)
            if (end := next(ends, None)) and re.match(r'(?:[^"]|"")*+"($|[,;\t|])', lines[end]):
                lines[at : end + 1] = [" ".join(lines[at : end + 1])] + [""] * (end - at)


def _is_cut(last_line: str, layout: TableLayout) -> bool:
    """Whether the last number of a file is shorter than those of a column that has a fixed number of decimals."""
    cells = split_line(last_line, layout.separator)
    if len(cells) != len(layout.columns) or not layout.columns[-1].numeric or len(layout.sample) < 5:
        return False
    places = {len(row[-1].partition(layout.decimal)[2]) for row in layout.sample[:-1]}
    return len(places) == 1 and len(cells[-1].partition(layout.decimal)[2]) < min(places)


def _line_list(lines: Sequence[Line]) -> str:
    if len(lines) == 1:
        return f"line {lines[0][0]} is"
    numbers = ", ".join(str(line) for line, _ in lines[:8])
    return f"lines {numbers}{f' and {len(lines) - 8} more' if len(lines) > 8 else ''} are"


class _Gathered:
    """Blocks end to end. The arrays grow in place, so ten million rows are never held twice."""

    def __init__(self, widths: list[int], texts: int, expected: int) -> None:
        self.count = 0
        self._columns = list(starmap(slice, pairwise(accumulate(widths, initial=0))))
        self._numbers, self._lines = [np.empty((expected, width)) for width in widths], np.empty(expected, np.int32)
        self._texts = [[Runs(np.array([], TEXT), np.array([], np.int32))] for _ in range(texts)]

    def _resize(self, rows: int) -> None:
        self._lines.resize(rows, refcheck=False)
        for array in self._numbers:
            array.resize((rows, array.shape[1]), refcheck=False)

    def add(self, block: RowBlock) -> None:
        rows = slice(self.count, self.count + len(block.lines))
        if rows.stop > len(self._lines):
            self._resize(rows.stop + rows.stop // 16)
        self.count, self._lines[rows] = rows.stop, block.lines
        for columns, array in zip(self._columns, self._numbers, strict=True):
            array[rows] = block.numbers[:, columns]
        for pieces, piece in zip(self._texts, block.texts, strict=True):
            pieces.append(piece)

    def whole(self) -> tuple[list[Floats], tuple[Runs, ...], Ints]:
        runs = []
        for pieces in self._texts:
            runs.append(Runs(np.concatenate([p.values for p in pieces]), np.concatenate([p.counts for p in pieces])))
            pieces.clear()
        self._resize(self.count)
        return self._numbers, tuple(runs), self._lines
