import numpy as np
import pytest
from cam_support import CAMS, cam, roller_axes
from scipy.optimize import minimize_scalar

from flankwright.core import InputError
from flankwright.geometry import published_approximation
from flankwright.geometry.parts.cams.envelope.flank import Flank
from flankwright.geometry.parts.cams.locate import BULK, Locator
from flankwright.geometry.surface import Located

PAIR = 2 * 32 * np.arcsin(50 / 1000)


@pytest.mark.parametrize(
    ("angle", "radius", "upper", "lower"),
    [
        (0, 61.5, (-3.699925, 61.388603, -14.536525), (-0.028016, -61.499994, 14.536525)),
        (360, 53, (5.187297, 52.745540, 83.211179), (-11.092919, -51.826124, 111.835199)),
        (-360, 70, (6.515241, 69.696138, -112.222995), (-8.602616, -69.469382, -82.874867)),
    ],
)
@pytest.mark.parametrize(("hand", "mirror"), [("right", 1), ("left", -1)])
def test_worked_points(angle, radius, upper, lower, hand, mirror):
    flanks = cam("axial").replace(geometry={"hand": hand}).shape.flanks
    for flank, lag, expected in zip(flanks, (0, PAIR), (upper, lower), strict=True):
        point = flank.at_level(np.radians(angle) + lag, radius).points
        assert point * [mirror, 1, 1] == pytest.approx(expected, abs=6e-7)


def test_pressure_angle_at_mid_length():
    pressure = cam("axial").shape.flanks[0].contact(0.0, [53, 61.5, 70]).pressure
    assert np.degrees(pressure) == pytest.approx([16.426, 14.255, 12.583], abs=5e-4)


@pytest.mark.parametrize("name", CAMS)
def test_flank_points_are_one_radius_from_the_nearest_roller_axis(name):
    """A search over rollers placed from the kinematics alone."""
    part = cam(name)
    for number, flank in enumerate(part.shape.flanks):
        found = flank.sample(12)
        for point, normal, (angle, _) in zip(found.points, found.normals, flank.project(found.points).uv, strict=True):

            def from_axis(at, point=point, number=number):
                axes = roller_axes(name, at % 360 if name == "groove-closed" else at)
                start, end = axes[number % len(axes)]
                along = (end - start) / np.linalg.norm(end - start)
                return point - start - (point - start) @ along * along

            best = minimize_scalar(
                lambda at: np.linalg.norm(from_axis(at)), bounds=(angle - 40, angle + 50), options={"xatol": 1e-7}
            )
            assert best.fun == pytest.approx(flank.radius, abs=1e-8)
            assert normal == pytest.approx(-from_axis(best.x) / best.fun, abs=1e-5)


def planted(part, count, probe_radius):
    """On both zones of each flank, but not so near an edge that another face is nearer."""
    zones = [k for k, surface in enumerate(part.surfaces) if isinstance(surface, Flank)]
    samples = [part.surfaces[k].sample(count // 2) for k in zones]
    owner = np.repeat(zones, [len(sample.points) for sample in samples])
    points, normals = (np.vstack([getattr(sample, key) for sample in samples]) for key in ("points", "normals"))
    deviation = np.random.default_rng(1).uniform(-0.09, 0.09, len(points))
    deviation[::7] = np.abs(deviation[::7]) * 4
    blank = part.shape.blank
    level, radius = blank.level(points), np.hypot(points[:, 0], points[:, 1])
    clear = (level > blank.floor + 1 + 1.6 * probe_radius) & (level < blank.top - 0.6) & (radius < blank.rim - 0.6)
    clear &= np.abs(points[:, 2]) < blank.length / 2 - 2.6
    for k in zones:
        clear[owner == k] &= np.abs(part.surfaces[k].nearest(points[owner == k]).h - part.surfaces[k].tip) > 0.01
    return (
        (points + (deviation + probe_radius)[:, None] * normals)[clear],
        owner[clear],
        deviation[clear],
        normals[clear],
    )


@pytest.mark.parametrize("name", CAMS)
@pytest.mark.parametrize("probe_radius", [0.0, 4.0])
@pytest.mark.parametrize("bulk", [False, True])
def test_planted_deviations_are_found(name, probe_radius, bulk):
    part = cam(name)
    points, owner, deviation, normals = planted(part, 1500, probe_radius)
    rows = np.arange(BULK if bulk else len(points)) % len(points)
    located = part.locate(points[rows], probe_radius)
    assert (located.surface == owner[rows]).all()
    assert np.abs(located.deviation - deviation[rows]).max() < 1e-8
    assert np.abs(located.normals - normals[rows]).max() < 1e-5


@pytest.mark.parametrize("name", CAMS)
def test_the_compiled_search_leaves_few_points_over_and_takes_each_by_itself(name, monkeypatch):
    part = cam(name)
    points, _, deviation, _ = planted(part, 1500, 0.0)
    points = points[np.abs(deviation) < 0.05]
    monkeypatch.setattr(Locator, "_locate", lambda self, rest, *_: Located.nowhere(len(rest)))
    rows = np.random.default_rng(0).integers(len(points), size=BULK + 7)
    found, alone = part.locate(points[rows]).deviation, np.empty(len(points))
    alone[rows] = found
    assert np.isnan(found).mean() < 0.01
    assert np.array_equal(found, alone[rows], equal_nan=True)


@pytest.mark.parametrize("name", CAMS)
def test_the_compiled_search_agrees_on_any_point(name):
    part, rng = cam(name), np.random.default_rng(2)
    near = planted(part, 1000, 0.0)[0]
    points = np.vstack([near + rng.normal(0, 0.4, near.shape), rng.uniform(-120, 120, (500, 3)), np.zeros((1, 3))])
    few, many = part.locate(points), part.locate(np.vstack([points, np.resize(near, (BULK, 3))]))
    assert 0 < (few.surface < 0).sum() < len(points)
    assert (few.surface == many.surface[: len(points)]).all()
    np.testing.assert_allclose(few.deviation, many.deviation[: len(points)], atol=1e-8)
    np.testing.assert_allclose(few.uv, many.uv[: len(points)], atol=1e-4)


def test_points_off_the_flanks_are_not_forced_onto_them():
    part = cam("axial")
    upper = part.shape.flanks[0]
    edge, foot = upper.at_level(0.0, 70.0).points, upper.at_level(0.0, 35.0).points
    past_the_end = upper.at_level(np.radians(477), 69.0).points
    assert past_the_end[2] > 113.6
    on_top, on_core = np.add(edge, [0, 0, -0.3]), np.add(foot, [0, 0, 0.3])
    found = part.locate(np.array([on_top, on_core, np.add(past_the_end, [0, 0, 0.5]), [0, 60, 30], edge])).surface
    assert [part.surfaces[k].name if k >= 0 else None for k in found] == ["outside", "floor", None, None, "upper flank"]


@pytest.mark.parametrize("name", CAMS)
def test_curvature_against_finite_differences(name):
    """The roller's curvature and the flank's add up to the one by which they differ."""
    for flank in cam(name).shape.flanks:
        psi, h, d = np.linspace(*flank.span, 23)[1:-1] + 0.0123, flank.tip + 3, 1e-3
        p = {(i, j): flank.contact(psi + i * d, h + j * d) for i, j in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))}
        tangents, turns = (
            np.stack([getattr(p[i, j], key) - getattr(p[-i, -j], key) for i, j in ((1, 0), (0, 1))], axis=1)
            for key in ("points", "normals")
        )
        shape = np.linalg.solve(tangents @ tangents.transpose(0, 2, 1), tangents @ turns.transpose(0, 2, 1))
        assert 1 / p[0, 0].equivalent_radius == pytest.approx(
            1 / flank.radius + np.trace(shape, axis1=1, axis2=2), rel=1e-4
        )


def test_the_published_formula_gives_the_printed_rows(shared):
    rows = np.genfromtxt(shared("reference/axial-cam-published.csv"), delimiter=",", names=True)
    assert len(rows) == 33
    for suffix, radius, side in (("0", 61.5, 0), ("1P", 70.1, 1), ("1N", 70.1, -1)):
        curve = published_approximation(cam("axial"), rows["psi_deg"], radius, side=side, trailing=True)
        printed = np.column_stack([rows[f"x{suffix}"], rows[f"y{suffix}"], rows["u" + suffix.strip("0")]])
        assert curve.points == pytest.approx(printed, abs=1e-4)
        assert curve.polar_angle == pytest.approx(rows[f"phi{suffix}_deg"], abs=1e-4)
        assert np.radians(curve.slope) == pytest.approx(rows[f"nu{suffix[0]}_rad"], abs=1e-5)


def test_how_far_off_the_published_formula_is():
    part, angles = cam("axial"), np.linspace(-650, 650, 13001)
    on_cam, anywhere = [], []
    for flank, lag in zip(part.shape.flanks, (0, PAIR), strict=True):
        for radius in (53, 61.5, 70):
            points = published_approximation(part, angles, radius, side=flank.side, trailing=lag > 0).points
            extra = 15 - flank.side * flank.track.nearest(points, np.radians(angles) + lag).offset
            assert extra.min() > -1e-9
            on_cam.append(extra[np.abs(points[:, 2]) <= 113.5].max())
            anywhere.append(extra.max())
    assert (round(1000 * max(on_cam), 1), round(1000 * max(anywhere))) == (2.9, 107)
    with pytest.raises(InputError, match="constant ratio"):
        published_approximation(cam("globoidal"), [0], 90, side=1)
