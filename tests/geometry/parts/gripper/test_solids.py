"""The invariants of a jaw pair, measured by the CAD kernel on the real solids."""

import math
import runpy
from functools import cache
from itertools import combinations
from pathlib import Path

import cadquery as cq
import ezdxf
import numpy as np
import pytest
from solid_support import placed

from flankwright.core.checks import failed
from flankwright.geometry import load_design, make_part
from flankwright.geometry.parts.gripper.mates import Mates
from flankwright.geometry.parts.gripper.solid import holder_body
from flankwright.geometry.stand_ins import Own
from flankwright.geometry.transforms import rotation, translation

ROOT = Path(__file__).resolve().parents[4]
random_design = runpy.run_path(str(ROOT / "benchmarks" / "designs_gripper.py"))["random_design"]
flange_body = cache(holder_body)


def sound_design(seed):
    rng = np.random.default_rng(seed)
    while failed((part := make_part(**random_design(rng))).checks()):
        pass
    return part


@pytest.fixture(scope="module", params=["sample", "SK40", "SK50", "HSK-A63", "HSK-A100", "BT40", "BT50", 1, 2, 3])
def part(request):
    if request.param == "sample":
        return load_design(ROOT / "samples" / "gripper.toml")
    if isinstance(request.param, str):
        return make_part("gripper", geometry={"holders": [request.param]})
    return sound_design(request.param)


def jaws_at(part, angle):
    return [
        placed(body.solid, rotation((0, 0, 1), side * angle, (0, side * part.geometry.pivot_offset, 0)))
        for body, side in zip(part.solids(), (1, -1), strict=True)
    ]


def flange(part, seat, nudge=0.0):
    return placed(flange_body(seat.holder).solid, translation((part.geometry.jaw_length + seat.shift + nudge, 0, 0)))


def flanks(solid):
    """Whole, each with its rough zone in the mitre."""
    return [
        face
        for face in solid.copy().clean().Faces()
        if face.geomType() == "PLANE" and 0.1 < abs(face.normalAt().z) < 0.99
    ]


def axis_line(part, shift):
    x = part.geometry.jaw_length + shift
    return cq.Edge.makeLine((x, 0, -100), (x, 0, 100))


def test_each_jaw_is_one_valid_solid_symmetric_in_z(part):
    for body in part.solids():
        solid = body.solid
        assert solid.isValid() and len(solid.Shells()) == 1 and len(flanks(solid)) == 4
        corners = {tuple(np.round(vertex.toTuple(), 6) + 0.0) for vertex in solid.Vertices()}
        assert corners == {(x, y, -z) for x, y, z in corners}


def test_surfaces_lie_on_the_solids_and_face_outwards(part):
    for surface in part.surfaces[:14]:
        solid = part.solids()[surface.name.startswith("jaw B")].solid
        for patch in (surface.sample(3), *surface.curves()[:1]):
            for point, normal in zip(patch.points[::8], patch.normals[::8], strict=True):
                assert solid.isInside(tuple(point - 1e-4 * normal)), surface.name
                assert not solid.isInside(tuple(point + 1e-4 * normal)), surface.name


def test_seated_holder_touches_eight_flanks_along_lines_and_closes_the_form(part):
    """I1, I3 and I5: squeezed by 0.01°, each jaw cuts the holder in four slivers, and in nothing else."""
    for seat in part.jaw.seats:
        holder, axis = flange(part, seat), part.geometry.jaw_length + seat.shift
        cones = cq.Compound.makeCompound([face for face in holder.Faces() if face.geomType() == "CONE"])
        slope = seat.holder.slope
        for seated, squeezed in zip(jaws_at(part, seat.angle), jaws_at(part, seat.angle - 0.01), strict=True):
            assert max(face.distance(cones) for face in flanks(seated)) <= 0.001
            boxes = [sliver.BoundingBox() for sliver in squeezed.intersect(holder).Solids()]
            assert sorted((box.center.x > axis, box.center.z > 0) for box in boxes) == [(0, 0), (0, 1), (1, 0), (1, 1)]
            for box in boxes:
                assert box.zlen * math.hypot(1, slope) / slope >= 2
                assert min(abs(box.ymin), abs(box.ymax)) > max(seat.holder.slot_widths) / 2


def test_holders_sit_on_the_common_axis_without_play(part):
    """I2: 5 µm either way along x, and the holder cuts the jaws."""
    for seat in part.jaw.seats:
        assert abs(seat.shift) <= part.limits.centring
        jaw = jaws_at(part, seat.angle + 1e-5)[0]
        assert jaw.distance(flange(part, seat)) > 0
        assert [jaw.distance(flange(part, seat, nudge)) for nudge in (-0.005, 0.005)] == pytest.approx([0, 0], abs=1e-9)


def test_shoulder_and_tip_clear_the_holder(part):
    """I3 and I4."""
    g, above_ribs = part.geometry, part.geometry.head_thickness / 2 - 0.01
    for seat in part.jaw.seats:
        jaw, axis = jaws_at(part, seat.angle)[0], axis_line(part, seat.shift)
        assert jaw.distance(axis) - seat.holder.root_diameter / 2 >= g.root_clearance - 1e-6
        beside = cq.Vertex.makeVertex(g.jaw_length + seat.shift, 0, above_ribs)
        section = jaw.intersect(cq.Face.makePlane(5000, 5000, (0, 0, above_ribs)))
        assert section.distance(beside) - seat.holder.diameter / 2 >= g.shoulder_clearance - 1e-6


def test_holder_leaves_the_open_jaws(part):
    """I6."""
    g = part.geometry
    way_out = cq.Face.makePlane(1000, 200, (g.jaw_length + 500, 0, 0), (0, 1, 0))
    assert way_out.BoundingBox().xlen == pytest.approx(1000)
    gap = min(jaw.distance(way_out) for jaw in jaws_at(part, g.open_angle))
    gap -= max(holder.diameter for holder in part.jaw.holders) / 2
    assert gap >= 1
    assert gap == pytest.approx(next(check.value for check in part.checks() if "passage" in check.name), abs=1e-6)


def test_opening_jaws_never_touch_the_holder(part):
    """I7."""
    for seat in part.jaw.seats:
        holder = flange(part, seat)
        angles = seat.angle + np.array([0.01, 0.3, 1]) * (part.geometry.open_angle - seat.angle)
        gaps = [jaws_at(part, angle)[0].distance(holder) for angle in angles]
        assert 0 < gaps[0] < gaps[1] < gaps[2]


def test_empty_jaws_clear_each_other_and_the_arm(part):
    """I8, against the figures of the design checks."""
    g, mates, values = part.geometry, Mates(part.geometry), {check.name: check.value for check in part.checks()}

    def prism(corners):
        return cq.Workplane(origin=(0, 0, -50)).polyline(corners.tolist()).close().extrude(100).val()

    hub = cq.Solid.makeCylinder(mates.hub[1], 100, (mates.hub[0], 0, -50))
    between, arm = [], []
    for angle in np.linspace(g.stop_angle, g.open_angle, 3):
        first, second = jaws_at(part, angle)
        slider = prism(mates.slider + np.array([float(part.linkage.state(angle).slider), 0]))
        between.append(first.distance(second))
        arm += [first.distance(body) for body in (prism(mates.spring_housing), slider, hub)]
    assert min(between) == pytest.approx(values["jaw to jaw"], abs=1e-6) and min(between) >= 1
    assert min(arm) == pytest.approx(values["jaw to arm"], abs=0.05) and min(arm) >= 1


def test_spring_and_cylinder_follow_the_assembled_linkage(part):
    """I9, from the poses of the bodies."""
    animation = part.animation()
    poses = {}
    for body, track in animation.tracks:
        poses.setdefault(body.prefix.strip() if isinstance(body, Own) else body.name, track)
    slider, pin = poses["slider pin"][:, :2, 3], poses["link pin A"][:, :2, 3]
    assert np.linalg.norm(slider - pin, axis=1) == pytest.approx(part.geometry.link_length)
    compression = part.spring.preload + slider[:, 0] - slider[0, 0]
    assert (np.diff(compression) > 0).all() and compression[-1] <= part.spring.max_compression
    rate = np.gradient(compression, np.radians(animation.values), edge_order=2)
    grip = part.spring.rate * compression * rate / (2 * part.geometry.jaw_length)
    seated = np.interp([seat.angle for seat in part.jaw.seats], animation.values, grip)
    assert seated.min() >= part.limits.grip_force
    assert seated.min() == pytest.approx(next(c.value for c in part.checks() if "grip force" in c.name), rel=0.01)
    tail = poses["jaw A"][:, 1] @ [-part.geometry.cylinder_lever, part.geometry.pivot_offset, 0, 1]
    assert np.ptp(tail) <= part.cylinder.stroke


@pytest.mark.parametrize("suffix", ["closed-hsk-a63", "open"])
def test_no_two_bodies_of_an_assembly_overlap(samples, suffix):
    assemblies = {assembly.suffix: assembly for assembly in load_design(samples / "gripper.toml").assemblies()}
    assert list(assemblies) == ["closed-hsk-a63", "closed-sk50", "closed-hsk-a100", "open"]
    solids = {item.name: placed(item.body.solid, item.pose) for item in assemblies[suffix].instances}
    boxes = {name: solid.BoundingBox() for name, solid in solids.items()}
    for first, second in combinations(solids, 2):
        a, b = boxes[first], boxes[second]
        if a.xmin < b.xmax and b.xmin < a.xmax and a.ymin < b.ymax and b.ymin < a.ymax and a.zmin < b.zmax > a.zmin:
            assert solids[first].intersect(solids[second]).Volume() < 1e-6, (first, second)
    for link in ("link A upper", "link B lower"):
        assert solids[link].distance(solids["slider pin"]) < 1e-6
        assert solids[link].distance(solids[f"link pin {link[5]}"]) < 1e-6


def test_build_writes_two_jaws_and_their_closed_contours(cli, samples, tmp_path):
    assert cli("build", samples / "gripper.toml", "-o", tmp_path).status == 0
    solids = cq.importers.importStep(str(tmp_path / "gripper.step")).solids().vals()
    assert len(solids) == 2
    assert ezdxf.readfile(tmp_path / "gripper.dxf").modelspace().query("DIMENSION")
    for name, solid in zip("ab", sorted(solids, key=lambda solid: -solid.Center().y), strict=True):
        outline, *bores = ezdxf.readfile(tmp_path / f"gripper-wire-jaw-{name}.dxf").modelspace()
        assert outline.closed and [bore.dxftype() for bore in bores] == ["CIRCLE"] * 2
        wire = cq.Wire.makePolygon([(x, y, 0) for x, y in outline.get_points("xy")], close=True)
        circles = [cq.Wire.makeCircle(bore.dxf.radius, tuple(bore.dxf.center), (0, 0, 1)) for bore in bores]
        contour, section = cq.Face.makeFromWires(wire, circles), solid.intersect(cq.Face.makePlane(2000, 2000))
        assert contour.Area() == pytest.approx(section.Area(), abs=1e-4)
        assert (contour.Center() - section.Center()).Length < 1e-6
