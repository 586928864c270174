"""What the points must cover before a characteristic passes, and what must not fail a good part."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cam_support import cam
from gauge_support import cylinder, datum_planes, gauge, judged, plane

from flankwright.core import InputError
from flankwright.geometry.transforms import moved, translation
from flankwright.metrology import Measurement, inspect, simulate, summarise
from flankwright.metrology.alignment.result import Align, Alignment

ABC = {"datums": ("A", "B", "C")}
H7 = ("size", "bore", {"fit": "H7"})
POSITION = ("position", "holes", {"zone": 0.1, **ABC})
GOOD_BORE = cylinder("bore", lambda a, t: 0.004)


def oversize(angle, t):
    return 0.06


@pytest.mark.parametrize(
    ("wanted", "clouds", "remark"),
    [
        (H7, [cylinder("bore", count=3, levels=[0])], "3 of the 4 points"),
        (H7, [np.repeat(cylinder("bore", count=3, levels=[0]), 9, axis=0)], "3 of the 4 points"),
        (H7, [cylinder("bore", arc=90)], "too short an arc"),
        (("size", "holes", {"fit": "H7"}), [cylinder("hole 2")], "1 of 4 features"),
        (("size", "base,top", {"limits": (0, 1)}), [plane("top")], "base: no points"),
        (("flatness", "top", {"zone": 0.01}), [plane("top", span=0.1)], "too little of the face"),
        (("flatness", "top", {"zone": 0.01}), [plane("top", steps=(30, 1))], "too little of the face"),
        (("flatness", "top", {"zone": 0.01}), [plane("top", steps=(2, 2))], "4 of the 5 points"),
        (("cylindricity", "boss", {"zone": 0.01}), [cylinder("boss", levels=[0])], "too little of its length"),
        (("roundness", "boss", {"zone": 0.01}), [cylinder("boss", count=4)], "no section has 8"),
        (("straightness", "boss", {"zone": 1, "diameter": True}), [cylinder("boss", levels=[-1, 1])], "three sections"),
        (POSITION, [*datum_planes(), cylinder("hole 1")], "1 of 4 features"),
        (POSITION, [plane("base"), *(cylinder(f"hole {n}") for n in (1, 2, 3, 4))], "datum B was not measured"),
        (("position", "bore", {"zone": 0.1, **ABC}), [*datum_planes(), cylinder("bore", levels=[0])], "its length"),
        (("parallelism", "top", {"zone": 1, "datums": ("A",)}), [plane("top"), plane("base", steps=(9, 1))], "datums"),
        (("run-out", "boss", {"zone": 1, "datums": ("D",)}), [cylinder("bore"), cylinder("boss", arc=150)], "circle"),
        (("run-out", "boss", {"zone": 1, "datums": ("D",)}), [cylinder("boss")], "datum D was not measured"),
        (("profile", "top,back", {"zone": 0.1, **ABC}), [plane("top")], "1 of its 2 surfaces"),
        (("profile", "top", {"zone": 0.1, **ABC}), [plane("top", span=0.1)], "too little"),
    ],
)
def test_perfect_points_that_cover_too_little_prove_nothing(wanted, clouds, remark):
    result = judged(wanted, *clouds)
    assert result.verdict == "not measured"
    assert remark in result.remark


@pytest.mark.parametrize(
    ("wanted", "clouds", "verdict"),
    [
        (H7, [cylinder("bore", oversize, count=3, levels=[0])], "fail"),
        (H7, [cylinder("bore", oversize, arc=140)], "fail"),
        (H7, [cylinder("bore", lambda a, t: 0.4, count=1, levels=[0])], "undecided"),
        (("size", "holes", {"fit": "H7"}), [cylinder("hole 2", oversize)], "fail"),
        (("flatness", "top", {"zone": 0.01}), [plane("top", lambda u, v: 2 * u**2, span=0.1)], "fail"),
        (POSITION, [*datum_planes(), cylinder("hole 1", shift=lambda t: (0.06, 0))], "fail"),
        (POSITION, [cylinder("hole 1", shift=lambda t: (0.3, 0))], "undecided"),
        (POSITION, [plane("base"), cylinder("hole 1", shift=lambda t: (0.3, 0)), cylinder("hole 2")], "fail"),
    ],
)
def test_but_few_points_keep_a_bad_part_from_passing(wanted, clouds, verdict):
    good = ("flatness", "back", {"zone": 0.01})
    assert inspect(gauge(good, wanted), np.vstack([plane("back"), *clouds])).verdict == verdict


@pytest.mark.parametrize(
    ("grown", "uncertainty", "verdict"), [(0.004, 0.002, "pass"), (0.007, 0.002, "undecided"), (0.009, 0.002, "fail")]
)
def test_the_uncertainty_narrows_a_size(grown, uncertainty, verdict):
    assert judged(H7, cylinder("bore", lambda a, t: grown), uncertainty=uncertainty).verdict == verdict


def test_a_weak_datum_decides_nothing():
    noise = np.random.default_rng(0).normal(0, 0.003, 35)
    wanted = ("parallelism", "top", {"zone": 0.01, "datums": ("A",)})
    result = judged(wanted, plane("top"), plane("base", lambda u, v: noise, span=0.05))
    assert result.verdict in ("undecided", "not measured")


def test_a_given_tolerance_replaces_a_profile_and_no_size():
    nominal = gauge(H7, ("profile", "top", {"zone": 0.01, **ABC}))
    high = plane("top", lambda u, v: 0.02)
    result = inspect(nominal, np.vstack([high, GOOD_BORE]), tolerance={"top": 0.1, "bore": 0.1})
    assert [row.verdict for row in result.characteristics] == ["pass", "not evaluated"]
    assert result.reasons[0].endswith("1 passed, 0 not measured, 1 not evaluated.")
    assert inspect(nominal, np.vstack([high, cylinder("bore", oversize)]), tolerance={"*": 0.1}).verdict == "fail"


@pytest.mark.parametrize("align", ["none", "best-fit", "datum"])
def test_a_profile_is_held_to_its_measured_datums_in_any_frame(align):
    nominal = gauge(("profile", "top", {"zone": 0.02, **ABC}))
    base, *sides = datum_planes()
    others = [*sides, cylinder("boss"), cylinder("hole 2"), plane("top")]
    assert (
        inspect(nominal, np.vstack([moved(translation((0, 0, 0.016)), base), *others]), align=align).verdict == "fail"
    )


def test_the_general_tolerance_holds_the_rest():
    nominal = gauge(H7, general="m")
    # 20 and 60 may be out by 0.2 and 0.3, and so may the diameter of 20 by 0.2.
    for cloud, verdict in (
        (plane("top", lambda u, v: -0.19), "pass"),
        (plane("top", lambda u, v: -0.21), "fail"),
        (plane("back", lambda u, v: 0.29), "pass"),
        (cylinder("boss", lambda a, t: 0.095), "pass"),
        (cylinder("boss", lambda a, t: 0.105), "fail"),
    ):
        assert inspect(nominal, np.vstack([GOOD_BORE, cloud])).verdict == verdict


@pytest.mark.parametrize("level", [-0.15, 0.15])
def test_a_displaced_face_keeps_the_points_along_its_edges(level):
    """The back is off its place, within the general tolerance, and the top runs right up to it."""
    random = np.random.default_rng(0)
    x, share = random.uniform((1, 0), (99, 1), (4000, 2)).T
    top = np.column_stack([x, (60 + level) * (1 - share**3), np.full(4000, 20.0)])
    back = np.column_stack([x, np.full(4000, 60 + level), 20 * (1 - share**3)])
    points = np.vstack([top, back]) + random.normal(0, 0.0005, (8000, 3))
    nominal = gauge(("profile", "top", {"zone": 0.01, **ABC}), ("flatness", "top", {"zone": 0.01}), general="m")
    result = inspect(nominal, points)
    assert (result.verdict, result.unmatched) == ("pass", 0)
    assert result.matched.points == pytest.approx(points)
    points[np.flatnonzero(share > 0.3)[0], 2] -= 0.02
    assert inspect(nominal, points).verdict == "fail"


def test_a_hole_that_was_not_drilled_is_no_overhang_of_a_displaced_face():
    nominal = gauge(("flatness", "top", {"zone": 0.01}), ("profile", "back", {"zone": 8, **ABC}))
    top = replace(nominal.surfaces[1], holes=((50, 30, 3),))
    nominal = replace(nominal, surfaces=(nominal.surfaces[0], top, *nominal.surfaces[2:]))
    result = inspect(nominal, np.vstack([plane("top"), plane("back", lambda u, v: 3)]))
    assert (result.verdict, result.unmatched) == ("undecided", 1)


def test_simulated_sizes_lie_in_the_middle_of_their_bands():
    nominal = gauge(H7, ("size", "base,top", {"limits": (-0.1, 0)}), ("size", "slot near,slot far", {"fit": "H7"}))
    scan = simulate(nominal, whole=True, probe_radius=1)
    assert [row.mean for row in inspect(nominal, scan).characteristics] == pytest.approx([10.0075, 19.95, 8.0075])


@pytest.mark.parametrize(
    ("file", "verdict", "surface", "actual"),
    [
        ("bore-oversize", "fail", "bore", 25.12),
        ("journal", "pass", "upper journal", 44.992),
        ("as-ground", "pass", "rough", 0.3),
    ],
)
def test_a_cam_with_good_flanks(file, verdict, surface, actual):
    cases = Path(__file__).parent / "cases"
    result = inspect(cases / "cam.toml", cases / f"{file}.csv")
    row = next(row for row in result.characteristics if surface in row.name)
    assert (result.verdict, result.unmatched, row.actual) == (verdict, 0, pytest.approx(actual, abs=5e-5))


def test_a_pass_names_what_it_does_not_cover():
    result = inspect(gauge(H7, POSITION), np.vstack([GOOD_BORE, plane("back")]))
    assert result.reasons == (
        "Within the tolerance. Of 2 characteristics: 1 passed, 1 not measured.",
        "Measured, but without any tolerance: back.",
    )


@pytest.mark.parametrize("tolerance", [None, 0.03])
def test_points_on_one_flank_say_that_they_do_not_prove_the_cam(tolerance):
    part = cam("axial")
    upper, lower = (part.surface(f"{side} flank").curves()[1].points for side in ("upper", "lower"))
    one, both = (inspect(part, points, tolerance=tolerance) for points in (upper, np.vstack([upper, lower])))
    assert one.verdict == both.verdict == "pass"
    assert one.reasons[0].endswith("they do not prove the part.") and "prove" not in both.reasons[0]


def test_cp_and_cpk():
    nominal = gauge(H7, ("flatness", "top", {"zone": 0.02}))
    parts = [
        inspect(
            nominal, np.vstack([cylinder("bore", lambda a, t, s=s: s / 2), plane("top", lambda u, v, s=s: s * u**2)])
        )
        for s in (0.004, 0.005, 0.006)
    ]
    size, flatness = summarise(parts).characteristics
    assert (size.mean, size.standard_deviation, size.cp, size.cpk) == pytest.approx((10.005, 0.001, 2.5, 5 / 3))
    assert (flatness.cp, flatness.cpk) == (None, pytest.approx(5))
    assert summarise(parts[:1]).characteristics[0].cpk is None


def test_the_bonus_is_no_part_of_a_position_s_capability():
    nominal = gauge(("size", "bore", {"limits": (0, 0.1)}), ("position", "bore", {"zone": 0.1, "mmc": True, **ABC}))
    bores = (cylinder("bore", lambda a, t: 0.02, lambda t, x=x: (x, 0)) for x in (0.04, 0.05, 0.06))
    position = summarise(inspect(nominal, np.vstack([*datum_planes(), bore])) for bore in bores).characteristics[1]
    assert (position.mean, position.cpk) == pytest.approx((0.06, 2 / 3))


def test_a_summary_has_the_gravest_verdict():
    good, near, bad = (
        inspect(gauge(H7), cylinder("bore", lambda a, t, r=r: r), uncertainty=0.002) for r in (0.004, 0, 0.1)
    )
    assert [summarise(parts).verdict for parts in ([good], [good, near], [near, bad, good])] == [
        "pass",
        "undecided",
        "fail",
    ]


def test_a_doubtful_alignment_leaves_only_what_does_not_hang_on_it(monkeypatch):
    doubtful = Alignment(method=Align.DATUM, doubts=("The datum is too weak.",))
    monkeypatch.setattr("flankwright.metrology.alignment.align.find_alignment", lambda *_, **__: doubtful)
    nominal = gauge(H7, ("profile", "top", {"zone": 0.01, **ABC}))
    for height in (0, 0.1):
        result = inspect(nominal, np.vstack([GOOD_BORE, plane("top", lambda u, v, h=height: h)]), align="datum")
        assert (result.verdict, result.reasons[0], result.doubts) == ("undecided", *doubtful.doubts, doubtful.doubts)
        assert (result.statistics[0].verdict, result.characteristics[1].verdict) == ("undecided", "undecided")
    assert inspect(nominal, np.vstack([cylinder("bore", oversize), plane("top")]), align="datum").verdict == "fail"


def test_a_failure_without_the_shift_that_a_datum_allows_proves_nothing():
    wanted = ("coaxiality", "boss", {"zone": 0.01, "datums": ("D",), "mmc_datums": ("D",)})
    assert judged(wanted, cylinder("bore"), cylinder("boss", shift=lambda t: (0.01, 0))).verdict == "undecided"


def test_points_without_z_are_refused():
    with pytest.raises(InputError, match="no z"):
        inspect(gauge(H7), Measurement(points=GOOD_BORE, lacks_z=True))
