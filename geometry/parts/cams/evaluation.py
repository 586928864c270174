"""What a cam's measured deviations mean: width, the roller that fits, and the error and play of the output."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from ....core.report import Plot, Section, Series, Value
from ...part import Measured
from ...surface import Surface
from .envelope.flank import Flank
from .means import MICRONS, flank_means
from .shape import CamShape, FlankPair, of_drive

BIN = 10.0
"""Deviations are averaged over this many degrees of cam angle, across the band, before flanks are compared."""
GAP = 45.0
"""No value is made up over a stretch without points that is longer than this, in degrees."""

_ANGLE = "cam angle, °"


@dataclass(frozen=True)
class MeanDeviation:
    """A flank's mean deviation against cam angle in degrees."""

    angle: Floats
    deviation: Floats

    def __call__(self, angle: Floats) -> Floats:
        if not len(self.angle):
            return np.full(len(angle), np.nan)
        edges = np.concatenate([[-np.inf], self.angle, [np.inf]])
        after = np.searchsorted(edges, angle)
        since, until = angle - edges[after - 1], edges[after] - angle
        known = (since + until <= GAP) | (np.minimum(since, until) <= BIN / 2)
        return np.where(known, np.interp(angle, self.angle, self.deviation), np.nan)


def analyse_cam(shape: CamShape, surfaces: Sequence[Surface], measured: Measured) -> tuple[Section, ...]:
    """From the points of the finished flanks."""
    index = {surface.name: number for number, surface in enumerate(surfaces)}
    bands = {flank: surfaces[index[flank.name]].limits if flank.name in index else None for flank in shape.flanks}
    flanks = {index[flank.name]: flank for flank in shape.flanks if flank.name in index}
    profiles, plots = dict.fromkeys(shape.flanks, MeanDeviation(np.empty(0), np.empty(0))), []
    for flank, (angle, deviation), series in flank_means(measured, flanks, len(surfaces), BIN):
        if flank.closed:
            angle, deviation = np.concatenate([angle - 360, angle, angle + 360]), np.tile(deviation, 3)
        profiles[flank] = MeanDeviation(angle, deviation)
        lines = tuple(MICRONS * limit for limit in bands[flank] or ())
        plots += [Plot(flank.name.capitalize(), _ANGLE, "deviation, µm", series, lines)] if series else []
    sections = [Section("curves", "Deviation against cam angle", plots=tuple(plots))]
    for which, drive in shape.drives.items():
        widths = [_width_section(drive, profiles, bands)] if len(drive.flanks) > 1 else []
        sections += [of_drive(section, which) for section in (*widths, _output_section(drive, profiles))]
    return tuple(sections)


def _both(pair: FlankPair, profiles: dict[Flank, MeanDeviation]) -> tuple[Floats, Floats]:
    """The extra material on two facing flanks together, against cam angle."""
    first, last = np.degrees(pair.below.span)
    angle = np.arange(first, last, BIN / 2)
    return angle, profiles[pair.below](angle) + profiles[pair.above](angle + 360 * pair.turns)


def _width_section(
    shape: CamShape, profiles: dict[Flank, MeanDeviation], bands: dict[Flank, tuple[float, float] | None]
) -> Section:
    # A pair of rollers grips a rib wherever the cam indexes; a lone roller runs in a groove.
    grips = shape.repeats and bool(shape.ribs)
    grooves = [pair for pair in shape.channels if pair.below in profiles and pair.above in profiles]
    name, pairs, sign = ("rib", list(shape.ribs), 1.0) if grips else ("groove", grooves, -1.0)
    title = f"{name.capitalize()} width and roller size"
    curves = [_both(pair, profiles) for pair in pairs]
    extra = np.concatenate([[], *(values for _, values in curves)])
    extra = extra[~np.isnan(extra)]
    if not len(extra):
        note = f"The width needs points on both sides of the {name} at the same cam angles, where the rollers run."
        return Section("width", title, notes=(note,))
    width, nominal = MICRONS * sign * extra, 2 * shape.flanks[0].radius / shape.roller.cosine
    extra = extra / shape.roller.cosine
    grow = "Both rollers of a pair grow" if grips else "The roller grows"
    below, above = bands[pairs[0].below], bands[pairs[0].above]
    limits = tuple(MICRONS * sign * (a + b) for a, b in zip(below, above, strict=True)) if below and above else ()
    return Section(
        "width",
        title,
        values=(
            Value("roller_diameter", "Roller diameter that takes up the play", nominal - float(extra.mean()), "mm"),
            Value("roller_diameter_free", "Largest roller that is nowhere tight", nominal - float(extra.max()), "mm"),
            Value("width_error_mean", f"{name.capitalize()} width error, mean", float(width.mean()), "µm", 1),
            Value("width_error_least", "Narrowest", float(width.min()), "µm", 1),
            Value("width_error_greatest", "Widest", float(width.max()), "µm", 1),
        ),
        notes=(
            f"Recommended roller: Ø{nominal - extra.mean():.3f}. {grow} in diameter by what the two flanks lack "
            f"together. Widths are square to the flanks, from means over {BIN:g}° of cam angle.",
        ),
        plots=(
            Plot(
                f"{name.capitalize()} width along the cam",
                _ANGLE,
                "width error, µm",
                tuple(
                    Series(f"{pair.below.name} to {pair.above.name}", angle, MICRONS * sign * values)
                    for pair, (angle, values) in zip(pairs, curves, strict=True)
                ),
                limits,
            ),
        ),
    )


def _output_section(shape: CamShape, profiles: dict[Flank, MeanDeviation]) -> Section:
    """Each engaged flank stops the follower on one side; the nearest stop on each side bounds its play."""
    title = "Position error and backlash of the output"
    stops = {side: np.full(len(shape.angles), np.nan) for side in (-1, 1)}
    for engaged in shape.engagements:
        flank = engaged.flank
        gap = shape.play - profiles[flank](np.degrees(engaged.psi))
        lever = flank.contact(engaged.psi, engaged.heights.mean(axis=1)).lever
        stops[flank.side] = np.fmin(stops[flank.side], np.where(engaged.length > 0, gap / lever, np.nan))
    if len(shape.flanks) == 1:  # A spring holds the roller on its one flank, so there is no play.
        stops[1] = -stops[-1]
    unit, scale = ("µm", MICRONS) if shape.follower.slides else ("arcsec", 3600 * np.degrees(1))
    error, backlash = scale * (stops[1] - stops[-1]) / 2, scale * (stops[1] + stops[-1])
    if np.isnan(error).all():
        return Section("output", title, notes=("This needs points on both flanks at the same cam angles.",))
    angle = np.degrees(shape.angles)
    covered = float(np.trapezoid(~np.isnan(error) * 1.0, angle) / np.ptp(angle))
    return Section(
        "output",
        title,
        values=(
            Value("position_error", "Position error, greatest", float(error[np.nanargmax(np.abs(error))]), unit, 2),
            Value("position_error_range", "Position error, range", float(np.nanmax(error) - np.nanmin(error)), unit, 2),
            Value("backlash_greatest", "Backlash, greatest", float(np.nanmax(backlash)), unit, 2),
            Value("backlash_least", "Backlash, least", float(np.nanmin(backlash)), unit, 2),
            Value("cycle_covered", "Share of the cycle measured", 100 * covered, "%", 0),
        ),
        notes=(
            "With rigid rollers of the design's diameter, exactly placed. The position is the middle of the play, "
            "positive towards +z; a negative backlash is a preload. A best-fit alignment absorbs any constant error.",
        ),
        plots=(
            Plot("Position error", _ANGLE, f"position error, {unit}", (Series("position error", angle, error),)),
            Plot("Backlash", _ANGLE, f"backlash, {unit}", (Series("backlash", angle, backlash),)),
        ),
    )
