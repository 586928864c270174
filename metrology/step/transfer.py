"""The CAD kernel's share of reading a STEP file. It runs in a child process, since bad data can crash the kernel."""

import io
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.STEPControl import STEPControl_Reader
from OCP.StepShape import StepShape_FaceSurface, StepShape_ManifoldSolidBrep
from OCP.TopAbs import TopAbs_ShapeEnum
from OCP.TopLoc import TopLoc_Location
from OCP.TopTools import TopTools_IndexedMapOfShape

from ...core.errors import InputError
from ...core.kernel import quiet_kernel, skip_repairs
from .brep import Brep
from .decompose import decompose, parts_of
from .entities import damaged
from .extract import Extract
from .tables import Integrals, Placements

_Kind = TopAbs_ShapeEnum
_BOOKKEEPING = ("StepRepr_NextAssemblyUsageOccurrence", "StepRepr_ProductDefinitionShape")
"""Entities whose faults lie in words, or else show as faces that are not built."""
spent: list[Any] = []
"""Readers that have done their work. Freeing one takes a tenth as long as filling it, so that waits for the answer."""


def faces_of(source: Extract, most_faces: int) -> tuple[Brep, Placements, list[int], float]:
    """The faces as `decompose` gives them, their labels (0 if unknown), and how far they miss their edges, in mm."""
    reader, shape = _transferred(source)
    if any(count == most_faces for count, _ in enumerate(parts_of(shape, _Kind.TopAbs_FACE))):
        raise InputError(f"it has more than the limit of {most_faces} faces; export the inspected part alone")
    built, labels = _built_faces(reader, source)
    brep, placements, faces = decompose(shape)
    gap = max(BRep_Tool.MaxTolerance_s(shape, kind) for kind in (_Kind.TopAbs_EDGE, _Kind.TopAbs_VERTEX))
    numbers = (built.FindIndex(face.Located(TopLoc_Location())) for face in faces)
    return brep, placements, [labels.get(number, 0) for number in numbers], gap


def integrals_of(source: Extract) -> Integrals:
    """The volume of the solids, and the areas of the faces of all instances."""
    _, shape = _transferred(source)
    solids = list(parts_of(shape, _Kind.TopAbs_SOLID))
    faces = [face for solid in solids for face in parts_of(solid, _Kind.TopAbs_FACE)]
    faces += parts_of(shape, _Kind.TopAbs_FACE, _Kind.TopAbs_SOLID)

    def integral(integrate: Any, over: Any) -> float:
        properties = GProp_GProps()
        integrate(over, properties)
        return abs(properties.Mass())

    volume = sum(integral(BRepGProp.VolumeProperties_s, solid) for solid in solids)
    return Integrals(volume, np.array([integral(BRepGProp.SurfaceProperties_s, face) for face in faces]))


def _built_faces(reader: Any, source: Extract) -> tuple[Any, dict[int, int]]:
    """A numbered map of the faces without their placements, and their labels by number."""
    process = reader.WS().TransferReader().TransientProcess()
    met = [
        (int(entity.Name().ToCString() or 0), isinstance(entity, StepShape_FaceSurface), process.MapItem(index))
        for index in range(1, process.NbMapped() + 1)
        if isinstance(entity := process.Mapped(index), StepShape_FaceSurface | StepShape_ManifoldSolidBrep)
    ]
    if lost := [label for label, _, result in met if not result.HasResult()]:
        raise InputError(f"{len(lost)} of its faces cannot be built (#{lost[0]}); repair the model in the CAD system")
    numbers = {label: number for number, label in enumerate(source.labels)}
    built, labels = TopTools_IndexedMapOfShape(), {}
    for label in (label for label, is_face, _ in met if is_face and label):
        # Asked again for an entity, the reader gives what it made. The other way round, it searches the whole file.
        reader.ClearShapes()
        if reader.TransferOne(numbers[label]):
            for face in parts_of(reader.Shape(1), _Kind.TopAbs_FACE):
                labels[built.Add(face.Located(TopLoc_Location()))] = label
    return built, labels


def _transferred(source: Extract) -> tuple[Any, Any]:
    with quiet_kernel():
        spent.append(reader := STEPControl_Reader())
        status = reader.ReadStream("nominal", io.BytesIO(source.text.encode("ascii", "replace")))
        model = reader.StepModel()
        if status != IFSelect_ReturnStatus.IFSelect_RetDone or model.NbEntities() != len(source.labels) - 1:
            raise damaged("an entity of its geometry cannot be read")
        # The kernel reads a bad number as zero, and goes on.
        for number in filter(model.IsErrorEntity, range(1, model.NbEntities() + 1)):
            if type(model.Value(number)).__name__ not in _BOOKKEEPING:
                raise damaged(f"#{source.labels[number]}: {' '.join(model.Check(number, True).CFail(1).split())}")
        if model.GlobalCheck().HasFailed():
            raise damaged("an entity of its geometry cannot be read")
        if source.is_ours:
            skip_repairs(reader)
        reader.SetSystemLengthUnit(1.0)
        reader.TransferRoots()
    if (shape := reader.OneShape()).IsNull():
        raise InputError("none of its faces can be built; repair the model in the CAD system")
    return reader, shape
