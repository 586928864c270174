"""Measured rollers, matched into the pairs that straddle a cam's rib."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.report import Table
from ...core.tables.cells import split_heading
from ..element import In
from ..measured import TableElement, in_si, read_rows
from ..worksheet import Worksheet

_MOST_ROLLERS = 2000
_HEADINGS = ("diameter", "durchmesser", "d")


def _is_header(cells: Sequence[str]) -> bool:
    """In a workbook with several sheets, this finds the rollers'."""
    return sum(map(bool, cells)) > 1 and any(split_heading(cell)[0] in _HEADINGS for cell in cells)


def best_pairs(excess: Floats, count: int) -> list[tuple[int, int]]:
    """`count` pairs of indices whose worst sum of `excess` lies as near to zero as any choice allows."""
    order = np.argsort(excess, kind="stable").tolist()

    def within(bound: float) -> list[tuple[int, int]]:
        # The smallest roller suits the largest, or else one of the two suits nobody.
        pairs, low, high = [], 0, len(order) - 1
        while low < high:
            total = excess[order[low]] + excess[order[high]]
            if abs(total) <= bound:
                pairs.append((order[low], order[high]))
            low, high = low + int(total <= bound), high - int(total >= -bound)
        return pairs

    bounds = np.unique(np.abs(np.add.outer(excess, excess)))
    low, high = 0, len(bounds) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if len(within(bounds[middle])) >= count else (middle + 1, high)
    return within(bounds[low])[-count:]  # Of more than enough, those whose two rollers differ least.


class RollerPairs(TableElement):
    """Pairs whose mean diameter fills the space beside the rib."""

    title = "Roller pairs"

    pairs: Annotated[int, In("", "", "Pairs needed", most=_MOST_ROLLERS / 2)]
    diameter: Annotated[float, In("d", "mm", "Nominal diameter")]
    rib_error: Annotated[float, In("Δb", "mm", "Measured error of the rib's width; negative if thin", "any")] = 0
    allowed_play: Annotated[float | None, In("", "mm", "Allowed play of a pair", "not negative")] = None
    allowed_preload: Annotated[float | None, In("", "mm", "Allowed interference of a pair", "not negative")] = None

    def work(self, sheet: Worksheet) -> None:
        wanted = sheet.add(
            "wanted_diameter", "Mean diameter without play", "d − Δb", self.diameter - self.rib_error, "mm"
        )
        with self.opened(sheet, _is_header) as table:
            numeric = [column for column in table.columns if column.numeric]
            size = numeric[0] if len(numeric) == 1 else table.column(*_HEADINGS)
            labels = [column for column in table.columns if column != size][:1]
            rows = read_rows(table, sheet, [size], labels, [])
            sizes = in_si(rows.numbers[:, 0], table, size, "mm")
        if not 2 * self.pairs <= len(sizes) <= _MOST_ROLLERS:
            raise InputError(f"{table.path} has {len(sizes)} rollers; give from {2 * self.pairs} to {_MOST_ROLLERS}")
        names = list(rows.texts[0]) if labels else [f"line {line}" for line in rows.lines]
        pairs = np.array(best_pairs(sizes - wanted, self.pairs))
        plays = sheet.add(
            "plays", "Play of each pair", "d − Δb − (d_1 + d_2)/2", wanted - sizes[pairs].mean(axis=1), "µm"
        )
        sheet.add("play", "Greatest play", "max", max(float(plays.max()), 0.0), "µm")
        sheet.at_most("play", self.allowed_play, "Measure more rollers, or grind larger ones")
        sheet.add("preload", "Greatest interference", "−min", max(-float(plays.min()), 0.0), "µm")
        sheet.at_most("preload", self.allowed_preload, "Measure more rollers, or grind smaller ones")
        shift = float(np.ptp(sizes[pairs], axis=1).max() / 4)
        sheet.add("shift", "Greatest shift of a station by unequal rollers", "|d_1 − d_2|/4", shift, "µm")
        listed = tuple(
            (number, str(names[a]), 1e3 * float(sizes[a]), str(names[b]), 1e3 * float(sizes[b]), 1e6 * float(play))
            for number, ((a, b), play) in enumerate(zip(pairs, plays, strict=True), 1)
        )
        columns = ("Pair", "Smaller", "Diameter (mm)", "Larger", "Diameter (mm)", "Play (µm)")
        sheet.tables.append(Table("Pairs", columns, listed, (0, 0, 4, 0, 4, 2)))
