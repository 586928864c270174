"""Sizes typed from a drawing, on points that are worked out here."""

import cadquery as cq
import numpy as np
import pytest
from step_oracle import saved

from flankwright.core import InputError
from flankwright.metrology import inspect, load_nominal, load_step
from flankwright.metrology.stated_sizes import stated_sizes


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    """10 thick, with a bore drawn in the middle of Ø20 H7 and one of Ø8, 30 apart. And the names of its faces."""
    shape = cq.Workplane().rect(90, 40).circle(10.00525).center(30, 0).circle(4).extrude(10).val()
    path = saved(shape, tmp_path_factory.mktemp("plate") / "plate.step")
    model = load_step(path)
    at = model.locate([[10, 0, 5], [34, 0, 5], [-30, 0, 10], [-30, 0, 0]]).surface
    return path, model, dict(zip(("bore", "hole", "top", "foot"), (model.surfaces[i].name for i in at), strict=True))


def points(diameter, spacing, thickness):
    turn = np.exp(1j * np.radians(np.arange(0, 360, 45)))
    rings = [(ring, z) for ring in (diameter / 2 * turn, spacing + 4.002 * turn) for z in (2, 8)]
    rings += [(42 * turn.real + 18j * turn.imag, z) for z in (0, thickness)]
    return np.vstack([np.column_stack([ring.real, ring.imag, np.full(8, z)]) for ring, z in rings])


@pytest.mark.parametrize(
    ("made", "verdicts"),
    [
        ((20.001, 30.019, 9.951), "pass pass pass pass"),
        ((20.020, 29.991, 10.009), "pass pass pass pass"),
        ((19.999, 30.021, 9.949), "fail pass fail fail"),
        ((20.022, 29.989, 10.011), "fail pass fail fail"),
    ],
)
def test_the_drawing_s_limits_hold_however_the_model_is_drawn(plate, made, verdicts):
    path, _, names = plate
    sizes = ("{bore}=20H7", "{hole}=Ø8 H7", "{bore}+{hole}=29.99:30.02", "{top} + {foot}=9,95:10,01")
    rows = inspect(load_nominal(path, sizes=[size.format(**names) for size in sizes]), points(*made)).characteristics
    assert " ".join(row.verdict for row in rows) == verdicts
    assert [row.requirement for row in rows] == [
        "Ø20 H7 (+0.021/0)",
        "Ø8 H7 (+0.015/0)",
        "29.99 to 30.02",
        "9.95 to 10.01",
    ]


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ("{bore}=H7", "write FACE=40H7"),
        ("{bore}=0:0.021", "measures 20.0105"),
        ("{hole}=20H7", "measures 8"),
        ("{bore}=20h7", "wrong case"),
        ("{bore}=20.02:20", "least size comes first"),
        ("{top}=9:11", "two sides"),
        ("bore=20H7", "no surface 'bore'"),
    ],
)
def test_a_size_that_cannot_be_meant_is_refused(plate, size, message):
    with pytest.raises(InputError, match=message):
        list(stated_sizes(plate[1], [size.format(**plate[2])]))


def test_a_design_has_its_own_sizes(cli, samples, tmp_path):
    outcome = cli("plan", samples / "hirth.toml", "-o", tmp_path, "--size", "bore=80H7")
    assert outcome.status == 2 and "leave --size out" in outcome.err
