"""Users' text files, however they were saved, in blocks of whole lines."""

import codecs
import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from io import TextIOWrapper
from itertools import chain, repeat
from pathlib import Path

from ..errors import InputError
from ..limits import MAX_FILE_BYTES, MAX_LINE_CHARACTERS, MAX_LINES, check_limit
from ..progress import Progress, silent

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "cp949", "cp950", "gbk"]
_STRAY = "flankwright-stray-bytes"


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    """A file that began as plain ASCII may turn out to be in a code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _stray_bytes)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


def file_start(path: Path, count: int = 65536) -> tuple[bytes, int]:
    """The first bytes of a file, and its size, which is within the limit and not zero."""
    with reading(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(
                f"cannot read {path}: it is a {'folder' if path.is_dir() else 'pipe or device'}, not a file"
            )
        check_limit(path, status.st_size, MAX_FILE_BYTES, "bytes", "split or thin the file")
        if not status.st_size:
            raise InputError(f"{path}: the file is empty")
        with path.open("rb") as file:
            return file.read(count), status.st_size


def detect_encoding(start: bytes) -> str:
    """The encoding of a text from its first bytes. A Windows code page can only be guessed."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if start.count(0) > 8:
        return "utf-8"  # Binary data; whoever expects text will say so.
    # Two high bytes in a code page seldom happen to be valid UTF-8, so one stray byte does not decide.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(start)
    if 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")) - text.count("\ufffd"):
        return "utf-8"
    if re.search(rb"[\x80-\xff]{4}", start):
        from charset_normalizer import from_bytes

        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", start))
        best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
        return best.encoding if best and best.encoding in _OTHER_SCRIPTS else "cp1252"
    # Letters of Czech and Polish that are unassigned, or signs never found in a word, in the Western code page.
    return "cp1250" if re.search(rb"[\x8d\x8f\x9d]|[a-z][\xb3\xb9\xbe\xbf][a-z]", start) else "cp1252"


class TextFile:
    """A text file with its encoding settled. Every kind of line end reads as one newline."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self.raw_start, self.size = file_start(path)
        self.encoding = detect_encoding(self.raw_start)
        self.is_encoding_given = encoding is not None
        self.notes: list[str] = []
        self.open_end = ""
        """The last line, once it has been read, if it has no line end."""
        if encoding is not None:
            self.encoding = _known_encoding(encoding)
        elif not self.encoding.startswith("utf"):
            self.notes.append(
                f"The text is not Unicode; code page {self.encoding} is assumed, which affects names only (`encoding`)."
            )
        try:
            self.start = self.raw_start.decode(self.encoding, "replace").lstrip("\ufeff")
        except UnicodeError:
            raise InputError(f"{path}: not a text in the encoding {self.encoding}") from None

    def blocks(self, progress: Progress = silent) -> Iterator[tuple[int, str]]:
        """The number of each block's first line, and its lines, each ending in a newline."""
        import numpy as np  # It counts lines five times as fast as `str` does.

        # The first two show what the file is. Longer ones keep threads from waiting for each other.
        line, sizes = 1, chain([MAX_LINE_CHARACTERS] * 2, repeat(3 * MAX_LINE_CHARACTERS))
        errors = _STRAY if self.encoding.startswith("utf-8") else "replace"
        with reading(self.path), self.path.open("rb") as raw, TextIOWrapper(raw, self.encoding, errors) as file:
            while True:
                try:
                    text = file.read(next(sizes)) + file.readline(MAX_LINE_CHARACTERS)
                except UnicodeError:
                    raise InputError(f"{self.path}: not a text in the encoding {self.encoding}") from None
                if not text:
                    return
                if "\0" in text:
                    at = line + text.count("\n", 0, text.index("\0"))
                    raise InputError(f"{self.path}, line {at}: a NUL byte: binary data where text was expected")
                self._check_lengths(line, text)
                if not text.isascii() or "\x1a" in text:
                    text = text.replace("\ufeff", "").replace("\x1a", "").replace("\u00a0", " ")
                    text = unicodedata.normalize("NFC", text)
                if not text.endswith("\n"):
                    self.open_end, text = text[text.rfind("\n") + 1 :], text + "\n"
                last = line + int(np.count_nonzero(np.frombuffer(text.encode(errors="replace"), np.uint8) == 10)) - 1
                check_limit(self.path, last, MAX_LINES, "lines")
                yield line, text
                line = last + 1
                progress(f"reading {self.path.name}", raw.tell() / self.size)

    def _check_lengths(self, first: int, text: str) -> None:
        at = 0
        while (end := text.rfind("\n", at, at + MAX_LINE_CHARACTERS)) >= 0:
            at = end + 1
        if at < len(text):
            length, line = (text.find("\n", at) + 1 or len(text)) - at, first + text.count("\n", 0, at)
            check_limit(f"{self.path}, line {line}", length, MAX_LINE_CHARACTERS, "characters in a line")

    def lines(self, progress: Progress = silent) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        for first, text in self.blocks(progress):
            if not text.isspace():
                yield from (pair for pair in enumerate(text.split("\n"), first) if pair[1].strip())


def says_simulated(text: str) -> bool:
    """Whether a title or comment calls the data simulated."""
    return bool(re.search(r"(?<!not )(?<![a-z])simulated(?!\W*(no|false)\b)", text, re.IGNORECASE))


def _known_encoding(name: str) -> str:
    try:
        "x".encode(name)
    except (LookupError, ValueError):
        raise InputError(f"`encoding={name!r}`: unknown; examples are utf-8, utf-16, cp1250 and cp1252") from None
    return codecs.lookup(name).name
