"""Fits of planted shapes: size, pose, form, the side of the stylus, and points that define nothing."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from flankwright.core import InputError
from flankwright.core.fitting.circles import least_squares_circle, minimum_zone_circle
from flankwright.metrology import Measurement, fit_feature

TURN = Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()
SHIFT = np.array([300.0, -120.0, 45.0])


def surface(shape, count=40, *, seed=0, sweep=360.0, length=30.0, half_angle=20.0):
    """Points and outward normals of a shape of radius 25 about z, or of the plane z = 0."""
    chance = np.random.default_rng(seed)
    angle, share = np.radians(sweep) * chance.random(count), chance.random(count)
    radial, up = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle]), np.array([0, 0, 1.0])
    if shape == "plane":
        return radial * 25 * share[:, None], np.tile(up, (count, 1))
    if shape == "sphere":
        normals = radial * np.sqrt(1 - share**2)[:, None] + np.outer(share, up)
        return 25 * normals, normals
    half = np.radians(half_angle) * (shape == "cone")
    along = (share * length * (shape != "circle"))[:, None]
    return 25 * radial + along * (np.sin(half) * radial + np.cos(half) * up), np.cos(half) * radial - np.sin(half) * up


def placed(points):
    return points @ TURN.T + SHIFT


def assert_planted(fit):
    if fit.shape == "cone":
        assert fit.apex_angle == pytest.approx(40, abs=1e-8)
        assert_allclose(fit.apex, placed(np.array([0, 0, -25 / np.tan(np.radians(20))])), atol=1e-7, rtol=0)
        assert_allclose(fit.direction, TURN[:, 2], atol=1e-9)
    elif fit.shape == "plane":
        assert abs((fit.point - SHIFT) @ TURN[:, 2]) < 1e-9
    else:
        assert fit.diameter == pytest.approx(50, abs=1e-9)
        assert_allclose(((fit.point - SHIFT) @ TURN)[:2], 0, atol=1e-9)
    assert fit.form < 1e-9


@pytest.mark.parametrize("shape", ["circle", "plane", "sphere", "cylinder", "cone"])
@pytest.mark.parametrize("sign", [1, -1])
def test_stylus_centres_give_the_surface(shape, sign):
    points, normals = surface(shape)
    side = {"direction": sign * TURN[:, 2]} if shape == "plane" else {"side": "outside" if sign > 0 else "inside"}
    assert_planted(fit_feature(shape, placed(points + 2 * sign * normals), probe_radius=2, **side))

    radii = np.resize([1.0, 2.5], len(points))
    centres = placed(points + sign * radii[:, None] * normals)
    by_normals = fit_feature(shape, Measurement(points=centres, normals=sign * normals @ TURN.T, probe_radius=radii))
    assert_planted(by_normals)
    assert by_normals.side == side.get("side")


@pytest.mark.parametrize("side", ["inside", "outside"])
def test_positive_deviation_is_extra_material(side):
    points, normals = surface("circle")
    points[0] += 0.01 * normals[0] * (1 if side == "outside" else -1)
    assert fit_feature("circle", points, side=side).deviations[0] > 0.009


def test_an_unknown_side_is_asked_for_unless_only_one_is_possible():
    points = surface("circle")[0]
    with pytest.raises(InputError, match=r"inside.` \(diameter 54.0000\) or .*outside.` \(diameter 46.0000\)"):
        fit_feature("circle", points, probe_radius=2)
    assert fit_feature("circle", points / 25, probe_radius=2).diameter == pytest.approx(6)
    with pytest.raises(InputError, match="cannot have been outside"):
        fit_feature("circle", points / 25, probe_radius=2, side="outside")
    plane = fit_feature("plane", surface("plane")[0], probe_radius=2)
    assert plane.probe_radius == 0 and "`direction`" in plane.warnings[0]


@pytest.mark.parametrize("shape", ["cylinder", "cone"])
def test_the_axis_is_found_without_a_guess(shape, seeds=range(8)):
    for seed in seeds:
        chance = np.random.default_rng(seed)
        sizes = {
            "sweep": chance.choice([60, 120, 360]),
            "length": chance.choice([5, 50, 500]),
            "half_angle": chance.choice([1, 30, 60, 85]),
        }
        points, normals = surface(shape, chance.choice([9, 15, 300]), seed=seed, **sizes)
        noise = chance.normal(0, 1e-4, len(points))
        turn = Rotation.from_quat(chance.normal(size=4)).as_matrix()
        fit = fit_feature(shape, (points + noise[:, None] * normals) @ turn.T + SHIFT)
        assert fit.rms <= np.sqrt(np.mean(noise**2)), seed


def test_the_corners_of_a_box_lie_on_three_cylinders():
    corners = np.array([[x, y, z] for x, y in [(10, 0), (0, 10), (-10, 0), (0, -10)] for z in (0, 30)], float)
    with pytest.raises(InputError, match=r"different axes.*`direction`"):
        fit_feature("cylinder", corners)
    corners += np.random.default_rng(0).normal(0, 1e-3, corners.shape)
    assert "Several axes fit" in fit_feature("cylinder", corners).warnings[0]
    assert fit_feature("cylinder", corners, direction=(0, 0.1, 1)).diameter == pytest.approx(20, abs=0.003)


def width_by_hull(points):
    """The least width of the hull, which is across a face or across two edges."""
    hull = ConvexHull(points)
    edges = np.array([points[a] - points[b] for face in hull.simplices for a, b in combinations(face, 2)])
    normals = np.cross(edges[:, None], edges[None]).reshape(-1, 3)
    normals = normals[np.linalg.norm(normals, axis=1) > 1e-6]
    return (np.ptp(points[hull.vertices] @ normals.T, axis=0) / np.linalg.norm(normals, axis=1)).min()


def zone_by_trial(points):
    """The least zone about any centre that is equally far from each of two pairs of points."""
    pairs = np.array(list(combinations(points, 2)))
    lines = np.column_stack([2 * (pairs[:, 0] - pairs[:, 1]), (pairs[:, 1] ** 2 - pairs[:, 0] ** 2).sum(axis=1)])
    crossings = np.cross(lines[:, None], lines[None]).reshape(-1, 3)
    crossings = crossings[np.abs(crossings[:, 2]) > 1e-6]
    centres = crossings[:, :2] / crossings[:, 2:]
    return np.ptp(np.linalg.norm(points[None] - centres[:, None], axis=2), axis=1).min()


@pytest.mark.parametrize("seed", range(6))
def test_minimum_zones_against_exhaustive_search(seed):
    chance = np.random.default_rng(seed)
    flat = (
        chance.uniform(-1, 1, (20 * 3**seed, 3)) * (400, 15, 0.01)
        if seed < 4
        else chance.normal(size=(9, 3)) * (50, 50, 1)
    )
    assert fit_feature("plane", placed(flat)).form == pytest.approx(width_by_hull(flat), abs=1e-10)
    ring = surface("circle", 18, seed=seed, sweep=[360, 100][seed % 2])[0][:, :2] + chance.normal(0, 0.02, (18, 2))
    zone = minimum_zone_circle(ring)
    assert zone.roundness == pytest.approx(zone_by_trial(ring), abs=1e-10)
    assert zone.deviations.max() == pytest.approx(-zone.deviations.min())
    assert zone.roundness <= least_squares_circle(ring).roundness


def test_form_of_many_points_on_a_lobed_cylinder():
    angle, height = (grid.ravel() for grid in np.meshgrid(np.radians(np.arange(360)), np.linspace(0, 40, 160)))
    radius = 25 + 0.002 * np.cos(3 * angle)
    fit = fit_feature("cylinder", placed(np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])))
    assert (fit.diameter, fit.form) == pytest.approx((50, 0.004), abs=1e-9)


LINE = np.outer(np.arange(8.0), [1 / 3, 2 / 7, 0.9])


@pytest.mark.parametrize(
    ("shape", "points", "message"),
    [
        ("circle", [[0, 0, 0], [1, 0, 0]], "too few points: a circle needs at least 3"),
        ("cone", surface("cone", 5)[0], "at least 6"),
        ("plane", np.empty((0, 3)), "too few"),
        ("sphere", [[0, 0, 0], [1, 0, 0], [0, 1, 0]] * 4, "without duplicates there are 3"),
        *((shape, LINE.round(4), "collinear") for shape in ("circle", "plane", "sphere", "cylinder", "cone")),
        *((shape, placed(surface("circle")[0]).round(4), "one plane") for shape in ("sphere", "cylinder", "cone")),
        ("plane", [[0, 0, 0], [1, 0, np.nan], [0, 1, 0]], "point 2 is NaN"),
        ("plane", [[0, 0, 0], [1, 0, 0], [np.inf, 1, 0]], "point 3 is NaN, infinite"),
        ("plane", [[0, 0], [1, 0], [0, 1]], "shape"),
        ("cilinder", LINE, "did you mean 'cylinder'"),
    ],
)
def test_points_that_define_nothing_are_refused(shape, points, message):
    with pytest.raises(InputError, match=message):
        fit_feature(shape, points)


@pytest.mark.parametrize("points", [LINE[:, :2], LINE[:2, :2], np.ones((5, 2)), [[0, 0], [1, np.nan], [2, 2]]])
def test_flat_circles_refuse_alike(points):
    with pytest.raises(InputError):
        least_squares_circle(points)


def test_doubtful_fits_are_warned_of():
    assert "poorly" in fit_feature("circle", surface("circle", sweep=10)[0]).warnings[0]
    assert "far from any plane" in fit_feature("plane", surface("sphere")[0]).warnings[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("shape", ["circle", "plane", "sphere", "cylinder", "cone"])
def test_any_points_give_a_fit_or_a_message(shape, seeds=range(4)):
    for seed in seeds:
        chance = np.random.default_rng(seed)
        points = chance.integers(-2, 3, (chance.integers(3, 12), 3)) * 10.0 ** chance.integers(-2, 2, 3)
        try:
            fit = fit_feature(shape, points)
        except InputError:
            continue
        assert np.isfinite([*fit.point, fit.form, fit.rms]).all(), seed
        assert fit.form <= np.ptp(fit.deviations) + 1e-9, seed


def test_the_command(cli, tmp_path):
    path = tmp_path / "díra 1.csv"
    points = surface("circle")[0] / 25.4
    np.savetxt(path, points, delimiter=";", header="simulated\nprobe radius: 1.5 mm")
    asked = cli("fit", "circle", path, "--units", "inch")
    assert asked.status == 2 and "díra 1.csv" in asked.err and "--side" in asked.err
    shown = cli("fit", "circle", path, "--units", "inch", "--side", "inside", "--direction", "-z")
    assert shown.status == 0
    for words in ("40 simulated points", "53.000000 mm", "-1.000000000", "minimum zone"):
        assert words in shown.out
    result = cli("fit", "plane", path, "--direction", "0,0,1", "--json").json
    assert result["normal"] == [0, 0, 1] and result["point"][2] == pytest.approx(-1.5) and "diameter" not in result
    for option, value in [
        ("--direction", "up"),
        ("--direction", "0,0,0"),
        ("--side", "left"),
        ("--probe-radius", "-1"),
    ]:
        refused = cli("fit", "circle", path, option, value)
        assert refused.status == 2 and option in refused.err
