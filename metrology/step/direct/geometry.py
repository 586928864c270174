"""Points, frames, curves and surfaces from their entities."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ....geometry.primitives import unit
from ..brep import FREE_FORM
from ..entities import Entities
from ..shapes import Knots, Shapes, conics, extruded, lines, splines, turned
from ..tables import starts
from .columns import Lists, columns, expect

_SPLINES = {
    1: (
        "B_SPLINE_CURVE_WITH_KNOTS(~,%,[#],@,@,@,[%],[%],@)",
        "(BOUNDED_CURVE()B_SPLINE_CURVE(%,[#],@,@,@)B_SPLINE_CURVE_WITH_KNOTS([%],[%],@)CURVE()"
        "GEOMETRIC_REPRESENTATION_ITEM()RATIONAL_B_SPLINE_CURVE([%])REPRESENTATION_ITEM(~))",
    ),
    2: (
        "B_SPLINE_SURFACE_WITH_KNOTS(~,%,%,[#],@,@,@,@,[%],[%],[%],[%],@)",
        "(BOUNDED_SURFACE()B_SPLINE_SURFACE(%,%,[#],@,@,@,@)B_SPLINE_SURFACE_WITH_KNOTS([%],[%],[%],[%],@)"
        "GEOMETRIC_REPRESENTATION_ITEM()RATIONAL_B_SPLINE_SURFACE([%])REPRESENTATION_ITEM(~)SURFACE())",
    ),
}
"""By the number of parameters, the polynomial and the rational form."""
_TURNED = {
    "CYLINDRICAL_SURFACE": ("cylinder", "%"),
    "CONICAL_SURFACE": ("cone", "%,%"),
    "TOROIDAL_SURFACE": ("torus", "%,%"),
}
_HIGHEST_DEGREE = 25
_ENDLESS, _TURN = (-np.inf, np.inf, 0.0), (-np.inf, np.inf, 2 * np.pi)


class Sort(NamedTuple):
    """The `rows` of some labels that are `shapes` of one `kind`.

    `limits` (n, parameter, 3) are the least and the greatest value, and the step that leads to the same point again if
    the shape is closed. Lines, circles and elementary surfaces have `frames` (n, vector, axes), origin first.
    """

    rows: Ints
    kind: str
    shapes: Shapes
    limits: Floats
    frames: Any = None


def vectors(entities: Entities, labels: Ints, kind: str = "CARTESIAN_POINT", axes: int = 3) -> Floats:
    """Points or directions (n, axes)."""
    return np.column_stack(columns(entities, labels, f"{kind}(~,({','.join('%' * axes)}))"))


def frames_of(entities: Entities, labels: Ints) -> Floats:
    """The origins and the three axes (n, 4, 3) of placements."""
    origins, *directions = columns(entities, labels, "AXIS2_PLACEMENT_3D(~,#,#,#)")
    z, x = np.split(unit(vectors(entities, np.concatenate(directions), "DIRECTION")), 2)
    y = unit(np.cross(z, x))
    return np.stack([vectors(entities, origins), np.cross(y, z), y, z], axis=1)


def curves_of(entities: Entities, labels: Ints, axes: int) -> Iterator[Sort]:
    """Curves in space, or in a face's parameters."""
    for kind, rows in entities.by_kind(labels).items():
        if kind == "LINE":
            points, rates = columns(entities, labels[rows], "LINE(~,#,#)")
            frames = np.stack([vectors(entities, points, axes=axes), _rates(entities, rates, axes)], axis=1)
            yield Sort(rows, "line", lines(*frames.swapaxes(0, 1)), _limits(rows, _ENDLESS), frames)
        elif kind == "CIRCLE" and axes == 3:
            placements, radii = columns(entities, labels[rows], "CIRCLE(~,#,%)")
            expect(radii > 0)
            frames = frames_of(entities, placements)[:, :3]
            frames[:, 1:] *= radii[:, None, None]
            yield Sort(rows, "circle", conics(*frames.swapaxes(0, 1)), _limits(rows, _TURN), frames)
        else:
            yield from _splines(entities, labels, rows, _SPLINES[1][not kind], axes)


def surfaces_of(entities: Entities, labels: Ints) -> Iterator[Sort]:
    """A cylinder's frame has its radius as the length of the first axis."""
    for kind, rows in entities.by_kind(labels).items():
        if kind == "PLANE":
            frames = frames_of(entities, *columns(entities, labels[rows], "PLANE(~,#)"))
            shapes = extruded(lines(frames[:, 0], frames[:, 1]), frames[:, 2])
            yield Sort(rows, "plane", shapes, _limits(rows, _ENDLESS, _ENDLESS), frames)
        elif kind in _TURNED:
            name, fields = _TURNED[kind]
            placements, radii, *more = columns(entities, labels[rows], f"{kind}(~,#,{fields})")
            frames, profiles = frames_of(entities, placements), np.zeros((len(rows), 4))
            expect(np.min([radii, *more]) > 0)
            profiles[:, 0], profiles[:, 2] = radii, name != "torus"
            if name == "cone":
                profiles[:, 1] = np.tan(more[0])
            elif name == "torus":
                profiles[:, 3] = more[0]
            sized = frames.copy()
            sized[:, 1] *= radii[:, None]
            limits = _limits(rows, _TURN, _TURN if name == "torus" else _ENDLESS)
            yield Sort(rows, name, turned(frames, profiles), limits, sized)
        elif kind == "SURFACE_OF_LINEAR_EXTRUSION":
            curves, rates = columns(entities, labels[rows], f"{kind}(~,#,#)")
            for each in curves_of(entities, curves, 3):
                limits = np.concatenate([each.limits, _limits(each.rows, _ENDLESS)], axis=1)
                yield Sort(
                    rows[each.rows], FREE_FORM, extruded(each.shapes, _rates(entities, rates[each.rows], 3)), limits
                )
        else:
            yield from _splines(entities, labels, rows, _SPLINES[2][not kind], 3)


def _limits(rows: Ints, *limits: tuple[float, float, float]) -> Floats:
    return np.tile(limits, (len(rows), 1, 1))


def _rates(entities: Entities, labels: Ints, axes: int) -> Floats:
    directions, lengths = columns(entities, labels, "VECTOR(~,#,%)")
    return unit(vectors(entities, directions, "DIRECTION", axes)) * lengths[:, None]


def _splines(entities: Entities, labels: Ints, rows: Ints, form: str, axes: int) -> Iterator[Sort]:
    found = columns(entities, labels[rows], form)
    count = 2 if "SURFACE" in form else 1
    degrees, poles, lists = np.column_stack(found[:count]), found[count], found[count + 1 :]
    expect((degrees >= 1) & (degrees <= _HIGHEST_DEGREE))
    points = Lists(vectors(entities, poles.items, axes=axes), poles.counts)
    for degree in sorted(set(map(tuple, degrees.tolist()))):
        which = np.flatnonzero((degrees == degree).all(axis=1))
        own = [each.picked(which) for each in lists]
        knots = tuple(_knots(int(degree[k]), own[k], own[count + k]) for k in range(count))
        expect(np.prod([each.pole_counts for each in knots], axis=0) == poles.counts[which])
        weights = None
        if len(own) > 2 * count:
            weights = own[-1].items
            expect([(own[-1].counts == poles.counts[which]).all(), weights.min() > 0])
        limits = np.stack([np.column_stack([each.domains, np.diff(each.domains)]) for each in knots], axis=1)
        yield Sort(rows[which], FREE_FORM, splines(knots, points.picked(which).items, weights), limits)


def _knots(degree: int, repeats: Lists, values: Lists) -> Knots:
    """A knot within the spline that is repeated more often than the degree would let it break."""
    expect(repeats.counts == values.counts)
    first, times = starts(values.counts), repeats.items.astype(np.int64)
    is_end = np.zeros(len(times), dtype=bool)
    is_end[first[:-1]] = is_end[first[1:] - 1] = True
    is_rising = np.diff(values.items, prepend=0) > 0
    is_rising[first[:-1]] = True
    expect(is_rising & (times >= 1) & (times <= degree + is_end))
    counts = np.add.reduceat(times, first[:-1])
    expect(counts >= 2 * degree + 2)
    return Knots(degree, np.repeat(values.items, times), counts)
