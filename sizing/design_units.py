"""The unit of each key of a design, as its schema states it."""

from collections.abc import Iterator

from ..geometry.part import Part
from ..geometry.schema import Schema, model_schema


def key_units(part: Part) -> dict[str, str]:
    """By dotted key; empty for a plain number. A follower's position is in degrees if it swings."""
    position = "°" if getattr(getattr(part, "geometry", None), "follower", "") == "swinging" else "mm"
    units = dict(_stated(model_schema(type(part)), ""))
    return units | {key: position for key, unit in units.items() if key.startswith("geometry.") and unit == "mm or °"}


def _stated(table: Schema, prefix: str) -> Iterator[tuple[str, str]]:
    for form in table.get("anyOf", [table]):
        for key, field in form.get("properties", {}).items():
            yield prefix + key, field.get("x-unit", "")
            yield from _stated(field, f"{prefix}{key}.")
