"""The invariants of a bed, measured by the CAD kernel on the real solids of the assembly."""

import csv
import math
import runpy
from collections import Counter, defaultdict
from functools import cached_property
from pathlib import Path

import cadquery as cq
import numpy as np
import pytest
from OCP.BRepGProp import BRepGProp
from OCP.gp import gp_Dir, gp_Lin, gp_Pnt
from OCP.GProp import GProp_GProps
from OCP.IntCurvesFace import IntCurvesFace_ShapeIntersector
from solid_support import placed

from flankwright.core.checks import failed
from flankwright.geometry import load_design, make_part
from flankwright.geometry.parts.bed.solid import segment_body
from flankwright.geometry.transforms import moved, rotation, translation

ROOT = Path(__file__).resolve().parents[4]
random_design = runpy.run_path(str(ROOT / "benchmarks" / "designs_bed.py"))["random_design"]


def box_of(shape):
    box = shape.BoundingBox()
    return np.array([[box.xmin, box.ymin, box.zmin], [box.xmax, box.ymax, box.zmax]])


def bores(solid):
    """The bounding box (2, 3) and the axis of each cylindrical face."""
    faces = [face for face in solid.Faces() if face.geomType() == "CYLINDER"]
    axes = [np.abs(face._geomAdaptor().Cylinder().Axis().Direction().Coord()).argmax() for face in faces]
    return np.array([box_of(face) for face in faces]), np.array(axes)


class Built:
    """A design with its assembly, sorted by the first word of each body's name."""

    def __init__(self, part):
        self.part, self.g = part, part.geometry
        self.solid = part.solids()[0].solid
        self.instances = defaultdict(list)
        for instance in part.assemblies()[0].instances:
            self.instances[instance.body.name.rstrip(" .0123456789")].append(instance)
        self.length = self.g.length * self.g.segments
        self._boxes = {}

    def boxes(self, kind):
        """(n, 2, 3) about the instances."""
        for item in self.instances[kind]:
            if item.body not in self._boxes:
                self._boxes[item.body] = box_of(item.body.solid)
        return np.array([np.sort(moved(item.pose, self._boxes[item.body]), axis=0) for item in self.instances[kind]])

    def holes(self, kind):
        """The middles (n, 3) of the instances' holes."""
        own = {body: bores(body.solid)[0].mean(axis=1) for body in {item.body for item in self.instances[kind]}}
        return np.concatenate([moved(item.pose, own[item.body]) for item in self.instances[kind]])

    def first(self, kind, index=0):
        item = self.instances[kind][index]
        return placed(item.body.solid, item.pose)

    @cached_property
    def blank(self):
        return segment_body(self.part.casting, "blank", finished=False).solid

    @cached_property
    def bores(self):
        return bores(self.solid)

    @cached_property
    def bed_holes(self):
        return self.holes("segment")

    @cached_property
    def planes(self):
        return [(np.array(f.normalAt().toTuple()), box_of(f), f) for f in self.solid.Faces() if f.geomType() == "PLANE"]


@pytest.fixture(scope="module", params=["sample", 1, 2])
def built(request):
    if request.param == "sample":
        return Built(load_design(ROOT / "samples" / "bed.toml"))
    rng = np.random.default_rng(request.param)
    while True:
        design = random_design(rng)
        design["geometry"] |= {"oil_gutters": request.param == 2}
        design["geometry"]["rack"]["hand"] = "left" if request.param == 1 else "right"
        if design["geometry"]["length"] <= 2250:  # short segments keep the test quick
            part = make_part(**design)
            if 1 < part.geometry.segments < 7 and not failed(part.checks()):
                return Built(part)


def test_segment_is_one_solid_with_its_size_mass_and_holes(built):
    """Invariant 1."""
    g, solid, casting = built.g, built.solid, built.part.casting
    assert solid.isValid() and len(solid.Shells()) == 1
    assert box_of(solid) == pytest.approx(np.array([[0, -g.width / 2, 0], [g.length, g.width / 2, g.height]]), abs=1e-6)
    volume, centre = casting.volume_and_centre()
    assert solid.Volume() == pytest.approx(volume, rel=1e-10)
    assert solid.Center().toTuple() == pytest.approx(centre, abs=1e-5)
    boxes, axes = built.bores
    diameters = Counter(round(np.ptp(box, axis=0)[(axis + 1) % 3], 3) for box, axis in zip(boxes, axes, strict=True))
    listed = Counter(row[8] for row in built.part.attachments()[0].table.rows)
    assert diameters == listed + Counter({g.core_diameter: g.stations + 2})


def test_blank_is_symmetric_about_its_middle(built):
    """Invariant 1."""
    blank = built.blank
    corners = np.array([vertex.toTuple() for vertex in blank.Vertices()])
    mirrored = corners * [-1, 1, 1] + [built.g.length, 0, 0]
    assert np.linalg.norm(corners[:, None] - mirrored, axis=-1).min(axis=1).max() < 1e-6
    assert blank.Center().x == pytest.approx(built.g.length / 2)


def test_section_properties_are_those_of_a_real_cut(built):
    found = {value.key: value.value for section in built.part.describe() for value in section.values}
    x = built.g.length / built.g.stations
    plane = cq.Face.makePlane(9000, 9000, (x, 0, 0), (1, 0, 0))
    section = built.blank.intersect(plane)
    for gutter in built.part.casting.gutters:
        section = section.cut(cq.Solid.makeBox(*np.subtract(gutter.high, gutter.low), gutter.low))
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(section.wrapped, properties)
    inertia = properties.MatrixOfInertia()
    assert found["section_area"] == pytest.approx(properties.Mass())
    assert (found["centroid_y"], found["centroid_z"]) == pytest.approx(properties.CentreOfMass().Coord()[1:], abs=1e-6)
    assert found["second_moment_vertical"] == pytest.approx(inertia.Value(2, 2))
    assert found["second_moment_lateral"] == pytest.approx(inertia.Value(3, 3))


def test_surfaces_are_faces_of_the_solid(built):
    for surface in built.part.surfaces:
        if not surface.neighbour and not surface.name.endswith("holes") and surface.role != "other":
            sample = surface.sample(20)
            point, normal = sample.points[0], sample.normals[0]
            (face,) = (
                face
                for own, box, face in built.planes
                if own @ normal > 0.999 and (box[0] - 1e-6 <= point).all() and (point <= box[1] + 1e-6).all()
            )
            assert surface.area == pytest.approx(face.Area(), rel=1e-9), surface.name
            assert face.distance(cq.Vertex.makeVertex(*sample.points[-1])) < 1e-9


def test_segments_touch_and_their_seats_run_on(built):
    """Invariant 2."""
    g, boxes = built.g, built.boxes("segment")
    assert (boxes[0, 0, 0], boxes[-1, 1, 0]) == pytest.approx((0, built.length), abs=1e-6)
    assert boxes[1:, 0, 0] == pytest.approx(boxes[:-1, 1, 0], abs=1e-6)
    for surface in built.part.surfaces[:7]:
        point, normal = surface.sample(5).points[0], np.array(surface.normal)
        (box,) = (b for own, b, _ in built.planes if own @ normal > 0.999 and np.allclose(np.clip(point, *b), point))
        assert box[:, 0] == pytest.approx([0, g.length], abs=1e-6)
        for number, item in enumerate(built.instances["segment"][1:], 2):
            neighbour = built.part.surface(f"{surface.name} {number}").project(moved(item.pose, box))
            assert np.abs([neighbour.distance, neighbour.beyond]).max() < 1e-6


def test_hole_and_wedge_pitches_carry_across_joints(built):
    """Invariants 3 and 4."""
    g, casting, holes = built.g, built.part.casting, built.bed_holes
    pitches = [*g.pitches.values(), g.length / g.stations]
    for row, pitch in zip(casting.holes.values(), pitches, strict=False):
        middle = row.positions[0] + np.array(row.direction) * row.depth / 2
        x = np.sort(holes[np.abs(holes[:, 1:] - middle[1:]).max(axis=1) < 1e-6, 0])
        assert x == pytest.approx((np.arange(round(built.length / pitch)) + 0.5) * pitch, abs=1e-6), row.name
    wedges = built.boxes("levelling wedge").mean(axis=1)
    assert len(wedges) == 2 * g.stations * g.segments
    cores = holes[(np.abs(holes[:, 1]) < 1e-6), 0]
    assert np.abs(wedges[:, :1] - cores).min(axis=1).max() < 1e-6


def test_three_stations_carry_the_slide_everywhere(built):
    """Invariant 5."""
    stations = np.unique(built.boxes("levelling wedge").mean(axis=1)[:, 0].round(6))
    start, end = built.boxes("slide")[0, :, 0]
    travel = np.linspace(0, built.g.stroke, 2001)[:, None]
    assert ((stations >= start + travel) & (stations <= end + travel)).sum(axis=1).min() >= 3


def test_tooth_pitch_is_constant_over_the_whole_rack(built):
    """Invariant 6."""
    layout, racks = built.part.layout, built.instances["rack"]
    top = box_of(racks[0].body.solid)[1, 1]
    tips = [face.Center().x for face in racks[0].body.solid.Faces() if abs(face.Center().y - top) < 1e-6]
    x = np.sort([tip + rack.pose[0, 3] for rack in racks for tip in tips])
    assert len(x) == layout.rack_teeth * layout.rack_pieces
    pitch = math.pi * built.g.rack.module / math.cos(layout.gearing.helix_angle)
    assert x == pytest.approx(layout.rack_start + (np.arange(len(x)) + 0.5) * pitch, abs=1e-6)
    first, second = (np.array([vertex.toTuple() for vertex in built.first("rack", n).Vertices()]) for n in range(2))
    assert (np.linalg.norm(first[:, None] - second, axis=-1) < 1e-6).sum() == 4  # the corners of one shared end face


def test_rack_flanks_follow_their_formula(built):
    g, layout, gearing = built.g, built.part.layout, built.part.layout.gearing
    hand = 1 if g.rack.hand == "right" else -1
    flanks = [
        face for face in built.first("rack").Faces() if 0.1 < face.normalAt().y < 0.9 and face.geomType() == "PLANE"
    ]
    x, y, z = np.array([vertex.toTuple() for face in flanks for vertex in face.Vertices()]).T
    along = x - layout.rack_start - hand * (z - layout.mesh_z) * math.tan(gearing.helix_angle)
    half = gearing.pitch / 4 - (y - layout.reference_y) * math.tan(gearing.transverse_angle)
    assert len(flanks) == 2 * layout.rack_teeth
    assert np.abs(along % gearing.pitch - gearing.pitch / 2) == pytest.approx(half, abs=1e-6)


def test_mounted_holes_meet_bed_holes_and_joints_are_staggered(built):
    """Invariant 7."""
    from scipy.spatial import KDTree

    bed = KDTree(built.bed_holes[:, :2])
    for kind in ("rail", "rack", "clamp strip", "levelling wedge"):
        assert bed.query(built.holes(kind)[:, :2])[0].max() < 1e-6, kind
    bed_joints = built.boxes("segment")[1:, 0, 0]
    racks = built.boxes("rack")[:, :, 0].mean(axis=1)
    for joints, pitch in (
        (np.unique(built.boxes("rail")[:, 0, 0].round(6))[1:], built.g.rail.hole_pitch),
        ((racks[1:] + racks[:-1]) / 2, built.g.rack.hole_pitch),
    ):
        assert np.abs(joints[:, None] - bed_joints).min() >= 250 - 1e-6
        assert joints / pitch == pytest.approx(np.round(joints / pitch), abs=1e-6)


def test_mating_ends_line_up(built):
    """Invariant 8."""
    ends = []
    for x in (0, built.g.length):
        (face,) = (face for _, box, face in built.planes if np.allclose(box[:, 0], x))
        edges = [np.round([*edge.Center().toTuple()[1:], edge.Length()], 6) + 0.0 for edge in face.Edges()]
        ends.append(sorted(map(tuple, edges)))
    assert ends[0] == ends[1]
    assert len(built.instances["joint key"]) == built.g.segments - 1


def test_no_holes_meet_and_no_blind_hole_breaks_through(built):
    """Invariant 8. A hole that met anything would lose some wall, and a blind one has material past its floor."""
    faces = [face for face in built.solid.Faces() if face.geomType() == "CYLINDER"]
    for face, box, axis in zip(faces, *built.bores, strict=True):
        size = np.ptp(box, axis=0)
        assert face.Area() == pytest.approx(math.pi * size[axis] * size[(axis + 1) % 3], rel=1e-6)
    rays = IntCurvesFace_ShapeIntersector()
    rays.Load(built.solid.wrapped, 1e-6)
    for row in built.part.casting.holes.values():
        for at in row.positions[[0, len(row.positions) // 2, -1]] if not row.through else ():
            rays.Perform(gp_Lin(gp_Pnt(*at), gp_Dir(*row.direction)), 0.1, 1e5)
            floor, way_out = sorted(rays.WParameter(i + 1) for i in range(rays.NbPnt()))[:2]
            assert floor == pytest.approx(row.depth) and way_out - floor >= 0.3 * row.diameter + 2


def test_slide_stays_on_rails_rack_and_scale(built):
    """Invariant 9."""
    g = built.g
    start, end = built.boxes("slide")[0, :, 0]
    assert start == pytest.approx(built.length - end - g.stroke, abs=1e-6) and start >= g.end_reserve - 1e-6
    tip = built.part.layout.gearing.tip_radius
    pinions = np.array([item.pose[0, 3] for item in built.instances["pinion"]])
    for moving, fixed in (
        (built.boxes("carriage")[:, :, 0], "rail"),
        (np.array([pinions - tip, pinions + tip]), "rack"),
        (built.boxes("read head")[:, :, 0], "scale"),
    ):
        track = built.boxes(fixed)[:, :, 0]
        assert track.min() - 1e-6 <= moving.min() and moving.max() + g.stroke <= track.max() + 1e-6, fixed


def test_pinion_rolls_on_the_rack_without_cutting_it(built):
    """Invariant 10. Points of the real pinion's flanks, against the planes of the real rack's."""
    layout, gearing, module = built.part.layout, built.part.layout.gearing, built.g.rack.module
    pinion, rack = built.instances["pinion"][0], built.first("rack")
    faces = pinion.body.solid.Faces()
    grid = [(u, v) for u in np.linspace(0, 1, 40) for v in np.linspace(0, 1, 5)]
    points = []
    for face in faces:
        if face.geomType() == "BSPLINE" and face.Center().y < -0.5 * gearing.root_radius:
            u0, u1, v0, v1 = face.uvBounds()
            surface = face._geomAdaptor()
            points += [surface.Value(u0 + u * (u1 - u0), v0 + v * (v1 - v0)).Coord() for u, v in grid]
    points = np.array(points)
    radii, rack_y = np.hypot(*points[:, :2].T), np.unique([round(vertex.Y, 9) for vertex in rack.Vertices()])[-2:]
    axis = pinion.pose[1, 3]
    assert axis - (rack_y[1] - module) == pytest.approx(gearing.radius + built.g.rack.profile_shift * module)
    assert (axis - radii.max() - rack_y[0], axis - radii.min() - rack_y[1]) == pytest.approx([module / 4] * 2, abs=1e-3)

    flanks = sorted(
        (f for f in rack.Faces() if f.geomType() == "PLANE" and 0.1 < f.normalAt().y < 0.9), key=lambda f: f.Center().x
    )
    planes = [(np.array(face.Center().toTuple()), np.array(face.normalAt().toTuple())) for face in flanks[:2]]

    def gap(turn, nudge=0.0):
        """The least distance from any rack tooth, after rolling on by `turn` radians."""
        pose = (
            translation((turn * gearing.radius + nudge, 0, 0)) @ pinion.pose @ rotation((0, 0, 1), -math.degrees(turn))
        )
        at = moved(pose, points)
        middle = (planes[0][0][0] + planes[1][0][0]) / 2 + gearing.lean * (at[:, 2] - layout.mesh_z)
        at[:, 0] -= np.round((at[:, 0] - middle) / gearing.pitch) * gearing.pitch
        return np.max([*((at - centre) @ normal for centre, normal in planes), at[:, 1] - rack_y[1]], axis=0).min()

    # Only the teeth that point to -Y in the body's own frame were sampled, so roll until those are in mesh.
    first = -math.atan2(pinion.pose[0, 1], pinion.pose[0, 0])
    for turn in first + np.linspace(-1, 1, 9) * math.pi / gearing.teeth:
        assert abs(gap(turn)) < 0.001
        assert max(gap(turn, 0.01), gap(turn, -0.01)) < -0.005


def test_mounted_parts_never_cut_the_bed(built):
    """Invariant 10, on the blank with its pockets: it has all the segment's material, and fewer faces."""
    casting = built.part.casting
    blank = built.blank
    blank = blank.cut(*(cq.Solid.makeBox(*np.subtract(box.high, box.low), box.low) for box in casting.pockets))
    radius, z = built.part.layout.gearing.tip_radius, box_of(built.instances["pinion"][0].body.solid)[:, 2]
    for kind, items in built.instances.items():
        if kind in ("segment", "joint bolt"):
            continue
        boxes = (
            built.boxes(kind)
            if kind != "pinion"
            else items[0].pose[:3, 3] + np.array([[[-radius, -radius, z[0]], [radius, radius, z[1]]]])
        )
        for low, high in {tuple(box[:, 1:].round(6).ravel()): box for box in boxes[::-1]}.values():
            if kind not in ("joint key", "levelling wedge"):
                low[0], high[0] = -1, built.g.length + 1
            assert blank.intersect(cq.Solid.makeBox(*(high - low), tuple(low))).Volume() < 1, kind
    bolt = built.first("joint bolt")
    assert built.solid.intersect(bolt).Volume() < 1e-3


def test_bill_of_materials_counts_the_assembly(built):
    listed = {row[1]: row[2] for row in built.part.attachments()[1].table.rows}
    counted = Counter(item.body.name for items in built.instances.values() for item in items)
    assert {name: listed[name] for name in counted} == counted
    assert listed["rail screw"] == len(built.holes("rail")) and listed["rack screw"] == len(built.holes("rack"))


def test_build_writes_one_segment_the_bed_and_the_tables(cli, tmp_path):
    design = tmp_path / "short bed.toml"
    design.write_text('format = 1\nkind = "bed"\n[geometry]\nlength = 1500\nrail_gauge = 400\nsegments = 2\n')
    assert cli("build", design, "-o", tmp_path, "--angle", 360).status == 0
    assert len(cq.importers.importStep(str(tmp_path / "short bed.step")).solids().vals()) == 1
    solids = cq.importers.importStep(str(tmp_path / "short bed-assembly.step")).solids().vals()
    with (tmp_path / "short bed-bom.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if "screw" not in row["part"] and row["part"] != "anchor bolt"]
    assert len(solids) == sum(int(row["quantity"]) for row in rows)
    slide = max(solids, key=lambda solid: solid.Center().z)
    assert slide.BoundingBox().xmin == pytest.approx(225 + 700 / 3)
