"""A design file as a source of dimensions, so that none is typed twice."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

import numpy as np

from ...core.documents import suggestion
from ...core.errors import InputError
from ...geometry import Part, load_design
from ..design_units import key_units
from ..element import Element, In, Text
from ..expressions import from_unit
from ..units import Magnitude, Quantity
from ..worksheet import Worksheet

_BEYOND_GEOMETRY = (
    *("spring.rate", "spring.preload", "spring.max_compression", "cylinder.force", "cylinder.stroke"),
    *("limits.grip_force", "limits.hertz_pressure", "load.cam_modulus", "load.roller_modulus"),
)


class Dimensions:
    """The numbers of a part by key. Each one that is taken is listed on the design's sheet."""

    def __init__(self, part: Part, sheet: Worksheet) -> None:
        self._part = part
        self._sheet = sheet
        units = key_units(part)
        self.given: dict[str, tuple[Magnitude, str]] = {
            key.removeprefix("geometry."): (value, units[key])
            for key, value in _numbers(part.model_dump(by_alias=True))
            if key.startswith("geometry.") or key in _BEYOND_GEOMETRY
        }

    @cached_property
    def derived(self) -> dict[str, tuple[Magnitude, str]]:
        """The figures that the part's own report gives."""
        values = [value for section in self._part.describe() for value in section.values]
        return {v.key: (v.value, v.unit.replace(" per ", "/")) for v in values if isinstance(v.value, int | float)}

    def take(self, key: str) -> Quantity:
        """One number of the design, with its unit."""
        key = key.removeprefix("geometry.")
        if key not in self.given and key not in self.derived:
            raise InputError(f"[{self._sheet.name}] has no {key!r}; {suggestion(key, [*self.given, *self.derived])}")
        value, unit = self.given.get(key) or self.derived[key]
        quantity = from_unit(value, unit)
        si: Any = quantity.value
        label = key.replace(".", ": ").replace("_", " ").capitalize()
        self._sheet.add(key, label, "" if key in self.given else "derived from the design", si, unit)
        return quantity


def _numbers(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Magnitude]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{key}.")
        elif type(value) in (int, float):
            yield prefix + key, value
        elif isinstance(value, list | tuple) and value and all(type(item) is float for item in value):
            yield prefix + key, np.array(value)


class Design(Element):
    """Makes a design's dimensions available under this table's name."""

    title = "Design"

    file: Annotated[Text, In("", "", "The design file")]

    def work(self, sheet: Worksheet) -> None:
        part = load_design(sheet.path(self.file))
        sheet.notes.append(f"Dimensions taken from {part.name} ({part.kind}).")
        sheet.lender = Dimensions(part, sheet).take
