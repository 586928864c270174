"""A straight programme, as read back from its text, held to the part's characteristics."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.checks import Check
from ...geometry.characteristics.model import Characteristic
from ...geometry.machining import Operation, Setup
from ...geometry.part import Measured, Part
from ...geometry.surface import Role, Surface
from ..posts.moves import Moves
from .holes import HoleJob, check_holes, error_check
from .limits import SurfaceLimits
from .motion import SweptMoves
from .pockets import PocketJob, check_pockets
from .simulate import REACH, Cutter, in_blank
from .work import Work

_SPACING = 1.5
"""Between the points of a surface, in mm, where the limits below allow."""
_LEAST_POINTS = 48
_FINISHED_POINTS, _OTHER_POINTS = 30_000, 15_000
_PAST_LIMIT = 0.01
"""How far past a rough zone's limit metal is looked for."""
_NEGLIGIBLE = 0.001
"""An error smaller than this is not worth asking whether it stems from an edge."""
_ADVICE = "Check the tool's sizes under [machining], and the decimals of the machine's axes"


@dataclass(frozen=True)
class _Samples:
    """Points (n, 3) of the part with their normals, and the index (n,) of each one's surface among the part's."""

    points: Floats
    normals: Floats
    owner: Ints


class Verification:
    """Sweeps each tool along the `moves`, past points on all faces of the part. `numbers` are the tools', by name."""

    def __init__(
        self, part: Part, setup: Setup, works: Sequence[Work], numbers: Mapping[str, int], moves: Moves
    ) -> None:
        self.part, self.setup, self._limits = part, setup, SurfaceLimits(part)
        self._works = [(numbers[work.tool.name], work) for work in works]
        self._moves = SweptMoves(setup, moves, {number: Cutter(work.tool) for number, work in self._works})
        # A tap cuts into the wall of its hole by design; its moves are judged with the holes.
        self._swept = list({n: 0 for n, work in self._works if not (isinstance(work, HoleJob) and work.name == "tap")})
        self._in_pockets = {name for pocket in setup.pockets for name in pocket.surfaces}
        self._milled = {name for work in setup.operations for cut in work.passes for name in cut.finishes}
        self._milled |= self._in_pockets
        self._drilled = {hole.surface: hole for hole in setup.holes}
        self.finished = self._milled | self._drilled.keys()
        chosen = set(setup.surfaces)
        self.faces = {i: s for i, s in enumerate(part.surfaces) if (s.name in chosen if chosen else not s.neighbour)}
        self.samples, self._left = self._without_edges(self._sample())
        self._is_finished = self._on(self.finished)
        self._is_rough = self._on({name for faces in setup.rough_zones.values() for name in faces})
        self._figures = {check.name: check for check in self._figure_checks()}
        self._bands = self._find_bands(self._figures)
        self._low, self._high = self._bands[self.samples.owner].T

    @property
    def gouge(self) -> float:
        """The deepest cut past the aim on the finished surfaces, in mm."""
        return float(((self._low + self._high) / 2 - self._left)[self._is_finished].max(initial=0.0))

    @property
    def leftover(self) -> float | None:
        """The most that stands above the aim on them."""
        errors = (self._left - (self._low + self._high) / 2)[self._is_finished]
        return float(errors.max(initial=0.0)) if len(errors) else None

    @property
    def rough_zones(self) -> dict[str, float]:
        """The most that is left in each rough zone, up to REACH."""
        zones = self.setup.rough_zones.items()
        return {name: float(self._left[self._on(set(faces))].max(initial=0.0)) for name, faces in zones}

    @property
    def characteristics(self) -> list[Characteristic]:
        """Those that the finished surfaces and the rough zones are held to."""
        names = self.finished.union(*self.setup.rough_zones.values())
        found = {item.number: item for name in names for item in self._limits.naming.get(name, [])}
        return [found[number] for number in sorted(found)]

    def deviation(self, surface: Surface, points: Floats) -> Floats:
        """What the programme leaves at points (n, 3) of a surface; NaN if it does not finish that."""
        if surface.name not in self.finished:
            return np.full(len(points), np.nan)
        return self._moves.distances(points, self._swept)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """All of them stop the job if they fail."""
        setup, moves = self.setup, self._moves
        operations = [(number, work) for number, work in self._works if isinstance(work, Operation)]
        pockets = {number: work for number, work in self._works if isinstance(work, PocketJob)}
        holes = {number: work for number, work in self._works if isinstance(work, HoleJob)}
        return (
            *self._surface_checks(),
            *([self._rough_check()] if setup.rough_zones else ()),
            *self._figures.values(),
            *([moves.check_infeed(operations)] if operations else ()),
            moves.check_travel([number for number, work in operations if not work.tool.is_wheel]),
            *(check_pockets(setup, pockets, moves.moves, moves.rounding) if pockets else ()),
            *(check_holes(setup, holes, moves.moves, self._limits.hole) if holes else ()),
        )

    def _sample(self) -> _Samples:
        counts: dict[int, int] = {}
        # A drill is held against its holes move by move, so the faces need few points for it.
        share = 1 if self._milled else 0.2
        for is_finished, most in ((True, share * _FINISHED_POINTS), (False, share * _OTHER_POINTS)):
            areas = {i: face.area for i, face in self.faces.items() if (face.name in self.finished) == is_finished}
            cell, least = max(_SPACING**2, sum(areas.values()) / most), most / 4 / max(len(areas), 1)
            counts |= {i: round(max(_LEAST_POINTS, min(least, 1000), area / cell)) for i, area in areas.items()}
        found = [self.faces[index].sample(count) for index, count in counts.items()]
        return _Samples(
            np.concatenate([each.points for each in found]),
            np.concatenate([each.normals for each in found]),
            np.repeat(list(counts), [len(each.points) for each in found]),
        )

    def _find_bands(self, judged: Container[str]) -> Floats:
        """(m, 2), for all surfaces. A drilled hole's wall moves with its position, unless it has a profile."""
        bands = np.zeros((len(self.part.surfaces), 2))
        for index, face in self.faces.items():
            play = (
                self._limits.hole(self._drilled[face.name])[0]
                if face.name in self._drilled and not face.limits
                else 0.0
            )
            band = self._limits.band(face, is_milled=face.name in self._milled, judged=judged)
            bands[index] = np.add(band, (-play, play))
        return bands

    def _on(self, names: set[str]) -> Bools:
        return np.array([face.name in names for face in self.part.surfaces])[self.samples.owner]

    def _surface_checks(self) -> Iterator[Check]:
        left, aim = self._left, (self._low + self._high) / 2
        # A control that rounds the corners of a pocket's polygon leaves that much more.
        blended = left + min(self._moves.moves.blending, REACH) * self._on(self._in_pockets)
        level = np.where(self._low < 0, 0.0, aim)
        is_other = ~self._is_finished & (left < np.minimum(self._high, REACH))
        for name, rows, error, limit in (
            ("gouge", self._is_finished, aim - left, aim - self._low),
            ("leftover", self._is_finished, blended - aim, self._high - aim),
            ("cut into other faces", is_other, level - left, level - self._low),
        ):
            if rows.any():
                index = int(np.where(rows, error - limit, -np.inf).argmax())
                x, y, z = self.samples.points[index]
                where = f"{self.part.surfaces[self.samples.owner[index]].name} at x {x:z.2f}, y {y:z.2f}, z {z:z.2f}"
                yield error_check(name, float(error[index]), float(limit[index]), where, _ADVICE)

    def _rough_check(self) -> Check:
        """Just past a rough zone's limit there must be no metal, unless that place is nearer to another face."""
        rows = np.flatnonzero(self._is_rough)
        places = self.samples.points[rows] + (self._high[rows, None] + _PAST_LIMIT) * self.samples.normals[rows]
        places = places[in_blank(self.setup.blank, places) & (self._moves.distances(places, self._swept) > 0)]
        found = self.part.locate(places, capture=float(self._high[rows].max()) + 2 * _PAST_LIMIT)
        faces = found.surface[found.deviation > self._bands[found.surface, 1]]
        return Check(
            name="places where a rough zone keeps too much",
            value=len(faces),
            limit=0,
            where=self.part.surfaces[faces[0]].name if len(faces) else "",
            advice="Take a smaller cutter, or widen that zone's profile under [characteristics]",
            blocking=True,
        )

    def _without_edges(self, samples: _Samples) -> tuple[_Samples, Floats]:
        """The samples and what is left on them, less those at edges that a neighbour's aim cuts off or covers."""
        left = self._moves.distances(samples.points, self._swept)
        low, high = self._find_bands({item.figure for item in self.part.characteristics})[samples.owner].T
        is_finished = np.array([face.name in self.finished for face in self.part.surfaces])[samples.owner]
        aways = [cut.away for work in self.setup.operations for cut in work.passes]
        slant = max((np.linalg.norm(away, axis=-1).max() for away in aways), default=1.0)
        width = slant * (np.abs(low + high)[is_finished].max(initial=0.0) / 2 + self._moves.rounding)
        error = np.where(is_finished, np.abs(left - (low + high) / 2), low - left)
        rows = np.flatnonzero(
            (error > np.where(is_finished, _NEGLIGIBLE, 0)) & (np.abs(left) <= width + np.maximum(low, 0))
        )
        # Where a tool cuts a face itself, the point that is moved along the normal comes to lie on the tool.
        moved = self._moves.distances(samples.points[rows] + left[rows, None] * samples.normals[rows], self._swept)
        kept = np.delete(np.arange(len(left)), rows[np.abs(moved) > error[rows] / 10])
        return _Samples(samples.points[kept], samples.normals[kept], samples.owner[kept]), left[kept]

    def _figure_checks(self) -> Iterator[Check]:
        """The part's own evaluation of what is left: pitch errors, flatness, the holders' axes.

        The working and datum faces that other set-ups make are taken to lie in the middle of their bands.
        """
        rows = self._is_finished | self._is_rough
        cut = {self.part.surfaces[index].name for index in np.unique(self.samples.owner[rows])}
        figures = {
            item.figure for item in self.part.characteristics if item.figure and not cut.isdisjoint(item.surfaces)
        }
        if not figures:
            return
        pieces = [(self.samples.points[rows], self.samples.normals[rows], self.samples.owner[rows], self._left[rows])]
        for index, face in enumerate(self.part.surfaces):
            if not (face.name in cut or face.neighbour or face.role is Role.OTHER):
                sample, middle = face.sample(_LEAST_POINTS), sum(self.part.band(face.name) or ()) / 2
                count = len(sample.points)
                pieces.append((sample.points, sample.normals, np.full(count, index), np.full(count, middle)))
        points, normals, owner, left = map(np.concatenate, zip(*pieces, strict=True))
        uv = np.empty((len(owner), 2))
        for own in np.split(np.arange(len(owner)), np.flatnonzero(np.diff(owner)) + 1):
            uv[own] = self.part.surfaces[owner[own[0]]].project(points[own]).uv
        for section in self.part.evaluate(Measured(points + left[:, None] * normals, owner, left, normals, uv)):
            for check in section.checks:
                if check.name in figures and check.value is not None:
                    yield replace(check, value=round(check.value, 9), advice=_ADVICE, blocking=True)
