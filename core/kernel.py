"""Calling the CAD kernel, OpenCascade: silently, in millimetres, and with its faults as our own errors."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

from .errors import FlankwrightError

_SETTINGS = {"xstep.cascade.unit": "MM", "write.step.unit": "MM", "write.surfacecurve.mode": "On"}
_NO_REPAIRS = ("SelfIntersection", "IntersectingWires", "NotchedEdges", "LoopWires", "SplitFace", "SmallAreaWire")


class _LazyVtk(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module("vtkmodules.all"), name)


def defer_vtk() -> None:
    """For a process of our own. The kernel imports all of VTK and uses none of it, in a third of its loading time."""
    sys.modules.setdefault("vtk", _LazyVtk("vtk"))


@contextmanager
def quiet_kernel(schema: str = "AP214IS") -> Iterator[None]:
    """Our STEP settings and no chatter on standard output; afterwards the caller's own are back."""
    from OCP.Interface import Interface_Static
    from OCP.Message import Message
    from OCP.STEPCAFControl import STEPCAFControl_Controller

    STEPCAFControl_Controller.Init_s()
    ours = _SETTINGS | {"write.step.schema": schema}
    theirs = {key: Interface_Static.CVal_s(key) for key in ours}
    messenger = Message.DefaultMessenger_s()
    printers = list(messenger.Printers())
    try:
        for key, value in ours.items():
            Interface_Static.SetCVal_s(key, value)
        for printer in printers:
            messenger.RemovePrinter(printer)
        yield
    finally:
        for key, value in theirs.items():
            Interface_Static.SetCVal_s(key, value)
        for printer in printers:
            messenger.AddPrinter(printer)


def skip_repairs(reader: Any, *further: str) -> None:
    """For a STEP file of our own. It needs none of these, which take most of the time on a face with many edges."""
    from OCP.Resource import Resource_DataMapOfAsciiStringAsciiString
    from OCP.TCollection import TCollection_AsciiString

    repairs = Resource_DataMapOfAsciiStringAsciiString()
    for repair in (*_NO_REPAIRS, *further):
        repairs.Bind(TCollection_AsciiString(f"FixShape.Fix{repair}Mode"), TCollection_AsciiString("0"))
    reader.SetShapeFixParameters(repairs)


@contextmanager
def kernel_faults(as_error: Callable[[str], FlankwrightError]) -> Iterator[None]:
    """Raise `as_error(description)` in place of an exception of the kernel. These share no base class in Python."""
    try:
        yield
    except Exception as error:
        if not type(error).__module__.startswith("OCP"):
            raise
        raise as_error(f"{type(error).__name__}: {error}") from error
