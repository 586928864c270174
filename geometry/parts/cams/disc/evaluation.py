"""What a disc cam's measured deviations mean for its follower: the error of lift, and any play."""

from collections.abc import Iterator, Sequence

import numpy as np

from .....core.report import Plot, Section, Series, Value
from ....part import Measured
from ....surface import Surface
from ..evaluation import MeanDeviation
from ..means import MAX_DRAWN, MICRONS, binned_means
from .shape import DiscShape

BIN = 2.0
"""Deviations are averaged over this many degrees of cam angle, and across the flank."""
_ANGLE = "cam angle, °"


def analyse_disc(shape: DiscShape, surfaces: Sequence[Surface], measured: Measured) -> Iterator[Section]:
    """The flanks are the first of the `surfaces`."""
    angle, plots, stops = np.arange(0.0, 360.0, BIN / 2), [], []
    for index, flank in enumerate(shape.flanks):
        rows = np.flatnonzero(measured.surface == index)
        places, deviation = measured.uv[rows, 0], measured.deviation[rows]
        at, means = binned_means(places, deviation, BIN)
        extra = MeanDeviation(np.r_[at - 360, at, at + 360], np.tile(means, 3))(angle)
        stops.append((extra - shape.geometry.clearance / 2) / (flank.side * flank.outline(np.radians(angle)).lever))
        if len(rows):
            is_dense, limits = len(rows) > 2 * MAX_DRAWN, surfaces[index].limits or ()
            x, y = binned_means(places, deviation, 360 / MAX_DRAWN) if is_dense else (places, deviation)
            series = Series("means" if is_dense else "points", x, MICRONS * y, "points")
            plots.append(
                Plot(flank.name.capitalize(), _ANGLE, "deviation, µm", (series,), tuple(MICRONS * np.array(limits)))
            )
    yield Section("curves", "Deviation against cam angle", plots=tuple(plots))

    unit, scale = ("µm", MICRONS) if shape.track.follower.slides else ("arcsec", 3600 * np.degrees(1))
    error, backlash = scale * (stops[0] + stops[-1]) / 2, scale * (stops[-1] - stops[0])
    title = "Position error" + " and backlash" * (len(stops) > 1) + " of the follower"
    if np.isnan(error).all():
        yield Section("output", title, notes=("This needs points on every flank at the same cam angles.",))
        return
    values = [
        Value("position_error", "Position error, greatest", float(error[np.nanargmax(np.abs(error))]), unit, 2),
        Value("position_error_range", "Position error, range", float(np.nanmax(error) - np.nanmin(error)), unit, 2),
        Value("backlash_greatest", "Backlash, greatest", float(np.nanmax(backlash)), unit, 2),
        Value("backlash_least", "Backlash, least", float(np.nanmin(backlash)), unit, 2),
    ][: 2 * len(stops)]
    curves = (("position error", error), ("backlash", backlash))[: len(stops)]
    play = " With two flanks the position is the middle of the play, and a negative backlash is a preload."
    yield Section(
        "output",
        title,
        values=(
            *values,
            Value("cycle_covered", "Share of the cycle measured", 100 * float(np.isfinite(error).mean()), "%", 0),
        ),
        notes=(
            f"For a rigid follower as designed, from means over {BIN:g}°; positive is more lift. A best-fit alignment "
            f"absorbs eccentricity and timing.{play * (len(stops) > 1)}",
        ),
        plots=tuple(
            Plot(name.capitalize(), _ANGLE, f"{name}, {unit}", (Series(name, angle, y),)) for name, y in curves
        ),
    )
