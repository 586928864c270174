"""VTK is loaded only when it is used."""

import sys
from types import SimpleNamespace

from flankwright.core.kernel import defer_vtk


def test_vtk_is_imported_at_the_first_use_of_a_name(monkeypatch):
    monkeypatch.setitem(sys.modules, "vtk", None)  # so that the test's end puts it back as it was
    del sys.modules["vtk"]
    monkeypatch.setitem(sys.modules, "vtkmodules.all", None)
    defer_vtk()
    import vtk

    assert not hasattr(vtk, "__file__")
    monkeypatch.setitem(sys.modules, "vtkmodules.all", SimpleNamespace(vtkPoints="points"))
    assert vtk.vtkPoints == "points"
