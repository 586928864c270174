"""Sizes from a drawing, for a STEP file that does not state them."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from ..core.errors import InputError
from ..core.tolerances import CAPTURE
from ..geometry.characteristics.features import features, separation
from ..geometry.characteristics.iso import fit_limits
from ..geometry.characteristics.listing import complete
from ..geometry.characteristics.model import Characteristic, Kind
from ..geometry.elements import NominalCylinder
from ..geometry.surface import Nominal, Surface

_NUMBER = r"(\d+(?:\.\d+)?)"
_SIZE = re.compile(rf"Ø?{_NUMBER} *(?:([A-Za-z]{{1,2}}\d\d?)|: *{_NUMBER})")


def stated_sizes(nominal: Nominal, sizes: Iterable[str]) -> Iterator[Characteristic]:
    """A characteristic for each "FACE=40H7" or "FACE+FACE=24.9:25.1", numbered on from the nominal's own."""
    last = max((item.number for item in nominal.characteristics), default=0)
    for number, text in enumerate(sizes, last + 1):
        try:
            yield replace(_size(nominal, text), number=number)
        except ValueError as error:
            raise InputError(f"`sizes={text!r}`: {error}") from None


def _size(nominal: Nominal, text: str) -> Characteristic:
    """The stated limits hold, although the model may be drawn at another size within them, or near them."""
    words, _, value = (part.strip() for part in text.rpartition("="))
    if not (words and (found := _SIZE.fullmatch(value.replace(",", ".")))):
        raise ValueError("write FACE=40H7, or FACE=39.99:40.02 with the least and the greatest size in mm")
    basic, fit = float(found[1]), found[2] or ""
    least, most = (basic + limit for limit in fit_limits(basic, fit)) if fit else (basic, float(found[3]))
    if least >= most:
        raise ValueError("the least size comes first")
    # A group's name may hold a plus, as "planes facing +z" does.
    names = tuple(word.strip() for word in re.split(r"\+(?![xyz]\b)", words))
    named = complete(Characteristic(name="", kind=Kind.PROFILE, surfaces=names, zone=1), nominal.surfaces, ()).surfaces
    drawn = _drawn([face for face in nominal.surfaces if face.name in named], least)
    if not min(least, basic) - CAPTURE <= drawn <= max(most, basic) + CAPTURE:
        raise ValueError(f"the model measures {drawn:g} there; give sizes, not deviations, and check the faces")
    limits = round(least - drawn, 9), round(most - drawn, 9)
    item = Characteristic(
        name=f"size of {words}", kind=Kind.SIZE, surfaces=named, nominal=drawn, limits=limits, fit=fit
    )
    item = complete(item, nominal.surfaces, nominal.datums)
    if not fit:
        return replace(item, text=f"{'Ø' * item.diameter}{found[1]} to {found[3]}")
    if basic != drawn:
        return replace(item, fit="", text=replace(item, nominal=basic, limits=fit_limits(basic, fit)).requirement)
    return item


def _drawn(faces: list[Surface], near: float) -> float:
    """The model's size. Two cylinders have a diameter and a distance: it is the one that is nearer."""
    found = features(faces)
    sizes = [2 * each.element.radius for each in found if isinstance(each.element, NominalCylinder)]
    if not sizes or len(sizes) < len(found):
        return round(separation(found)[0], 6)
    with suppress(ValueError):
        sizes.append(separation(found)[0])
    return round(min(sizes, key=lambda size: abs(size - near)), 6)
