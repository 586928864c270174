"""The STEP files, read by a parser that shares no code with the CAD kernel."""

import re
from collections import Counter

import cadquery as cq
import numpy as np
import pytest
from export_support import NASTY
from scipy.interpolate import NdBSpline
from steputils import p21

from flankwright.core.names import slug


def entities(path):
    """Simple entities by their label, each as its name and parameters."""
    instances = p21.readfile(str(path)).data[0].instances
    return {
        label: (each.entity.name, each.entity.params) for label, each in instances.items() if hasattr(each, "entity")
    }


def names(found, kind, column=0):
    return [params[column] for name, params in found.values() if name == kind]


def roller_axis_distance(points, trailing):
    """The least distance from the path of a roller's axis in the sample cam, from the mechanism alone."""
    radius, ratio = 500.0, 32
    lead = 2 * ratio * np.arcsin(25 / radius) * trailing
    x, y, z = points.T

    def distance(turn):
        across = x * np.cos(turn + lead) + y * np.sin(turn + lead)
        return np.hypot(across - radius * (1 - np.cos(turn / ratio)), z - radius * np.sin(turn / ratio))

    guess = ratio * np.arcsin((z + (-14.5 if trailing else 14.5)) / radius)
    low, high = guess - 0.3, guess + 0.3
    for _ in range(60):
        first, second = low + (high - low) / 3, high - (high - low) / 3
        nearer = distance(first) < distance(second)
        low, high = np.where(nearer, low, first), np.where(nearer, second, high)
    return distance(low)


def test_the_cams_flanks_are_the_rollers_envelope(built):
    _, folder, result = built("axial-cam")
    found = entities(folder / "axial-cam.step")
    errors = {"upper flank": [], "lower flank": []}
    for kind, params in found.values():
        if kind == "ADVANCED_FACE" and params[0] in errors:
            kind, surface = found[params[2]]
            assert kind == "B_SPLINE_SURFACE_WITH_KNOTS"
            poles = np.array([[found[pole][1][1] for pole in row] for row in surface[3]])
            knots = tuple(np.repeat(surface[10 + axis], surface[8 + axis]) for axis in (0, 1))
            uv = np.random.default_rng(1).uniform([k[0] for k in knots], [k[-1] for k in knots], (1500, 2))
            points = NdBSpline(knots, poles, surface[1:3])(uv)
            rho = np.hypot(points[:, 0], points[:, 1])
            points = points[(rho > 35) & (rho < 70) & (abs(points[:, 2]) < 111.5)]
            errors[params[0]] += list(roller_axis_distance(points, params[0] == "lower flank") - 15)
    assert min(map(len, errors.values())) > 5000
    worst = max(np.abs(each).max() for each in errors.values())
    assert worst < 1e-4
    assert worst == pytest.approx(result.fit_error, rel=0.25)


def test_one_named_solid_in_millimetres_with_only_the_right_faces_named(built):
    _, folder, _ = built("block")
    found = entities(folder / "block.step")
    assert names(found, "PRODUCT") == names(found, "MANIFOLD_SOLID_BREP") == ["block"]
    assert Counter(names(found, "ADVANCED_FACE")) == {"top": 1, "bore": 1, "foot": 1, "": 6}
    kinds = {params[0]: found[params[2]][0] for kind, params in found.values() if kind == "ADVANCED_FACE"}
    assert (kinds["top"], kinds["bore"]) == ("PLANE", "CYLINDRICAL_SURFACE")
    assert "SI_UNIT(.MILLI.,.METRE.)" in (folder / "block.step").read_text()
    box = cq.importers.importStep(str(folder / "block.step")).val().BoundingBox()
    assert (box.zmin, box.zmax) == pytest.approx((0, 20), abs=1e-6)


def test_each_of_many_flanks_has_its_own_name_on_its_own_plane(built):
    part, folder, _ = built("hirth")
    text = re.sub(r"\n\s*", "", (folder / "hirth.step").read_text())
    flanks = re.findall(r"ADVANCED_FACE\('(flank[^']*)',\([^)]*\),(#\d+)", text)
    assert len({name for name, _ in flanks}) == len(flanks) == 120
    rest = dict(re.findall(r"(#\d+) = \w+\('',([^;]*)\);", text))
    for name, plane in flanks:
        direction = np.array(rest[rest[rest[plane]].split(",")[1]].strip("()").split(","), dtype=float)
        assert abs(direction @ part.surface(name).sample(5).normals[0]) == pytest.approx(1, abs=1e-9)


def test_an_assembly_stores_each_body_once_with_its_colour_and_places_it(built):
    path = built("block")[1] / "block-assembly.step"
    found = entities(path)
    assert names(found, "MANIFOLD_SOLID_BREP") == ["block", "pin of block"]
    assert names(found, "NEXT_ASSEMBLY_USAGE_OCCURRENCE", 1) == ["block", "pin 1", "pin 2"]
    assert "bore" in names(found, "ADVANCED_FACE")
    centres = [solid.Center().toTuple() for solid in cq.importers.importStep(str(path)).solids().vals()]
    assert np.array(centres[1:]) == pytest.approx(np.array([[0, 50, 15], [0, 100, 15]]), abs=1e-6)
    assert names(found, "COLOUR_RGB", 1) == [0.62, 0.9]


@pytest.mark.parametrize("kind", ["block", "disc-cam", "gripper"])
def test_every_instance_of_an_assembly_stands_at_its_pose(built, kind):
    part, folder, _ = built(kind)
    assembly = part.assemblies(90.0)[-1]
    path = folder / f"{kind}-{slug(assembly.suffix.lower(), keep='.')}.step"
    text = path.read_text().replace("Context #1", "")
    labels = re.findall(r"(?m)^(#\d+) = ", text)
    assert len(set(labels)) == len(labels) and set(re.findall(r"#\d+", text)) == set(labels)
    for solid, instance in zip(cq.importers.importStep(str(path)).solids().vals(), assembly.instances, strict=True):
        found, own = (np.array([v.toTuple() for v in each.Vertices()]) for each in (solid, instance.body.solid))
        wanted = own @ instance.pose[:3, :3].T + instance.pose[:3, 3]
        assert np.linalg.norm(wanted[:, None] - found, axis=2).min(axis=1).max() < 1e-6


def test_the_kernels_own_reader_finds_the_colours(built):
    from OCP.STEPCAFControl import STEPCAFControl_Reader
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDF import TDF_LabelSequence
    from OCP.TDocStd import TDocStd_Document
    from OCP.XCAFDoc import XCAFDoc_DocumentTool

    document, colours = TDocStd_Document(TCollection_ExtendedString("XmlXCAF")), TDF_LabelSequence()
    assert STEPCAFControl_Reader().Perform(str(built("block")[1] / "block-assembly.step"), document)
    XCAFDoc_DocumentTool.ColorTool_s(document.Main()).GetColors(colours)
    assert colours.Length() == 2


def test_users_text_stays_text(built):
    path = built("nasty")[1] / "nasty.step"
    assert path.read_bytes().isascii()
    found = entities(path)
    assert names(found, "PRODUCT") == [NASTY] and NASTY in names(found, "ADVANCED_FACE")
    assert cq.importers.importStep(str(path)).val().isValid()


def test_a_callers_unit_setting_neither_leaks_in_nor_is_lost(built, tmp_path):
    from OCP.Interface import Interface_Static

    from flankwright.export import write_build

    part, folder, _ = built("block")
    Interface_Static.SetCVal_s("write.step.unit", "INCH")
    try:
        write_build(part, tmp_path)
        assert Interface_Static.CVal_s("write.step.unit") == "INCH"
    finally:
        Interface_Static.SetCVal_s("write.step.unit", "MM")
    assert (tmp_path / "block.step").read_bytes() == (folder / "block.step").read_bytes()
