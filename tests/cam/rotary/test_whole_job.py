"""From the blank to the finished cam. The part that the text makes is found without the product's sweep."""

import re
from functools import cache

import numpy as np
import pytest
from cam_support import cam
from nc_support import band_points, design, finishing, machined, rs274_passes, standing, table_pass, tool_in_part
from rs274_support import rs274

from flankwright.cam import load_machine, make_programmes
from flankwright.core import RefusedError
from flankwright.export import write_programmes
from flankwright.metrology import Measurement, inspect


@cache
def job_of(name):
    part = cam(name[1:]) if name.startswith("@") else design(name)
    part = part.replace(tolerance={"flank": [-0.02, -0.01]})
    return make_programmes(part, post="linuxcnc")


def text_of(programme):
    (text,) = programme.files.values()
    return text


@pytest.mark.parametrize("name", ["axial", "sliding", "globoidal", "@drum", "@blind", "@end"])
def test_the_part_that_the_text_makes_passes_inspection(name):
    job = job_of(name)
    points, finished = machined(job)
    result = inspect(job.part, Measurement(points=points, simulated=True))
    promised = job.programme("finishing")
    assert job.ok and result.verdict == "pass", result.reasons
    assert (
        len(finished) > 20
        and np.abs(finished + 0.015).max() < max(promised.gouge, promised.leftover) + 0.00005 < 0.0011
    )


def test_the_ball_leaves_the_floor_that_the_sheet_promises():
    job = job_of("axial")
    blank, floor = job.part.shape.blank, job.part.surface("floor")
    points, _ = machined(job, [floor], 100)
    clear = np.min([np.abs(flank.distance(points)) for flank in job.part.shape.flanks], axis=0)
    heights = (blank.level(points) - blank.floor)[(clear > 3.5) & (np.abs(points[:, 2]) < blank.length / 2 - 8)]
    assert (
        len(heights) > 20 and heights.min() > -0.02 and 0.05 < heights.max() <= job.programme("floor").leftover + 0.01
    )


def test_without_its_last_programmes_the_part_fails():
    job = job_of("axial")
    for left_out in ("rib-ends", "finishing"):
        points, _ = machined(job, without=left_out, count=15)
        assert inspect(job.part, Measurement(points=points, simulated=True)).verdict != "pass"


def test_finishing_starts_from_what_a_small_roughing_tool_leaves():
    part = design("axial")
    job = make_programmes(part, roughing_tool_diameter=12)
    points = band_points(part.surface("upper flank"), 60)

    def left(texts, radius):
        return [standing(points, [table_pass(text)[0]], radius, arm=500) for text in texts]

    rough, fine = (
        [text for name, text in each.files.items() if re.search(r"\d-upper-flank", name)] for each in job.programmes
    )
    stocks = np.minimum.accumulate(left(rough[-1:], 6) + left(fine, 15))
    cuts = -np.diff(stocks, axis=0).min(axis=1)
    assert stocks[0].max() > 0.5 and cuts.max() <= 0.06 and cuts[-2] <= 0.01 and np.abs(stocks[-1]).max() < 0.00052


def test_a_pass_beyond_its_infeed_is_found_in_the_text(monkeypatch):
    from flankwright.cam.rotary import generate

    monkeypatch.setattr(generate._CamJob, "_most_left", lambda *_: 0.3)
    honest = generate.finishing_plan
    monkeypatch.setattr(generate, "finishing_plan", lambda c, d, _, *more, **keys: honest(c, d, 0.3, *more, **keys))
    with pytest.raises(RefusedError, match=r"deepest cut of a pass: 29\d"):
        make_programmes(design("axial"), roughing_tool_diameter=12)


def test_roughing_that_cuts_into_the_finished_flank_is_refused():
    with pytest.raises(RefusedError, match=r"least stock on the flanks: -0\.04"):
        make_programmes(design("sliding"), operation="roughing", chord_tolerance=0.1, stock=0.05)


def test_stock_beyond_the_rough_zones_limit_is_out_of_tolerance():
    (programme,) = make_programmes(design("axial"), operation="roughing", stock=1.6).programmes
    assert [check.name for check in programme.checks if check.status == "fail"] == ["left under the rollers' ends"]


@pytest.mark.parametrize(("hand", "milling"), [("right", "climb"), ("left", "climb"), ("right", "conventional")])
def test_lanes_climb_ramp_and_slot_at_half_depth(hand, milling):
    part, machine = design("sliding", hand), load_machine("four-axis").replace(roughing={"milling": milling})
    text = text_of(make_programmes(part, machine=machine, operation="roughing", tool_diameter=12).programmes[0])
    passes = rs274_passes(text)
    depths = -np.diff([70, *(rows[-1, 2] for rows in passes[:2])])
    assert len(depths) == 2 and depths.max() <= 0.15 * 12
    for rows in passes:
        end, up = tool_in_part(rows)
        run, drop = np.linalg.norm(np.diff(end, axis=0), axis=1), -np.diff(rows[:, 2])
        assert np.degrees(np.arcsin(drop / run)).max() < 3.1
    moves = rs274(text)
    plunges = np.flatnonzero((np.diff(moves.ends[:, 2]) < 0) & (np.diff(moves.ends[:, 3]) == 0)) + 1
    assert moves.ends[plunges[1], 2] > 70 and moves.ends[plunges, 2].min() > passes[-1][-1, 2] + 1
    for rows in passes[-2:]:
        end, up = tool_in_part(rows[len(rows) // 2 :][:2])
        flank = min(part.shape.flanks, key=lambda flank, at=end[:1] + 5 * up[:1]: flank.distance(at)[0])
        normal = flank.project(end[:1] + 5 * up[:1]).normals[0]
        assert abs(flank.distance(end[:1] + 5 * up[:1])[0] - 6.3) < 0.05
        # A clockwise cutter climbs with the material on its right.
        assert (np.cross(end[1] - end[0], up[0]) @ normal < 0) == (milling == "climb")


@pytest.mark.parametrize("name", ["axial", "sliding", "globoidal", "@drum", "@blind"])
def test_the_rotary_axis_never_unwinds(name):
    programmes = [each for each in job_of(name).sequence if each.name not in ("holes", "keyway")]
    angles, is_rapid = [], []
    for programme in programmes:
        moves = rs274(text_of(programme))
        assert abs(moves.ends[-1, 3] - moves.ends[1, 3]) < 360
        angles.append(moves.ends[1:, 3])
        is_rapid.append(moves.kinds[1:] == "rapid")
    for each, rapid in zip(angles, is_rapid, strict=True):
        assert np.abs(np.diff(each))[rapid[1:]].max() < 360


def test_passes_of_unequal_length_do_not_wind_the_axis_up():
    (programme,) = make_programmes(design("law"), post="linuxcnc", operation="roughing").programmes
    angles = rs274(text_of(programme)).ends[1:, 3]
    assert abs(angles[-1] - angles[0]) < 360


@pytest.mark.parametrize("name", ["axial", "sliding"])
def test_a_dressed_wheel_is_followed(name):
    part, changes = design(name), {"dressing": {"interval": 3, "depth": 0.02}}
    programme = finishing(part, "four-axis", changes, stock=0.1)
    text, radius = text_of(programme), part.shape.roller_radius
    sizes = [float(size) for size in re.findall(r"to diameter (\S+)\)\nM0\n", text)]
    assert len(sizes) >= 2 and sizes == pytest.approx(2 * radius - 0.04 * np.arange(1, len(sizes) + 1))
    pieces = re.split(r"\(Dress.*\n", text)
    head = "G21 G90 G17 T2 M6\n"
    points = np.vstack([band_points(flank, 60) for flank in part.shape.flanks])
    left = [
        standing(points, rs274_passes(head + piece.replace("M2\n", "") + "M2\n"), radius - 0.02 * number)
        for number, piece in enumerate(pieces)
    ]
    assert programme.ok and np.abs(np.min(left, axis=0)).max() < 0.0006


def test_a_dressing_that_the_path_does_not_follow_is_found(monkeypatch):
    from flankwright.cam.posts import gcode

    honest = gcode.dressing_label
    monkeypatch.setattr(gcode, "dressing_label", lambda *given: honest(*given).replace("29.9", "29.8"))
    with pytest.raises(RefusedError, match=r"leftover: 5\d\."):
        finishing(design("axial"), "four-axis", {"dressing": {"interval": 2}}, stock=0)


@pytest.mark.parametrize("post", ["fanuc", "csv", "table"])
def test_dressing_on_other_posts(post):
    cycle = {"blocks": {"dress": ["G65 P9010 D{diameter}"]}} if post == "fanuc" else {}
    programme = finishing(design("axial"), "four-axis", {"dressing": {"interval": 2}, **cycle}, stock=0, post=post)
    wanted = {"fanuc": "G65 P9010 D29.9800\n", "csv": "to diameter 29.98", "table": "; d = 29.98\n"}[post]
    assert programme.ok and wanted in "".join(programme.files.values()) and programme.leftover < 0.0006


def test_all_passes_are_numbered_in_one_folder_and_the_released_names_stay(tmp_path):
    job = make_programmes(design("axial"))
    write_programmes(job, tmp_path)
    folders = {name: sorted((tmp_path / f"axial-cam-{name}").iterdir()) for name in ("passes", "roughing", "finishing")}
    for files in folders.values():
        assert [int(file.name[:2]) for file in files] == list(range(1, len(files) + 1))
    texts = {name: [file.read_text() for file in files] for name, files in folders.items()}
    assert texts["passes"] == texts["roughing"] + texts["finishing"]
    assert all((tmp_path / f"axial-cam-{side}-flank.txt").read_text() in texts["passes"] for side in ("upper", "lower"))


def test_holes_and_keyway_come_first_and_lie_where_they_are_drawn():
    job = job_of("@drum")
    hub = job.part.geometry
    assert [each.name for each in job.sequence] == ["holes", "keyway", "roughing", "floor", "finishing"]
    moves = rs274(text_of(job.programme("holes")))
    through = moves.ends[moves.ends[:, 2] < -hub.length, :2]
    assert np.unique(through, axis=0) == pytest.approx(
        np.array(sorted((round(h.x, 4), round(h.y, 4)) for h in hub.holes)), abs=1e-4
    )
    strokes = rs274(text_of(job.programme("keyway"))).ends
    depths = np.unique(strokes[strokes[:, 2] < -hub.length, 1])[1:]
    assert depths[-1] == pytest.approx(12.5 + 3.3 + 0.1) and np.diff(depths).max() <= 0.0501
    assert depths[0] <= np.sqrt(12.5**2 - 4**2) + 0.05


def test_what_is_not_programmed_is_listed():
    listed = " ".join(make_programmes(cam("driven")).elsewhere)
    for words in ("turn the blank to Ø140 × 150", "broach", "floor radii", "knife edges", "Before finishing"):
        assert words in listed
    assert f"{cam('driven').geometry.overall_length:g} long overall" in listed


@pytest.mark.parametrize("form", ["lens barrel", "swinging turret"])
def test_other_forms_are_cut(form):
    job = make_programmes(cam(form), operation="finishing", stock=0)
    _, finished = machined(job, [face for face in job.part.surfaces if face.role == "working"], 20)
    assert job.ok and len(finished) > 40 and np.abs(finished).max() < 0.0006


def test_the_strokes_on_a_ribs_ends_climb():
    job = job_of("axial")
    moves = rs274(text_of(job.programme("rib-ends")))
    rows = (
        np.flatnonzero((moves.rates[1:] == 800) & (np.abs(np.diff(moves.ends[:, 0])) > 1) & (moves.kinds[1:] == "feed"))
        + 1
    )
    for face in (face for face in job.part.surfaces if "cut-back" in face.name):
        row = rows[np.sign(moves.ends[rows, 0]) == face.flank.side][-3]
        end, up = tool_in_part(moves.ends[row - 1 : row + 1, :5])
        assert np.cross(end[1] - end[0], up[0]) @ face.sample(20).normals.mean(axis=0) < 0
