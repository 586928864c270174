"""Measured tables for elements, through the reader that CMM tables use."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Literal

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.limits import check_limit
from ..core.tables.encoding import says_simulated
from ..core.tables.reader import DataTable, Rows, read_table
from ..core.tables.sniff import Column, HeaderTest
from .element import Element, In, Text
from .expressions import from_unit
from .worksheet import Worksheet

MAX_ROWS = 1_000_000


class TableElement(Element):
    """An element that reads a text or xlsx table. The options are needed only where the file is ambiguous."""

    file: Annotated[Text, In("", "", "The measured table")]
    sheet: Annotated[Text | None, In("", "", "Sheet of a workbook")] = None
    separator: Annotated[Text | None, In("", "", "Separator of the cells")] = None
    decimal: Annotated[Literal["point", "comma"] | None, In("", "", "Decimal mark")] = None
    encoding: Annotated[Text | None, In("", "", "Text encoding")] = None

    @contextmanager
    def opened(self, sheet: Worksheet, is_header: HeaderTest | None = None) -> Iterator[DataTable]:
        """The table. The reader's messages name parameters, which are keys here."""
        try:
            path = sheet.path(self.file)
            yield read_table(
                path,
                sheet=self.sheet,
                separator=self.separator,
                decimal=self.decimal,
                encoding=self.encoding,
                is_header=is_header,
            )
        except InputError as error:
            raise InputError(_with_keys(str(error))) from None


def read_rows(
    table: DataTable, sheet: Worksheet, numbers: Sequence[Column], texts: Sequence[Column], optional: Sequence[Column]
) -> Rows:
    """Read these columns, and say on the sheet what was assumed and what was left unread."""
    rows = table.read(numbers=numbers, texts=texts, optional=optional)
    check_limit(table.path, len(rows.lines), MAX_ROWS, "rows")
    if not len(rows.lines):
        raise InputError(f"{table.path} has no rows")
    sheet.simulated = table.simulated or any(says_simulated(text) for _, text in rows.remarks)
    unread = [column.heading for column in table.columns if column.heading and column not in (*numbers, *texts)]
    notes = [f"Read {len(rows.lines)} rows of {table.path.name}.", *table.notes, *rows.warnings]
    if unread:
        notes.append(f"Columns not used: {', '.join(unread)}.")
    sheet.notes.append(_with_keys(" ".join(notes)))
    return rows


def in_si(values: Floats, table: DataTable, column: Column, unit: str) -> Floats:
    """A column's numbers in SI units. It is in `unit` unless its heading names another of that kind."""
    quantity = from_unit(values, column.unit or unit)
    if quantity.dimension != from_unit(1.0, unit).dimension:
        raise InputError(f"{table.path}: column {column} is in {column.unit}, but {unit} or a like unit is needed")
    return np.asarray(quantity.value)


def _with_keys(message: str) -> str:
    message = re.sub(r"`(decimal|separator|encoding|sheet)='([^`]*)'`", r'\1 = "\2"', message)
    return re.sub(r"`(decimal|separator|encoding|sheet)`", r"the key \1", message)
