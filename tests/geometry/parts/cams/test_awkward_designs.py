"""Designs from the sweep that once passed their checks and then failed to build."""

import numpy as np
import pytest

from flankwright.core import RefusedError
from flankwright.geometry import make_part
from flankwright.geometry.parts.cams.channels import Channels

DESIGNS = {
    "a deep globoid, whose volume needs fine levels": (
        "globoidal-cam",
        {
            "centre_distance": 231,
            "turret_radius": 125,
            "stops": 2,
            "rollers_per_stop": 3,
            "roller_diameter": 51,
            "roller_length": 32,
            "length": 150.3,
            "clearance": 0,
            "journal_diameter": 0,
        },
        {"law": "cycloidal", "index_angle": 330},
    ),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_it_gives_one_valid_solid(name):
    kind, geometry, motion = DESIGNS[name]
    (body,) = make_part(kind, geometry=geometry, motion=motion).solids()
    assert body.solid.isValid()
    assert len(body.solid.Solids()) == 1


def test_the_cut_backs_of_a_large_cam_with_small_rollers_spare_its_flanks():
    turret = {"centre_distance": 2132, "turret_radius": 878, "stops": 48, "roller_diameter": 38, "roller_length": 25}
    motion = {"law": "modified-sine", "index_angle": 180}
    part = make_part("globoidal-cam", geometry={**turret, "length": 217, "cut_back": 2.5}, motion=motion)
    for flank in part.shape.flanks:
        assert Channels(part.shape).cut_back(flank.sample(20_000).points).max() < 1e-3


@pytest.mark.parametrize(("length", "is_hit"), [(41, True), (30, False)])
def test_a_cut_back_that_takes_part_of_another_flank_fails_a_check(length, is_hit):
    turret = {"centre_distance": 73, "turret_radius": 32, "stops": 6, "roller_diameter": 10.2, "roller_length": 7.9}
    geometry = {**turret, "length": length, "floor_radius": 0.7, "cut_back": 0.7}
    part = make_part("globoidal-cam", geometry=geometry, motion={"law": "parabolic", "index_angle": 120})
    on_flanks = np.vstack([flank.sample(5000).points for flank in part.shape.flanks])
    assert (Channels(part.shape).cut_back(on_flanks).max() > 0.01) == is_hit
    assert any("another rib" in check.name and check.status == "fail" for check in part.checks()) == is_hit
    if is_hit:
        with pytest.raises(RefusedError, match=r"another rib.*reduce cut_back"):
            part.solids()
