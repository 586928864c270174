"""Design checks of any cam, each with where it is worst."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from ....core.arrays import Floats
from ....core.checks import Check
from ....core.tolerances import ROUNDING
from ...motion.stroke import Stroke
from ...surface import Surface
from .channels import Channels
from .envelope.flank import Flank
from .envelope.track import Track
from .shape import CamShape, engage

LEVELS = 7
DIPS = 8
"""How many of the deepest dips on a grid are searched more closely."""
NICK = 1e-3
"""How far a cut-back may reach past the end of a channel, in mm."""
FLAT = 10_000.0
"""The radius, in mm, that is reported for a flank which is nowhere more convex than that."""

Measure: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]
"""For cam angles (n,): values (n, m), NaN off the real flank, and the points (n, m, 3) that they belong to."""


@dataclass(frozen=True)
class Worst:
    """The least value of something, and where it lies."""

    value: float
    where: str


def least(found: list[Worst]) -> Worst:
    """The least of several."""
    return min(found, key=lambda worst: worst.value, default=Worst(np.inf, ""))


def lowest(values: Floats, flank: Surface, psi: Floats, points: Floats) -> Worst:
    """The least of values (n, m), NaN aside, at cam angles (n,) and points (n, m, 3)."""
    if np.isnan(values).all():
        return Worst(np.inf, "")
    row, column = np.unravel_index(np.nanargmin(values), values.shape)
    radius = np.hypot(*points[row, column, :2])
    return Worst(
        float(values[row, column]), f"{flank.name}, cam angle {np.degrees(psi[row]):z.1f}°, radius {radius:.1f}"
    )


def search(flank: Surface, psi: Floats, measure: Measure) -> Worst:
    """The least that `measure` gives: at the cam angles `psi`, and then ever closer round its deepest dips."""
    values, points = measure(psi)
    worst, rows = lowest(values, flank, psi, points), _least_across(values)
    padded = np.pad(rows, 1, constant_values=np.inf)
    dips = np.flatnonzero((rows <= padded[:-2]) & (rows <= padded[2:]) & np.isfinite(rows))
    dips = dips[np.argsort(rows[dips], kind="stable")[:DIPS]]
    low, high = psi[np.maximum(dips - 2, 0)], psi[np.minimum(dips + 2, len(psi) - 1)]
    for _ in range(3 if len(dips) else 0):
        tried = np.linspace(low, high, 17, axis=1)
        values, points = measure(tried.ravel())
        closer = lowest(values, flank, tried.ravel(), points)
        worst = closer if closer.value < worst.value - ROUNDING else worst
        best = _least_across(values).reshape(tried.shape).argmin(axis=1)
        low, high = (tried[np.arange(len(tried)), np.clip(best + side, 0, 16)] for side in (-1, 1))
    return worst


def _least_across(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.inf, values).min(axis=1)


def grid(flank: Flank, step: float = 1.0) -> Floats:
    """Cam angles along a flank, `step` degrees apart, or in proportion farther on a very long one."""
    return flank.angles(step * max(1.0, float(np.degrees(flank.span[1] - flank.span[0])) / 3000))


def stroke(shape: CamShape, limit: float | None) -> Iterator[Check]:
    """Each follower's true motion against the one that was typed."""
    for which, drive in shape.drives.items():
        for check in Stroke(drive.typed).checks(limit) if drive.typed else ():
            yield replace(check, name=check.name + which)


def velocity_jumps(shape: CamShape, advice: str) -> Check:
    """Those of all the cam's followers."""
    return jumps_check({which: drive.tracks[0] for which, drive in shape.drives.items()}, advice)


def jumps_check(tracks: dict[str, Track], advice: str) -> Check:
    """A step in velocity puts a corner in a track, which no roller can follow. Each key ends the name of a place."""
    places = [
        f"{np.degrees(jump.at - track.lead):z.1f}°{which}"
        for which, track in tracks.items()
        for jump in track.motion.jumps()
        if jump.order == 1
    ]
    return Check(
        name="jumps in velocity",
        value=len(places),
        limit=0,
        where=f"cam angle {', '.join(places)}" if places else "",
        advice=f"A corner in the track undercuts the flank: {advice}",
        blocking=True,
    )


def reaches_floor(shape: CamShape, advice: str) -> Check:
    """Where the contact lies aside of the cam's axis, the envelope must still come down to the core."""

    def depth(flank: Flank, psi: Floats) -> tuple[Floats, Floats]:
        points = flank.contact(psi[:, None], np.linspace(0.25, 1.0, LEVELS) * flank.blank.floor).points
        return flank.blank.floor - flank.blank.level(points).min(axis=1, keepdims=True), points

    worst = least([search(wall, grid(wall), partial(depth, wall)) for wall in shape.walls])
    return Check(
        name="flank runs into the core",
        value=worst.value,
        unit="mm",
        limit=2 * shape.blank.margin,
        sense="min",
        where=worst.where.rpartition(",")[0],
        advice=f"The roller touches so far aside that its flank misses the core: {advice}",
        blocking=True,
    )


def undercut(shape: CamShape, advice: str) -> Check:
    """The sharpest convex radius of any flank, from floor to top. It passes through zero into undercut."""

    def convex_radius(flank: Flank, psi: Floats) -> tuple[Floats, Floats]:
        low, high = (flank.height(psi, level) for level in (flank.blank.floor, flank.blank.top))
        contact = flank.contact(psi[:, None], np.linspace(low, high, LEVELS, axis=1))
        roller = contact.roller_radius / flank.track.roller.cosine
        equivalent = np.minimum(contact.equivalent_radius, roller * FLAT / (FLAT + roller))
        radius = equivalent * roller / (roller - equivalent)
        return np.where(flank.within_ends(contact.points), radius, np.nan), contact.points

    step = 2 if shape.tracks[0].motion.is_uniform else 0.5
    worst = least([search(flank, grid(flank, step), partial(convex_radius, flank)) for flank in shape.flanks])
    return undercut_check(worst, shape.roller_radius, advice)


def undercut_check(worst: Worst, roller_radius: float, advice: str) -> Check:
    """The check of a flank's least convex radius."""
    is_flat = worst.value > FLAT - 1e-3
    return Check(
        name="undercut: least convex flank radius",
        value=FLAT if is_flat else worst.value,
        unit="mm",
        limit=roller_radius / 20,
        sense="min",
        where="no flank is convex" if is_flat else worst.where,
        advice=f"The roller would cut away its own flank: {advice}",
        blocking=True,
    )


def pressure_angle(shape: CamShape, limit: float, advice: str) -> Check:
    """The greatest angle between the contact force and the roller's direction of travel."""

    def steepness(flank: Flank, psi: Floats) -> tuple[Floats, Floats]:
        # The angle's tangent is monotonic along the roller, so it is greatest at an end of the line of contact.
        engaged = engage(flank, psi)
        contact = flank.contact(engaged.psi[:, None], engaged.heights[:, [0, -1]])
        return np.where(engaged.due[:, None], -np.degrees(contact.pressure), np.nan), contact.points

    found = [
        search(flank, grid(flank, 0.5) if drive.repeats else drive.angles, partial(steepness, flank))
        for drive in shape.drives.values()
        for flank in drive.flanks
    ]
    worst = least(found)
    value = -worst.value if np.isfinite(worst.value) else None
    return Check(name="pressure angle", value=value, unit="°", limit=limit, where=worst.where, advice=advice)


def floor_radius(shape: CamShape) -> Iterator[Check]:
    """The floor radius must end under the rollers."""

    def gap(flank: Flank, psi: Floats) -> tuple[Floats, Floats]:
        height = flank.ball_height(psi)[:, None]
        return flank.tip - height, flank.contact(psi[:, None], height).points

    if shape.blank.floor_radius:
        worst = least([search(wall, grid(wall), partial(gap, wall)) for wall in shape.walls])
        least_gap, advice = shape.roller_radius / 200, "Reduce floor_radius or core_diameter"
        yield clearance("roller clearance to the floor radius", worst, least_gap, advice, blocks_below=least_gap)


def run_outs(shape: CamShape) -> Iterator[Check]:
    """A knife edge can be cut back only where the flank runs out in one go, and the cut ends in the air.

    Nothing is said of one that can.
    """
    channels, far_ends = Channels(shape), [np.empty((0, 3))]
    for face in channels.cut_backs if shape.typed else ():
        if (miss := face.unevenness) > shape.roller_radius / 20:
            yield Check(
                name="cut-back: distance from a smooth face",
                value=miss,
                unit="mm",
                limit=shape.roller_radius / 20,
                where=face.flank.name,
                advice="The follower rests or backs up where the flank runs out: change length or cut_back",
                blocking=True,
            )
        else:
            far_ends.append(face.far_ends())
    if len(ends := np.concatenate(far_ends)):
        depths = np.minimum(-channels.between_flanks(ends), shape.blank.length)
        if depths.max() > NICK:
            yield Check(
                name="cut-back: reach into another rib",
                value=float(depths.max()),
                unit="mm",
                limit=NICK,
                where=f"z {ends[depths.argmax(), 2]:.1f}",
                advice="A knife edge runs beside another flank: change length, or reduce cut_back",
            )


def clearance(name: str, worst: Worst, limit: float, advice: str, blocks_below: float) -> Check:
    """The check of a least gap or wall."""
    return Check(
        name=name,
        value=worst.value,
        unit="mm",
        limit=max(limit, blocks_below),
        sense="min",
        where=worst.where,
        advice=advice,
        blocking=worst.value < blocks_below,
    )


def guidance(shape: CamShape, limit: float | None, advice: str) -> Check:
    """The shortest line of contact of a roller that stays in its groove. Running out at an end face does not count."""

    def length(flank: Flank, psi: Floats) -> tuple[Floats, Floats]:
        engaged = engage(replace(flank, z_range=(-np.inf, np.inf)), psi)
        points = flank.contact(engaged.psi, engaged.heights[:, -1]).points
        return np.where(engaged.due, engaged.length, np.nan)[:, None], points[:, None]

    drives = shape.drives.values()
    worst = least([search(flank, drive.angles, partial(length, flank)) for drive in drives for flank in drive.flanks])
    return clearance("least contact length", worst, limit or shape.roller_radius / 3, advice, blocks_below=-np.inf)


def engagement(shape: CamShape, limit: float | None, advice: str) -> tuple[Check, ...]:
    """For each direction of drive, the longest line of contact at the cam angle where that is shortest."""
    checks = []
    for side, name in ((-1, "upper"), (1, "lower")):
        engaged = [each.length for each in shape.engagements if each.flank.side == side]
        lengths = np.max([0 * shape.angles, *engaged], axis=0)
        row = int(np.argmin(lengths))
        checks.append(
            Check(
                name=f"{name} flank engaged: least contact length",
                value=float(lengths[row]),
                unit="mm",
                limit=limit or max((shape.blank.top - shape.flanks[0].tip) / 2, shape.roller_radius / 3),
                sense="min",
                where=f"cam angle {np.degrees(shape.angles[row]):z.1f}°",
                advice=advice,
            )
        )
    return tuple(checks)
