"""The invariants of a Hirth coupling, on the kernel's solids."""

import math
from functools import cache

import cadquery as cq
import numpy as np
import pytest
from hirth_support import SWEEP, ring
from OCP.BRep import BRep_Builder
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepBuilderAPI import BRepBuilderAPI_MakeSolid
from OCP.TopoDS import TopoDS_Shell
from solid_support import placed

from flankwright.core import RefusedError
from flankwright.geometry import make_part
from flankwright.geometry.bodies import proven_solid
from flankwright.geometry.transforms import moved, rotation, translation

RINGS = ["A", "C", *SWEEP]


def solid_of(part):
    return part.solids()[0].solid


def common_volume(part, pose):
    """Of a ring with many teeth, a few pitches stand for the rest, which repeat them: booleans are slow."""
    solid, teeth = solid_of(part), part.geometry.teeth
    share = max(share for share in range(1, teeth // 3 + 1) if teeth % share == 0) if teeth > 12 else 1
    piece = solid if share == 1 else sector(solid, part.geometry.outer_diameter, 360 / share)
    return share * sum(common.Volume() for common in piece.intersect(placed(solid, pose)).Solids())


@cache
def sector(solid, size, degrees):
    wedge = cq.Solid.makeCylinder(size, 4 * size, cq.Vector(0, 0, -2 * size), angleDegrees=degrees)
    return solid.intersect(wedge.rotate((0, 0, 0), (0, 0, 1), 0.7))


def flank_faces(solid):
    return [face for face in solid.Faces() if face.geomType() == "PLANE" and face.normalAt().z > 0]


def vertices(shape):
    return np.array([vertex.toTuple() for vertex in shape.Vertices()])


def same_points(first, second):
    return np.linalg.norm(first[:, None] - second, axis=2).min(axis=1).max() < 1e-9


def by_booleans(part):
    """The ring as a workshop makes it: a turned blank, less one straight V prism for each groove."""
    size = part.geometry
    half, radius = math.radians(size.profile_angle / 2), size.root_radius
    beta = math.asin(math.tan(math.pi / 2 / size.teeth) / math.tan(half))
    drop = radius * (1 / math.sin(half) - 1) / math.cos(beta) + size.crown_clearance
    inner, outer = size.inner_diameter / 2, size.outer_diameter / 2
    tips = [(r, r * math.tan(beta) - drop) for r in (outer, inner)]
    outline = [(inner, -size.base_height), (outer, -size.base_height), *tips]
    blank = cq.Workplane("XZ").polyline(outline).close().revolve(360, (0, 0), (0, 1)).val()
    top, foot = (
        2.1 * outer * math.sin(beta),
        (radius * math.cos(half), radius / math.sin(half) - radius * math.sin(half)),
    )
    plane = cq.Plane((0, 0, 0), (0, 1, 0), (math.cos(beta), 0, -math.sin(beta)))
    v = (
        cq.Workplane(plane)
        .moveTo(top * math.tan(half), top)
        .lineTo(-top * math.tan(half), top)
        .lineTo(-foot[0], foot[1])
    )
    if radius:
        v = v.threePointArc((0, radius / math.sin(half) - radius), foot)
    prism = v.close().extrude(1.1 * outer / math.cos(beta)).val()
    blank = blank.rotate((0, 0, 0), (0, 0, 1), 180 / size.teeth)
    for groove in range(size.teeth):
        blank = blank.cut(prism.rotate((0, 0, 0), (0, 0, 1), 360 * groove / size.teeth))
    return blank


@pytest.mark.parametrize("which", [*RINGS, "B"])
def test_one_valid_solid_with_plane_flanks_at_the_profile_angle(which):
    part = ring(which)
    solid, teeth = solid_of(part), part.serration
    assert solid.isValid()
    assert len(solid.Shells()) == 1
    assert solid.Volume() == pytest.approx(part.geometry.volume, rel=1e-7)
    faces = flank_faces(solid)
    assert len(faces) == 2 * teeth.teeth
    normals = np.array([face.normalAt().toTuple() for face in faces])
    for face, normal in zip(faces, normals, strict=True):
        assert np.abs(vertices(face) @ normal).max() < 1e-9
    owners = part.locate(np.array([face.Center().toTuple() for face in faces])).surface
    assert sorted(owners) == list(range(2 * teeth.teeth))
    left, right = normals[np.argsort(owners)].reshape(-1, 2, 3).transpose(1, 0, 2)
    assert np.abs(np.pi - np.arccos((left * right).sum(axis=1)) - 2 * teeth.half_angle).max() < 1e-9
    assert faces[0].Area() == pytest.approx(part.surfaces[0].area, rel=1e-6)


@pytest.mark.parametrize("which", RINGS)
def test_solid_repeats_and_mirrors(which):
    part = ring(which)
    faces = flank_faces(solid_of(part))
    corners, step = np.concatenate([vertices(face) for face in faces]), 360 / part.geometry.teeth
    assert same_points(moved(rotation((0, 0, 1), step), corners), corners)
    assert same_points(corners * [1, -1, 1], corners)
    on_pitch_line = moved(rotation((0, 0, 1), step / 4), np.array([part.serration.mean_radius, 0, 0]))
    assert cq.Vertex.makeVertex(*on_pitch_line).distance(cq.Compound.makeCompound(faces)) < 1e-9


@pytest.mark.parametrize("which", RINGS)
def test_root_has_its_radius_everywhere_and_is_tangent_to_the_flanks(which):
    part = ring(which)
    teeth, solid = part.serration, solid_of(part)
    cylinders = [(f, BRepAdaptor_Surface(f.wrapped).Cylinder()) for f in solid.Faces() if f.geomType() == "CYLINDER"]
    roots = [(face, cylinder) for face, cylinder in cylinders if abs(cylinder.Axis().Direction().Z()) < 0.999]
    assert len(roots) == (teeth.teeth if teeth.root_radius else 0)
    for face, cylinder in roots[:3]:
        assert cylinder.Radius() == teeth.root_radius
        lines = [edge for edge in face.Edges() if edge.geomType() == "LINE"]
        assert len(lines) == 2
        assert lines[0].distance(lines[1]) == pytest.approx(2 * teeth.root_radius * math.cos(teeth.half_angle))
        for line in lines:
            (flank,) = [other for other in line.ancestors(solid, "Face").Faces() if other.geomType() == "PLANE"]
            for share in (0.1, 0.9):
                assert (face.normalAt(line.positionAt(share)) - flank.normalAt()).Length < 1e-7


@pytest.mark.parametrize("which", ["A", "C", SWEEP[0], SWEEP[4], SWEEP[5]])
def test_mates_touch_and_overlap_only_when_pushed(which):
    part = ring(which)
    teeth = part.serration
    pose = part.assemblies()[0].instances[1].pose
    assert common_volume(part, pose) == pytest.approx(0, abs=1e-6)
    push = min(0.01, float(teeth.tip(teeth.inner)) / 70)
    overlap = common_volume(part, translation((0, 0, -push)) @ pose)
    assert overlap == pytest.approx(push * teeth.contact_area, rel=0.01)
    if which in ("A", "C"):
        assert overlap == pytest.approx({"A": 32.88, "C": 13.65}[which], abs=0.01)

    bottom = cq.Vertex.makeVertex(teeth.mean_radius, 0, float(teeth.root(teeth.mean_radius)))
    mate = placed(solid_of(part), pose)
    assert bottom.distance(solid_of(part).Shells()[0]) < 1e-7
    assert bottom.translate(cq.Vector(0, 0, teeth.crown_clearance)).distance(mate.Shells()[0]) < 1e-7


@pytest.mark.parametrize("which", RINGS)
def test_every_position_is_the_same_mesh(which):
    """Each indexed pose puts the mate's vertices where the first does, for which the overlap is tested above."""
    part = ring(which)
    corners = np.unique(np.concatenate([vertices(face) for face in flank_faces(solid_of(part))]), axis=0)
    first, step = moved(part.serration.mate_pose, corners), 360 / part.geometry.teeth
    poses = [part.assemblies(step * (index + 0.2))[0].instances[1].pose for index in range(part.geometry.teeth)]
    assert len({pose.round(6).tobytes() for pose in poses}) == part.geometry.teeth
    assert all(same_points(moved(pose, corners), first) for pose in poses)


def test_no_overlap_in_other_positions():
    part = ring("C")
    for index in (1, 7):
        assert common_volume(part, part.assemblies(30 * index)[0].instances[1].pose) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("which", RINGS)
def test_lift_frees_the_teeth_and_less_does_not(which):
    part = ring(which)
    teeth, solid = part.serration, solid_of(part)
    # The plane at half the lift separates the two solids, so they clear at every angle.
    raised = placed(solid, translation((0, 0, teeth.lift)) @ teeth.mate_pose)
    assert solid.BoundingBox().zmax == pytest.approx(teeth.lift / 2, abs=1e-5)
    assert raised.BoundingBox().zmin == pytest.approx(teeth.lift / 2, abs=1e-5)
    tooth_on_tooth = rotation((0, 0, 1), 180 / teeth.teeth) @ teeth.mate_pose
    near_tip = np.array([math.cos(teeth.pitch / 2), math.sin(teeth.pitch / 2), 0]) * (teeth.outer - 0.001)
    near_tip[2] = teeth.lift / 2 - 0.005
    assert solid.isInside(tuple(near_tip))
    assert placed(solid, translation((0, 0, teeth.lift - 0.01)) @ tooth_on_tooth).isInside(tuple(near_tip))


@pytest.mark.parametrize("which", ["C", SWEEP[0]])
def test_same_as_a_blank_with_the_grooves_cut_out(which):
    part = ring(which)
    other = by_booleans(part)
    assert other.Volume(1e-8) == pytest.approx(solid_of(part).Volume(), rel=1e-6)
    corners = np.concatenate([vertices(face) for face in flank_faces(solid_of(part))])
    assert np.linalg.norm(corners[:, None] - vertices(other), axis=2).min(axis=1).max() < 1e-5


@pytest.mark.parametrize("which", ["fitted", 8])
def test_exact_surfaces_lie_on_the_solid_with_holes_and_centring(which):
    part = ring(which, plain=False)
    shell = solid_of(part).Shells()[0]
    for surface in part.surfaces[:2] + part.surfaces[2 * part.geometry.teeth :]:
        sample = surface.sample(4)
        for point, normal in list(zip(sample.points, sample.normals, strict=True))[:2]:
            outside = cq.Vertex.makeVertex(*(point + 1e-3 * normal))
            assert outside.distance(shell) == pytest.approx(1e-3, abs=1e-6), surface.name


@pytest.mark.parametrize(
    "geometry",
    [
        {"teeth": 360},
        {"teeth": 2, "profile_angle": 150},
        {"teeth": 7, "root_radius": 0},
        {
            "teeth": 7,
            "root_radius": 0,
            "crown_clearance": 0.5,
            "centring": {"diameter": 120, "depth": 2, "form": "spigot"},
        },
    ],
)
def test_extreme_rings_build(geometry):
    part = make_part("hirth", geometry={"size": "N12", **geometry})
    assert len(flank_faces(solid_of(part))) == 2 * geometry["teeth"]


def test_a_fine_ring_that_is_checked_by_its_pattern_is_valid_as_a_whole_and_must_be_closed():
    solid = solid_of(make_part("hirth", geometry={"size": "N12", "teeth": 100}))
    assert solid.isValid()
    faces = solid.Faces()
    shell = TopoDS_Shell()
    BRep_Builder().MakeShell(shell)
    for face in faces[:50] + faces[51:]:
        BRep_Builder().Add(shell, face.wrapped)
    holed = cq.Solid(BRepBuilderAPI_MakeSolid(shell).Solid())
    with pytest.raises(RefusedError, match="invalid"):
        proven_solid(holed, "ring", holed.Volume(), typical=faces[0])
