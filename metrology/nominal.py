"""What measured points are compared with: a design or a STEP file."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Ints
from ..core.documents import suggestion
from ..core.errors import InputError
from ..geometry import load_design
from ..geometry.surface import Nominal, Surface
from .stated_sizes import stated_sizes

_SAMPLES = 50
"""Of so many points of a surface, the one nearest to their middle shows where it is."""


def load_nominal(path: str | Path, *, loose_faces: bool = False, sizes: Sequence[str] = ()) -> Nominal:
    """Read a design file or a STEP file, whichever the file is. `loose_faces` is as in `load_step`.

    `sizes` are a drawing's, for a STEP file that lacks them: "face 9=40H7", or "face 3+face 5=24.9:25.1".
    """
    path = Path(path)
    try:
        with path.open("rb") as file:
            start = file.read(200).replace(b"\0", b"")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if start.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"ISO-10303") or path.suffix.lower() in (
        ".step",
        ".stp",
    ):
        from .step import child

        child.start()  # it loads the CAD kernel while this process loads numba
        from .step import load_step

        model = load_step(path, loose_faces=loose_faces)
        model.characteristics += tuple(stated_sizes(model, sizes))
        return model
    if path.suffix.lower() in (".csv", ".xyz", ".xlsx", ".qif", ".dmo", ".ply", ".stl"):
        raise InputError(f"{path}: the nominal comes first, and is a design (TOML) or a STEP file")
    if loose_faces:
        raise InputError(f"{path} is a design, which has no loose faces; leave `loose_faces` out")
    if sizes:
        raise InputError(f"{path} is a design, which has its sizes under [characteristics]; leave `sizes` out")
    return load_design(path)


def overview(nominal: Nominal) -> dict[str, Any]:
    """What a user needs to tell the surfaces apart, as JSON values. A STEP file adds its unit, size and volume."""
    found: dict[str, Any] = {"name": nominal.name}
    if hasattr(nominal, "unit"):
        found |= {key: getattr(nominal, key) for key in ("unit", "size", "volume")}
    found |= {key: list(getattr(nominal, key, ())) for key in ("notes", "warnings")}
    found["datums"] = [{"label": datum.label, "surfaces": list(datum.surfaces)} for datum in nominal.datums]
    keys = ("number", "name", "requirement", "surfaces", "reason")
    found["characteristics"] = [{key: getattr(item, key) for key in keys} for item in nominal.characteristics]
    return found | {"surfaces": [_described(surface) for surface in nominal.surfaces]}


def _described(surface: Surface) -> dict[str, Any]:
    sample = surface.sample(_SAMPLES)
    found: dict[str, Any] = {"name": surface.name, "group": surface.group, "shape": _shape(surface)}
    found |= {"area": surface.area, "limits": surface.limits, "point": None, "normal": None}
    if len(sample.points):
        middle = np.linalg.norm(sample.points - sample.points.mean(axis=0), axis=1).argmin()
        found |= {"point": sample.points[middle].tolist(), "normal": sample.normals[middle].tolist()}
    return found


def _shape(surface: Surface) -> str:
    if isinstance(own := getattr(surface, "shape", None), str):
        return own
    radii = [getattr(element, "radius", None) for element in surface.elements]
    words = dict.fromkeys(f"cylinder Ø{round(2 * radius, 4):g}" if radius else "plane" for radius in radii)
    return ", ".join(words) or "other"


def grouped(surfaces: Sequence[Surface]) -> tuple[list[str], Ints]:
    """The names of the groups, in order, and each surface's group. A surface without one is a group of its own."""
    order: dict[str, int] = {}
    index = [order.setdefault(surface.group or surface.name, len(order)) for surface in surfaces]
    return list(order), np.array(index, dtype=np.int32)


def select(surfaces: Sequence[Surface], word: str) -> list[int]:
    """The surfaces that a word names: by their name, their group, their role, or a pattern with * and ?."""
    pattern = word.strip().lower()
    for matches in (
        lambda surface: surface.name == word,
        lambda surface: pattern in (surface.name.lower(), surface.group.lower() or None),
        lambda surface: pattern == surface.role,
        lambda surface: any(fnmatchcase(name.lower(), pattern) for name in (surface.name, surface.group) if name),
    ):
        if found := [index for index, surface in enumerate(surfaces) if matches(surface)]:
            return found
    names = grouped(surfaces)[0]
    hint = suggestion(word, names)
    raise InputError(f"there is no surface {word!r}; {hint if len(hint) < 300 else suggestion('', names[:12]) + ', …'}")
