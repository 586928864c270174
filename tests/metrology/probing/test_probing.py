"""Probing plans. What they claim to be free is put to OpenCascade, from the text of the programme."""

import csv
import itertools
import re

import cadquery as cq
import numpy as np
import pytest
from step_oracle import gaps, saved

from flankwright.core.errors import InputError, RefusedError
from flankwright.export import write_probing_plan
from flankwright.geometry import KINDS, load_design
from flankwright.metrology import Stylus, inspect, load_step, plan_probing, read_measurement
from flankwright.metrology.probing.collision import Reach
from flankwright.metrology.step.nominal import boundary_of

NUMBER = r"-?\d+\.\d+"
PLACE = rf"CART(,{NUMBER}){{6}}"
GRAMMAR = re.compile(
    rf"(DMISMN|FILNAM)/'[^']+',05\.2|DISPLY/TERM,DMIS,STOR,DMIS|UNITS/MM,ANGDEC|RECALL/D\(PART\)|PRCOMP/ON"
    rf"|SNSET/(CLRSRF,OFF|(APPRCH|RETRCT|SEARCH),{NUMBER})|TEXT/OPER,'[^']+'|MODE/PROG,MAN|SNSLCT/SA\(\w+\)"
    rf"|GOTO/{NUMBER}(,{NUMBER}){{2}}|F\(P\d+\)=FEAT/POINT,{PLACE}|MEAS/POINT,F\(P\d+\),1|PTMEAS/{PLACE}"
    rf"|RECALL/SA\(\w+\)|FEDRAT/(MES|POS)VEL,MMPS,{NUMBER}|ENDMES|OUTPUT/FA\(P\d+\)|ENDFIL|\$\$ [^$]*"
)


@pytest.fixture(scope="module")
def bracket(tmp_path_factory):
    """A block with a T-slot, a deep bore, a pin hole that no ball enters, and a tower in the way."""
    shape = cq.Workplane().box(120, 60, 70, centered=(True, True, False))
    shape = shape.cut(cq.Workplane().box(10, 60, 20).translate((0, 0, 62)))
    shape = shape.cut(cq.Workplane().box(30, 60, 10).translate((0, 0, 50)))
    shape = shape.cut(cq.Workplane().center(-40, 0).circle(5).extrude(70))
    shape = shape.cut(cq.Workplane().workplane(offset=60).center(-40, 20).circle(1).extrude(10))
    shape = shape.union(cq.Workplane().center(45, 0).rect(10, 20).extrude(130)).val()
    return shape, load_step(saved(shape, tmp_path_factory.mktemp("bracket") / "bracket.step"))


@pytest.fixture(scope="module")
def cam(samples):
    return load_design(samples / "axial-cam.toml")


def statements(path):
    return path.read_bytes().decode("ascii").replace(",$\r\n", ",").split("\r\n")[:-1]


def run_programme(path, radius):
    """The moves of the ball as (from, to, axis towards the head, touches), and where the head turns."""
    axes, moves, turns = {}, [], []
    position = axis = approach = None
    for line in statements(path):
        numbers = np.array(re.findall(NUMBER, line), dtype=float)
        if found := re.match(r"\$\$ SA\((\w+)\)", line):
            axes[found[1]] = -numbers / np.linalg.norm(numbers)
        elif found := re.match(r"SNSLCT/SA\((\w+)\)", line):
            turns += [] if position is None else [position]
            position, axis = None, axes[found[1]]
        elif line.startswith("SNSET/APPRCH"):
            approach = numbers[0]
        elif line.startswith("GOTO"):
            turns += [numbers] if position is None else []
            moves += [] if position is None else [(position, numbers, axis, False)]
            position = numbers
        elif line.startswith("PTMEAS"):
            centre = numbers[:3] + radius * numbers[3:]
            assert position == pytest.approx(centre + approach * numbers[3:], abs=1e-3)
            moves.append((position, centre, axis, True))
    return moves, np.array(turns)


def swept(start, end, rod):
    """What a rod's centre line sweeps: a parallelogram, or a line."""
    corners = np.array([start, end, end + rod, start + rod])
    if np.linalg.norm(np.cross(end - start, rod)) > 2e-3 * np.linalg.norm(rod) + 2e-4 * np.linalg.norm(
        end - start
    ) * np.linalg.norm(rod):
        return cq.Face.makeFromWires(cq.Wire.makePolygon([tuple(corner) for corner in corners], close=True))
    ends = max(itertools.combinations(corners, 2), key=lambda pair: np.linalg.norm(pair[0] - pair[1]))
    return cq.Edge.makeLine(*map(tuple, ends))


def assert_free(shape, moves, stylus, up):
    """Ball, stem, probe and ram are each a line with a radius, so the kernel's distance to its sweep decides."""
    radius, arm = stylus.ball_diameter / 2, stylus.length + stylus.probe_length
    for start, end, axis, touches in moves:
        rods = [(0, 0 * axis), (0, stylus.length * axis), (stylus.length, stylus.probe_length * axis), (arm, 500 * up)]
        ball, stem, probe, ram = gaps(shape, [swept(start + at * axis, end + at * axis, rod) for at, rod in rods])
        assert ball == pytest.approx(radius, abs=1e-4) if touches else ball > radius + 0.14
        assert stem > stylus.stem_diameter / 2 + 0.14
        assert probe > stylus.probe_diameter / 2 + 1
        assert ram > stylus.head_diameter / 2 + 1


@pytest.mark.parametrize(("up", "way"), [("+z", (0, 0, 1)), ("-y", (0, -1, 0))])
def test_every_move_on_the_bracket_is_free(bracket, tmp_path, up, way):
    shape, nominal = bracket
    plan = plan_probing(nominal, count=45, up=up, head_step=45)
    _, programme, _ = write_probing_plan(plan, tmp_path)
    moves, turns = run_programme(programme, 1.5)
    assert sum(touches for *_, touches in moves) == len(plan.points) > 35
    assert_free(shape, moves, plan.stylus, np.array(way))
    top = max(np.dot(vertex.toTuple(), way) for vertex in shape.Vertices())
    assert (turns @ way).min() > top + 170 + 40
    assert (plan.directions @ way).max() < 1e-12


def test_moves_on_the_cam_are_free_and_its_points_lie_on_its_curves(cam, tmp_path):
    plan = plan_probing(cam, count=100, head_step=45)
    table, programme, _ = write_probing_plan(plan, tmp_path)
    moves, _ = run_programme(programme, 1.5)
    touches = [move for move in moves if move[3]]
    travel = [move for move in moves if not move[3]]
    assert_free(cam.solids()[0].solid, touches[5::25] + travel[7::60], plan.stylus, np.array([0, 0, 1]))
    assert [row.planned for row in plan.coverage] == [row.wanted for row in plan.coverage]

    flank = cam.surface("upper flank")
    radii = np.array([np.hypot(*curve.points[0, :2]) for curve in flank.curves()])
    probed = np.array([np.hypot(*point.point[:2]) for point in plan.points if point.surface == flank.name])
    off = np.abs(probed[:, None] - radii)
    assert set(off.argmin(axis=1)) == set(range(len(radii)))
    assert np.median(off.min(axis=1)) < 1e-9 and off.min(axis=1).max() < 1
    assert probed.max() < 69.75  # off the outer edge

    # The table reads back as a perfect measurement of the design, and the verdict says what it looks like.
    result = inspect(cam, read_measurement(table), align="none", probe_radius=0)
    assert "look like nominal points" in result.reasons[-1]
    assert np.abs(result.deviation).max() < 2e-5
    assert [cam.surfaces[index].name for index in result.surface] == [point.surface for point in plan.points]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "axial-cam"])
def test_each_kind_of_part_gets_a_plan(samples, tmp_path, kind):
    part = load_design(samples / f"{kind}.toml")
    plan = plan_probing(
        part, stylus=Stylus(ball_diameter=2, stem_diameter=1.4), count=130, head_step=15 if kind == "gripper" else 90
    )
    locating = {name for datum in part.datums for name in datum.surfaces}
    needed = {s.name for s in part.surfaces if not s.neighbour and (s.role == "working" or s.name in locating)}
    assert needed <= {point.surface for point in plan.points}
    moves, _ = run_programme(write_probing_plan(plan, tmp_path)[1], 1.0)
    touch = [number for number, move in enumerate(moves) if move[3]][60]
    shape = cq.Compound.makeCompound([body.solid for body in part.solids()])
    assert_free(shape, moves[touch : touch + 2], plan.stylus, np.array([0, 0, 1]))


def test_what_cannot_be_reached_is_counted_with_its_cause(bracket):
    _, nominal = bracket
    pin_hole, bore, ceiling = (
        nominal.surfaces[index].name for index in nominal.locate([[-39, 20, 65], [-35, 0, 30], [10, 0, 55]]).surface
    )
    plan = plan_probing(nominal, count=60, surfaces=[pin_hole, bore, ceiling], head_step=0)
    rows = {row.surface: row for row in plan.coverage}
    causes = {name: {point.cause for point in plan.unreachable if point.surface == name} for name in rows}
    assert rows[pin_hole].planned == rows[ceiling].planned == 0
    assert causes[pin_hole] == {"ball"} and "stem" in causes[ceiling] and causes[bore] == {"stem"}
    assert rows[bore].planned == rows[bore].wanted > rows[bore].unreachable > 0
    assert min(point.point[2] for point in plan.points) > 70 - 50
    assert f"{len(plan.unreachable)} of 60 points cannot be reached" in plan.warnings[0]
    assert pin_hole in plan.warnings[1]

    fine = Stylus(ball_diameter=1, stem_diameter=0.7, length=90)
    better = plan_probing(nominal, stylus=fine, count=12, surfaces=[pin_hole, bore, ceiling], head_step=90)
    assert all(row.planned == row.wanted for row in better.coverage)
    assert {point.approach for point in better.points if point.surface == pin_hole} == {0.5}
    with pytest.raises(RefusedError, match="reaches none"):
        plan_probing(nominal, surfaces=[pin_hole], count=3)


def test_a_foil_in_the_way_is_not_stepped_over(tmp_path):
    foil = load_step(saved(cq.Solid.makeBox(0.01, 0.01, 0.01, (7.3, 0, 31.7)), tmp_path / "foil.step"))
    reach = Reach(boundary_of(foil), Stylus(), np.array([0, 0, 1.0]), 0.2)
    starts, moves = np.array([[-90, 1.15, 0], [-90, 1.3, 0]]), np.tile([200.0, 0, 0], (2, 1))
    assert reach.carriers_pass(starts, moves, reach.up, 0.2).tolist() == [False, True]


def test_the_command_writes_the_same_plain_files_each_time(bracket, cli, tmp_path):
    name = "=é$\\X\\27),ENDFIL$" + "x" * 90
    path = tmp_path / "l'étau $1.step"
    path.write_text(bracket[1].source.read_text().replace("ADVANCED_FACE(''", f"ADVANCED_FACE('{name}'", 1))
    options = "--points", 30, "--head-step", 90, "--ball-diameter", 4, "--touch-speed", 2.5
    outcome, again = (
        cli("plan", path, "-o", tmp_path / "a", *options, "--json"),
        cli("plan", path, "-o", tmp_path / "b", *options),
    )
    assert outcome.status == again.status == 0
    assert "cannot be reached" in outcome.err and "unreachable" in again.out
    table, programme, missed = (
        tmp_path / "a" / f"l'étau $1-{end}" for end in ("plan.csv", "plan.dmi", "unreachable.csv")
    )
    for file in (table, programme, missed):
        assert file.read_bytes() == (tmp_path / "b" / file.name).read_bytes()

    assert max(map(len, programme.read_bytes().split(b"\r\n"))) <= 78
    assert [line for line in statements(programme) if not GRAMMAR.fullmatch(line)] == []
    assert statements(programme)[-1] == "ENDFIL"
    opening = list(itertools.takewhile(lambda line: not line.startswith("SNSLCT"), statements(programme)))
    selected = {line.replace("SNSLCT", "RECALL") for line in statements(programme) if line.startswith("SNSLCT")}
    assert len(selected) > 1 and {*selected, "FEDRAT/MESVEL,MMPS,2.50", "FEDRAT/POSVEL,MMPS,100.00"} <= set(opening)
    rows = list(csv.DictReader(table.read_text(encoding="utf-8").splitlines()))
    assert len(rows) == outcome.json["points"] == sum(row["planned"] for row in outcome.json["surfaces"])
    assert len(missed.read_text(encoding="utf-8").splitlines()) == 1 + outcome.json["unreachable"]
    assert any(row["surface"].startswith("'=é$'),ENDFIL") for row in rows)
    touches = [line.split(",")[1:] for line in statements(programme) if line.startswith("PTMEAS")]
    assert touches == [[row[column] for column in "xyzijk"] for row in rows]
    output = [line.replace("F(", "FA(") for line in statements(programme) if line.startswith(("FILNAM", "UNITS", "F("))]
    (tmp_path / "perfect.dmo").write_text("\n".join([*output, "ENDFIL", ""]))
    assert read_measurement(tmp_path / "perfect.dmo").points.tolist() == [list(map(float, t[:3])) for t in touches]
    assert all(float(row[f"approach_{axis}"]) == -float(row[axis]) for row in rows for axis in "ijk")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"up": "north"}, "choose from"),
        ({"up": ""}, "choose from"),
        ({"count": 2}, "one for each surface"),
        ({"count": 10**9}, "limit"),
        ({"touch_speed": 180}, "touch_speed.*mm/s"),
        ({"head_step": 11}, "head step"),
        ({"approach": float("nan")}, "approach"),
        ({"clearance": 0.6}, "proud of the stem"),
        ({"surfaces": ["uper flank"]}, "did you mean 'upper flank'"),
    ],
)
def test_bad_options_are_named(cam, options, message):
    with pytest.raises(InputError, match=message):
        plan_probing(cam, **options)


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"stem_diameter": 3}, "thinner"),
        ({"ball_diameter": float("nan")}, "ball diameter"),
        ({"length": 9}, "reach past"),
    ],
)
def test_an_impossible_stylus_is_refused(sizes, message):
    with pytest.raises(InputError, match=message):
        Stylus(**sizes)


def test_a_ball_that_fits_almost_nowhere_is_said_to_be_too_large(samples):
    ring = load_design(samples / "hirth.toml")
    for diameter, is_said in ((3, True), (1, False)):
        plan = plan_probing(
            ring, stylus=Stylus(ball_diameter=diameter, stem_diameter=0.7), count=12, surfaces=["flank 1 left"]
        )
        assert any("points crowd" in warning for warning in plan.warnings) == is_said


def test_a_plan_proves_the_characteristics_and_finds_an_oval_journal(cam):
    plan = plan_probing(cam, up="+y", head_step=45)
    assert [item.name for item in plan.uncovered] == ["flank finish", "seat finish", "hole depth"]
    points, normals = (np.array([getattr(point, field) for point in plan.points]) for field in ("point", "normal"))
    extra = np.array([sum(cam.band(point.surface) or ()) / 2 for point in plan.points])
    is_journal = np.array([point.surface == "upper journal" for point in plan.points])
    assert np.unique(points[is_journal, 2].round(6), return_counts=True)[1].tolist() == [8, 8, 8]
    extra += is_journal * 0.012 * np.cos(2 * np.arctan2(normals[:, 1], normals[:, 0]))
    result = inspect(cam, points + extra[:, None] * normals)
    failed = {row.name: row.actual for row in result.characteristics if row.verdict == "fail"}
    assert all(name.startswith("upper journal") for name in failed)
    assert 0.024 * np.cos(np.pi / 4) <= failed["upper journal run-out"] <= 0.024 + 1e-6


def test_what_the_points_cannot_prove_is_listed(shared, tmp_path):
    plate = load_step(shared("measurements/step-exports/plate-nx.stp"))
    assert plan_probing(plate).uncovered == ()
    plan = plan_probing(plate, stylus=Stylus(ball_diameter=30, stem_diameter=10, length=80), head_step=90)
    assert [item.number for item in plan.uncovered] == [item.number for item in plate.characteristics]
    assert "$$ Not covered: 1. " in write_probing_plan(plan, tmp_path)[1].read_text()
    assert "only the main surfaces" in plan_probing(plate, count=20).notes[-1]
