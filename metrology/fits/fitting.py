"""Fitting a shape to a measurement: its feature, the side of the material, the probe radius and the form."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.documents import suggestion
from ...core.errors import InputError
from ...core.fitting.solvers import Model, distances, least_squares, minimum_zone
from ...core.limits import MAX_COORDINATE
from ..measurement import Feature, Measurement, Side
from ..readers.selection import features_with_points, list_features, only_features
from .result import FORM_NAMES, Fit
from .shapes import MODELS, tilted
from .solution import Solution, solve

_SIGNS = {"outside": 1.0, "inside": -1.0}


def fit_feature(
    shape: str,
    measured: Measurement | str | Path | ArrayLike,
    *,
    probe_radius: float | None = None,
    side: Side | None = None,
    direction: Sequence[float] | None = None,
) -> Fit:
    """Fit a "circle", "plane", "sphere", "cylinder" or "cone" to a measurement, a file, or points (n, 3) in mm.

    Stylus centres need the `side` on which the stylus was, "inside" for a hole, unless the file tells. `direction`
    is a circle's normal, the side of a plane that was probed, or roughly the axis of a cylinder or cone.
    """
    if shape not in MODELS:
        raise InputError(f"unknown shape {shape!r}; {suggestion(shape, MODELS)}")
    if side is not None and (side not in _SIGNS or shape == "plane"):
        advice = (
            "a plane has none; give `direction`, towards the stylus" if shape == "plane" else "choose inside or outside"
        )
        raise InputError(f'`side="{side}"`: {advice}')
    given = None if direction is None else _unit_vector(direction)
    if direction is not None and given is None:
        raise InputError("`direction`: give three numbers that are not all zero")
    measurement = _measurement(measured)
    if measurement.lacks_z and shape != "circle":
        raise InputError(
            f"{measurement.file_name} has x and y but no z, which serves only a circle; "
            "if z is 0 throughout, give `columns`"
        )
    compensation = (measurement := _own_points(shape, measurement)).compensation(probe_radius)
    try:
        fit = _fit(shape, measurement, compensation.radius, side, given)
    except InputError as error:
        raise InputError(f"{measurement.path}: {error}" if measurement.path else str(error)) from None
    return replace(
        fit,
        simulated=measurement.simulated,
        notes=(*measurement.notes, compensation.note, *fit.notes),
        warnings=tuple(dict.fromkeys((*measurement.warnings, *compensation.warnings, *fit.warnings))),
    )


def _measurement(measured: Any) -> Measurement:
    if isinstance(measured, str | Path):
        from ..readers import read_measurement

        return read_measurement(measured)
    if not isinstance(measured, Measurement):
        try:
            measured = Measurement(points=np.asarray(measured, float))
        except (TypeError, ValueError):
            raise InputError("the points must be an array of numbers, of shape (n, 3)") from None
    if measured.points.ndim != 2 or measured.points.shape[1] != 3:
        raise InputError(f"the points must have the shape (n, 3), not {measured.points.shape}")
    if not (is_sound := (np.abs(measured.points) <= MAX_COORDINATE).all(axis=1)).all():
        raise InputError(
            f"{measured.place(int(is_sound.argmin()))} is NaN, infinite or beyond {MAX_COORDINATE / 1e6:g} km"
        )
    return measured


def _unit_vector(values: Sequence[float]) -> Floats | None:
    vector = np.asarray(values, float)
    if vector.shape != (3,) or not np.isfinite(vector).all() or not vector.any():
        return None
    vector = vector / np.abs(vector).max()
    return vector / np.linalg.norm(vector)


def _own_points(shape: str, measurement: Measurement) -> Measurement:
    """The points of the one feature that is meant, where the file has several and the user has chosen none."""
    present = list(features_with_points(measurement))
    shapes = [measurement.features[at].shape for at in present]
    if len(present) < 2 or measurement.chosen or set(shapes) == {"point"}:
        return measurement
    if not any(shapes):
        warning = (
            f"The points of {len(present)} features are fitted together ({list_features(measurement)}); see `features`."
        )
        return replace(measurement, warnings=(*measurement.warnings, warning))
    if shapes.count(shape) != 1:
        source = measurement.path or "the measurement"
        raise InputError(f"{source}: choose the points with `features`; there are {list_features(measurement, shape)}")
    own = only_features(measurement, [present[shapes.index(shape)]])
    return replace(own, notes=(*measurement.notes, f"The only {shape} with points is fitted: {list_features(own)}."))


def _stated(shape: str, measurement: Measurement) -> Feature:
    """What the file says of the one feature that the points belong to, as far as it holds for this shape."""
    present = [measurement.features[at] for at in features_with_points(measurement)]
    kin = {"circle", "cylinder"} if shape in ("circle", "cylinder") else {shape}
    if not present or any(feature.shape not in kin for feature in present):
        return Feature(name="")
    if len(present) == 1:
        return present[0]
    sides = {feature.side for feature in present}
    return Feature(name="", side=sides.pop() if len(sides) == 1 else None)


def _fit(shape: str, measurement: Measurement, radius: float | Floats, side: Side | None, given: Floats | None) -> Fit:
    stated, notes = _stated(shape, measurement), []
    hint = given if given is not None or stated.direction is None else _unit_vector(stated.direction)
    step = max(1, len(measurement) // 1000)
    normals = None if measurement.normals is None else measurement.normals[::step]
    has_normal = np.zeros(0, bool) if normals is None else ~np.isnan(normals).any(axis=1)
    normals = normals[has_normal] if normals is not None and has_normal.any() else None
    found = solve(shape, measurement.points, hint, normals)
    model, warnings = MODELS[shape], found.warnings
    if shape == "circle":
        source = "fitted to them" if hint is None else "given" if given is not None else "that the file states"
        notes.append(f"The points are projected onto the plane {source}.")

    by_normals = 0.0
    if normals is not None:
        by_normals = _facing(model, found, found.points[::step][has_normal], normals @ found.frame.T)
    mean_radius = float(np.mean(radius))
    if shape == "plane":
        sign = _plane_side(found.frame[2], given, by_normals, hint)
        if not sign and np.ptp(radius):
            raise InputError(
                "the probe radii differ, so the side that was probed matters; give `direction`, towards the stylus"
            )
        if not sign and mean_radius:
            warnings.append(
                "Nothing tells on which side the stylus was, so `point` is on the plane of its centres; normal and "
                "flatness hold. Give `direction`, towards the stylus, for the surface."
            )
    else:
        side, reason = _round_side(shape, found, side, stated, by_normals, mean_radius)
        sign = _SIGNS[side] if side else 0.0
        notes += [f"The stylus was {side}: {reason}."] if mean_radius else []
        if side and by_normals == -sign:
            warnings.append(f"The normals in the file point as if the stylus had not been {side}.")

    points, parameters = found.points, found.parameters
    if np.ptp(radius):
        points = np.column_stack([points, sign * (radius - mean_radius) / found.scale])
        model = _with_offsets(model)
        parameters = least_squares(model, parameters, points)[0]
    figures = _figures(shape, found, parameters, sign * mean_radius)
    if shape != "cone" and "direction" in figures:
        towards = np.eye(3)[np.abs(found.frame[2]).argmax()] if hint is None else hint
        flip = sign if shape == "plane" and sign else np.copysign(1.0, figures["direction"] @ towards)
        figures["direction"] = flip * figures["direction"] + 0.0
        sign_of_deviations = flip if shape == "plane" else sign or 1.0
    else:
        sign_of_deviations = sign or 1.0
    if figures.get("diameter", 1.0) <= 0:
        raise InputError(
            f"a stylus of radius {mean_radius:g} cannot have been outside: its centres are too close together"
        )
    form = found.scale * minimum_zone(model, parameters, points)[1]
    if form > 0.1 * found.scale:
        warnings.append(f"The points are far from any {shape}: the {FORM_NAMES[shape]} is {form:.3g} mm.")
    return Fit(
        shape=shape,
        form=form,
        deviations=sign_of_deviations * found.scale * distances(model, parameters, points),
        side=side,
        probe_radius=mean_radius if sign else 0.0,
        notes=tuple(notes),
        warnings=tuple(warnings),
        **figures,
    )


def _facing(model: Model, found: Solution, points: Floats, normals: Floats) -> float:
    """1 if the normals point to where the model's distance grows, -1 if against it, and 0 if they disagree."""
    slopes = (model(found.parameters, points + 1e-6 * normals)[0] - model(found.parameters, points)[0]) / 1e-6
    return float(np.sign(slopes.mean())) if abs(slopes.mean()) > 0.5 else 0.0


def _plane_side(normal: Floats, given: Floats | None, by_normals: float, stated: Floats | None) -> float:
    if given is not None and abs(normal @ given) < 0.1:
        raise InputError("`direction` lies in the plane; it must point to the side where the stylus was")
    if given is None and by_normals:
        return by_normals
    return float(np.sign(normal @ stated)) if stated is not None and abs(normal @ stated) >= 0.1 else 0.0


def _round_side(
    shape: str, found: Solution, side: Side | None, stated: Feature, by_normals: float, radius: float
) -> tuple[Side | None, str]:
    """Whether the stylus was inside or outside, and how that is known."""
    if side or stated.side:
        return side or stated.side, "as given" if side else "so the file says"
    if by_normals:
        return "outside" if by_normals > 0 else "inside", "so the normals show"
    if not radius:
        return None, ""
    choices = '`side="inside"` or `side="outside"`'
    if shape != "cone":
        centres = 2 * found.scale * found.parameters[-1]
        inside, outside = centres + 2 * radius, centres - 2 * radius
        if outside <= 0:
            return "inside", "its centres are too close together to have been outside"
        if (nominal := stated.nominal_diameter) and min(abs(inside - nominal), abs(outside - nominal)) < radius / 2:
            return "inside" if nominal > centres else "outside", f"only that fits the nominal diameter of {nominal:g}"
        choices = f'`side="inside"` (diameter {inside:.4f}) or `side="outside"` (diameter {outside:.4f})'
    raise InputError(f"the points are stylus centres, and nothing tells on which side of the {shape}; give {choices}")


def _with_offsets(model: Model) -> Model:
    """The model for points with a fourth column: how far each stands off the surface."""

    def offset(parameters: Floats, points: Floats) -> tuple[Floats, Floats]:
        values, slopes = model(parameters, points[:, :3])
        return values - points[:, 3], slopes

    return offset


def _figures(shape: str, found: Solution, parameters: Floats, stand_off: float) -> dict[str, Any]:
    """The shape in the measured frame, moved by the distance that the points stand off it."""
    size = found.scale * float(parameters[-1]) - stand_off
    if shape == "plane":
        normal = tilted(*parameters[:2]) @ found.frame
        return {"point": found.origin + size * normal, "direction": normal}
    if shape == "sphere":
        return {"point": found.origin + found.scale * parameters[:3], "diameter": 2 * size}
    point = found.origin + found.scale * parameters[:2] @ found.frame[:2]
    if shape == "circle":
        return {"point": point, "direction": found.frame[2], "diameter": 2 * size}
    axis = tilted(*parameters[2:4]) @ found.frame
    if shape == "cylinder":
        return {"point": point, "direction": axis, "diameter": 2 * size}
    half = abs(float(parameters[4]))
    axis = axis * np.copysign(1.0, parameters[4])
    apex = point - axis * size / np.sin(half) if half > 1e-9 else None
    return {
        "point": point,
        "direction": axis,
        "apex_angle": float(2 * np.degrees(half)),
        "apex": apex,
        "distance": size,
    }
