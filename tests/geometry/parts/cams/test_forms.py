"""Drums, slots, end cams, swinging turrets and tapered rollers, against rollers placed from the kinematics alone."""

import numpy as np
import pytest
from cam_support import FORMS, TURRET, cam, closed_groove, cycloidal, kernel_scan, moves, share
from scipy.spatial import KDTree
from scipy.special import ellipe, ellipk
from solid_support import placed

from flankwright.core import InputError, Status
from flankwright.geometry import make_part
from flankwright.geometry.parts.cams.hertz import point_pressure
from flankwright.geometry.parts.cams.loads import loads


def check(part, start):
    return next(check for check in part.checks() if check.name.startswith(start))


def rise(angle, start, span, lift):
    return lift * cycloidal(share(angle, start, span))


def sliding(z):
    return np.stack([0 * z, 0 * z, z], axis=-1), np.array([0, 1, 0])


def on_turret(degrees):
    angle = np.radians(degrees)
    axis = np.stack([0 * angle, np.cos(angle), -np.sin(angle)], axis=-1)
    return [0, 120, 0] - 120 * axis, axis


def blended(angle):
    """Constant velocity, then the quintic from that velocity to rest."""
    t, speed = share(angle, 60, 90), 10 / 60 * 90
    ease = speed * (t - 6 * t**3 + 8 * t**4 - 3 * t**5) + 8 * t**3 * (10 - 15 * t + 6 * t * t)
    return 10 * share(angle, 0, 60) + ease


def on_arm(degrees):
    angle = np.radians(degrees)
    return np.stack([200 * (1 - np.cos(angle)), 0 * angle, 200 * np.sin(angle)], axis=-1), np.array([0, 1, 0])


# For each roller: its cam angles, and at each its axis in the fixed frame as the point at height 0 and the direction.
ROLLERS = {
    "drum": [
        (-10, 370, lambda a: sliding(-20 + rise(a % 360, 0, 120, 8) - rise(a % 360, 180, 180, 8))),
        (80, 460, lambda a: sliding(10 + rise((a - 90) % 360, 0, 180, 9) - rise((a - 90) % 360, 180, 180, 9))),
    ],
    "lens barrel": [(p, p + 80, lambda a, p=p: sliding(12 * (a - p) / 80 - 6)) for p in (0, 120, 240)],
    "blind": [(0, 250, lambda a: on_arm(rise(a, 40, 160, 8) - 4))],
    "end": [(-10, 370, lambda a: sliding(15.2 + rise(a % 360, 0, 150, 12) - rise(a % 360, 180, 180, 12)))],
    "tapered": [(0, 150, lambda a: sliding(blended(a) - 9))],
    "swinging turret": [
        (-10, 370, lambda a, k=k: on_turret(k + rise(a % 360, 0, 130, 45) - rise(a % 360, 180, 130, 45)))
        for k in (-90, -30, 30)
    ],
    "relieved": [(-400, 700, lambda a: on_turret(45 * (a // 360) + rise(a % 360, 0, 240, 45) - 22.5))],
}


def gaps(name, points):
    """The least distance of points from any roller at any cam angle, by ever finer grids."""
    geometry = FORMS[name]["geometry"]
    taper, tip = np.radians(geometry.get("roller_taper", 0)), geometry.get("roller_tip_height", 0)
    x, y, z = (points * [-1 if geometry.get("hand") == "left" else 1, 1, 1]).T[:, :, None]
    least = np.full(len(points), np.inf)
    for first, last, roller in ROLLERS[name]:
        angles = np.tile(np.arange(first, last + 0.1, 1.0), (len(points), 1))
        for width in 10.0 ** -np.arange(6):
            cos, sin = np.cos(np.radians(angles)), np.sin(np.radians(angles))
            origin, axis = roller(angles)
            away = np.stack([x * cos + y * sin, y * cos - x * sin, z + 0 * cos], axis=-1) - origin
            h = (away * axis).sum(axis=-1)
            radius = geometry["roller_diameter"] / 2 + np.tan(taper) * (h - tip)
            gap = (np.linalg.norm(away - h[..., None] * axis, axis=-1) - radius) * np.cos(taper)
            gap[(h < 0) | (h > 110)] = np.inf
            best = np.take_along_axis(angles, gap.argmin(axis=1)[:, None], axis=1)
            angles = np.clip(best + width * np.linspace(-1, 1, 21), first, last)
        least = np.minimum(least, gap.min(axis=1))
    return least


@pytest.mark.parametrize("name", ROLLERS)
def test_the_solid_s_flanks_touch_the_rollers_and_nothing_stands_in_their_way(name):
    part = cam(name)
    points = kernel_scan(part.solids()[0].solid)[0]
    on = np.array([surface.name for surface in part.surfaces])[part.locate(points).surface]
    flanks = np.isin(on, [flank.name for flank in part.shape.flanks])
    found = gaps(name, points[flanks])
    if name == "relieved":  # Only a wall that faces the cam's middle stands off, by 0.3 at the turret's radius of 50.
        is_idle = (on[flanks] == "upper flank") == (points[flanks, 2] < 0)
        assert 0.25 < found[is_idle].max() < 0.3 * 57 / 50
        assert found.min() > -1e-4
        found = found[~is_idle]
    assert np.abs(found).max() < 1e-4
    assert gaps(name, points[on == "outside"][::3]).min() > 0


@pytest.mark.parametrize("name", ["lens barrel", "tapered", "swinging turret"])
def test_the_assembly_s_rollers_fit_their_grooves(name):
    part = cam(name)
    _, *rollers = (placed(each.body.solid, each.pose) for each in part.assemblies(50.0)[0].instances)
    flanks = KDTree(np.vstack([flank.sample(4000).points for flank in part.shape.flanks]))
    engaged = [roller for roller in rollers if flanks.query(roller.Center().toTuple())[0] < 10]
    assert len(engaged) == {"lens barrel": 3, "tapered": 1, "swinging turret": 2}[name]
    points = np.vstack([kernel_scan(roller, 60)[0] for roller in engaged])
    located = part.locate(points)
    on_flanks = located.deviation[(located.surface >= 0) & (located.surface < len(part.shape.flanks))]
    assert -1e-6 < on_flanks.min() < 0.05
    assert len(part.animation().tracks) == 1 + len(rollers) + len(part.shape.drives)


def test_a_tapered_roller_on_a_turret_is_found_again_and_has_the_right_curvature():
    geometry = {**TURRET, "stops": 8, "length": 50, "roller_diameter": 14, "roller_taper": 6, "hand": "left"}
    turret = make_part("globoidal-cam", geometry=geometry, motion={"law": "cycloidal", "index_angle": 240})
    for flank in (*turret.shape.flanks, *cam("tapered").shape.flanks):
        psi, h, d = np.linspace(0.2, 2.4, 9), flank.tip + 5, 1e-3
        p = {(i, j): flank.contact(psi + i * d, h + j * d) for i, j in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))}
        tangents, turns = (
            np.stack([getattr(p[i, j], key) - getattr(p[-i, -j], key) for i, j in ((1, 0), (0, 1))], axis=1)
            for key in ("points", "normals")
        )
        assert np.abs(tangents @ p[0, 0].normals[..., None]).max() < 1e-6
        shape = np.linalg.solve(tangents @ tangents.transpose(0, 2, 1), tangents @ turns.transpose(0, 2, 1))
        roller = flank.track.roller.cosine / p[0, 0].roller_radius
        assert 1 / p[0, 0].equivalent_radius == pytest.approx(roller + np.trace(shape, axis1=1, axis2=2), rel=1e-4)
        found, heights = flank.dropped(p[0, 0].points + 1.5 * p[0, 0].normals)
        assert (found.distance, heights) == (pytest.approx(1.5, abs=1e-8), pytest.approx(h, abs=1e-6))


def test_land_between_grooves_against_the_nearest_points_of_two_clouds():
    part = cam("drum")
    one, other = (f.at_level(f.angles()[:, None], [32.9, 36, 40]).points.reshape(-1, 3) for f in part.shape.flanks[1:3])
    assert check(part, "land").value == pytest.approx(KDTree(one).query(other)[0].min(), abs=0.01)


def test_land_between_the_two_ends_of_one_slot():
    part = cam("lens barrel").replace(motion=moves((330, 0.001)), grooves=[])
    half = np.radians(15)  # On the bore, the ends' noses are a chord less one roller apart.
    nose = np.array([3, np.sqrt(30**2 - 3**2)])
    assert check(part, "land").value == pytest.approx(nose[1] * np.sin(2 * half) - 3 * np.cos(2 * half) - 3, abs=0.01)


@pytest.mark.parametrize(
    ("name", "changes", "title"),
    [
        ("drum", {"grooves": [{"start": -4}, {"start": -4, "phase": 180}]}, "land between grooves"),
        ("drum", {"grooves": [{"start": -20}, {"start": -9.9}]}, "land between grooves"),
        ("drum", {"geometry": {"core_diameter": 67}}, "roller clearance to the floor radius"),
        ("lens barrel", {"motion": moves((115, 0.5))}, "land between grooves"),
        ("lens barrel", {"geometry": {"length": 18}}, "wall to the end face"),
        ("lens barrel", {"geometry": {"dowel_diameter": 2, "dowel_depth": 24}}, "wall round the holes"),
        ("end", {"geometry": {"start": 17}}, "crest"),
        ("end", {"geometry": {"dowel_depth": 35}}, "wall round the holes"),
        ("swinging turret", {"geometry": {"length": 64}, "motion": moves((180, 3), (180, -3))}, "walls that are cut"),
        ("relieved", {"geometry": {"length": 64, "cut_back": 4}}, "cut-back"),
    ],
)
def test_faults_block(name, changes, title):
    found = check(cam(name).replace(**changes), title)
    assert (found.status, found.blocking) == (Status.FAIL, True)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("drum", {"grooves": [{}, {"motion": moves((180, 9), (180, -8))}]}, r"grooves\[2\]: motion: the lifts add"),
        ("drum", {"grooves": [{"motion": moves((360, 0))}]}, "each of grooves has its own"),
        ("drum", {"motion": None}, r"grooves\[1\]: motion is missing"),
        ("drum", {"geometry": {"keyway_width": 7}}, "keyway_depth is missing"),
        ("drum", {"geometry": {"keyway_angle": 45, "keyway_depth": 9}}, "keyway runs into bolt hole 1"),
        ("drum", {"geometry": {"bolt_count": 30}}, "bolt hole 2 runs into bolt hole 1"),
        ("drum", {"geometry": {"bolt_count": 0}}, "bolt_diameter needs bolt_count"),
        ("drum", {"geometry": {"chamfer": 4}}, "chamfer 4 must be less than keyway_depth"),
        ("drum", {"geometry": {"floor_radius": 3}}, "floor_radius 3 exceeds"),
        ("driven", {"geometry": {"bolt_thread": "M7"}}, "unknown thread 'M7'"),
        ("driven", {"geometry": {"bolt_angle": 0}}, "bolt hole 1 runs into dowel hole"),
        ("driven", {"motion": moves((360, 11))}, "lifts add up to 11, not to 11.25"),
        ("driven", {"motion": [{"law": "dwell", "angel": 3}]}, r"unknown key motion\[1\].angel"),
        ("driven", {"motion": {"law": "cycloidal"}}, "motion.index_angle is missing"),
        ("blind", {"geometry": {"roller_taper": 5}}, "roller_taper is for a sliding follower"),
        ("lens barrel", {"geometry": {"groove": "closed"}}, "cut the tube apart"),
        ("lens barrel", {"geometry": {"core_diameter": 62}}, "core_diameter has no meaning"),
        ("swinging turret", {"motion": moves((180, 45), (180, -40))}, "not to 0 .* or to 60"),
        ("swinging turret", {"geometry": {"relief": 0.2}}, "relief is for an indexer"),
        ("drum", {"limits": {"roller_life": 1000}}, "needs load.roller_rating"),
        ("drum", {"load": {"speed": 1, "stiffness": 5}}, "stiffness needs inertia"),
    ],
)
def test_a_wrong_key_is_named_once(name, changes, message):
    with pytest.raises(InputError, match=message) as caught:
        cam(name).replace(**changes)
    assert len(str(caught.value).splitlines()) == 1


def test_segments_make_the_same_indexer_as_one_table():
    table, listed = (
        cam("globoidal"),
        [{"law": "polynomial-345", "angle": 180, "lift": 45}, {"law": "dwell", "angle": 180}],
    )
    part = table.replace(motion=listed)
    assert np.abs(part.locate(table.surfaces[0].sample(200).points).deviation).max() < 1e-9
    assert check(part, "rib").value == pytest.approx(check(table, "rib").value, abs=1e-3)
    axial = cam("axial-law-left").replace(motion=moves((30, 0), (300, 11.25), (30, 0)))
    assert np.abs(axial.locate(cam("axial-law-left").surfaces[1].sample(200).points).deviation).max() < 1e-9


def test_a_single_flank_needs_its_spring():
    """The return's peak deceleration is 2π·12 mm in (150°)² at 600 rpm: 43.43 m/s², on 2 kg."""
    part = cam("end").replace(load={"speed": 600, "inertia": 2, "steady": 80})
    assert check(part, "follower stays").value == pytest.approx(80 - 2 * 2 * np.pi * 0.012 * 24**2, abs=0.01)


def test_roller_life_under_a_steady_load():
    """1000 N on a roller rated 8000 N gives 1024 million turns; it rolls at radius 54 and has the radius 10."""
    load = {"speed": 100, "steady": 1000, "roller_rating": 8000}
    part = closed_groove().replace(motion=moves((360, 0)), load=load, limits={"roller_life": 40_000})
    found = check(part, "roller life")
    assert (found.value, found.status) == (pytest.approx(1024e6 / (60 * 540), rel=1e-6), Status.FAIL)


def test_a_cone_whose_tip_is_on_the_cam_s_axis_rolls_without_slip():
    part = closed_groove().replace(motion=moves((360, 0)), load={"speed": 100, "steady": 1000})
    cone = part.replace(geometry={"roller_taper": np.degrees(np.arctan(10 / 48))})
    assert loads(part.shape, part.load).slip == pytest.approx(6 / 54)
    assert loads(cone.shape, cone.load).slip == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("aspect", [1.0001, 3, 20])
def test_point_contact_against_the_elliptic_integrals(aspect):
    """Johnson, Contact Mechanics, equations 4.26: the curvatures that belong to a given ellipse and pressure."""
    long, peak, modulus, e2 = 2.0, 1500.0, 115_000.0, 1 - aspect**-2
    factor = 2 * peak / modulus * long / aspect / (e2 * long**2)
    small, great = factor * (ellipk(e2) - ellipe(e2)), factor * (aspect**2 * ellipe(e2) - ellipk(e2))
    force = np.array([2 / 3 * np.pi * long**2 / aspect * peak])
    assert np.ravel(point_pressure(force, np.array([great]), small, modulus)) == pytest.approx(
        [peak, 2 * long], rel=1e-5
    )


def test_a_crown_raises_the_pressure_and_leaves_the_flank():
    part = closed_groove().replace(load={"speed": 100, "steady": 1000})
    crowned = part.replace(geometry={"roller_crown": 500})
    assert check(crowned, "Hertz").value > 1.5 * check(part, "Hertz").value
    assert np.abs(crowned.locate(part.surfaces[0].sample(50).points).deviation).max() < 1e-9


def test_a_stiffness_gives_the_vibration_of_its_frequency():
    """2 kg on 197.39 N/mm vibrate at 50 Hz."""
    keys = ({"frequency": 50}, {"stiffness": 2 * (100 * np.pi) ** 2 / 1000})
    one, other = (closed_groove().replace(load={"speed": 300, "inertia": 2, **key}).describe()[-1] for key in keys)
    assert "vibration" in one.title
    assert [value.value for value in one.values] == pytest.approx([value.value for value in other.values])
