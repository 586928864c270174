"""A STEP file as the nominal of an inspection."""

from functools import cached_property, partial
from itertools import pairwise, starmap
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.limits import MAX_STEP_BYTES, read_capped
from ...core.report import Section
from ...core.threads import in_order, meanwhile
from ...core.tolerances import CAPTURE
from ...geometry.part import Measured, Part
from ...geometry.surface import Located
from .boundary import Boundary
from .definition import Definition
from .faces import CHUNK
from .reading import StepModel, integrals, read_step
from .tables import Integrals

_FIRST = 64
"""So many points are searched alone, before the threads begin."""
_SLIVER = 0.1
"""In mm²."""


def load_step(path: str | Path, *, loose_faces: bool = False) -> "StepNominal":
    """Read a STEP file, in whatever length unit, as a nominal in mm.

    Faces that belong to no solid are left out beside one, unless `loose_faces` is true.
    """
    path = Path(path)
    raw = read_capped(path, MAX_STEP_BYTES, "a STEP file")
    try:
        return StepNominal(path, read_step(raw, loose_faces))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class StepNominal:
    """The faces of a STEP file. `load_step` makes one.

    `name` is the stem of the file `source`, and `unit` the length unit that it states, of `unit_length` mm. Each face
    name in the file is one of the `surfaces`, and so is each face without one: "face N". `datums` and `characteristics`
    are those that the file states. `notes` say what of it is left out or assumed, and `warnings` what may make the
    nominal untrue.
    """

    def __init__(self, path: Path, model: StepModel) -> None:
        self.name = path.stem
        self.source = path.absolute()
        self.unit, self.unit_length = model.unit.name, model.unit.size
        self.warnings = tuple(f"{path.name}: {warning}" for warning in model.warnings)
        self._shapes = model.shapes
        # The areas are summed on another core, and then the tree of boxes grows there.
        with meanwhile(partial(self._areas, model)) as areas:
            self._boundary = model.boundary.placed(model.placements)
            with meanwhile(lambda: self._boundary.bounds):
                definition = Definition(model, self._boundary, areas)
        self.surfaces, self.datums = definition.surfaces, definition.datums
        self.characteristics = definition.characteristics
        self.notes = tuple(f"{path.name}: {note}" for note in (*model.notes, *definition.notes))
        self._atlas, self._design = definition.atlas, definition.design

    def _areas(self, model: StepModel) -> Floats:
        areas = model.boundary.areas()[model.sources]
        for face in np.flatnonzero(areas == 0):
            # Either a sliver, or an outline that makes no sense; the second must not pass for a hole in the part.
            if self._exact.areas[face] > _SLIVER:
                raise InputError(f"the outline of face {face + 1} encloses nothing; repair the model in the CAD system")
            areas[face] = 1e-12
        return areas

    @property
    def size(self) -> Floats:
        """The extent (3,) along x, y and z, in mm."""
        return np.ptp(self._boundary.extremes, axis=0)

    @property
    def volume(self) -> float:
        """Of all solids together, in mm³."""
        return self._exact.volume

    @cached_property
    def geometry_text(self) -> str:
        """The shapes alone, as a STEP file. This serves the finite elements."""
        return self._shapes().text

    @cached_property
    def _exact(self) -> Integrals:
        return integrals(self._shapes())

    def evaluate(self, measured: Measured) -> tuple[Section, ...]:
        """What the deviations mean for the kind of part, if the file holds its design. This serves `inspect`."""
        if self._design is None:
            return ()
        found = self._design.locate(measured.points, capture=CAPTURE + float(np.abs(measured.deviation).max()))
        rows = found.surface >= 0
        columns: tuple[Any, ...] = (measured.points, found.surface, found.deviation, found.normals, found.uv)
        return self._design.evaluate(Measured(*(column[rows] for column in columns))) if rows.any() else ()

    def lookalikes(self) -> tuple[Floats, ...]:
        """Those of the design, if the file holds it. This serves the best fit."""
        return self._design.lookalikes() if self._design else ()

    def distance(self, points: ArrayLike) -> Floats:
        """Signed distance (n,) of points (n, 3) from the nearest face: positive outside the material."""
        return self.locate(np.asarray(points, dtype=float), capture=np.inf).deviation

    def locate(self, points: Floats, probe_radius: float = 0.0, capture: float = CAPTURE) -> Located:
        """Assign surface points or stylus centres (n, 3) to the nearest face, if it is within `capture` mm."""
        points = np.asarray(points, dtype=float)
        if points.ndim != 2 or points.shape[1] != 3:
            raise InputError(f"points must have the shape (n, 3), not {points.shape}")
        located = Located.nowhere(len(points))
        radii = np.broadcast_to(probe_radius, len(points))

        def fill(rows: slice) -> None:
            nearest = self._boundary.nearest(points[rows], np.abs(radii[rows]).max(initial=0) + capture + 1e-6)
            feet = points[rows] - nearest.distance[:, None] * nearest.normals
            located.surface[rows] = self._atlas.surface_of[nearest.face]
            located.deviation[rows], located.normals[rows] = nearest.distance - radii[rows], nearest.normals
            located.uv[rows] = self._atlas.place(nearest.face, nearest.uv, feet)
            strays = rows.start + np.flatnonzero(~(np.abs(located.deviation[rows]) <= capture))
            located.surface[strays] = -1
            located.deviation[strays] = located.normals[strays] = located.uv[strays] = np.nan

        for _ in in_order(fill, starmap(slice, pairwise([0, *range(_FIRST, len(points), CHUNK), None]))):
            pass
        return located


def boundary_of(nominal: Part | StepNominal) -> Boundary:
    """All faces of a STEP file or of a part's solids, not only those that are inspected."""
    if isinstance(nominal, StepNominal):
        return nominal._boundary
    import cadquery as cq

    from .decompose import decompose

    brep, placements, _ = decompose(cq.Compound.makeCompound([body.solid for body in nominal.solids()]).wrapped)
    return Boundary(brep).placed(placements)
