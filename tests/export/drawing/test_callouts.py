"""The characteristics on the sheet, and the sheet as a PDF."""

import io
import itertools
import shutil
import subprocess

import ezdxf
import numpy as np
import pytest
from ezdxf import bbox
from PIL import Image

from flankwright.export.drawing.dxf import drawing_files
from flankwright.geometry import KINDS
from flankwright.geometry import drawing as d
from flankwright.geometry.characteristics.model import Characteristic, Kind
from flankwright.geometry.part import Part
from flankwright.geometry.primitives import CylinderFace, PlaneFace
from flankwright.geometry.surface import Datum


class Bush(Part):
    """Ø80 × 40 with a Ø25 bore."""

    kind: str = "bush"
    datums = property(lambda self: (Datum("A", ("bore",), sized=True), Datum("B", ("foot",))))
    machining = _make_checks = _make_solids = lambda self: ()

    def _make_surfaces(self):
        axis, end = {"origin": (0, 0, 0), "axis": (0, 0, 1), "length": 40}, {"u_axis": (1, 0, 0), "radius": 40}
        return (
            CylinderFace(name="bore", radius=12.5, hole=True, **axis),
            CylinderFace(name="rim", radius=40, **axis),
            PlaneFace(name="foot", origin=(0, 0, 0), normal=(0, 0, -1), **end),
            PlaneFace(name="top", origin=(0, 0, 40), normal=(0, 0, 1), **end),
        )

    def _make_characteristics(self, surfaces):
        def on(surface, kind, datums="", **keys):
            return Characteristic(
                name=f"{surface} {kind}", kind=kind, surfaces=(surface,), datums=tuple(datums), **keys
            )

        return (
            on("bore", Kind.SIZE, fit="H7"),
            on("rim", Kind.SIZE, limits=(-0.02, 0)),
            Characteristic(name="height", kind=Kind.SIZE, surfaces=("foot", "top"), limits=(-0.05, 0.05)),
            on("bore", Kind.PERPENDICULARITY, "B", zone=0.01, mmc=True),
            on("bore", Kind.CYLINDRICITY, zone=0.004),
            on("bore", Kind.FINISH, roughness=0.8),
            on("rim", Kind.POSITION, "AB", zone=0.05),
            on("rim", Kind.COAXIALITY, "A", zone=0.03),
            *(on("rim", kind, "A", zone=0.02) for kind in (Kind.RUNOUT, Kind.TOTAL_RUNOUT)),
            *(on("rim", kind, zone=0.005) for kind in (Kind.ROUNDNESS, Kind.STRAIGHTNESS)),
            on("foot", Kind.FLATNESS, zone=0.005),
            *(on("top", kind, "B", zone=0.01) for kind in (Kind.PARALLELISM, Kind.ANGULARITY)),
            on("top", Kind.PROFILE, "AB", limits=(-0.03, 0)),
            on("top", Kind.FINISH, roughness=1.6),
        )

    def drawing(self):
        walls = [d.Polyline(((x, 0), (3.2 * x, 0), (3.2 * x, 40), (x, 40)), closed=True) for x in (-12.5, 12.5)]
        section = (
            *walls,
            *(d.Hatch((wall,)) for wall in walls),
            d.LinearDimension((-40, 0), (-40, 40), 1, angle=90, characteristic="height"),
            d.Anchor((25, 40), ("top",)),
            d.Anchor((-25, 0), ("foot",), 270),
            d.Anchor((40, 20), ("rim",), 0),
        )
        plan = (
            d.Arc((0, 0), 40),
            d.Arc((0, 0), 12.5),
            d.RoundDimension((0, 0), 12.5, text="Ø<>", offset=5, characteristic="bore size"),
            d.Anchor((-12.5, 0), ("bore",), 180),
        )
        return d.Drawing(rows=((d.View("Section", section),), (d.View("Plan", plan),)))


def sheet(**keys):
    part = Bush(name="Pouzdro č. 1", heat_treatment="hardened to 58 HRC", **keys)
    text, pdf = drawing_files(part, part.drawing(), "bush", [], 0.01)
    return part, ezdxf.read(io.StringIO(text)).modelspace(), pdf


def texts(space, layer):
    return [text.dxf.text for text in space.query(f"TEXT[layer=='{layer}']")]


def dimensions(space):
    return [t.plain_text() for each in space.query("DIMENSION") for t in each.get_geometry_block().query("MTEXT")]


def assert_one_balloon_each(part, space):
    assert sorted(map(int, texts(space, "BALLOONS"))) == [item.number for item in part.characteristics]
    centres = [circle.dxf.center for circle in space.query("CIRCLE[layer=='BALLOONS']")]
    diameter = 2 * space.query("CIRCLE[layer=='BALLOONS']").first.dxf.radius
    assert min(a.distance(b) for a, b in itertools.combinations(centres, 2)) > 0.99 * diameter


def crossed_lettering(space):
    """The frames, balloons and dimensions' texts, as ezdxf measures them, through which a leader runs."""
    lines = space.query("LWPOLYLINE[layer=='TOLERANCES']")
    things = [*(line for line in lines if line.closed), *space.query("CIRCLE[layer=='BALLOONS']")]
    things += [text for each in space.query("DIMENSION") for text in each.get_geometry_block().query("MTEXT")]
    tips = {arrow.dxf.vtx0.xyz[:2] for arrow in space.query("SOLID[layer=='TOLERANCES']")}
    leaders = [line.get_points("xy") for line in lines if line.get_points("xy")[0] in tips]
    points = np.concatenate([np.linspace(*leader[:2], 500) for leader in leaders])
    boxes = [(thing, bbox.extents([thing])) for thing in things]
    return [
        thing for thing, box in boxes if ((points > box.extmin.xyz[:2]) & (points < box.extmax.xyz[:2])).all(1).any()
    ]


@pytest.mark.parametrize("anchors", [(((0, 30), "foot", 90),), (((39, 30), "foot", 50), ((40, 35), "top", 30))])
def test_a_leader_goes_round_a_dimensions_text_and_round_other_frames(anchors):
    entities = [
        d.Polyline(((-40, 0), (40, 0), (40, 40), (-40, 40))),
        d.LinearDimension((-40, 40), (40, 40), 1, text="<> across the corners"),
    ]
    entities += [d.Anchor(at, (surface,), angle) for at, surface, angle in anchors]
    text, _ = drawing_files(Bush(), d.Drawing(rows=((d.View("", tuple(entities)),),)), "bush", [], 0.01)
    assert not crossed_lettering(ezdxf.read(io.StringIO(text)).modelspace())


def test_each_characteristic_is_drawn_once_and_no_frames_overlap():
    part, space, _ = sheet()
    assert_one_balloon_each(part, space)
    assert dimensions(space) == ["40 ±0.05", "Ø25 H7"]
    assert {"Ø0.01", "M", "(Ø25)", "Ø80 0/-0.02", "0.03 UZ-0.015", "Ra 0.8"} <= set(texts(space, "TOLERANCES"))
    assert {"ISO 2768-m", "hardened to 58 HRC"} <= set(texts(space, "TITLE"))
    cells = [bbox.extents([box]) for box in space.query("LWPOLYLINE[layer=='TOLERANCES']") if box.closed]
    assert len(cells) == sum(len(item.frame) for item in part.characteristics)
    for a, b in itertools.combinations(cells, 2):
        assert min(min(a.extmax[k], b.extmax[k]) - max(a.extmin[k], b.extmin[k]) for k in (0, 1)) < 1e-6


def test_the_design_files_changes_reach_the_sheet():
    changes = {
        "bore size": {"fit": "G6"},
        "height": {"remove": True},
        "top flat": {"kind": "flatness", "surfaces": ["top"], "zone": 0.0025},
    }
    part, space, _ = sheet(characteristics=changes)
    assert_one_balloon_each(part, space)
    assert dimensions(space) == ["40", "Ø25 G6"]
    assert "0.0025" in texts(space, "TOLERANCES")


@pytest.mark.parametrize("kind", KINDS)
def test_each_samples_characteristics_have_their_balloons_and_clear_leaders(built, kind):
    part, folder, _ = built(kind)
    space = ezdxf.readfile(folder / f"{kind}.dxf").modelspace()
    assert_one_balloon_each(part, space)
    assert not crossed_lettering(space)
    assert (folder / f"{kind}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs poppler-utils")
def test_the_pdf_is_the_sheet_to_scale_with_text_that_can_be_searched():
    _, space, pdf = sheet()
    assert pdf == sheet()[2]
    words = subprocess.run(["pdftotext", "-", "-"], input=pdf, capture_output=True, check=True).stdout.decode()
    assert all(text in words for text in ("Pouzdro č. 1", "Ø25 H7", "Ra 0.8", "ISO 2768-m"))
    picture = subprocess.run(["pdftoppm", "-r", "127", "-gray"], input=pdf, capture_output=True, check=True).stdout
    ink = np.asarray(Image.open(io.BytesIO(picture))) < 128
    paper = bbox.extents(space.query("LWPOLYLINE")).size
    rim = max(space.query("CIRCLE[layer=='OUTLINE']"), key=lambda circle: circle.dxf.radius)
    x, y = (5 * 297 / paper.y * np.array([(v.x, paper.y - v.y) for v in rim.vertices(range(360))])).astype(int).T
    assert ink[y, x].all()
