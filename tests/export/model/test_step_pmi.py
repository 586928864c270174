"""The datums and tolerances that `build` writes: read back by us, by the CAD kernel and by steputils."""

from collections import Counter
from dataclasses import replace

import pytest
from export_support import Block
from steputils import p21

from flankwright.export import write_build
from flankwright.geometry import KINDS
from flankwright.geometry.characteristics.model import Characteristic, Kind
from flankwright.geometry.primitives import PlaneFace
from flankwright.geometry.surface import Datum, Role
from flankwright.metrology import inspect, load_step, simulate
from flankwright.metrology.step import child


class Toleranced(Block):
    @property
    def datums(self):
        return Datum("A", ("foot",)), Datum("B", ("bore",), sized=True)

    def _make_characteristics(self, surfaces):
        top, bore = {"surfaces": ("top",)}, {"surfaces": ("bore",)}
        return (
            Characteristic(name="bore", kind=Kind.SIZE, fit="H7", **bore),
            Characteristic(name="height", kind=Kind.SIZE, surfaces=("foot", "top"), limits=(-0.02, 0.05)),
            Characteristic(name="Zoë's flat", kind=Kind.FLATNESS, zone=0.004, **top),
            Characteristic(name="square", kind=Kind.PERPENDICULARITY, zone=0.03, mmc=True, datums=("A",), **bore),
            Characteristic(name="profile", kind=Kind.PROFILE, limits=(-0.01, 0.05), datums=("A", "B"), **top),
            Characteristic(name="run-out", kind=Kind.RUNOUT, zone=0.008, datums=("A-B",), **top),
            Characteristic(
                name="parallel", kind=Kind.PARALLELISM, zone=0.007, datums=("A", "B"), mmc_datums=("B",), **top
            ),
            Characteristic(name="finish", kind=Kind.FINISH, roughness=0.4, **bore),
        )


@pytest.fixture(scope="module")
def block(tmp_path_factory):
    part = Toleranced(name="block")
    return part, write_build(part, tmp_path_factory.mktemp("block")).files[0]


def stated(nominal, names):
    """The characteristics, as far as they are on these surfaces, and in whatever order they name them."""
    return [
        replace(item, surfaces=sorted(set(item.surfaces) & names), growth=sorted(item.growth))
        for item in nominal.characteristics
    ]


def test_every_field_comes_back(block):
    part, path = block
    nominal, names = load_step(path), {"top", "bore", "foot"}
    assert stated(nominal, names) == stated(part, names) and nominal.datums == part.datums


def test_the_kernels_reader_finds_the_same_values_on_the_same_faces(block):
    import cadquery as cq
    from OCP.STEPCAFControl import STEPCAFControl_Reader
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDF import TDF_LabelSequence
    from OCP.TDocStd import TDocStd_Document
    from OCP.XCAFDoc import (
        XCAFDoc_Datum,
        XCAFDoc_Dimension,
        XCAFDoc_DocumentTool,
        XCAFDoc_GeomTolerance,
        XCAFDoc_ShapeTool,
    )

    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    assert STEPCAFControl_Reader().Perform(str(block[1]), document)
    tool = XCAFDoc_DocumentTool.DimTolTool_s(document.Main())

    def labels(fill):
        fill(found := TDF_LabelSequence())
        return list(found)

    def heights(label):
        tool.GetRefShapeLabel_s(label, first := TDF_LabelSequence(), second := TDF_LabelSequence())
        return sorted(round(cq.Shape.cast(XCAFDoc_ShapeTool.GetShape_s(each)).Center().z) for each in [*first, *second])

    tolerances = {}
    for label in labels(tool.GetGeomToleranceLabels):
        item = XCAFDoc_GeomTolerance.Set_s(label).GetObject()
        datums = labels(lambda found, label=label: tool.GetDatumOfTolerLabels_s(label, found))
        letters = {XCAFDoc_Datum.Set_s(each).GetObject().GetName().ToCString(): heights(each) for each in datums}
        tolerances[item.GetType().name.rpartition("_")[2]] = item.GetValue(), heights(label), letters
    both = {"A": [0], "B": [10]}
    assert tolerances == {
        "Flatness": (0.004, [20], {}),
        "Perpendicularity": (0.03, [10], {"A": [0]}),
        "ProfileOfSurface": (0.06, [20], both),
        "CircularRunout": (0.008, [20], both),
        "Parallelism": (0.007, [20], both),
    }
    sizes = {
        tuple(heights(label)): XCAFDoc_Dimension.Set_s(label).GetObject() for label in labels(tool.GetDimensionLabels)
    }
    assert sizes[0, 20].GetValue() == 20 and sizes[0, 20].GetUpperTolValue() == 0.05
    assert (sizes[10,].GetLowerBound(), sizes[10,].GetUpperBound()) == (16, 16.018)


def test_the_file_is_ap242_unless_ap214_is_asked_for(block, tmp_path):
    older = write_build(block[0], tmp_path, schema="ap214").files[0]
    for path, schema, datums in ((block[1], "AP242_MANAGED", 2), (older, "AUTOMOTIVE_DESIGN", 0)):
        file = p21.readfile(str(path))
        kinds = Counter(each.entity.name for each in file.data[0].instances.values() if hasattr(each, "entity"))
        assert file.header["FILE_SCHEMA"].params[0][0].startswith(schema) and kinds["DATUM"] == datums
    assert not load_step(older).characteristics


def test_a_face_without_a_surface_fails_the_build(tmp_path):
    class Partly(Block):
        def _make_surfaces(self):
            spot = PlaneFace(
                name="spot", role=Role.OTHER, origin=(0, 0, 99), normal=(0, 0, 1), u_axis=(1, 0, 0), radius=1
            )
            return (*super()._make_surfaces(), spot)

    result = write_build(Partly(), tmp_path)
    failures = {check.name: check.value for check in result.checks if check.status == "fail"}
    assert failures == {"faces unknown to inspection": 6, "surfaces without STEP faces of their own": 1}


@pytest.mark.parametrize("kind", KINDS)
def test_our_own_file_gives_its_designs_verdicts(built, kind, monkeypatch):
    part, folder, _ = built(kind)
    monkeypatch.delattr(child, "call")  # it is read without the kernel
    nominal = load_step(folder / f"{kind}.step")
    own = {face.name: (face.role, face.group, face.limits) for face in part.surfaces if not face.neighbour}
    assert {face.name: (face.role, face.group, face.limits) for face in nominal.surfaces} == own
    assert not nominal.notes and not nominal.warnings
    assert stated(nominal, set(own)) == stated(part, set(own))
    working = next(face.name for face in part.surfaces if face.role is Role.WORKING)
    for offset, verdict in ((0.0, "pass"), ({working: 0.15}, "fail")):
        scan = simulate(part, whole=True, offset=offset, count=6000).points
        scan = scan[[part.surfaces[index].name in own for index in part.locate(scan).surface]]
        by_design, by_file = inspect(part, scan), inspect(nominal, scan)
        assert by_design.verdict == by_file.verdict == verdict
        assert [row.verdict for row in by_file.characteristics] == [row.verdict for row in by_design.characteristics]


def test_a_design_that_no_longer_fits_the_faces_is_not_used(built, tmp_path):
    part, folder, _ = built("gripper")
    text = (folder / "gripper.step").read_text()
    (tmp_path / "small.step").write_text(text.replace("SI_UNIT(.MILLI.,.METRE.) )", "SI_UNIT(.CENTI.,.METRE.) )"))
    nominal = load_step(tmp_path / "small.step")
    figures = {item.name for item in part.characteristics if item.kind is Kind.FIGURE}
    assert figures and figures <= {item.name for item in nominal.characteristics if item.reason}
    assert "does not fit its faces" in nominal.notes[0]
