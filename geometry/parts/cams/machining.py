"""What is to be cut on a cam, free of any machine."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...machining import Machining
from .design import Hub
from .shape import CamShape


@dataclass(frozen=True, kw_only=True, eq=False)
class CamMachining(Machining):
    """The channels of `shape`, cut while the cam turns on its `hub`. Each flank carries its own limits.

    `name`, `kind` and `parameters` (the design's tables as JSON values) tell whether a report is of this design.
    """

    shape: CamShape
    hub: Hub
    name: str
    kind: str
    parameters: Mapping[str, Any]

    def beforehand(self) -> str:
        """The turning that makes the blank."""
        blank, hub = self.shape.blank, self.hub
        features = {
            "hollow": blank.throat,
            "bore": hub.bore_diameter,
            "journals": hub.journal_diameter,
            "chamfers": hub.chamfer,
        }
        names = " and ".join(", ".join(name for name, size in features.items() if size).rsplit(", ", 1))
        overall = f": {hub.overall_length:g} long overall" * bool(hub.journal_diameter)
        return f"First: turn the blank to Ø{2 * blank.outer_radius:g} × {blank.length:g}, with its {names}{overall}."

    def afterwards(self, heat_treatment: str) -> tuple[str, ...]:
        """What comes between milling and finishing."""
        seats = [
            name for name, size in (("bore", self.hub.bore_diameter), ("journals", self.hub.journal_diameter)) if size
        ]
        treatment = f"heat-treat ({heat_treatment})" if heat_treatment else "harden, if the material asks for it"
        return (
            f"Before finishing: {treatment}.",
            f"Before finishing: grind the {', the '.join(seats)} and the end faces, which hold and locate the cam.",
        )
