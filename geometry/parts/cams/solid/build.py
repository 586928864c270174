"""A cam's solid: bars of flank faces, joined to or cut from turned bodies."""

from contextlib import suppress
from functools import partial

import cadquery as cq
import numpy as np
from OCP.Standard import Standard_Failure

from .....core.errors import RefusedError
from ....bodies import proven_solid
from ..blank import Blank
from ..channels import Channels
from ..checks import run_outs
from ..design import Hub
from ..envelope.cut_back import CutBack
from ..shape import CamShape
from .bar import bar_solid
from .hub import hub_body, turned
from .volume import cam_volume

ATTEMPTS = ((90.0, 37.0), (67.0, 151.0), (45.0, 263.0), (31.0, 109.0))
"""The widest flank face, and where the turned faces have their seam, in degrees.

The kernel's booleans fail now and then where edges nearly coincide, and succeed once these are moved.
"""


def cam_solid(shape: CamShape, hub: Hub, name: str) -> cq.Solid:
    """The one valid solid, with the volume that the exact flanks enclose."""
    if check := next(run_outs(shape), None):
        raise RefusedError(f"{name} has no sound solid: {check}")
    volume = cam_volume(shape, hub)
    fault = RefusedError(f"{name}: the CAD kernel could not trim the flanks")
    for widest, seam in ATTEMPTS:
        bars = [bar_solid(pair, np.radians(widest)) for pair in (shape.channels if shape.grooved else shape.ribs)]
        with suppress(ValueError, Standard_Failure):
            try:
                return proven_solid(_combined(shape, hub, bars, seam), name, volume)
            except RefusedError as error:
                fault = error
    raise RefusedError(f"{fault}. A flank may graze an end face: change length a little")


def _combined(shape: CamShape, hub: Hub, bars: list[cq.Solid], seam: float) -> cq.Shape:
    blank = shape.blank
    body, core = hub_body(hub, partial(_outside, blank), seam), _core(blank).rotate((0, 0, 0), (0, 0, 1), seam)
    cutters = [_cutter(face) for face in Channels(shape).cut_backs]
    if shape.grooved:
        if cutters:
            return body.cut(bars[0].fuse(*bars[1:], *cutters).cut(core))
        return body.cut(*(bar if blank.through else bar.cut(core) for bar in bars))
    rib = bars[0].cut(*cutters) if cutters else bars[0]
    through = cq.Solid.makeCylinder(blank.floor, 2 * hub.overall_length, cq.Vector(0, 0, -hub.overall_length))
    return rib.fuse(through.rotate((0, 0, 0), (0, 0, 1), seam)).intersect(body)


def _level(outline: cq.Workplane, blank: Blank, level: float, end: float) -> cq.Workplane:
    """Continue an outline along a level from z = −end to end."""
    radius = float(blank.radius(level, end))
    outline = outline.lineTo(radius, -end)
    return outline.threePointArc((level, 0), (radius, end)) if blank.throat else outline.lineTo(radius, end)


def _outside(blank: Blank, outline: cq.Workplane) -> cq.Workplane:
    end, hollow = blank.length / 2, float(blank.reach(blank.top))
    if hollow < end:
        return _level(outline.lineTo(blank.rim, -end), blank, blank.top, hollow).lineTo(blank.rim, end)
    return _level(outline, blank, blank.top, end)


def _core(blank: Blank) -> cq.Solid:
    """What lies under the floor, somewhat longer than the blank."""
    end = blank.length / 2 + 3 * blank.margin
    if blank.throat:
        end = min(end, (blank.length / 2 + blank.throat - blank.floor) / 2)
    return turned(_level(cq.Workplane("XZ").moveTo(0, -end), blank, blank.floor, end).lineTo(0, end))


def _cutter(face: CutBack) -> cq.Solid:
    """A prism along z that takes the knife edge off."""
    radii, (inner, end) = np.linspace(*face.radii, 41), face.z_range
    near, middle, far = ([cq.Vector(*at) for at in face.at(radii, inner, share)] for share in (0, 0.5, 1))
    sides = [cq.Edge.makeSpline(near), cq.Edge.makeSpline(far)]
    sides += [cq.Edge.makeThreePointArc(near[row], middle[row], far[row]) for row in (0, -1)]
    outline = cq.Face.makeFromWires(cq.Wire.assembleEdges(sides))
    return cq.Solid.extrudeLinear(outline, cq.Vector(0, 0, end - inner + np.sign(end) * face.flank.blank.margin))
