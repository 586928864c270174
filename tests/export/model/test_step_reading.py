"""Faults that are planted in the STEP file's text, after the solid has been proved."""

import re
import sys
from dataclasses import replace

import cadquery as cq
import pytest
from export_support import Block

from flankwright.core import RefusedError
from flankwright.export import build, write_build
from flankwright.export.model import side_check, step, step_reading
from flankwright.geometry import make_part

FAULTS = {
    "a face is missing": (r"(CLOSED_SHELL\('',\()#\d+,", r"\1", "solid"),
    "a corner is off its edges": (r"(VERTEX_POINT[^;]*;\s*#\d+ = CARTESIAN_POINT\('',\()[^,]*", r"\g<1>5.", "STEP"),
    "the bore is 0.2 µm too wide": (r"((?:CYLINDRICAL_SURFACE|CIRCLE)\('',#\d+,)8\.\)", r"\g<1>8.0002)", "0.2 µm"),
    "the fillets are of another radius": (r"(CYLINDRICAL_SURFACE\('',#\d+,)4\.\)", r"\g<1>4.5)", "read back"),
}


def plant(monkeypatch, fault):
    pattern, replacement, message = FAULTS[fault]
    translated = step.translated

    def faulty(body):
        product = translated(body)
        entities, count = re.subn(pattern, replacement, product.entities)
        assert count
        return replace(product, entities=entities)

    monkeypatch.setattr(step, "translated", faulty)
    return message


def with_a_side_check(monkeypatch):
    monkeypatch.setattr(build, "_MANY_SURFACES", 0)
    monkeypatch.setattr(build.os, "cpu_count", lambda: 2)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_file_is_refused(monkeypatch, tmp_path, fault):
    with pytest.raises(RefusedError, match=plant(monkeypatch, fault)):
        write_build(Block(), tmp_path)


def test_seams_need_no_repairs_and_repairs_are_made_where_needed(monkeypatch):
    read, tried = step_reading._read, []
    monkeypatch.setattr(step_reading, "_read", lambda *a, repairs: tried.append(repairs) or read(*a, repairs=repairs))
    ring = make_part("hirth", geometry={"size": "N5", "teeth": 24})
    file = step.StepFile("ring", ring.assemblies()[0].instances[:1], assembly=False, schema="ap242", known={})
    (plain,) = file.read_back(build.proven_solid)
    monkeypatch.setattr(step_reading, "_join_seam", lambda face: None)
    (repaired,) = file.read_back(build.proven_solid)
    assert tried == [False, False, True]
    assert plain.face_numbers == repaired.face_numbers == tuple(range(4 * 24 + 3))


def test_a_side_check_takes_the_place_of_the_usual_one(built, monkeypatch, tmp_path):
    part, folder, _ = built("block")
    with_a_side_check(monkeypatch)
    monkeypatch.setattr(side_check, "proven_solid", None)
    for path in write_build(part, tmp_path, angle=90.0).files:
        assert path.read_bytes() == (folder / path.name).read_bytes()


def test_what_fails_the_side_check_is_refused_although_the_work_went_well():
    box = cq.Solid.makeBox(10, 10, 10)
    with pytest.raises(RefusedError, match=r"second: the solid's volume is 1000\.000"):
        side_check.with_side_check(lambda check: [check(box, "first", 1000), check(box, "second", 1000.1)])


def test_without_its_process_the_check_is_made_all_the_same(monkeypatch, tmp_path):
    with_a_side_check(monkeypatch)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pytest.raises(RefusedError, match=plant(monkeypatch, "the fillets are of another radius")):
        write_build(Block(), tmp_path)
