"""The solids against rollers that are placed from the kinematics alone, with OpenCascade as the judge."""

import cadquery as cq
import numpy as np
import pytest
from cam_support import CAMS, cam, roller_axes
from solid_support import placed

from flankwright.core import RefusedError
from flankwright.geometry.bodies import proven_solid

# Cam angles over a full pass. The first roller is at its flank over the first range, and the last over the second.
PASSES = {
    "axial": ((-355, 470), (-288, 530)),
    "axial-law-left": ((-140, 190), (-190, 140)),
    "groove-open": ((10, 885), (10, 885)),
    "groove-closed": ((0, 345), (0, 345)),
    "globoidal": ((-200, 400), (-200, 400)),
}


def roller(axis, radius):
    start, end = axis
    return cq.Solid.makeCylinder(radius, float(np.linalg.norm(end - start)), tuple(start), tuple(end - start))


@pytest.mark.parametrize("name", CAMS)
def test_rollers_touch_and_do_not_cut_until_nudged(name):
    part = cam(name)
    solid, radius = part.solids()[0].solid, part.shape.roller_radius
    assert solid.isValid()
    flanks = cq.Compound.makeCompound([face for face in solid.Faces() if face.geomType() == "BSPLINE"])
    for which, (first, last) in zip((0, -1), PASSES[name], strict=True):
        for angle in np.linspace(first, last, 9)[:: 1 if name.startswith("axial") else 2] + 3.0 * which:
            axis = roller_axes(name, angle)[which]
            line = cq.Edge.makeLine(tuple(axis[0]), tuple(axis[1]))
            assert line.distance(flanks) == pytest.approx(radius, abs=1e-4), angle

    axis = roller_axes(name, 135.0)[0]
    assert not solid.intersect(roller(axis, radius - 0.002)).Solids()
    assert solid.intersect(roller(axis - [0, 0, 0.05], radius)).Volume() > 0.01

    # The product's own assembly has a roller in that very place.
    middles = [placed(i.body.solid, i.pose).Center().toTuple() for i in part.assemblies(135.0)[0].instances[1:]]
    along = (axis[1] - axis[0]) / np.linalg.norm(axis[1] - axis[0])
    assert np.linalg.norm(np.cross(np.array(middles) - axis[0], along), axis=1).min() < 1e-9

    # In the animation the cam turns and the rollers stay on their axes relative to it.
    animation = part.animation()
    frame = 100
    into_part = np.linalg.inv(animation.tracks[0][1][frame])
    tips = [(into_part @ poses[frame] @ [0, part.shape.flanks[0].tip, 0, 1])[:3] for _, poses in animation.tracks[2:]]
    assert np.linalg.norm(tips - roller_axes(name, animation.values[frame])[0][0], axis=1).min() < 1e-9

    if name == "axial":
        has_every_feature(solid)


def has_every_feature(solid):
    box = solid.BoundingBox()
    assert box.zlen == pytest.approx(326, abs=1e-3)
    material = {(0, 0, 0): False, (0, 20, 160): True, (0, 24, 160): False, (0, 28.75, 99): False, (0, 28.75, 98): True}
    assert {point: solid.isInside(point) for point in material} == material
    lower = cam("axial").shape.flanks[1]
    for thickness, is_there in ((2.2, True), (1.8, False)):
        x, y, _ = lower.at_level(lower.crossing(60.0, 113.5 - thickness), 60.0).points
        assert solid.isInside((x, y, 113.0)) == is_there


def test_a_wrong_solid_is_refused():
    box = cq.Solid.makeBox(10, 10, 10)
    assert proven_solid(box, "box", 1000).isSame(box)
    with pytest.raises(RefusedError, match="volume"):
        proven_solid(box, "box", 1000.1)
    with pytest.raises(RefusedError, match="2 solids"):
        proven_solid(cq.Compound.makeCompound([box, box.translate((20, 0, 0))]), "box", 2000)
