"""Solids and their arrangements. Importing this does not load the CAD kernel."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ..core.arrays import Floats
from ..core.errors import RefusedError
from ..core.report import Table
from .stand_ins import Own, StandIn

if TYPE_CHECKING:
    import cadquery as cq

_VOLUMES: "WeakKeyDictionary[cq.Solid, float]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Body:
    """One named cadquery solid, in mm. `colour` is red, green and blue from 0 to 1."""

    name: str
    solid: "cq.Solid"
    colour: tuple[float, float, float] = (0.62, 0.66, 0.70)


@dataclass(frozen=True, eq=False)
class Instance:
    """A body at a pose (4, 4). Instances of one Body object share its geometry in the STEP file."""

    name: str
    body: Body
    pose: Floats = field(default_factory=lambda: np.eye(4))


@dataclass(frozen=True)
class Assembly:
    """Instances that are written together as STEM-`suffix`.step."""

    suffix: str
    instances: tuple[Instance, ...]


@dataclass(frozen=True)
class Animation:
    """Bodies that move with one slider: `values` (n,) of the slider, and for each body its poses (n, 4, 4).

    One that `repeats` looks the same again at its last value as at its first.
    """

    label: str
    values: Floats
    tracks: tuple[tuple[Own | StandIn, Floats], ...]
    repeats: bool = False


@dataclass(frozen=True)
class Attachment:
    """A table that is written beside the solid as STEM-`suffix`.csv, such as a bill of materials."""

    suffix: str
    table: Table


def proven_solid(shape: Any, name: str, volume: float, tolerance: float = 1e-5, *, typical: Any = None) -> "cq.Solid":
    """The one valid solid in `shape`, provided that it has the `volume` found by another method.

    The kernel's booleans can fail without a word, so every part's solid passes through here. Of a pattern that no
    boolean has touched, the geometry is checked only in the `typical` shape, which holds the faces that it repeats.
    """
    from OCP.BRepCheck import BRepCheck_Analyzer, BRepCheck_NoError, BRepCheck_Shell

    solids = shape.Solids()
    if len(solids) != 1:
        raise RefusedError(f"{name}: the CAD kernel made {len(solids)} solids in place of one")
    shells = [BRepCheck_Shell(shell.wrapped) for shell in solids[0].Shells()] if typical else []
    is_closed = all(shell.Closed() == shell.Orientation() == BRepCheck_NoError for shell in shells)
    if not (is_closed and BRepCheck_Analyzer((typical or solids[0]).wrapped, theIsParallel=True).IsValid()):
        raise RefusedError(f"{name}: the CAD kernel made an invalid solid")
    found = volume_of(solids[0])
    if abs(found - volume) > tolerance * volume:
        found = solids[0].Volume(tolerance / 100)  # adaptive, so slower
    if abs(found - volume) > tolerance * volume:
        raise RefusedError(f"{name}: the solid's volume is {found:.3f} mm³, but the exact shape has {volume:.3f} mm³")
    return solids[0]


def volume_of(solid: "cq.Solid") -> float:
    """In mm³. The kernel integrates over each solid only once."""
    if solid not in _VOLUMES:
        _VOLUMES[solid] = solid.Volume()
    return _VOLUMES[solid]
