"""Jobs on which the sweep of random designs found a fault, through its own simulation of the part that they make."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cam_support import moves
from nc_support import design

from flankwright.cam import load_machine, make_programmes
from flankwright.core import RefusedError
from flankwright.geometry import make_part
from flankwright.metrology import inspect

TURRET = {"centre_distance": 34, "turret_radius": 18.53, "roller_diameter": 2.79, "roller_length": 1.989, "length": 8.3}


@pytest.fixture
def outcome(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from made_part import made_points

    monkeypatch.setattr("made_part._WORKING_POINTS", 100)
    return lambda job: job.ok and inspect(job.part, made_points(job)).verdict


def rewritten(job, pattern, new):
    """With a change to the text of the last programme."""
    *others, last = job.programmes
    files = {name: re.sub(pattern, new, text) for name, text in last.files.items()}
    return replace(job, programmes=(*others, replace(last, files=files)))


def test_the_sweep_notices_a_fault_in_the_text(outcome):
    job = make_programmes(design("groove"), post="linuxcnc")
    assert outcome(rewritten(job, r" X(-?[\d.]+)", lambda found: f" X{float(found[1]) + 0.006:.4f}")) == "fail"


def test_the_corners_keep_to_a_close_floor_tolerance(outcome):
    job = make_programmes(design("axial").replace(tolerance={"floor": [-0.1, 0.8]}), post="linuxcnc")
    assert {"floor", "rib-ends"} < {programme.name for programme in job.further}
    assert outcome(job) == "pass"


def test_a_table_names_the_corner_radius_that_spares_the_floor_radii():
    job = make_programmes(design("swinging").replace(geometry={"floor_radius": 1.5}), operation="roughing")
    (roughing,) = job.programmes
    assert all(text.startswith("; CORNER RADIUS 1.5 - ") for text in roughing.files.values())
    assert "corner radius of 1.5" in dict(roughing.facts)["Tool"]


def test_a_tiny_hole_is_not_drilled_diameters_too_deep():
    part = design("groove").replace(geometry={"dowel_diameter": 0.3, "dowel_depth": 0.4})
    (text,) = make_programmes(part).programme("holes").files.values()
    assert -0.4 > min(map(float, re.findall(r"Z(-[\d.]+)", text))) > -0.4 - 0.3


def test_the_point_of_a_drill_stays_in_the_metal():
    job = make_programmes(design("groove").replace(geometry={"dowel_diameter": 10, "dowel_depth": 207}))
    assert "holes" not in [programme.name for programme in job.sequence]
    assert "break out of the blind dowel hole" in " ".join(job.elsewhere)
    dowels = {"count": 1, "diameter": 10, "circle_diameter": 80, "depth": 6}
    ring = make_part("hirth", geometry={"size": "N10", "base_height": 11, "dowel_holes": dowels})
    with pytest.raises(RefusedError, match="break out"):
        make_programmes(ring, machine="mill")


def test_the_strokes_on_a_ribs_ends_and_their_stock_are_kept_off_the_flanks():
    sizes = {"centre_distance": 38, "turret_radius": 20.32, "roller_diameter": 1.09, "roller_length": 0.55}
    geometry = sizes | {"stops": 36, "length": 6.6, "clearance": 0.02, "relief": 0.01, "cut_back": 0.1}
    part = make_part("globoidal-cam", geometry=geometry, motion={"law": "modified-sine", "index_angle": 270})
    face = part.surface("lower flank's cut-back")
    stock = face.sample(100).points + 0.2 * face.sample(100).normals
    assert part.surfaces.index(part.surface("lower flank")) not in part.locate(stock).surface
    longer = load_machine("five-axis").replace(roughing={"stock": 0.9}, floor={"diameter": 0.5})
    job = make_programmes(part, machine=longer, stock=0.3, operation="roughing")
    assert re.search(r"distance from the flanks: -\S+ mm, limit >= -0.005 mm", " ".join(job.elsewhere))


def test_stock_where_a_rough_flank_runs_out_is_no_fault_of_the_floor():
    part = design("axial").replace(geometry={"cut_back": 0})
    flank, blank = part.shape.flanks[0], part.shape.blank
    level, z = np.array([blank.floor + 10]), flank.side * (blank.length / 2 + 0.2)
    outside = flank.at_level(flank.crossing(level, z), level)
    found = part.locate(outside.points + 0.3 * outside.normals)
    assert part.surfaces[found.surface[0]].name == f"rough {flank.name}"
    assert found.deviation == pytest.approx(0.3)


def test_a_tool_beyond_the_end_face_is_in_no_other_turn():
    geometry = TURRET | {"stops": 16, "roller_taper": 4, "relief": 0.03, "cut_back": 0.2}
    part = make_part("globoidal-cam", geometry=geometry, motion={"law": "modified-sine-cv", "index_angle": 240})
    assert make_programmes(part, operation="finishing").ok


def test_a_closed_flank_may_begin_beyond_the_end_face():
    sizes = {"centre_distance": 146, "turret_radius": 66, "roller_diameter": 20.5, "roller_length": 15, "length": 89.7}
    part = make_part(
        "globoidal-cam",
        geometry=sizes | {"stops": 8, "floor_radius": 1.4, "roller_taper": 4},
        motion=moves((140, 28.8), (40, 0), (140, -28.8), (40, 0)),
    )
    assert make_programmes(part, operation="finishing", stock=0).ok


def test_a_roller_on_the_far_side_of_the_turret_strikes_no_floor():
    sizes = {"centre_distance": 81.5, "turret_radius": 33.3, "roller_diameter": 10, "roller_length": 5.7, "length": 47}
    geometry = sizes | {"stops": 1, "rollers_per_stop": 6}
    part = make_part("globoidal-cam", geometry=geometry, motion={"law": "cycloidal", "index_angle": 330})
    floor = part.surface("floor").sample(200)
    assert np.all(part.locate(floor.points + 0.2 * floor.normals).surface >= 0)


@pytest.mark.parametrize(("above", "passes"), [(2.0, True), (6.0, False)])
def test_stock_in_a_corner_is_the_floors_up_to_the_end_face(above, passes):
    """The floor of a globoid slopes, so the foot of such a point lies beyond the end face."""
    sizes = {"centre_distance": 354, "turret_radius": 143, "roller_diameter": 60, "roller_length": 46, "length": 163}
    part = make_part(
        "globoidal-cam",
        geometry=sizes | {"stops": 6, "cut_back": 4},
        motion={"law": "cycloidal", "index_angle": 120},
        tolerance={"rough": [-0.1, 3.0], "floor": [-0.1, 4.0]},
    )
    face, blank = part.surface("upper flank's cut-back"), part.shape.blank
    z = np.copysign(blank.length / 2 - 0.05, face.z_range[1])
    radius = np.array([blank.radius(blank.floor + above, z)])
    stock = face.at(radius, z) + 3.05 * face.normals(radius)
    result = inspect(part, np.vstack([part.surface("upper flank").sample(50).points, stock]))
    assert (result.verdict == "pass") == passes
