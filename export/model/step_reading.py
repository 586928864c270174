"""Reading a STEP file of our own back, to prove it."""

import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cadquery as cq
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepTools import BRepTools
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.ShapeAnalysis import ShapeAnalysis_Wire
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FORWARD, TopAbs_REVERSED, TopAbs_VERTEX
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape

from ...core.errors import RefusedError
from ...core.kernel import kernel_faults, quiet_kernel, skip_repairs
from ...geometry.bodies import Body, volume_of
from .side_check import SolidCheck

_ALL_REPAIRS = ("Solid", "FreeShell", "FreeFace", "FreeWire", "SameParameter", "VertexPosition", "VertexTolerance")


@dataclass(frozen=True)
class ReadBody:
    """A body as it was read from the file. `face_numbers` has, for each of its faces, that of the face written."""

    solid: cq.Solid
    face_numbers: tuple[int, ...]


def read_back(text: str, name: str, bodies: Sequence[Body], check: SolidCheck) -> list[ReadBody]:
    """The file's solids, each put through `check` with its body's volume. In `text`, a face's name is its number.

    The repairs that the kernel makes on reading take longer than all else, so they are made only if they are needed.
    """
    with suppress(RefusedError), kernel_faults(RefusedError):
        return _read(text, name, bodies, check, repairs=False)
    try:
        return _read(text, name, bodies, check, repairs=True)
    except RefusedError as error:
        raise RefusedError(f"{error}. Edges may nearly coincide: change a length under [geometry] a little") from None


def _read(text: str, name: str, bodies: Sequence[Body], check: SolidCheck, *, repairs: bool) -> list[ReadBody]:
    with quiet_kernel():
        reader = STEPControl_Reader()
        status = reader.ReadStream("part", io.BytesIO(text.encode("ascii")))
        skip_repairs(reader, *() if repairs else _ALL_REPAIRS)
        if status != IFSelect_ReturnStatus.IFSelect_RetDone or not reader.TransferRoots():
            raise RefusedError(f"{name}: the CAD kernel cannot read back the STEP file that it wrote")
    solids = cq.Shape.cast(reader.OneShape()).Solids()
    if len(solids) != len(bodies):
        raise RefusedError(f"{name}: the STEP file holds {len(solids)} solids, not {len(bodies)}")
    read = []
    for solid, body in zip(solids, bodies, strict=True):
        for face in () if repairs else solid.Faces():
            _join_seam(TopoDS.Face(face.wrapped.Oriented(TopAbs_FORWARD)))
        proven = check(solid, f"{body.name}, read back from STEP", volume_of(body.solid))
        read.append(ReadBody(proven, tuple(_face_numbers(reader, proven, body.solid))))
    return read


def _join_seam(face: Any) -> None:
    """STEP does not say which of a seam's two curves on the face is which. The kernel guesses, and may have to swap."""
    edges = _shapes(face, TopAbs_EDGE)
    for seam in [edge for edge in map(TopoDS.Edge, edges) if BRep_Tool.IsClosed_s(edge, face)]:
        wire = ShapeAnalysis_Wire(BRepTools.OuterWire_s(face), face, 1e-7)
        wire.CheckGaps2d()
        if wire.MaxDistance2d() > 1:
            ends, builder = BRep_Tool.Range_s(seam, face), BRep_Builder()
            forth, back = (TopoDS.Edge(seam.Oriented(way)) for way in (TopAbs_FORWARD, TopAbs_REVERSED))
            curves = [BRep_Tool.CurveOnSurface_s(edge, face, 0.0, 0.0) for edge in (back, forth)]
            builder.UpdateEdge(forth, *curves, face, 0.0)
            builder.Range(forth, face, *ends)


def _face_numbers(reader: Any, read: cq.Solid, written: cq.Solid) -> Iterator[int]:
    """Most faces come back in their order. Asking the reader about the others takes a search of the whole file each."""
    expected = [_corners(face) for face in written.Faces()]
    for number, face in enumerate(read.Faces()):
        corners = _corners(face)
        if number < len(expected) and corners and corners == expected[number]:
            yield number
        else:
            entity = reader.WS().TransferReader().EntityFromShapeResult(face.wrapped, -1)
            name = entity.Name().ToCString() if entity else ""
            yield int(name) if name.isdigit() else -1


def _corners(face: cq.Face) -> set[tuple[int, ...]]:
    """In steps of 0.01 µm."""
    places = (BRep_Tool.Pnt_s(TopoDS.Vertex(vertex)).Coord() for vertex in _shapes(face.wrapped, TopAbs_VERTEX))
    return {(round(1e5 * x), round(1e5 * y), round(1e5 * z)) for x, y, z in places}


def _shapes(shape: Any, kind: Any) -> Iterator[Any]:
    found = TopTools_IndexedMapOfShape()
    TopExp.MapShapes_s(shape, kind, found)
    return map(found.FindKey, range(1, found.Extent() + 1))
