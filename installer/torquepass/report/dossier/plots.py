"""Where the marks of the web page's plots lie. The template draws them; y runs downwards."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from torquepass.log.facts import Checked
from torquepass.log.rows import ReadingRow
from torquepass.machine.events import Verdict
from torquepass.plan.model import PullStep
from torquepass.quantities.units import format_torque
from torquepass.report.dossier.wrenches import JobResult, WrenchUse
from torquepass.report.figures import torque_figure
from torquepass.report.grid import ScrewGrid
from torquepass.text.local_time import local_minute, local_time

_PASS_LEFT, _PASS_RIGHT, _WINDOW_TOP, _WINDOW_BOTTOM = 42, 234, 30, 80
_PASS_TOP, _PASS_BOTTOM = 8, 102
_DRIFT_LEFT, _DRIFT_RIGHT, _DRIFT_MIDDLE, _DRIFT_HALF = 44, 412, 84, 70
_DRIFT_SCALES = (4, 6, 10)
"""Percent. A result beyond the widest stands at the edge."""


@dataclass(frozen=True, slots=True)
class Dot:
    x: float
    y: float
    kind: str
    words: str


@dataclass(frozen=True, slots=True, kw_only=True)
class PassPlot:
    """Each pass has its own scale: on a common one, a ±5 % window would be a thin line."""

    name: str
    least: str
    most: str
    marks: list[Dot]
    top: int = _WINDOW_TOP
    bottom: int = _WINDOW_BOTTOM


@dataclass(frozen=True, slots=True)
class Spread:
    mark: Dot
    top: float
    bottom: float
    job_number: int


@dataclass(frozen=True, slots=True, kw_only=True)
class DriftPlot:
    """Jobs and checks are evenly spaced in order of time, so a wrong clock spoils no scale."""

    ticks: list[tuple[float, str]]
    jobs: list[Spread]
    checks: list[Dot]
    first_day: str
    last_day: str


def pass_plots(grid: ScrewGrid, imperial: bool) -> Iterator[PassPlot]:
    for name, step, readings in grid.passes():
        if not readings:
            continue
        places = _spaced(len(readings), _PASS_LEFT, _PASS_RIGHT)
        yield PassPlot(
            name=name,
            least=torque_figure(step.min_nm, imperial),
            most=torque_figure(step.max_nm, imperial),
            marks=[_pull_mark(x, r, step, imperial) for x, r in zip(places, readings, strict=True)],
        )


def _pull_mark(x: float, reading: ReadingRow, step: PullStep, imperial: bool) -> Dot:
    """Its kind comes from the torque, so a stored verdict cannot hide a pull outside the window."""
    share = (step.max_nm - reading.torque_nm) / (step.max_nm - step.min_nm or 1)
    y = min(max(_WINDOW_TOP + share * (_WINDOW_BOTTOM - _WINDOW_TOP), _PASS_TOP), _PASS_BOTTOM)
    if reading.torque_nm > step.max_nm:
        kind = "high"
    elif reading.torque_nm < step.min_nm and reading.clockwise:
        kind = "low"
    else:
        kind = "ok" if reading.verdict is Verdict.OK else "odd"
    verdict = reading.verdict.replace("_", " ")
    words = f"Screw {reading.screw}: {format_torque(reading.torque_nm, imperial)}, {verdict}"
    return Dot(x, round(y, 1), kind, words)


def drift_plot(use: WrenchUse) -> DriftPlot | None:
    points: list[JobResult | Checked] = [*use.results, *use.checks]
    if not points:
        return None
    points.sort(key=lambda point: point.time)
    figures = [abs(r.middle) for r in use.results] + [abs(c.error_percent) for c in use.checks]
    scale = next((s for s in _DRIFT_SCALES if max(figures) + 1 <= s), _DRIFT_SCALES[-1])

    def y(percent: float) -> float:
        share = math.copysign(min(abs(percent) / scale, 1), percent)
        return round(_DRIFT_MIDDLE - share * _DRIFT_HALF, 1)

    jobs, checks = [], []
    for x, point in zip(_spaced(len(points), _DRIFT_LEFT, _DRIFT_RIGHT), points, strict=True):
        when = local_minute(point.time)
        if isinstance(point, JobResult):
            spread = f"{point.middle:+z.1f} %, from {point.least:+z.1f} to {point.most:+z.1f}"
            mark = Dot(x, y(point.middle), "ok", f"{point.joint}, {when}: {spread}")
            jobs.append(Spread(mark, y(point.most), y(point.least), point.job_number))
        else:
            kind = "odd" if point.passed else "high"
            checks.append(Dot(x, y(point.error_percent), kind, f"Tester, {when}: {point.figures}"))
    steps = (scale, scale // 2, 0, -scale // 2, -scale)
    return DriftPlot(
        ticks=[(y(percent), f"{percent:+} %" if percent else "target") for percent in steps],
        jobs=jobs,
        checks=checks,
        first_day=local_time(points[0].time).day,
        last_day=local_time(points[-1].time).day,
    )


def _spaced(count: int, left: float, right: float) -> list[float]:
    return [round(left + (right - left) * (n + 0.5) / count, 1) for n in range(count)]
