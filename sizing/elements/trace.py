"""The frequency and the damping in a measured trace."""

import re
from typing import Annotated, Literal

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.report import Plot, Series
from ...core.tables.cells import unknown_unit
from ...core.tables.reader import DataTable
from ...core.tables.sniff import Column
from ..dynamics.one_mass import fit_ring_down
from ..element import In, Text
from ..measured import TableElement, read_rows
from ..worksheet import Worksheet

_SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6}
_LEAST_ROWS = 20
_MOST_ROWS = 20_000
"""Beyond this, neighbouring rows are averaged."""


class VibrationTrace(TableElement):
    """One damped sine on a slow drift, fitted to the ringing after a step."""

    title = "Measured vibration"

    time_column: Annotated[Text | None, In("", "", "Heading of the times")] = None
    value_column: Annotated[Text | None, In("", "", "Heading of the position, speed or acceleration")] = None
    time_unit: Annotated[Literal["s", "ms", "us"] | None, In("", "", "Unit of the times, if the heading has none")] = (
        None
    )
    start: Annotated[float | None, In("", "s", "When the command has come to rest", "any")] = None
    end: Annotated[float | None, In("", "s", "Where the fit ends, before the next step", "any")] = None
    allowed_misfit: Annotated[float, In("", "%", "Allowed share of the ringing that the fit leaves", most=100)] = 30

    def work(self, sheet: Worksheet) -> None:
        with self.opened(sheet) as table:
            clock, signal = self._columns(table)
            rows = read_rows(table, sheet, [clock, signal], [], [])
            times, values = rows.numbers[:, 0] * self._seconds(table, clock), rows.numbers[:, 1]
            if (back := np.flatnonzero(np.diff(times) <= 0)).size:
                raise InputError(f"{table.path}: line {rows.lines[back[0] + 1]}: the time does not increase")
        times, values = self._ringing(times, values)
        sheet.add("fitted_span", "Fitted from and to", "", times[[0, -1]], "s")
        fit = fit_ring_down(times, values)
        mass = fit.oscillator
        formula = "least squares of exp(−ζωt)·(a·cos ω_d·t + b·sin ω_d·t) + c + d·t"
        sheet.add("frequency", "Natural frequency", formula, mass.frequency, "Hz")
        sheet.add("damping", "Damping ratio", "the same fit", mass.damping)
        share = 2 * fit.frequency_error / mass.frequency
        sheet.add("frequency_uncertainty", "Uncertainty of the frequency", "two standard errors", share, "%")
        sheet.at_most("frequency_uncertainty", 0.05, "Measure a larger swing, or with a finer sensor")
        sheet.add("damping_uncertainty", "Uncertainty of the damping", "two standard errors", 2 * fit.damping_error)
        # Long after the ringing has died there is only noise, which says nothing of the model.
        rings = np.exp(mass.pole.real * (times - times[0])) > 0.1
        misfit = np.linalg.norm((values - fit.curve)[rings]) / max(float(np.linalg.norm(fit.swing[rings])), 1e-300)
        sheet.add(
            "misfit", "Misfit while it rings", "RMS of the residuals over that of the sine", min(float(misfit), 99), "%"
        )
        sheet.at_most("misfit", self.allowed_misfit, "Set start and end about one free decay; it may hold two modes")
        cycles = float(np.ptp(times[rings]) * mass.frequency)
        sheet.add("cycles", "Periods while it rings", "until a tenth of the first amplitude", cycles)
        sheet.at_least("cycles", 0.75, "The trace does not swing; check start and end")
        steps = 1 / (mass.frequency * float(np.median(np.diff(times))))
        sheet.add("rows_per_period", "Rows in one period", "", steps)
        sheet.at_least("rows_per_period", 4, "Sample faster: a higher frequency could look like this one")
        series = Series("measured", times, values, "points"), Series("fitted", times, fit.curve)
        sheet.plots.append(Plot("Ringing", "Time (s)", signal.heading or "Value", series))

    def _columns(self, table: DataTable) -> tuple[Column, Column]:
        numeric = [column for column in table.columns if column.numeric]
        # Cells such as "0.4 s" are taken where no others will do, so that reading them says what is wrong.
        units = {c: unit for c in table.columns if (unit := unknown_unit(table.layout.sample[-1][c.index]))}
        named = [c for c in numeric if re.match(r"(time|t|zeit|čas|cas)\b", c.name)]
        named = named or [c for c in units if units[c] in _SECONDS] or numeric[: len(numeric) == 2]
        clock = table.column(self.time_column) if self.time_column else next(iter(named), None)
        others = [table.column(self.value_column)] if self.value_column else [c for c in numeric if c != clock]
        others = others or [c for c in units if c != clock]
        if clock is None or len(others) != 1:
            raise InputError(
                f"{table.path}: it has {len(numeric)} columns of numbers; give time_column and value_column"
            )
        return clock, others[0]

    def _seconds(self, table: DataTable, clock: Column) -> float:
        stated = next((word for word in re.findall(r"[^\W_]+", clock.heading.lower()) if word in _SECONDS), None)
        units = {_SECONDS[unit] for unit in (stated, self.time_unit) if unit}
        if len(units) != 1:
            fault = f"is in {stated}, not in {self.time_unit}; correct" if units else "states no unit of time; give"
            raise InputError(f"{table.path}: column {clock} {fault} time_unit")
        return units.pop()

    def _ringing(self, times: Floats, values: Floats) -> tuple[Floats, Floats]:
        """From `start`, or else from where the trace first passes its final value."""
        keep = (times <= (np.inf if self.end is None else self.end)) & (self.start is None or times >= self.start)
        times, values = times[keep], values[keep]
        if self.start is None and len(times) >= _LEAST_ROWS:
            beyond = values - np.median(values[-len(values) // 4 :])
            furthest = int(np.abs(beyond).argmax())
            first = furthest + int((beyond[furthest:] * beyond[furthest] <= 0).argmax())
            times, values = times[first:], values[first:]
        if len(times) < _LEAST_ROWS or not np.ptp(values):
            raise InputError(f"{self.file}: fewer than {_LEAST_ROWS} rows of ringing lie between start and end")
        group = -(-len(times) // _MOST_ROWS)
        whole = len(times) // group * group
        return times[:whole].reshape(-1, group).mean(axis=1), values[:whole].reshape(-1, group).mean(axis=1)
