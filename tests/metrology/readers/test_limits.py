"""Files beyond the limits are refused by name, in a process with a cap on memory and CPU time."""

import io
import os
import subprocess
import sys
import zipfile

import pytest
from reader_samples import ply, point_set, qif, results, workbook

from flankwright.core import InputError, limits
from flankwright.core.tables import encoding as text
from flankwright.core.tables import reader as tables

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (1_200_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
from flankwright.core import InputError
from flankwright.metrology import read_measurement
for path in sys.argv[1:]:
    try:
        print("read", len(read_measurement(path)))
    except InputError as error:
        print(error)
"""


def packed(part, pieces):
    """A workbook with one part replaced."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(A=[["x", "y", "z"], [1, 2, 3]]))) as book,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name in book.namelist():
            if name != part:
                archive.writestr(name, book.read(name))
        with archive.open(part, "w") as file:
            for piece in pieces:
                file.write(piece)
    return buffer.getvalue()


def oversized():
    """Content, the size to which the file is extended without writing it, and the words of the refusal."""
    sheet = "xl/worksheets/sheet1.xml"
    opening = b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    doctype = f'<!DOCTYPE QIFDocument [<!ENTITY e0 "ha">{entities}]>'
    claimed = bytearray(packed(sheet, [opening]))
    at = claimed.rindex(b"PK\x01\x02") + 24
    claimed[at : at + 4] = (600_000_000).to_bytes(4, "little")
    triangles = 2 * limits.MAX_POINTS + 1
    return [
        (b"1,2,3\n" * 20_000, limits.MAX_FILE_BYTES + 1, "limit of 4 000 000 000 bytes"),
        (b"1" * 3_000_000, 0, "characters in a line"),
        (b"1," * 5000, 0, "1 000 columns"),
        (b"x,y,z\n1,2,3\n" + b"#\n" * 200_000, 0, "lines of text among the rows"),
        (b"FILNAM/'a'\n" + b" " * 70_000, limits.MAX_LISTING_BYTES + 1, "bytes for this format"),
        (b"FILNAM/'a'\n" + (b"1" * 79 + b"$\n") * 5000, 0, "characters in a statement"),
        (b"<QIFDocument>" + b" " * 70_000, limits.MAX_XML_BYTES + 1, "bytes of XML"),
        (b"<QIFDocument>" + b"<a>" * 200_000, 0, "100 levels of XML"),
        (b"<QIFDocument>" + b"<a/>" * (limits.MAX_XML_ELEMENTS + 1), 0, "XML elements"),
        (f"{doctype}<QIFDocument>&e9;</QIFDocument>".encode(), 0, "entities"),
        (b'<!DOCTYPE a [<!ENTITY e SYSTEM "0.txt">]><QIFDocument>&e;</QIFDocument>', 0, "entities"),
        (qif(results(point_set(count=10**12))).encode(), 0, "30 000 000 points"),
        (ply().replace(b"vertex 3", b"vertex 4000000000"), 0, "30 000 000 points"),
        (ply("binary_little_endian").replace(b"vertex 3", b"vertex 29000000"), 0, "cut short"),
        (bytes(80) + triangles.to_bytes(4, "little"), 84 + 50 * triangles, "60 000 000 triangles"),
        (bytes(claimed), 0, "500 000 000 bytes unpacked"),
        (packed("xl/sharedStrings.xml", [b" " * 1_000_000] * 51), 0, "unpacked in xl/sharedStrings.xml"),
        (packed(sheet, [doctype.encode(), opening]), 0, "entities"),
        (packed(sheet, [opening, b"<row>", b"<c/>" * 3_000_000]), 0, "bytes in a row"),
        (packed(sheet, [opening, b"<row></row>" * 1_100_000]), 0, "rows in a sheet"),
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="needs resource limits and sparse files")
def test_oversized_files_are_refused_under_a_cap(write):
    cases, paths = oversized(), []
    for number, (content, size, _) in enumerate(cases):
        paths.append(write(content, f"{number}.txt"))
        os.truncate(paths[-1], size or len(content))
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True, env=environment, timeout=600
    )
    for path in paths:
        path.unlink()
    assert (done.returncode, done.stderr) == (0, "")
    for message, (_, _, words) in zip(done.stdout.splitlines(), cases, strict=True):
        assert words in message


@pytest.mark.parametrize(("module", "limit", "words"), [(tables, "MAX_POINTS", "rows"), (text, "MAX_LINES", "lines")])
def test_rows_and_lines_are_counted_while_reading(read, monkeypatch, module, limit, words):
    monkeypatch.setattr(module, limit, 100)
    assert len(read("1,2,3\n" * 100)) == 100
    with pytest.raises(InputError, match=f"limit of 100 {words}"):
        read("1,2,3\n" * 101)


@pytest.mark.parametrize("before", [1, 40, 75, 110, 160])
def test_the_length_of_a_line_is_limited_anywhere_in_a_block(read, monkeypatch, before):
    monkeypatch.setattr(text, "MAX_LINE_CHARACTERS", 100)
    assert len(read("1,2,3\n" * before + "#".ljust(99, "-") + "\n" + "1,2,3\n" * 50)) == before + 50
    with pytest.raises(InputError, match=f"line {before + 1}: .*characters in a line"):
        read("1,2,3\n" * before + "#".ljust(100, "-") + "\n" + "1,2,3\n" * 50)


def test_what_is_not_a_file_is_named(tmp_path):
    for path, words in [(tmp_path, "folder"), (tmp_path / "absent.csv", "cannot read")]:
        with pytest.raises(InputError, match=words):
            tables.read_table(path)
