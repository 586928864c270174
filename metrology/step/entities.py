"""The entities of a STEP file (ISO 10303-21). Each is parsed on demand, so a slip in another harms nothing."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Ints
from ...core.errors import InputError

# An apostrophe that is not doubled, as in 'Bob's part', ends a string only where a parameter can end.
STRING = re.compile(r"'(?:[^']++|''|'(?!\s*(?:[,)]|/\*)))*+'")
_COMMENT = re.compile(rf"({STRING.pattern})|/\*.*?\*/", re.DOTALL)
_START = re.compile(r"#\d+\s*=\s*(?:\(|\w+\s*\()")
_TOKEN = re.compile(rf"{STRING.pattern}|[(),]|[^\s(),']+")
_ESCAPE = re.compile(r"\\X([24])\\([0-9A-F]*)\\X0\\|\\X\\([0-9A-F]{2})|\\S\\(.)|\\P[A-I]\\|(\\)\\")
_DEEPEST = 20
SIGNATURE = "'Flankwright'"
"""In the header of a file of our own."""


@dataclass(frozen=True)
class Entity:
    """The parameters of an entity by type. A simple one has one type, which also holds those that it inherits.

    A parameter is an int (12 for #12), a float, a string, a word such as ".T.", a list of them, or None.
    A typed value such as LENGTH_MEASURE(2.) stands as the value alone.
    """

    parts: dict[str, list[Any]]

    def __contains__(self, kind: str) -> bool:
        return kind in self.parts

    def parameters(self, kind: str) -> list[Any]:
        """Those that begin with the attributes of the supertype `kind`, whichever way the entity is written."""
        return self.parts.get(kind) or (next(iter(self.parts.values())) if len(self.parts) == 1 else [])

    @property
    def name(self) -> str:
        """The first parameter of a simple entity or of a representation item, if that is text."""
        first = self.parameters("REPRESENTATION_ITEM")[:1]
        return " ".join(first[0].split()) if first and isinstance(first[0], str) else ""


def damaged(cause: str) -> InputError:
    """The refusal of a file for a fault in its data."""
    return InputError(f"the STEP data is damaged ({cause}); export the file again")


class Entities:
    """The data section of a file, by label. Its header only tells whether Flankwright wrote it: `is_ours`."""

    def __init__(self, raw: bytes) -> None:
        from .scanning import find_statements  # the kernel's process needs no compiled code

        text = _decoded(raw).replace("\r", "").replace("\n", "")
        start = re.search(r"ENDSEC\s*;\s*(?:/\*.*?\*/\s*)*+DATA\b|\bDATA\s*;", text)
        if start is None:
            raise damaged("it has no DATA section")
        header, text = text[: start.start()], text[start.end() :]
        self._text = text = _COMMENT.sub(r"\1", text) if "/" in text and "/*" in text else text
        self.characters = np.frombuffer(text.encode("latin-1", "replace") + b"\0\0", np.uint8)
        """The text for compiled code."""
        found = np.empty((np.count_nonzero(self.characters == ord("=")), 5), dtype=np.int64)
        every = found[: find_statements(self.characters, found)]
        # Of two entities with one label, the later stands.
        self._sorted, rows = np.unique(every[::-1, 0], return_index=True)
        rows = len(every) - 1 - rows
        self._spans, self._rows = every[rows, 1:3], dict(zip(self._sorted.tolist(), range(len(rows)), strict=True))
        _, first, self._sorts = np.unique(every[rows, 4], return_index=True, return_inverse=True)
        self._kinds = [text[start:end] for start, end in every[rows[first]][:, [1, 3]].tolist()]
        self.ambiguous = {
            label
            for label, start, end, kind_end, _ in np.delete(every, rows, axis=0).tolist()
            if text[start:kind_end].upper() + text[kind_end:end] != self._written(label)
        }
        """Labels that are given to two different entities."""
        by_kind = np.split(self._sorted[self._sorts.argsort(kind="stable")], np.bincount(self._sorts).cumsum())
        self._labels = defaultdict(list, zip(self._kinds, map(np.ndarray.tolist, by_kind), strict=False))
        for kind in [kind for kind in self._labels if not kind.isupper()]:
            for label in self._labels.pop(kind):
                for each in self.kinds(label):
                    self._labels[each].append(label)
        self.last = int(self._sorted.max(initial=0))
        self.unreadable = max(len(_START.findall(text)) - len(every), 0) if len(found) > len(every) else 0
        """How many statements are too broken to tell what they are."""
        self.is_ours = SIGNATURE in header
        self.is_assembly = "NEXT_ASSEMBLY_USAGE_OCCURRENCE" in self._labels
        self._pointers: dict[tuple[str, int], dict[int, list[tuple[int, list[Any]]]]] = {}

    def text(self, label: int) -> str:
        """An entity as it is written."""
        if label not in self._rows or label in self.ambiguous:
            raise damaged(f"#{label} is {'defined twice' if label in self.ambiguous else 'missing or unreadable'}")
        return self._written(label)

    def texts(self, labels: list[int]) -> list[str]:
        """Many at once, with their types in upper or lower case."""
        return [self._text[start:end] for start, end in self.spans(labels).tolist()]

    def spans(self, labels: ArrayLike) -> Ints:
        """Where (n, 2) the texts of entities start and end in `characters`."""
        return self._spans[self._rows_of(labels)]

    def by_kind(self, labels: Ints) -> dict[str, Ints]:
        """The rows of `labels` that have each type, as it is written. That of a complex entity is ""."""
        sorts = self._sorts[self._rows_of(labels)]
        return {self._kinds[sort]: np.flatnonzero(sorts == sort) for sort in np.unique(sorts).tolist()}

    def _rows_of(self, labels: ArrayLike) -> Ints:
        labels = np.asarray(labels, dtype=np.int64)
        rows = self._sorted.searchsorted(labels)
        is_lost = np.append(self._sorted, -1)[rows] != labels
        if lost := {*labels[is_lost].tolist(), *self.ambiguous.intersection(labels.tolist() if self.ambiguous else ())}:
            self.text(min(lost))  # raises
        return rows

    def _written(self, label: int) -> str:
        row = self._rows[label]
        kind = self._kinds[self._sorts.item(row)]
        return kind.upper() + self._text[self._spans.item(row, 0) + len(kind) : self._spans.item(row, 1)]

    def kinds(self, label: Any) -> tuple[str, ...]:
        """The types of an entity; none if the file lacks it."""
        if not isinstance(label, int) or label not in self._rows:
            return ()
        kind = self._kinds[self._sorts.item(self._rows[label])]
        return (kind.upper(),) if kind else _kinds_within(self._written(label))

    def is_a(self, label: Any, pattern: str) -> bool:
        """Whether an entity has a type that matches a regular expression."""
        return any(re.fullmatch(pattern, kind) for kind in self.kinds(label))

    def labels(self, pattern: str) -> list[int]:
        """The entities with a type that matches a regular expression, in the order of their labels."""
        kinds = filter(re.compile(pattern).fullmatch, self._labels)
        return sorted({label for kind in kinds for label in self._labels[kind]})

    def readable(self, pattern: str, count: int = 0) -> Iterator[tuple[int, list[Any]]]:
        """Labels and parameters of those simple entities of such types that parse, and have `count` parameters."""
        for label in self.labels(pattern):
            if len(parameters := self.lenient(label, "")) >= count:
                yield label, parameters

    def lenient(self, label: Any, kind: str) -> list[Any]:
        """An entity's `parameters`, or none if it is missing or does not parse."""
        with suppress(InputError):
            return self[label].parameters(kind)
        return []

    def pointing_at(self, pattern: str, place: int) -> dict[int, list[tuple[int, list[Any]]]]:
        """The `readable` entities, by each entity that their parameter number `place` refers to."""
        if (pattern, place) not in self._pointers:
            found = self._pointers[pattern, place] = {}
            for label, parameters in self.readable(pattern):
                for target in references(parameters[place : place + 1]):
                    found.setdefault(target, []).append((label, parameters))
        return self._pointers[pattern, place]

    def __getitem__(self, label: Any) -> Entity:
        if not isinstance(label, int):
            raise damaged(f"{label!r} stands where an entity is needed")
        text = self.text(label)
        tokens = iter(_TOKEN.findall(text if text.startswith("(") else f"({text})")[1:])
        parts = {}
        try:
            while (kind := next(tokens)) != ")":
                if next(tokens) != "(":
                    raise ValueError
                parts[kind.upper()] = _list(tokens, 0)
        except (StopIteration, ValueError):
            raise damaged(f"#{label} cannot be read") from None
        return Entity(parts)


def references(values: list[Any]) -> list[int]:
    """The entities that parameters refer to, at any depth."""
    lists = [references(value) if isinstance(value, list) else [value] for value in values]
    return [item for each in lists for item in each if isinstance(item, int)]


@lru_cache(maxsize=64)
def _kinds_within(text: str) -> tuple[str, ...]:
    """Of a complex entity. Exporters repeat some for every edge."""
    return tuple(re.findall(r"(\w+)\s*\(", STRING.sub("", text).upper()))


def _list(tokens: Iterator[str], depth: int) -> list[Any]:
    """The values up to the closing bracket."""
    if depth > _DEEPEST:
        raise ValueError
    values: list[Any] = []
    while (token := next(tokens)) != ")":
        if token == "(":
            values.append(_list(tokens, depth + 1))
        elif token[0].isalpha():
            if next(tokens) != "(":
                raise ValueError
            (value,) = _list(tokens, depth + 1)
            values.append(value)
        elif token != ",":
            values.append(_value(token))
    return values


def _value(token: str) -> Any:
    if token[0] == "'":
        return _ESCAPE.sub(_unescaped, token[1:-1].replace("''", "'"))
    if token[0] == "#":
        return int(token[1:])
    if token in ("$", "*"):
        return None
    return token.upper() if token[0] == token[-1] == "." else float(token)


def _unescaped(found: re.Match[str]) -> str:
    width, wide, byte, shifted, backslash = found.groups()
    if width:
        return bytes.fromhex(wide[: len(wide) // 2 * 2]).decode("utf-16-be" if width == "2" else "utf-32-be", "replace")
    return chr(int(byte, 16)) if byte else chr(ord(shifted) % 128 + 128) if shifted else backslash or ""


def _decoded(raw: bytes) -> str:
    if raw.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError("it is compressed; unpack it first")
    try:
        text = raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("latin-1")  # the standard's own alphabet; only names can be affected
    text = text.replace("\0", "")
    if not text.strip():
        raise InputError("the file is empty")
    start, end = text.find("ISO-10303-21", 0, 10_000), text.rfind("END-ISO-10303-21")
    if start < 0:
        raise InputError("not a STEP file: it does not begin with ISO-10303-21;")
    if end < 0:
        raise InputError("the file is cut short: END-ISO-10303-21; is missing. Copy or export it again")
    return text[start:end]
