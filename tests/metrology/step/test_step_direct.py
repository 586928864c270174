"""Files of our own, read without the CAD kernel: against the kernel, and with faults planted."""

import re

import cadquery as cq
import numpy as np
import pytest
from OCP.BRepBuilderAPI import BRepBuilderAPI_NurbsConvert
from step_oracle import awkward_points, read_back, saved, signed_distances

from flankwright.core.errors import InputError
from flankwright.metrology import load_step
from flankwright.metrology.step import child, reading
from flankwright.metrology.step.direct.columns import UnusualError, columns
from flankwright.metrology.step.entities import STRING, Entities


def pierced_tube():
    """A cylinder with holes in its wall, one of them across the seam."""
    tube = cq.Workplane().circle(9).circle(6).extrude(20)
    return tube.cut(cq.Workplane("YZ").center(0, 8).circle(2).extrude(20, both=True)).val()


def sawn_loft():
    """Its edges are parts of their splines."""
    return cq.Workplane().rect(10, 4).twistExtrude(20, 60).cut(cq.Workplane().box(30, 30, 9)).val()


SHAPES = {
    "pierced tube": pierced_tube,
    "sawn loft": sawn_loft,
    "torus": lambda: cq.Solid.makeTorus(12, 3),
    "rational": lambda: cq.Shape.cast(BRepBuilderAPI_NurbsConvert(cq.Solid.makeCylinder(4, 9).wrapped).Shape()),
    "extruded": lambda: (
        cq.Workplane().spline([(4, 0), (7, 4), (5, 9), (8, 14)]).lineTo(0, 14).lineTo(0, 0).close().extrude(8).val()
    ),
}


def signed(path, text=None):
    """A copy that passes for one of ours."""
    copy = path.with_name("ours.step")
    copy.write_text((text or path.read_text()).replace("FILE_NAME(", "/*'Flankwright'*/FILE_NAME("))
    return copy


def faces(nominal):
    return [(surface.name, surface.shape, surface.group) for surface in nominal.surfaces]


@pytest.mark.parametrize("name", SHAPES)
def test_distances_and_faces_are_the_kernels(name, tmp_path, monkeypatch):
    path = saved(SHAPES[name]().rotate((0, 0, 0), (1, 2, 3), 40).translate((100, -50, 7)), tmp_path / "shape.step")
    shape, by_kernel = read_back(path), load_step(path)
    monkeypatch.delattr(child, "call")
    nominal, points = load_step(signed(path)), awkward_points(shape, 2000)
    assert nominal.distance(points) == pytest.approx(by_kernel.distance(points), abs=1e-5)
    assert nominal.distance(points[::100]) == pytest.approx(signed_distances(shape, points[::100]), abs=5e-5)
    assert faces(nominal) == faces(by_kernel)
    assert [s.area for s in nominal.surfaces] == pytest.approx([face.Area() for face in shape.Faces()], rel=0.02)


@pytest.mark.parametrize("instances", [2, 5])
def test_an_assembly_stands_and_counts_as_for_the_kernel(instances, tmp_path, monkeypatch):
    assembly, parts = cq.Assembly(), [cq.Solid.makeCylinder(2, 9), cq.Solid.makeBox(3, 4, 5)]
    for k in range(instances):
        assembly.add(parts[k % 2], loc=cq.Location((15 * k, k, 1), (1, k, 2), 20 + 30 * k), name=f"part {k}")
    assembly.export(str(path := tmp_path / "assembly.step"))
    by_kernel, points = load_step(path), awkward_points(read_back(path), 1000)
    monkeypatch.delattr(child, "call")
    nominal = load_step(signed(path))
    assert nominal.distance(points) == pytest.approx(by_kernel.distance(points), abs=1e-6)
    assert faces(nominal) == faces(by_kernel)
    middles = np.vstack([surface.sample(1).points for surface in by_kernel.surfaces])
    assert nominal.locate(middles).surface.tolist() == list(range(len(middles)))


def flipped(pattern, count=0):
    def flip(found):
        return f"{found[1]}.{'F' if found[2] == 'T' else 'T'}.);"

    return lambda text: re.sub(rf"((?:{pattern})\([^;]*)\.([TF])\.\);", flip, text, count=count)


FAULTS = {
    "inside out": flipped("ADVANCED_FACE|FACE_BOUND"),
    "a face turned over": flipped("ADVANCED_FACE", 1),
    "a face and its outline turned over": lambda text: flipped("FACE_BOUND", 1)(flipped("ADVANCED_FACE", 1)(text)),
    "the bore turned over": lambda text: re.sub(r"(ADVANCED_FACE[^;]*)\.F\.", r"\1.T.", text, count=1),
    "an outline that is broken": lambda text: re.sub(
        r"(EDGE_CURVE\('',)#\d+(.*\n#\d+ = (VERTEX_POINT.*))", r"\1#9001\2\n#9001 = \3", text, count=1
    ),
    "a face missing": lambda text: re.sub(r"(CLOSED_SHELL\('',\()#\d+,", r"\1", text),
    "a face 3 µm off": lambda text: re.sub(r"(CYLINDRICAL_SURFACE\('',#\d+,)3\.", r"\g<1>3.003", text),
    "a face far off": lambda text: re.sub(r"(CYLINDRICAL_SURFACE\('',#\d+,)3\.", r"\g<1>5.", text),
    "a vertex off": lambda text: re.sub(r"(VERTEX_POINT.*\n.*\()3\.", r"\g<1>3.02", text, count=1),
    "a surface missing": lambda text: re.sub(r"#\d+ = PLANE[^;]*;", "", text, count=1),
    "a word for a number": lambda text: re.sub(r"(CIRCLE\('',#\d+,)3\.", r"\1three", text, count=1),
    "in metres": lambda text: text.replace(".MILLI.,", "$,"),
    "a second solid": lambda text: text.replace("ENDSEC;\nEND", "#9001=MANIFOLD_SOLID_BREP('',#16);\nENDSEC;\nEND"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_file_with_a_fault_is_left_to_the_kernel(fault, tmp_path, monkeypatch):
    path = saved(cq.Workplane().circle(3).circle(1).extrude(4).val(), tmp_path / "tube.step")
    text = FAULTS[fault](path.read_text())
    assert text != path.read_text()

    def call(*_, **__):
        raise InputError("by the kernel")

    monkeypatch.setattr(child, "call", call)
    assert load_step(signed(path)).distance([[2, 0, 5]]) == pytest.approx(1)
    with pytest.raises(InputError, match=r"by the kernel|missing or unreadable"):
        load_step(signed(path, text))


def test_the_limit_of_faces_holds(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MAX_FACES", 5)
    with pytest.raises(InputError, match="limit of 5 faces"):
        load_step(signed(saved(cq.Solid.makeBox(1, 2, 3), tmp_path / "box.step")))


def entities_of(data):
    return Entities(f"ISO-10303-21;DATA;{data}END-ISO-10303-21;".encode())


def test_numbers_read_as_python_reads_them():
    rng = np.random.default_rng(0)
    values = rng.normal(size=600) * 10.0 ** rng.integers(-40, 12, 600)
    texts = [f"{value:.12E}" for value in values] + [f"{value:.12f}" for value in rng.uniform(-999, 999, 600)]
    texts += ["0.", "-0.", "+7", "1.E+03", "2.E-300"]
    (found,) = columns(entities_of(f"#1=A(({' , '.join(texts)}));"), np.array([1]), "A([%])")
    assert found.items == pytest.approx(list(map(float, texts)), rel=5e-16, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        "A('it''s, (a) #1; name',#2,(1.,2.),.T.,.U.)",
        "A ( '' , #2 , ( ( 1. ) , ( 2. ) ) , .T. , .SOME_WORD. ) ",
    ],
)
def test_a_form_is_read_whatever_its_names_and_spaces(text):
    label, numbers, truth = columns(entities_of(f"#1={text};"), np.array([1]), "A(~,#,[%],?,@)")
    assert (label.tolist(), numbers.items.tolist(), numbers.counts.tolist(), truth.tolist()) == ([2], [1, 2], [2], [1])


@pytest.mark.parametrize(
    "text",
    [
        *(
            "$,#2,1.,.T.",
            "'',2,1.,.T.",
            "'',#2.5,1.,.T.",
            "'',#2,1.,.TF.",
            "'',#2,1.,.T.,3",
            "'',#2,1.",
            "'',#2,1.,.T.)",
        ),
        *(f"'',#2,{number},.T." for number in ("#1", "(1.)", "1 2", "-", "1.E", "1234567890.123456789012")),
    ],
)
def test_another_form_is_not_read(text):
    with pytest.raises(UnusualError):
        columns(entities_of(f"#1=A({text});"), np.array([1]), "A(~,#,%,?)")


def test_statements_are_found_as_a_regular_expression_finds_them():
    statement = re.compile(rf"#(\d{{1,18}})\s*=\s*((?:[^;'=]++|{STRING.pattern})*+);")
    rng, bits = (
        np.random.default_rng(0),
        ["#{}=A(", "#{} = (", ");", ");", "'", "''", ",", ")", ";", "=", " ", "#", "É"],
    )
    for _ in range(300):
        data = "".join(bits[bit].format(place) for place, bit in enumerate(rng.integers(len(bits), size=60)))
        entities, expected = entities_of(data), {int(label): text for label, text in statement.findall(data)}
        assert entities.texts(list(expected)) == list(expected.values())
        assert {label for label in range(60) if entities.kinds(label)} <= set(expected)
