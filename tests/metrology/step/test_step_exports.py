"""STEP files as CAD systems write them: slips, construction geometry, automatic names, and a kernel that fails."""

import json
import os
import re
import subprocess
import sys

import cadquery as cq
import numpy as np
import pytest
from step_oracle import saved

from flankwright.core.errors import InputError
from flankwright.metrology import load_step
from flankwright.metrology.step import child, extract, reading

PROBES = np.array([[20, 0, 10.3], [30.1, 0, 5], [4.8, 0, 5]])
DISTANCES = [0.3, 0.1, 0.2]
END = "ENDSEC;\nEND-ISO"
MESH = """#9001=COORDINATES_LIST('',3,((0.,0.,11.),(25.,0.,11.),(0.,5.,11.)));
#9002=COMPLEX_TRIANGULATED_FACE('',#9001,3,((0.,0.,1.)),$,(1,2,3),((1,2,3)),());
#9003=TESSELLATED_SOLID('',(#9002),$);
"""


def plate_shape():
    return cq.Workplane().rect(60, 40).circle(5).extrude(10).val()


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    return saved(plate_shape(), tmp_path_factory.mktemp("plate") / "plate.step").read_text()


@pytest.fixture
def load(tmp_path):
    def call(text, **options):
        (tmp_path / "part.stp").write_text(text, encoding="utf-8")
        return load_step(tmp_path / "part.stp", **options)

    return call


def added(text, entities):
    return text.replace(END, entities + END)


def named(text, names):
    names = iter(names)
    return re.sub(r"ADVANCED_FACE\(''", lambda _: f"ADVANCED_FACE('{next(names)}'", text)


@pytest.mark.parametrize(
    "slip",
    [
        lambda text: text.replace("'Unknown');", "$);"),
        lambda text: text.replace("('Author')", "'O'Neill'"),
        lambda text: re.sub(r"FILE_(NAME|SCHEMA)\([^;]*;", "", text),
        lambda text: text.replace("FILE_SCHEMA", "FILE_POPULATION('x');FILE_SCHEMA").replace("AUTOMOTIVE", "OTHER"),
        lambda text: re.sub(r"PRODUCT\('[^']*'", "PRODUCT('Bob's part; rev=2'", text),
        lambda text: re.sub(r"#\d+ = PRODUCT_CONTEXT[^;]*;", "", text),
        lambda text: text.replace("CARTESIAN_POINT(''", "CARTESIAN_POINT($"),
        lambda text: re.sub(r"#(\d+)", r"#\g<1>0000000000", text),
        lambda text: text.replace("(30.,", "(3\n0./* x */,"),
        lambda text: added(text, "#9000=STYLED_ITEM('',(#77777),#88888,,);\n#9001=FUTURE_ENTITY(1.E999);\n"),
        lambda text: re.sub(r"#\d+ = UNCERTAINTY_MEASURE[^;]*;", "", text),
    ],
)
def test_a_slip_that_leaves_the_geometry_alone_is_harmless(plate, load, slip):
    assert slip(plate) != plate
    nominal = load(slip(plate))
    assert nominal.distance(PROBES) == pytest.approx(DISTANCES, abs=1e-6)
    assert nominal.size == pytest.approx([60, 40, 10], abs=1e-6) and not nominal.warnings


@pytest.mark.parametrize(("name", "factor"), [("DEGREE", "0.01745"), ("Grad", "0.0174532925199")])
def test_a_cone_in_degrees(load, tmp_path, name, factor):
    text = saved(cq.Solid.makeCone(10, 20, 10), tmp_path / "cone.step").read_text()
    text = re.sub(r"(CONICAL_SURFACE\([^;]*,)\s*0\.785\d*", r"\g<1>45.", text)
    # Curves in the cone's parameters would be in degrees too.
    text = re.sub(r"(EDGE_CURVE\('',#\d+,#\d+,#)(\d+)", lambda found: f"{found[1]}{int(found[2]) + 1}", text)
    radian = "( NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.) )"
    degree = f"""(CONVERSION_BASED_UNIT('{name}',#9001)NAMED_UNIT(*)PLANE_ANGLE_UNIT());
        #9001=PLANE_ANGLE_MEASURE_WITH_UNIT(PLANE_ANGLE_MEASURE({factor}),#9002);#9002={radian}"""
    assert load(text.replace(radian, degree)).distance([[0, 16, 4]]) == pytest.approx(2**0.5, abs=1e-6)
    with pytest.raises(InputError):
        load(text)


def test_a_construction_plane_is_left_out_unless_it_is_asked_for(load, tmp_path, cli):
    both = cq.Compound.makeCompound([plate_shape(), cq.Face.makePlane(100, 100, (0, 0, 10.3))])
    path = saved(both, tmp_path / "both.step")
    nominal = load_step(path)
    assert nominal.distance(PROBES) == pytest.approx(DISTANCES, abs=1e-6)
    assert "1 loose face" in nominal.notes[0]
    assert load_step(path, loose_faces=True).distance(PROBES[:1]) == pytest.approx(0, abs=1e-6)

    np.savetxt(tmp_path / "thick.csv", [[x, y, 10.3] for x in (-20, 20) for y in (-9, 9)], delimiter=",")
    command = ("inspect", path, tmp_path / "thick.csv", "--tolerance", "0.01", "-o", tmp_path / "report")
    assert cli(*command).status == 1
    assert "--loose-faces" in (tmp_path / "report/report.json").read_text(encoding="utf-8")
    assert cli(*command, "--loose-faces").status == 0


@pytest.mark.parametrize(
    "place",
    [
        lambda text: added(
            text,
            "#9004=TESSELLATED_SHAPE_REPRESENTATION('',(#9003),#CONTEXT);#9005=SHAPE_REPRESENTATION_RELATIONSHIP('','',#10,#9004);",
        ),
        lambda text: text.replace("REPRESENTATION('',(#11,", "REPRESENTATION('',(#9003,#11,"),
    ],
)
def test_a_display_mesh_is_left_out(plate, load, place):
    context = re.search(r"BREP_SHAPE_REPRESENTATION\(.*(#\d+)\)", plate)[1]
    nominal = load(added(place(plate), MESH).replace("#CONTEXT", context))
    assert nominal.distance(PROBES) == pytest.approx(DISTANCES, abs=1e-6)
    assert "display mesh" in nominal.notes[0]


def test_an_open_solid_is_taken_only_on_request_and_a_small_gap_is_named(plate, load):
    text = re.sub(r"(CLOSED_SHELL\('',\()#\d+,", r"\1", plate)
    with pytest.raises(InputError, match=r"not closed.*`loose_faces=True`"):
        load(text)
    assert "not closed" in load(text, loose_faces=True).warnings[0]
    assert "up to 20.0 µm" in load(re.sub(r"(CYLINDRICAL_SURFACE\('',#\d+,)5\.", r"\g<1>5.02", plate)).warnings[0]


@pytest.mark.parametrize(
    "names",
    [
        ["PartBody"] * 7,
        ["Тело детали"] * 7,
        ["Hauptkörper"] * 3 + ["Körper.2"] * 4,
        ["Extrude (2)"] * 3 + ["Aufsatz-Linear1"] * 2 + ["NONE"] * 2,
        ["17|100"] * 2 + [f"17|{n}" for n in range(5)],
        [str(n) for n in range(43, 50)],
        [f"3f2504e0-4f89-11d3-9a0c-0305e82c330{n // 2}" for n in range(7)],
    ],
)
def test_automatic_names_are_set_aside(plate, load, names):
    nominal = load(named(plate, names))
    assert [surface.name for surface in nominal.surfaces] == [f"face {n}" for n in range(1, 8)]
    assert "automatic face names" in nominal.notes[0]


def test_a_persons_names_stay_among_automatic_ones(plate, load):
    nominal = load(named(plate, ["seat 1", "seat 1", "bore"] + ["Bracket"] * 4))
    assert [surface.name for surface in nominal.surfaces] == ["seat 1", "bore", "face 4", "face 5", "face 6", "face 7"]


def test_the_faces_command_shows_names_shapes_and_places(plate, cli, tmp_path):
    (tmp_path / "plate.step").write_text(plate)
    shown = cli("faces", tmp_path / "plate.step").out
    assert "60.000 × 40.000 × 10.000 mm, 23214.6 mm³" in shown and "cylinder Ø10" in shown
    listed = json.loads(cli("faces", tmp_path / "plate.step", "--json").out)["surfaces"]
    (top,) = (face for face in listed if face["normal"] == pytest.approx([0, 0, 1]))
    assert top["point"][2] == pytest.approx(10) and top["area"] == pytest.approx(2400 - 25 * np.pi, rel=0.01)


def test_a_kernel_that_hangs_or_crashes_costs_only_that_file(plate, load, monkeypatch):
    flawed = re.sub(r"(CIRCLE\('',#\d+,)5\.", r"\g<1>1.E300", plate, count=1)
    with monkeypatch.context() as patch:
        patch.setattr(extract, "_ABSURD", re.compile("nothing"))
        patch.setattr(reading, "_SECONDS", 1.0)
        patch.setattr(reading, "_SECONDS_PER_MB", 0.0)
        with pytest.raises(InputError, match=r"damaged: the CAD kernel (was still busy|crashed)"):
            load(flawed)

    class Abort:
        def __reduce__(self):
            return os._exit, (139,)

    assert load(plate).distance(PROBES) == pytest.approx(DISTANCES, abs=1e-6)
    with pytest.raises(InputError, match="crashed"):
        child.call("integrals_of", Abort(), seconds=60)


def test_the_parent_never_loads_the_kernel():
    script = "import sys, flankwright.metrology.step.nominal; assert 'OCP' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("name", "size", "volume", "faces"),
    [
        ("plate-nx", (50.8, 76.2, 10), 35874.3, 7),
        ("plate-creo", (50.8, 76.2, 10), 35874.3, 8),
        ("plate-catia", (50.8, 76.2, 6.4), 22959.6, 8),
        ("nist-ctc-01", (800, 450, 150), 14644822.6, 117),  # the volume that the file states
    ],
)
def test_real_exports(shared, name, size, volume, faces):
    nominal = load_step(shared(f"measurements/step-exports/{name}.stp"))
    assert nominal.size == pytest.approx(size, abs=1e-5) and nominal.volume == pytest.approx(volume, rel=2e-6)
    assert [surface.name for surface in nominal.surfaces] == [f"face {n + 1}" for n in range(faces)]
    assert not nominal.warnings
