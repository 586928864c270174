"""The general table reader, and that its fast ways agree with its careful one."""

import math
import random
from decimal import Decimal

import numpy as np
import pytest

from flankwright.core import InputError
from flankwright.core.tables import encoding as text
from flankwright.core.tables import reader
from flankwright.core.tables.fast_numbers import ByteRows
from flankwright.core.tables.reader import read_table
from flankwright.core.tables.rows import RowReader


def test_columns_by_name_with_units(write):
    table = read_table(write("Simulated run\nStation;Direction;Dwell_1 [°];play in mm\n1;+;22,5;\n2;-;45,25;0,02\n"))
    assert [(c.name, c.unit, c.numeric) for c in table.columns] == [
        ("station", "", True),
        ("direction", "", False),
        ("dwell 1", "deg", True),
        ("play", "mm", True),
    ]
    assert table.numbers("dwell 1").tolist() == [22.5, 45.25]
    assert table.texts("DIRECTION") == ["+", "-"] and table.simulated
    np.testing.assert_equal(table.numbers("play", allow_empty=True), [np.nan, 0.02])
    with pytest.raises(InputError, match="line 3, column 'play in mm'"):
        table.numbers("play")
    with pytest.raises(InputError, match="no column is named 'angle'; the columns are 'Station'"):
        table.column("angle")


@pytest.mark.parametrize("content", ["reading\n1,5\n2,25\n", "reading\n1.5\n2.25\n", "1.5\n2.25\n"])
def test_one_column(write, content):
    table = read_table(write(content))
    assert table.numbers(table.columns[0]).tolist() == [1.5, 2.25]


@pytest.mark.parametrize("header", ["", "roller,size\n", "Lot 7\nroller,size (inch)\n"])
@pytest.mark.parametrize("first", ["R01,n/a", "left,#DIV/0!", "R01,chipped", "left,n/a\nR01,-"])
def test_a_first_row_without_its_value_is_no_header_and_is_named(write, header, first):
    table = read_table(write(f"{header}{first}\nR02,1.5\nR10,2.25\n"))
    rows = table.read(numbers=table.columns[1:])
    assert table.columns[1].heading == header.rpartition(",")[2].strip() and rows.numbers.tolist() == [[1.5], [2.25]]
    assert f"not read as data, beginning {first.split()[0]!r}" in rows.warnings[0]


@pytest.mark.parametrize(
    ("above", "heading"),
    [
        ("roller,size (inch)\nleft,chipped", "size (inch)"),
        ("Lot 7, gauge step 1 um\nroller,size", "size"),
        ("Lot 7, error (um)\nroller,size (mm)", "size (mm)"),
        ("R,1st run", "1st run"),
    ],
)
def test_which_line_of_words_is_the_header(write, above, heading):
    assert read_table(write(f"{above}\nR02,1.5\nR10,2.25\n")).columns[1].heading == heading


def test_a_mistyped_first_value_is_refused(write):
    table = read_table(write("R01,1.O5\nR02,1.5\nR03,2.25\n"))
    with pytest.raises(InputError, match=r"line 1, column 2: '1\.O5' is not a number"):
        table.numbers(table.columns[1])


def test_real_indexing_positions(shared):
    table = read_table(shared("reference/indexing-positions.csv"))
    assert table.column("dwell 1").unit == "deg"
    assert table.numbers("dwell 1")[[0, 1]].tolist() == [22.0768, 44.5769]


def parsed_as_float(cells):
    parsed = ByteRows.split("".join(f"a,{cell}\n" for cell in cells), ",", ".", 2, [1]).numbers[:, 1]
    return parsed.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.mark.parametrize("form", [".0f", ".3f", "+.6f", ".8f", ".9f", ".12f", ".16f", ".6E", ".18e", ".17g", "g", ""])
def test_bytes_give_the_same_bits_as_float(form, count=20_000):
    values = np.random.default_rng(0).normal(size=count) * 10.0 ** np.resize([-1, 0, 1, 2, 2], count)
    assert parsed_as_float([format(value, form) for value in [0.0, -0.0, 1e-9, 1e21, *values.tolist()]])


def test_bytes_round_correctly_beside_ties():
    """The 19 digits nearest to midway between two doubles, and exact ties."""
    doubles = np.random.default_rng(1).uniform(1, 1000, 3000).tolist()
    cells = [f"{Decimal(value) + Decimal(math.ulp(value)) / 2:.18e}".replace("e+", "e+0") for value in doubles]
    assert parsed_as_float([*cells, "9.007199254740993000e+15", "4.503599627370497500e+15"])


ODD_CELLS = [
    *[
        "nan",
        "inf",
        "1e999",
        "1e3",
        "1e+03",
        "e+03",
        "1.5e-1x",
        "-",
        "+",
        ".",
        ",",
        "1.",
        ".5",
        "1,5",
        "1.5",
        "1.234",
        "1,234",
        "1_0",
        "0x10",
    ],
    *["1.2.3", "--1", '"', '""', '"1.5"', '"a', 'a"', "n/a", "Max", "#", "#1", "//", "é", "٣"],
    *[
        "",
        " ",
        " 1.50 ",
        "1 mm",
        "1:00",
        "9" * 20,
        '"a,b"',
        '"a;b"',
        '"a b"',
        ' "a"',
        "P" * 300,
        "\x0c",
        "\x1f1",
        "1\u2003",
    ],
]
ODD_LINES = ["", "  ", "# note", "end", "1", ",,,,", ";;;;", "\t\t\t\t", "----"]


def outcome(path):
    try:
        table = read_table(path)
        numbers = [column for column in table.columns if column.name in ("x", "y", "z")]
        rows = table.read(numbers=numbers, texts=[column for column in table.columns if column.name == "name"])
    except InputError as error:
        return str(error)
    return rows.numbers.tobytes(), [t.tolist() for t in rows.texts], rows.lines.tolist(), rows.remarks, rows.warnings


def odd_table(seed):
    chance = random.Random(seed)
    separator, mark = chance.choice(
        [(",", "."), (";", ","), (";", "."), ("\t", "."), (" ", "."), (" ", ","), (", ", ".")]
    )
    header = chance.choice(["x y z", "name x y z", "x y z name", "other z y x more"]).split()
    form, quote = chance.choice([".3f", ".4f", ".0f", ".9f", "g", ".18e", ""]), chance.choice(["", "", '"'])

    def cell(name):
        if name in "xyz":
            return format(chance.uniform(-200, 200), form).replace(".", mark)
        return f"{quote}P.{chance.randrange(2)}{quote}"

    lines = [[cell(name) for name in header] for _ in range(200)]
    for _ in range(chance.randrange(3)):
        line = chance.choice(lines[60:])
        at = chance.randrange(len(line))
        line[at : at + chance.choice([0, 1, 1, 1, 2])] = [chance.choice(ODD_CELLS)]
    for _ in range(chance.randrange(2)):
        lines.insert(chance.randrange(60, 200), [chance.choice(ODD_LINES)])
    return "".join(separator.join(line) + "\n" for line in [header, *lines])


@pytest.mark.parametrize("bulk_bytes", [0, reader.BULK_BYTES])
def test_fast_and_careful_reading_agree(write, monkeypatch, bulk_bytes, seeds=range(150)):
    monkeypatch.setattr(reader, "BULK_BYTES", bulk_bytes)
    monkeypatch.setattr(text, "MAX_LINE_CHARACTERS", 1500)
    for seed in seeds:
        path = write(odd_table(seed))
        fast = outcome(path)
        with monkeypatch.context() as careful:
            careful.setattr(RowReader, "_plain", None)
            assert outcome(path) == fast, seed


@pytest.mark.parametrize("row", ["{0:.6f},{1:.6f}", "{0!r} {1!r}", "P1;{0:.4f};{1:.4f}", '"a",{0:g},{1:g}\n'])
def test_clean_files_are_not_read_cell_by_cell(write, monkeypatch, row):
    def refuse(*_):
        raise AssertionError("a clean block was read carefully")

    monkeypatch.setattr(RowReader, "carefully", refuse)
    values = np.random.default_rng(0).uniform(-99, 99, (30_000, 2)).round(4)
    content = "".join(row.format(*pair) + "\n" for pair in values.tolist())
    table, shares = read_table(write(content.replace(".", ",") if ";" in row else content)), []
    rows = table.read(numbers=table.columns[-2:], progress=lambda _, done: shares.append(done))
    assert (rows.numbers == values).all()
    assert rows.lines[-1] == content.rstrip().count("\n") + 1
    assert len(shares) > 1 and shares == sorted(shares) and shares[-1] == 1
