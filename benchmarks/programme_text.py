"""The moves in a programme's text, by a reader that shares nothing with the product's."""

import re
from collections import defaultdict

import numpy as np

from flankwright.core.arrays import Floats

SAG = 2e-5
"""How far, in mm, the chords that stand for an arc may lie inside it."""

Moves = dict[tuple[int, float], Floats]
"""By the tool's number and its diameter where the text changes it, else 0: X Y Z A B at both ends, (n, 2, 5)."""


def gcode_moves(text: str) -> Moves:
    """All moves of a LinuxCNC programme, rapid ones too, but for taps and those from or to the home height."""
    moves, at, mode, tool, diameter = defaultdict(list), [0.0, 0.0, np.nan, 0.0, 0.0], "0", 0, 0.0
    for line in text.splitlines():
        if found := re.match(r"\(Tool (\d+):", line):
            tool, diameter = int(found[1]), 0.0
        elif found := re.match(r"\(Dress .* diameter ([\d.]+)", line):
            diameter = float(found[1])
        words = re.findall(r"([A-Z])(-?[\d.]+)", line.partition("(")[0])
        codes, values = {value for letter, value in words if letter == "G"}, dict(words)
        mode = next(iter(codes & {"0", "1", "2", "3", "33.1"}), mode)
        if mode == "33.1" or values.keys().isdisjoint("XYZAB"):
            continue
        start, at = at, [float(values.get(letter, old)) for letter, old in zip("XYZAB", at, strict=True)]
        if "53" in codes:
            at[2] = np.nan
        elif mode in "23":
            moves[tool, diameter] += _chords(start, at, complex(float(values["I"]), float(values["J"])), mode == "3")
        elif not np.isnan(start[2]):
            moves[tool, diameter].append((start, at))
    return {key: np.array(rows) for key, rows in moves.items()}


def _chords(start: list[float], end: list[float], to_centre: complex, anticlockwise: bool) -> list[Floats]:
    """A control spreads any difference of the two radii over the arc."""
    first, last = -to_centre, complex(*end[:2]) - complex(*start[:2]) - to_centre
    angle = np.angle(last / first) % (2 * np.pi) - 2 * np.pi * (not anticlockwise)
    shares = np.linspace(0, 1, 2 + int(abs(angle) * np.sqrt(abs(first) / 8 / SAG)))
    places = complex(*start[:2]) + to_centre + first * np.exp(shares * (np.log(abs(last / first)) + 1j * angle))
    rows = np.add(start, np.outer(shares, np.subtract(end, start)))
    rows[:, 0], rows[:, 1] = places.real, places.imag
    return list(np.stack([rows[:-1], rows[1:]], axis=1))


def table_moves(texts: list[str]) -> Moves:
    """The passes of a swing-arm machine, whose tool keeps to the arm's arc between rows."""
    moves = defaultdict(list)
    for text in texts:
        header = {key: float(value) for key, value in re.findall(r"^; (\w+) = (\S+)$", text, re.MULTILINE)}
        table = np.array([line.split() for line in text.splitlines() if not line.startswith(";")], dtype=float)
        counts = np.append(0, np.cumsum(1 + np.abs(np.diff(table[:, 1])) // np.sqrt(4 * SAG * header["R"])))
        alfa, x = (np.interp(np.arange(counts[-1] + 1), counts, column) for column in table.T)
        y = header["R"] - np.sqrt(header["R"] ** 2 - x**2)
        rows = np.column_stack([x, y, np.full_like(x, header["r"]), alfa + header["zero"], 0 * x])
        moves[0, header["d"]].append(np.stack([rows[:-1], rows[1:]], axis=1))
    return {key: np.concatenate(passes) for key, passes in moves.items()}
