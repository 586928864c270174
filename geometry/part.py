"""The interface of a part: all that export, machining, inspection and reports know of it."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, Ints
from ..core.checks import Check, failed, refuse_if_blocked
from ..core.documents import Document
from ..core.errors import InputError
from ..core.report import Section
from ..core.tolerances import CAPTURE
from .bodies import Animation, Assembly, Attachment, Body
from .characteristics.changes import Band, Changes, merged
from .characteristics.listing import band_of, with_limits
from .characteristics.model import Characteristic, Kind
from .drawing import Drawing, View
from .fe_table import FeTable
from .load_cases import Study
from .machining import Machining
from .surface import Datum, Located, Surface, locate

if TYPE_CHECKING:
    from ..core.editing import KeyPath
    from .motion.sequence import Cycle

__all__ = ["Band", "Measured", "Part"]


@dataclass(frozen=True)
class Measured:
    """The measured points that lie on the part's surfaces, aligned to the part frame.

    `points` (n, 3) are on the real surface, with the stylus radius taken off. For a large scan they may be no array,
    but worked out on demand: index them, or use `np.asarray`. The rest is as in Located.
    """

    points: Floats
    surface: Ints
    deviation: Floats
    normals: Floats
    uv: Floats


class Part(Document):
    """A frozen, validated design. Each table of the design file is a field, such as `part.geometry`.

    Public are `kind`, `name`, `source`, the tables, `surfaces`, `surface`, `datums`, `characteristics`, `locate`,
    `checks`, `solids` and `replace`. The other methods serve the exporters and may change.
    """

    kind: str
    name: Annotated[str, Field(strict=True, min_length=1, max_length=200)] = "part"
    material: Annotated[str, Field(strict=True, max_length=200)] = ""
    heat_treatment: Annotated[str, Field(strict=True, max_length=200)] = ""
    general_tolerance: Literal["f", "m", "c", "v"] = "m"
    characteristic_changes: Changes = Field(default_factory=dict, validate_default=True, alias="characteristics")
    fe: FeTable | None = None

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        """The part's faces, each with a name of its own, and with the limits that the characteristics give it."""
        return with_limits(self._faces, self.characteristics, self.datums)

    @cached_property
    def characteristics(self) -> tuple[Characteristic, ...]:
        """What the part must meet: the kind's own list, as the design file changes it."""
        own, faces = self._own, self._faces
        try:
            return merged(own, self.characteristic_changes, faces, self.datums, self.general_tolerance)
        except ValueError as error:
            raise InputError(f"{self.source or self.name}: {error}") from None

    def characteristic(self, name: str) -> Characteristic | None:
        """The characteristic with that name, unless the design has none."""
        return next((item for item in self.characteristics if item.name == name), None)

    def band(self, name: str) -> tuple[float, float] | None:
        """The extra material in mm that a surface's profile and size allow. A programme aims at the middle."""
        return band_of(self.surface(name), self.characteristics, self.datums)

    def surface(self, name: str) -> Surface:
        """The surface with that name."""
        for surface in self.surfaces:
            if surface.name == name:
                return surface
        raise InputError(f"{self.name} has no surface {name!r}; it has {', '.join(s.name for s in self.surfaces[:12])}")

    @property
    @abstractmethod
    def datums(self) -> tuple[Datum, ...]:
        """The datum features, primary first."""

    def locate(self, points: Floats, probe_radius: float = 0.0, capture: float = CAPTURE) -> Located:
        """Assign surface points or stylus centres (n, 3) to the surfaces within `capture` mm of them."""
        return locate(self.surfaces, np.asarray(points, dtype=float), probe_radius, capture)

    def checks(self) -> tuple[Check, ...]:
        """The design checks. They need no CAD kernel."""
        if self.characteristic_changes and not any(check.blocking for check in failed(self._checks)):
            _ = self.characteristics  # a fault in the design's entries is raised here, before any work is done
        return self._checks

    def solids(self) -> tuple[Body, ...]:
        """The part as proven cadquery solids. Raises RefusedError if a blocking check fails."""
        refuse_if_blocked(self.checks(), self.name)
        return self._solids

    @abstractmethod
    def drawing(self) -> Drawing:
        """Views, dimensions, tables and notes."""

    def sketch(self) -> tuple[View, ...]:
        """Views with a dimension for each main key. A kind whose drawing needs the CAD kernel gives quicker ones."""
        return tuple(view for row in self.drawing().rows for view in row)

    def cycles(self) -> "dict[KeyPath, Cycle]":
        """Each motion that the design states, by its place in the file."""
        return {}

    def assemblies(self, angle: float = 0.0) -> tuple[Assembly, ...]:
        """The part among its mates. `angle` is the position of a mechanism that turns, in degrees."""
        return ()

    def animation(self) -> Animation | None:
        """The mechanism in motion. It needs no CAD kernel."""
        return None

    def attachments(self) -> tuple[Attachment, ...]:
        """Tables that belong with the solid."""
        return ()

    def describe(self) -> tuple[Section, ...]:
        """Figures and plots of the design itself."""
        return ()

    def analyse(self, measured: Measured) -> tuple[Section, ...]:
        """What measured deviations mean for this kind of part. Where points are too few, a note says so."""
        return ()

    def evaluate(self, measured: Measured) -> tuple[Section, ...]:
        """`analyse`, with each check that is a characteristic's `figure` held to that characteristic's limit."""
        limits: dict[str, float | None] = {
            item.figure or item.name: None for item in self._own if item.figure or item.kind is Kind.FIGURE
        }
        limits |= {item.figure: item.zone for item in self.characteristics if item.figure}
        return tuple(
            replace(section, checks=tuple(replace(c, limit=limits.get(c.name, c.limit)) for c in section.checks))
            for section in self.analyse(measured)
        )

    def lookalikes(self) -> tuple[Floats, ...]:
        """Motions (4, 4) that carry the working surfaces onto themselves, or nearly: a best fit must try each."""
        return ()

    @abstractmethod
    def machining(self) -> Machining:
        """What is to be cut, as one of the descriptions for which `cam` has a path generator."""

    def study(self) -> Study:
        """The solid for finite elements, with the kind's own supports and load cases."""
        return Study(solid=self.solids()[0].solid)

    @abstractmethod
    def _make_surfaces(self) -> tuple[Surface, ...]: ...

    def _make_characteristics(self, surfaces: tuple[Surface, ...]) -> tuple[Characteristic, ...]:
        """The kind's own list, in order; `complete` says what may be left out. It must not ask for `self.surfaces`.

        Unless a kind says more, each group of surfaces that was made with limits has them as its profile.
        """
        datums = tuple(datum.label for datum in self.datums[:3])
        bands = {surface.group or surface.name: surface.limits for surface in surfaces if surface.limits}
        return tuple(
            Characteristic(name=f"{name} profile", kind=Kind.PROFILE, surfaces=(name,), limits=band, datums=datums)
            for name, band in bands.items()
        )

    @abstractmethod
    def _make_checks(self) -> tuple[Check, ...]: ...

    @abstractmethod
    def _make_solids(self) -> tuple[Body, ...]: ...

    @cached_property
    def _faces(self) -> tuple[Surface, ...]:
        return self._make_surfaces()

    @cached_property
    def _own(self) -> tuple[Characteristic, ...]:
        return self._make_characteristics(self._faces)

    @cached_property
    def _checks(self) -> tuple[Check, ...]:
        return self._make_checks()

    @cached_property
    def _solids(self) -> tuple[Body, ...]:
        return self._make_solids()
