"""The verdict on a part, and the sentences that give the reasons."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...core.checks import Check, Status
from ...core.report import Section
from ...core.tolerances import SURFACE_FIT
from ...geometry.characteristics.model import Kind
from ..measurement import Measurement
from ..wording import counted, listed, spaced
from .results import BEST_FIT_ONLY, CharacteristicResult, Outcome
from .statistics import Statistics, Verdict

_MILLIMETRES = {"mm": 1.0, "µm": 1e-3}
_FEWEST_EXACT = 10
"""Fewer points than this may lie on the nominal by chance, or by their rounding."""


@dataclass(frozen=True, kw_only=True)
class _DoubtfulCheck(Check):
    """A value that lies within the measurement uncertainty of its limit, or hangs on a doubtful alignment."""

    @property
    def status(self) -> Status:
        return Status.UNKNOWN


def as_judged(section: Section, uncertainty: float, *, keeps_limits: bool, is_placed: bool) -> Section:
    """A section whose checks say what the verdict makes of them. Unless `is_placed`, the alignment is in doubt."""

    def judged(check: Check) -> Check:
        if check.margin is None:
            return check
        if not keeps_limits:
            return replace(check, limit=None, advice=f"The given tolerance replaces the design's {check.limit_text}.")
        if not is_placed:
            return replace(_DoubtfulCheck(**vars(check)), advice="The alignment is in doubt.")
        if abs(check.margin) * _MILLIMETRES.get(check.unit, math.inf) < uncertainty:
            return replace(_DoubtfulCheck(**vars(check)), advice="Within the measurement uncertainty of the limit.")
        return check

    return replace(section, checks=tuple(map(judged, section.checks)))


def mostly_unmatched(unmatched: int, matched: int, allowed: int) -> str:
    """The doubt on units, frame and stylus when most points lie on no surface; else nothing."""
    if not matched or unmatched <= max(allowed, matched):
        return ""
    chance = "which is most of them, so the rest may lie on one by chance"
    return f"{_strays(unmatched)}, {chance}. Check units, frame and stylus."


def too_exact(measurement: Measurement, statistics: Sequence[Statistics]) -> str:
    """The remark on a file whose points are the nominal's own, unless it calls them simulated; else nothing."""
    if measurement.simulated or not measurement.path or sum(row.count for row in statistics) < _FEWEST_EXACT:
        return ""
    if any(max(-row.minimum, row.maximum) > SURFACE_FIT for row in statistics):
        return ""
    return (
        f"No point deviates by more than {1000 * SURFACE_FIT:g} µm, so these look like nominal points from CAD or from "
        "an offline run, and not like a measured part. The verdict is on these points alone."
    )


def judge(
    statistics: Sequence[Statistics],
    checks: Sequence[Check],
    characteristics: Sequence[CharacteristicResult],
    *,
    uncertainty: float,
    unmatched: int,
    allow_unmatched: int,
    capture: float,
    unmeasured: Sequence[str],
    untoleranced: Sequence[str],
    pose_doubts: Sequence[str],
) -> tuple[Verdict, tuple[str, ...]]:
    """The verdict, and its reasons with the weightiest first. With `pose_doubts`, no deviation proves anything."""
    failures: list[str] = []
    doubts, remarks = list(pose_doubts), list[str]()
    judged = [row for row in statistics if row.verdict is not Verdict.UNKNOWN]
    total = counted(sum(row.count for row in judged), "point")
    margin = f"the measurement uncertainty of {1000 * uncertainty:g} µm"
    if failing := [row for row in judged if row.beyond]:
        (doubts if pose_doubts else failures).append(
            f"Outside the tolerance{f' by more than {margin}' if uncertainty else ''}: "
            f"{spaced(sum(row.beyond for row in failing))} of {total}, on {listed([row.name for row in failing])}."
        )
    if doubtful := [row for row in judged if row.doubtful]:
        doubts.append(
            f"Within {margin} of a limit, and so proven neither in nor out: "
            f"{spaced(sum(row.doubtful for row in doubtful))} of {total}, on {listed([row.name for row in doubtful])}."
        )

    for check in () if pose_doubts else checks:
        limit = (
            f"{check.name}: {check.value_text}{f' ({check.where})' if check.where else ''}, limit {check.limit_text}"
        )
        if isinstance(check, _DoubtfulCheck):
            doubts.append(f"Within the measurement uncertainty of its limit: {limit}.")
        elif check.status is Status.FAIL:
            failures.append(f"Failed check: {limit}.")

    # The sentences above speak for the figures, and for the profiles that are judged point by point.
    for outcome, said, sentences in (
        (Outcome.FAIL, failing, failures),
        (Outcome.UNDECIDED, doubtful or pose_doubts, doubts),
    ):
        sentences += [
            _sentence(row)
            for row in characteristics
            if row.verdict is outcome
            and not row.characteristic.figure
            and not (said and row.characteristic.kind is Kind.PROFILE)
        ]
    is_judged = bool(judged) or any(row.verdict is Outcome.PASS for row in characteristics)

    if most := mostly_unmatched(unmatched, sum(row.count for row in statistics), allow_unmatched):
        return Verdict.UNDECIDED, (most, *failures, *doubts)
    if unmatched and not statistics:
        doubts.append(f"No point lies within {capture:g} mm of a surface, so nothing could be judged.")
    elif unmatched > allow_unmatched:
        (doubts if is_judged else remarks).append(
            f"{_strays(unmatched)} (past an edge, or more than {capture:g} mm off): a gross defect, or a stray point. "
            "Look at the list; `allow_unmatched` accepts them."
        )
    elif unmatched:
        remarks.append(f"{_strays(unmatched)}; up to {allow_unmatched} were allowed.")

    if on_limit := [row.name for row in judged if _is_on_limit(row)]:
        remarks.append(
            f"The mean deviation of {listed(on_limit)} lies on the limit, within the scatter of the points"
            + ("." if uncertainty else ", so noise decides which pass. Give the uncertainty to allow for it.")
        )
    if outliers := sum(row.outliers for row in statistics):
        remarks.append(
            f"{counted(outliers, 'outlier')}, far from the neighbouring points as dirt would be: flagged, and counted "
            "in the verdict and in every figure."
        )
    if unmeasured and is_judged:
        remarks.append(f"Not measured, and so not judged: {listed(unmeasured)}.")
    if untoleranced and is_judged:
        remarks.append(f"Measured, but without any tolerance: {listed(untoleranced)}.")
    if floating := [row.name for row in characteristics if row.remark == BEST_FIT_ONLY]:
        remarks.append(f"Judged in a best fit, and so not for its place against the datums: {listed(floating)}.")

    if failures or doubts:
        return Verdict.FAIL if failures else Verdict.UNDECIDED, (*failures, *doubts, *remarks)
    if not is_judged:
        if any(row.points and row.verdict is Outcome.NOT_MEASURED for row in characteristics):
            return Verdict.UNKNOWN, ("The points are too few to judge any characteristic.", *remarks)
        return Verdict.UNKNOWN, ("The measured surfaces have no tolerance; give one with `tolerance`.", *remarks)
    total += " that have limits" * (len(judged) < len(statistics))
    within = f"Within the tolerance{f', less {margin}' if uncertainty else ''}{f': all {total}' * bool(judged)}."
    return Verdict.PASS, (within + _coverage(characteristics, is_partial=bool(unmeasured)), *remarks)


def _strays(count: int) -> str:
    return f"{counted(count, 'point')} {'lies' if count == 1 else 'lie'} on no surface"


def _sentence(row: CharacteristicResult) -> str:
    state = "fails" if row.verdict is Outcome.FAIL else "is undecided"
    value = "" if row.actual is None else f"{row.actual_text} against "
    remark = f"; {row.remark}" * bool(row.remark)
    return f"Characteristic {row.number}, {row.name}, {state}: {value}{row.requirement}{remark}."


def _coverage(characteristics: Sequence[CharacteristicResult], *, is_partial: bool) -> str:
    """What a pass covers. It `is_partial` if a working surface with limits has no points."""
    if not characteristics:
        return ""
    count = Counter(row.verdict for row in characteristics)
    left = f", {count[Outcome.NOT_EVALUATED]} not evaluated" * bool(count[Outcome.NOT_EVALUATED])
    whole = counted(len(characteristics), "characteristic")
    counts = f" Of {whole}: {count[Outcome.PASS]} passed, {count[Outcome.NOT_MEASURED]} not measured{left}."
    proves_nothing = not count[Outcome.PASS] and (is_partial or not left)
    return counts + " So these points pass, but they do not prove the part." * proves_nothing


def _is_on_limit(row: Statistics) -> bool:
    if row.limits is None or not (row.beyond or row.doubtful):
        return False
    gap = min(abs(row.mean - limit) for limit in row.limits)
    return gap <= row.standard_deviation / 2 and row.standard_deviation <= (row.limits[1] - row.limits[0]) / 6
