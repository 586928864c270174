"""The strokes that cut a rib's knife edge back, with the ball-end cutter and the cam standing still."""

import math
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats
from ...core.errors import RefusedError
from ...geometry.machining import infeed_levels
from ...geometry.parts.cams.envelope.cut_back import CutBack
from ...geometry.transforms import moved
from ..toolpath import Comment, Feed, Rapid, Step, Z, approach, poses
from .floor_milling import floor_aim, lane_step
from .setup import Clamping
from .simulate import DEPTH_SLACK
from .verify import Band, DrawnLimits

_AIR = 1.0
"""From the tool to the material where a stroke begins and ends, in mm; less in a narrow channel. Stock comes on top."""
_WIDEST = np.radians(60)
"""Of polar angle. A longer knife edge cannot be reached without turning the cam."""
_CORNER_STROKES = 4
"""So many strokes beside the floor for each one higher up."""
_HOLLOW_MARGIN = 0.2
"""How much higher the strokes stay on a globoid, whose floor they follow in chords; in mm."""


class RibStrokes:
    """Strokes run along the cam's axis. In the work frame, `side` is the sign of Y from the face to the knife edge."""

    def __init__(self, clamping: Clamping, face: CutBack, radius: float, band: Band, limits: DrawnLimits) -> None:
        self.clamping, self.name, self.radius, self.machine = clamping, face.name, radius, clamping.machine
        self.blank = blank = clamping.shape.blank
        cut, end = face.flank.knife_edge or (0.0, 0.0)
        radii = np.linspace(blank.radius(blank.floor, cut), blank.outer_radius, 100)
        if face.sweep(radii).max() > _WIDEST:
            raise RefusedError(f"the {face.name} takes more than {np.degrees(_WIDEST):.0f}° off the rib")

        def curves(angle: float) -> list[Floats]:
            return [moved(clamping.work_pose(angle), face.at(radii, cut, share))[:, 1:] for share in (0.0, 1.0)]

        near, far = curves(0.0)
        slopes = np.unwrap(np.arctan2(-np.diff(near[:, 0]), np.diff(near[:, 1])))
        self.side = int(np.sign((far - near).mean(axis=0) @ (np.cos(slopes.mean()), np.sin(slopes.mean()))))
        # The cam is turned until no part of the face overhangs.
        self.angle = round(math.degrees(self.side * (self.side * slopes).min()), 2)
        self.face, far = (curve * (self.side, 1) for curve in curves(self.angle))
        air = radius + min(_AIR, clamping.shape.roller_radius / 4) + self.machine.roughing.stock
        self.step = lane_step(radius, limits)
        self.start = float(far[:, 0].max()) + air
        centred = max(sum(band) / 2 - self.step**2 / (16 * radius), band[0] + DEPTH_SLACK)
        self.reach = radius + max(min(centred, centred / 3), band[0] + DEPTH_SLACK)
        """From the ball's centre to the face. The cusps lie low in the band, as more stays in the corner."""
        self.level = blank.floor + floor_aim(limits) + radius + _HOLLOW_MARGIN * bool(blank.throat)
        ends = cut - np.sign(end) * (air + 2 * blank.floor_radius), end + np.sign(end) * air
        way = self.side * (1 if self.machine.roughing.milling == "climb" else -1)
        self.stroke = np.sort(clamping.facing * np.linspace(*ends, 9 if blank.throat else 2))[::way]

    def steps(self, from_home: bool) -> Iterator[Step]:
        """Level by level from the knife edge inwards, and then down the face."""
        link, feed = self.machine.passes.link_feed, self.machine.floor.feed
        groups = [(f"level {n}", strokes) for n, strokes in enumerate(self._levels(), start=1)]
        for number, (name, strokes) in enumerate([*groups, ("at size", self._contour())]):
            clear, safe = self.clamping.lifted(strokes[[0, -1], 0], self.radius)
            yield Comment(f"{self.name}, {name}")
            yield from approach(safe[0]) if from_home and not number else [Rapid(safe[0])]
            yield from (Rapid(clear[0]), Feed(strokes[0, :1], link))
            for before, each in zip([strokes[0, 0], *strokes[:, 0]], strokes, strict=False):
                # The step to the next stroke is made at the higher of the two.
                higher, lower = (before, each[0]) if before[Z] > each[0, Z] else (each[0], before)
                corner = np.where(np.arange(5) == Z, higher, lower)
                yield from (Feed(np.vstack([corner, each]), feed), Feed(each[-2::-1], link))
            yield from (Feed(clear[1:], link), Rapid(safe[1]))

    def _levels(self) -> Iterator[Floats]:
        (across, up), radius, above = self.face.T, self.radius, math.inf
        lowest = float(self._floors(np.array([self.start, across[0]])).min())
        for height in infeed_levels(
            self.blank.outer_radius, lowest, min(radius, self.machine.floor.cutting_length or radius)
        ):
            under = np.maximum(height + radius - up, 0)
            widths = np.sqrt(np.maximum(self.reach**2 - under**2, 0))
            last = np.max(across + widths, where=under < self.reach, initial=across.min())
            places = np.array([self.start, *infeed_levels(self.start, last, self.step)])
            in_blank = np.hypot(np.maximum(np.abs(places) - radius, 0), max(height, 0)) < self.blank.outer_radius
            rows = np.flatnonzero(in_blank & (self._floors(places) < above).any(axis=1))
            if len(rows):
                yield self._strokes(places[max(rows[0] - 1, 0) : rows[-1] + 1], height)
            above = height

    def _contour(self) -> Floats:
        along = np.gradient(self.face, axis=0)
        centres = self.face + self.reach * (along[:, ::-1] * (1, -1)) / np.hypot(*along.T)[:, None]
        lengths = np.append(0, np.cumsum(np.hypot(*np.diff(centres, axis=0).T)))
        # Only a stroke that touches both the face and the floor clears their corner, and on a globoid that varies.
        close = np.linspace(0, lengths[-1], _CORNER_STROKES * math.ceil(lengths[-1] / self.step) + 1)
        places, heights = (np.interp(close, lengths, column) for column in centres.T)
        over = heights[:, None] - self.radius - self._floors(places)
        is_kept = (over.min(axis=1) < self.step / _CORNER_STROKES) | (np.arange(len(close)) % _CORNER_STROKES == 0)
        places, heights = places[is_kept][::-1], heights[is_kept][::-1]
        return self._strokes(places, heights[:, None] - self.radius)

    def _floors(self, places: Floats) -> Floats:
        """The least Z (n, k) of the ball's end along strokes at places (n,). The floor bulges between two of them."""
        centres = np.sqrt(np.maximum(self.blank.radius(self.level, self.stroke) ** 2 - places[:, None] ** 2, 0))
        floors: Floats = centres - self.radius + self.step**2 / (8 * self.level)
        return floors

    def _strokes(self, places: Floats, heights: Floats | float) -> Floats:
        """The poses (n, k, 5)."""
        columns = self.stroke, self.side * places[:, None], np.maximum(self._floors(places), heights)
        return poses(np.stack(np.broadcast_arrays(*columns), axis=-1), self.angle)
