"""What a cam's measured deviations mean: width, the roller that fits, and the error and play of the output."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.arrays import Floats
from ....core.report import Plot, Section, Series, Value
from ....core.threads import in_order
from ...part import Measured
from ...surface import Surface
from .envelope.flank import Flank
from .shape import CamShape, FlankPair, of_drive

MICRONS = 1000.0
BIN = 10.0
"""Deviations are averaged over this many degrees of cam angle, across the band, before flanks are compared."""
GAP = 45.0
"""No value is made up over a stretch without points that is longer than this, in degrees."""
MAX_CURVES = 8
MAX_DRAWN = 720

_CHUNK = 1 << 17
"""Points at a time, so that a scan of millions needs no working arrays of its own size."""

_ANGLE = "cam angle, °"


@dataclass(frozen=True)
class _Readings:
    """The points of one flank: cam angle in degrees, level and deviation."""

    angle: Floats
    level: Floats
    deviation: Floats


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
    profiles, plots = {}, []
    for flank in shape.flanks:  # One at a time: a scan's readings take much memory.
        found = _read(measured, index.get(flank.name))
        profiles[flank] = _profile(flank, found)
        plots += [_curves_plot(flank, found, bands[flank])] if len(found.angle) else []
        del found
    sections = [Section("curves", "Deviation against cam angle", plots=tuple(plots))]
    for which, drive in shape.drives.items():
        widths = [_width_section(drive, profiles, bands)] if len(drive.flanks) > 1 else []
        sections += [of_drive(section, which) for section in (*widths, _output_section(drive, profiles))]
    return tuple(sections)


def _read(measured: Measured, index: int | None) -> _Readings:
    is_own = measured.surface == index
    starts = range(0, len(is_own), _CHUNK)
    ends = np.cumsum([0, *(np.count_nonzero(is_own[start : start + _CHUNK]) for start in starts)])
    uv, deviation = np.empty((2, ends[-1]), measured.uv.dtype), np.empty(ends[-1])

    def gather(start: int) -> None:
        rows, own = start + np.flatnonzero(is_own[start : start + _CHUNK]), slice(*ends[start // _CHUNK :][:2])
        uv[:, own], deviation[own] = measured.uv.take(rows, axis=0).T, measured.deviation.take(rows)

    list(in_order(gather, starts))
    return _Readings(uv[0], uv[1], deviation)


def binned_means(angle: Floats, values: Floats, width: float) -> tuple[Floats, Floats]:
    """The mean angle and value in each bin of that width that has points."""
    if not len(angle):
        return angle, values
    least = angle.min()
    sums = np.zeros((3, int((angle.max() - least) / width) + 1))
    for start in range(0, len(angle), _CHUNK):
        part = slice(start, start + _CHUNK)
        bins = ((angle[part] - least) / width).astype(np.intp)
        sums += [np.bincount(bins, weights, sums.shape[1]) for weights in (None, angle[part], values[part])]
    counts, angles, totals = sums[:, sums[0] > 0]
    return angles / counts, totals / counts


def _profile(flank: Flank, found: _Readings) -> MeanDeviation:
    runs = (
        flank.track.cam_angle(np.radians(found.angle)) == np.radians(found.angle) if flank.track.ends else slice(None)
    )
    angle, deviation = binned_means(found.angle[runs], found.deviation[runs], BIN)
    if flank.closed:
        return MeanDeviation(np.concatenate([angle - 360, angle, angle + 360]), np.tile(deviation, 3))
    return MeanDeviation(angle, deviation)


def _curve_edges(level: Floats) -> Floats:
    """Levels that part the points into the curves they were measured on, or else into five bands."""
    some = np.sort(level[:: max(1, len(level) // 20_000)])
    gaps = np.flatnonzero(np.diff(some) > 0.25)
    edges = (some[gaps] + some[gaps + 1]) / 2
    widest = max(np.ptp(group) for group in np.split(some, gaps + 1))
    return edges if len(edges) < MAX_CURVES and widest < 1.5 else np.linspace(some[0], some[-1], 6)[1:-1]


def _curves_plot(flank: Flank, found: _Readings, limits: tuple[float, float] | None) -> Plot:
    edges, curve, series = _curve_edges(found.level), np.zeros(len(found.level), np.int8), []
    for edge in edges:
        curve += found.level > edge
    for number in range(len(edges) + 1):
        if not len(rows := np.flatnonzero(curve == number)):
            continue
        angle, level, deviation = found.angle[rows], found.level[rows], found.deviation[rows]
        label = f"R{level.mean():.1f}" if np.ptp(level) < 1.5 else f"R{level.min():.1f} to {level.max():.1f}"
        if len(angle) > 2 * MAX_DRAWN:
            angle, deviation = binned_means(angle, deviation, np.ptp(angle) / MAX_DRAWN + 1e-9)
            label += ", means"
        series.append(Series(label, angle, MICRONS * deviation, "points"))
    lines = tuple(MICRONS * limit for limit in limits or ())
    return Plot(flank.name.capitalize(), _ANGLE, "deviation, µm", tuple(series), lines)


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
