"""The swept tool against the CAD kernel and against brute force."""

import math

import cadquery as cq
import numpy as np
import pytest
from solid_support import placed

from flankwright.cam.prismatic.simulate import REACH, BlankClearance, Cutter, blank_top, block_corners
from flankwright.geometry.machining import Block, Setup, Tool, infeed_levels
from flankwright.geometry.transforms import moved, rotation, translation

TOOLS = {
    "wheel": Tool(name="w", profile=((6, -3), (9, -1), (9, 1), (6, 3)), bulges=(0, 0.29, 0, 0), axis="y"),
    "hollow": Tool(name="h", profile=((8, 0), (8, 2), (5, 4), (5, 6), (8, 8), (8, 10))),
    "coved": Tool(name="c", profile=((8, 0), (8, 2), (8, 8), (8, 10)), bulges=(0, -0.6, 0, 0)),
    "drill": Tool(name="d", profile=((0, 0), (4, 2.4), (4, 12))),
}


def solid_of(tool):
    """The tool with its programmed point at the origin."""
    corners = [complex(*corner) for corner in tool.profile]
    sketch = cq.Workplane("XZ").moveTo(0, corners[0].imag)
    if corners[0].real:
        sketch = sketch.lineTo(*tool.profile[0])
    for first, last, bulge in zip(corners, corners[1:], tool.bulges or [0] * len(corners), strict=False):
        middle = (first + last) / 2 - 0.5j * bulge * (last - first)
        end = (last.real, last.imag)
        sketch = sketch.threePointArc((middle.real, middle.imag), end) if bulge else sketch.lineTo(*end)
    solid = sketch.lineTo(0, corners[-1].imag).close().revolve(360, (0, 0), (0, 1)).val()
    return solid if tool.axis == "z" else placed(solid, translation((0, 0, tool.radius)) @ rotation((1, 0, 0), -90))


@pytest.mark.parametrize("name", TOOLS)
def test_distance_and_box_match_the_kernel(name):
    cutter, solid = Cutter(TOOLS[name]), solid_of(TOOLS[name])
    box = solid.BoundingBox()
    assert cutter.box.ravel() == pytest.approx([box.xmin, box.ymin, box.zmin, box.xmax, box.ymax, box.zmax], abs=1e-5)
    points = np.random.default_rng(0).uniform(cutter.box[0] - 1, cutter.box[1] + 1, (40, 3))
    found = cutter.swept_distance(points, np.zeros((1, 3)), np.zeros((1, 3)))
    shell = solid.Shells()[0]
    exact = [cq.Vertex.makeVertex(*p).distance(shell) * (-1 if solid.isInside(tuple(p)) else 1) for p in points]
    assert min(exact) < 0 < max(exact)
    assert found == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("name", TOOLS)
@pytest.mark.parametrize("move", [(20, 0, 0), (0, 20, 0), (0, 0, -20), (0, 0, 20), (12, -9, 7), (15, 0.01, 0.01)])
def test_sweep_matches_many_standing_tools(name, move):
    cutter, move = Cutter(TOOLS[name]), np.array([move], dtype=float)
    rng = np.random.default_rng(1)
    points = rng.uniform(cutter.box[0] - 2, cutter.box[1] + 2, (150, 3)) + rng.uniform(0, 1, (150, 1)) * move
    found = cutter.swept_distance(points, 0 * move, move)
    stations = (points[:, None] - np.linspace(0, 1, 801)[:, None] * move).reshape(-1, 3)
    brute = cutter.swept_distance(stations, 0 * move, 0 * move).reshape(len(points), -1).min(axis=1)
    near = np.abs(brute) < REACH
    assert near.sum() > 20
    assert np.abs(found - brute)[near].max() < 0.013  # half of the stations' spacing
    assert (found[near & (brute < 0.01)] <= brute[near & (brute < 0.01)] + 1e-5).all()
    assert (found[brute < -REACH] < -1).all()


@pytest.mark.parametrize("name", ["wheel", "drill"])
def test_gap_to_the_blank_is_never_more_than_the_true_one(name):
    cutter, tool = Cutter(TOOLS[name]), solid_of(TOOLS[name])
    pose = rotation((0, 1, 0), -13) @ rotation((0, 0, 1), 20)
    blank = BlankClearance((Block.box((-10, -10, -30), (10, 10, 0)),), pose, cutter)
    box = placed(cq.Solid.makeBox(20, 20, 30, (-10, -10, -30)), pose)
    places = np.random.default_rng(2).uniform((-25, -25, -10), (25, 25, 10), (15, 3))
    found = blank.gap(places, places)
    exact = np.array([tool.translate(cq.Vector(*place)).distance(box) for place in places])
    assert (found <= exact + 1e-6).all()
    assert (found[exact > 2] > 0).all()
    assert (exact < 1e-9).any()

    lowest = blank.lowest_clear(places[:, :2], 0.5, 2.0)
    for (x, y, _), z in zip(places, np.maximum(lowest, -25), strict=True):
        assert tool.translate(cq.Vector(x, y, z)).distance(box) > 0.5 - 1e-6


def test_top_of_a_blank_that_turns():
    block = Block.box((0, -5, -10), (40, 5, 0))
    setup = Setup(name="s", datum="", blank=(block,), pose=rotation((0, 1, 0), 25), index_axis=(0, 0, -1))
    brute = max(moved(setup.pose_at(angle), block_corners(block))[:, 2].max() for angle in np.arange(0, 360, 0.5))
    assert blank_top(setup) == pytest.approx(brute, abs=1e-3)
    assert blank_top(setup) == pytest.approx(math.hypot(40, 5) * math.sin(math.radians(25)))


def test_infeed_levels():
    assert infeed_levels(0.03, 0, 0.01) == pytest.approx((0.02, 0.01, 0))
    assert infeed_levels(1.0, 0.1, 0.4) == pytest.approx((0.7, 0.4, 0.1))
    assert infeed_levels(0.05, 0, 1) == (0,)


def test_points_beside_a_plunge_are_searched_only_within_reach(monkeypatch):
    """Else a ring of many teeth takes minutes: each groove's plunge has a quarter of the ring in its box."""
    cutter, searched, search = Cutter(TOOLS["hollow"]), [], Cutter._searched
    monkeypatch.setattr(Cutter, "_searched", lambda self, *pairs: searched.extend(pairs[0]) or search(self, *pairs))
    radii = 8 + REACH * np.array([0.1, 0.99, 1.01, 2])
    points = np.column_stack([radii * 0.5**0.5, radii * 0.5**0.5, np.full(4, 5)])
    found = cutter.swept_distance(points, np.array([[0.0, 0, 20]]), np.zeros((1, 3)))
    assert found == pytest.approx(radii - 8) and len(searched) == 2
