"""What every programme owes the workshop: safe speeds and moves, and a profile that is obeyed or refused."""

import re

import numpy as np
import pytest
from nc_support import band_points, design, finishing, rs274_passes, standing, table_pass
from rs274_support import HOME_HEIGHT, rs274
from scipy.optimize import minimize

from flankwright.cam import load_machine, make_programmes
from flankwright.cam.bodies import ConvexBody, Segments
from flankwright.core import RefusedError
from flankwright.geometry import make_part

RING = make_part("hirth", geometry={"size": "N5", "teeth": 12}, machining={"stock": 0.05})
POSTS = ["linuxcnc", "fanuc", "siemens", "csv"]


def text_of(programme):
    (text,) = programme.files.values()
    return text


def quick(name="sliding", changes=None, **options):
    return finishing(design(name), "four-axis", changes, stock=0, **options)


def ring(post, **changes):
    machine = load_machine("indexing-grinder").replace(**changes)
    return make_programmes(RING, machine=machine, post=post).programmes[0]


@pytest.mark.parametrize(("diameter", "speed"), [(24, 23873), (12, 47746), (6, 60000)])
def test_a_wheel_runs_at_30_metres_a_second(diameter, speed):
    assert f"S{speed} M3" in text_of(quick(tool_diameter=diameter))


def test_a_speed_above_the_rating_or_fit_for_no_wheel_is_refused():
    with pytest.raises(RefusedError, match=r"wheel speed: 37\.7 m/s.*limit <= 35"):
        quick(changes={"finishing": {"speed": 30000}})
    assert quick(changes={"finishing": {"speed": 30000, "rated_speed": 40}}).ok
    with pytest.raises(RefusedError, match="limit <= 20"):
        quick(changes={"finishing": {"wheel_speed": 25, "rated_speed": 20}})
    with pytest.raises(RefusedError, match="No wheel cuts"):
        quick(changes={"finishing": {"speed": 30}})
    assert "S1326 M3" in text_of(quick(changes={"finishing": {"cutting_speed": 100}}))


@pytest.mark.parametrize(
    ("changes", "pair"),
    [
        ({"finishing": {"stick_out": 17.5}}, "holder and blank"),
        ({"fixtures": {"chuck": {"diameter": 200, "gap": 30}}}, "and chuck"),
        ({"fixtures": {"chuck": {"diameter": 400}}}, "spindle and chuck"),
        ({"fixtures": {"tailstock": {"diameter": 120, "gap": 20}}}, "and tailstock"),
        ({"fixtures": {"clamps": [{"low": [-5, -90, 100], "high": [5, 90, 110]}]}}, "and clamp 1"),
        ({"fixtures": {"clamps": [{"low": [0, 20, 0], "high": [10, 60, 90]}]}}, "holder and clamp 1"),
        ({"finishing": {"cutting_length": 16}}, "cutting length"),
    ],
)
def test_a_collision_is_refused(changes, pair):
    with pytest.raises(RefusedError, match=pair):
        quick("axial", changes)


def test_a_thin_ring_gets_a_spacer_unless_the_profile_places_the_chuck():
    sizes = {"outer_diameter": 8, "inner_diameter": 7, "teeth": 6, "root_radius": 0, "crown_clearance": 0.025}
    thin = make_part("hirth", geometry={**sizes, "base_height": 2.5}, machining={"stock": 0.05})
    programme = make_programmes(thin).programmes[0]
    assert dict(programme.facts)["Chuck"] == "Ø8 at most, its face 1 behind the work: use a spacer no wider than that"
    assert dict(ring("linuxcnc").facts)["Chuck"].endswith("its face 0 behind the work")
    machine = load_machine("indexing-grinder").replace(fixtures={"chuck": {"gap": 0}})
    with pytest.raises(RefusedError, match=r"tool and chuck.*fail. Hold the work .* give fixtures\.chuck"):
        make_programmes(thin, machine=machine)


def test_the_sheet_says_on_which_side_the_chuck_and_the_arm_stand():
    def middles(**chuck):
        fixtures = quick("axial", {"fixtures": {"chuck": chuck}}).playback.safety.fixtures
        return {body.name: np.sign(body.points[:, 0].mean()) for body in fixtures[:2]}

    assert middles() == {"chuck": -1, "tailstock": 1} and middles(side="+x") == {"chuck": 1, "tailstock": -1}
    # Seen from the dowel's end with the tool on top, +Y is to the right, and the arc bends towards the pivot.
    programme = finishing(design("axial"), stock=0)
    (axes,) = [section for section in programme.sections if section.key == "axes"]
    assert programme.playback.emitted.moves.poses[0, 1] > 17 and "pivot must be on the right" in axes.notes[-1]


def test_the_sheet_gives_the_least_stick_out():
    (tools,) = [section for section in quick("axial").sections if section.key == "tools"]
    assert tools.tables[0].rows[0][2:4] == (17, 20)
    assert quick("axial", {"finishing": {"stick_out": 18}}).ok


def test_a_gap_is_never_more_than_an_optimiser_finds_and_hardly_less():
    random = np.random.default_rng(3)
    tool = ConvexBody.cylinder("tool", (0, 0, 0), (0, 0, 1), (0, 40), 20)
    chuck = ConvexBody.cylinder("chuck", (0, 0, 0), (1, 0, 0), (-30, 0), 100)
    for _ in range(8):
        pose = np.array([*random.uniform((15, -40, 45), (40, 40, 70)), 0, random.uniform(-40, 40)])
        cos, sin = np.cos(np.radians(pose[4])), np.sin(np.radians(pose[4]))

        def apart(v, pose=pose, cos=cos, sin=sin):
            return np.sum((np.add(pose[:3], (v[0] * cos + v[2] * sin, v[1], v[2] * cos - v[0] * sin)) - v[3:]) ** 2)

        inside = {"type": "ineq", "fun": lambda v: [100 - v[0] ** 2 - v[1] ** 2, 2500 - v[4] ** 2 - v[5] ** 2]}
        bounds = [(None, None), (None, None), (0, 40), (-30, 0), (None, None), (None, None)]
        true = np.sqrt(minimize(apart, np.zeros(6), bounds=bounds, constraints=inside, tol=1e-10).fun)
        gap, _ = Segments(pose[None], pose[None], np.array([False])).least_gap(tool, chuck, 100)
        assert true - 0.5 < max(gap, 0) <= true + 1e-3


@pytest.mark.parametrize("tilts", [(30, 30, 30, 30), (0, 1, 29, 30), (30, 29, 1, 0)])
def test_each_end_of_each_move_has_its_own_tilt(tilts):
    arm, table = ConvexBody.box("arm", (0, 0, 0), (40, 1, 1)), ConvexBody.box("table", (-999, -999, -9), (999, 999, 0))
    starts, ends = np.array([(0, 0, 20.5, 0, tilt) for tilt in tilts]).reshape(2, 2, 5).swapaxes(0, 1)
    gap, _ = Segments(starts, ends, np.zeros(2, dtype=bool)).least_gap(arm, table, 1)
    assert gap == pytest.approx(20.5 - 40 * np.sin(np.radians(30)))


def test_a_rapid_move_may_take_any_way_through_its_box():
    tool, post = ConvexBody.box("tool", (0, 0, 0), (1, 1, 1)), ConvexBody.box("post", (40, 0, 0), (50, 10, 9))
    ends = np.zeros((1, 5)), np.array([[50.0, 50, 0, 0, 0]])
    straight, rapid = (Segments(*ends, np.array([kind])).least_gap(tool, post, 99)[0] for kind in (False, True))
    assert straight == pytest.approx(29 / np.sqrt(2), abs=0.05) and rapid < 0


def test_the_tool_traverses_at_the_home_height_and_ends_there():
    moves = rs274(text_of(quick()))
    assert moves.ends[[0, 1, -1], 2].tolist() == [HOME_HEIGHT] * 3
    assert (moves.ends[2, [0, 1, 3]] == moves.ends[1, [0, 1, 3]]).all() and moves.ends[2, 2] == 75
    assert (moves.ends[-1, [0, 1, 3]] == moves.ends[-2, [0, 1, 3]]).all()


def test_linuxcnc_is_told_to_blend_by_a_tenth_of_a_micrometre():
    assert "SET_MOTION_CONTROL_MODE(CANON_CONTINUOUS, 0.000100)" in rs274(text_of(quick())).calls


def test_fanuc_retracts_before_it_cancels_a_length_and_keeps_to_eight_digits():
    for text in (text_of(quick(post="fanuc")), text_of(ring("fanuc"))):
        blocks = re.sub(r"\(.*\)", "", text)
        assert max(len(re.sub(r"\D", "", word)) for word in blocks.split()) <= 8
        assert all("Z" not in piece.rpartition("G28 Z0.")[2] and "G28" in piece for piece in blocks.split("G49")[:-1])
        assert blocks.index("G69") < blocks.rindex("G05.1 Q1 R10") < blocks.index("G43")
    with pytest.raises(RefusedError, match="more than 8 digits"):
        quick("axial", {"axes": {"a": {"decimals": 6}}}, post="fanuc")


def test_siemens_states_its_tolerance_and_switches_transformations_off():
    head = text_of(quick(post="siemens")).partition("G1 ")[0].splitlines()
    assert {"TRAFOOF", "TRANS", "G642", "CTOL=0.0001", "SUPA G0 Z0 D0"} <= set(head)


@pytest.mark.parametrize("post", POSTS[:3])
def test_a_grinder_gets_no_m6_unless_it_has_a_changer(post):
    assert "M6" not in text_of(ring(post)) and "M6" in text_of(ring(post, tool_changer=True))


def test_edited_blocks_and_clamp_codes_are_written_and_read_back():
    blocks = {
        "start": ["g17g21g40g49g80g90 (safe start)", "N10 {offset}", "G61", "M51"],
        "tool_change": ["M01", "T{tool}M06"],
        "end": ["G53 G00 X0 Y0", "M30"],
        "clamp": ["M10"],
        "unclamp": ["M11"],
    }
    programme = ring("linuxcnc", blocks=blocks)
    clamped = None
    for line in text_of(programme).splitlines():
        clamped = {"M10": True, "M11": False}.get(line, clamped)
        assert clamped is False if re.match("G0.* A", line) else clamped or not line.startswith("G1 ")
    assert "T1M06\n" in text_of(programme) and any(warning.startswith("M51") for warning in programme.warnings)


@pytest.mark.parametrize(
    ("blocks", "reason"),
    [
        ({"start": ["G20 G17 G40 G90 G54"]}, "cannot take the code G20"),
        ({"start": ["G21 G17 G40 G90 G55"]}, "cannot take the code G55"),
        ({"start": ["G21 G17 G40 G91 G54"]}, "before G90"),
        ({"start": ["G21 G17 G40 G90 G54", "G92 X5"]}, "G92"),
        ({"retract": []}, "before Z has retracted"),
        ({"retract": ["G28 Z0"]}, "by way of a point"),
        ({"tool_change": ["T5 M6"]}, "another tool"),
        ({"tool_change": ["T{tool} M6", "M98 P100"]}, "M98"),
        ({"end": ["G0 G43 H2 Z0", "G53 Z0", "M2"]}, "rapid moves above the blank"),
        ({"end": []}, "no end"),
    ],
)
def test_a_block_that_would_do_harm_is_refused(blocks, reason):
    with pytest.raises(RefusedError, match=reason):
        quick(changes={"blocks": blocks})


@pytest.mark.parametrize(("mode", "ok"), [("G64 P0.002", True), ("G64 P0.1", False), ("G64", False)])
def test_blending_counts_against_the_tolerance(mode, ok):
    programme = quick(changes={"blocks": {"start": ["G21 G17 G40 G90 G54", mode]}})
    assert programme.ok == ok and ("OUT OF TOLERANCE" in text_of(programme)) != ok


@pytest.mark.parametrize("post", POSTS)
def test_inches_command_the_same_cuts(post):
    metric, inch = (quick("axial", {"units": units}, post=post, step=2) for units in ("mm", "inch"))
    one, other = (each.playback.emitted.moves for each in (metric, inch))
    np.testing.assert_allclose(other.values, one.values, atol=0.0002)
    assert inch.minutes == pytest.approx(metric.minutes, rel=1e-3)
    assert f"{53 / 25.4:.5f}" in text_of(inch)
    if post == "linuxcnc":
        moves = rs274(text_of(inch))
        assert "CANON_UNITS_INCHES" in moves.calls
        assert 25.4 * moves.rates[moves.kinds == "feed"][0] == pytest.approx(1000, abs=0.1)
        np.testing.assert_allclose(25.4 * moves.ends[2:-1, :3], one.values[2:-1, :3], atol=0.0015)


def test_a_table_in_inches():
    changes = {"units": "inch", "axes": {role: {"decimals": 5} for role in "xz"}}
    programme = finishing(design("axial"), "swing-arm", changes, stock=0)
    rows, arm = table_pass(programme.files["axial-cam-upper-flank.txt"])
    points = band_points(design("axial").surface("upper flank"), 60)
    assert np.abs(standing(points, [rows * (25.4, 25.4, 25.4, 1, 1)], 15, arm=25.4 * arm)).max() < 0.0003


@pytest.mark.parametrize("post", [*POSTS, "table", "bare table"])
def test_out_of_tolerance_stands_in_the_first_lines(post):
    changes = {"table": {"header": ["{d}"]}} if post == "bare table" else {}
    programme = quick("axial", changes, post=post.split()[-1], chord_tolerance=0.05)
    assert not programme.ok
    assert all("OUT OF TOLERANCE" in "".join(text.splitlines()[:3]) for text in programme.files.values())


def test_a_left_handed_frame_is_refused_unless_the_profile_means_it():
    along_y = {"x": {"letter": "Y"}, "y": {"letter": "X"}, "a": {"letter": "B"}}
    for axes in (along_y, {"x": {"direction": -1}}, {"y": {"letter": "U"}}):
        with pytest.raises(RefusedError, match="left_handed = true"):
            quick(changes={"axes": axes})
    assert quick(changes={"axes": along_y, "left_handed": True}).ok
    assert not quick(changes={"axes": along_y | {"y": {"letter": "X", "direction": -1}}}).warnings
    assert "right-hand rule" in quick(changes={"axes": {"a": {"direction": -1}}}).warnings[0]


@pytest.mark.parametrize(
    ("machine", "changes", "key"),
    [
        ("swing-arm", {"blocks": {"end": ["M30"]}}, "blocks.end"),
        ("swing-arm", {"floor": {"feed": 100}}, "floor.feed"),
        ("four-axis", {"dressing": {"depth": 0.02}}, "dressing.depth"),
        ("four-axis", {"fixtures": {"table": {"gap": 5}}}, "fixtures.table.gap"),
        ("four-axis", {"post": "csv", "coolant": False}, "coolant"),
    ],
)
def test_a_key_that_the_job_cannot_obey_is_refused(machine, changes, key):
    with pytest.raises(RefusedError, match=f"sets {key}, which this job cannot obey"):
        finishing(design("axial"), machine, changes)


def test_a_cams_keys_on_a_grinder_are_refused_and_its_clearance_is_obeyed():
    with pytest.raises(RefusedError, match=r"roughing\.tool, roughing\.feed"):
        ring("linuxcnc", roughing={"feed": 50, "tool": 7})
    heights = rs274(text_of(ring("linuxcnc", passes={"clearance": 80}))).ends[:, 2]
    assert 80 <= heights[heights < HOME_HEIGHT].max() <= 81


def test_each_tool_in_a_swivelling_head_has_its_own_pivot_length():
    part, head = design("globoidal"), load_machine("five-axis").replace(swivel={"turns": "tool", "pivot": [0, 300]})
    with pytest.raises(RefusedError, match="pivot_length"):
        make_programmes(part, machine=head)
    job = make_programmes(part, machine=head.replace(finishing={"pivot_length": 260}), stock=0.05)
    points = band_points(part.shape.flanks[0], 40)
    for programme, length, radius, stock in zip(job.programmes, (300, 260), (15.5, 16), (0.05, 0), strict=True):
        assert f"end is {length} from the pivot" in text_of(programme)
        left = standing(points, rs274_passes(text_of(programme))[-2:], radius, head=length)
        assert np.abs(left - stock).max() < 0.003
