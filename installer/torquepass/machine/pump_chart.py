"""A hydraulic wrench's calibration chart: the torque that each pump pressure gives.

Between two points the chart is a straight line. Outside its ends it gives no figure.
"""

from collections.abc import Iterable
from itertools import pairwise

from torquepass.quantities.numerals import format_number
from torquepass.quantities.units import Dimension, parse_quantity, refuse_thousands_dot
from torquepass.text.errors import BadInput

Chart = tuple[tuple[float, float], ...]
"""At least two points of (bar, N·m). Both figures rise from each point to the next."""

POINT_LIMIT = 200

_PLACES = 4
# A conversion from psi or lbf·ft can land this far past an end of the chart.
_ROUNDING = 10**-_PLACES
# Torque is nearly proportional to pressure. A lost digit or a wrong unit is far beyond this.
_WIDEST_RATIO = 3


class OutsideChart(BadInput):
    """The chart does not reach this pressure or torque."""


def pressure_bar(chart: Chart, torque_nm: float) -> float:
    return _interpolate([(nm, bar) for bar, nm in chart], torque_nm, Dimension.TORQUE)


def torque_nm(chart: Chart, pressure_bar: float) -> float:
    return _interpolate(list(chart), pressure_bar, Dimension.PRESSURE)


def is_above(chart: Chart, pressure_bar: float) -> bool:
    return bool(pressure_bar > chart[-1][0] + _ROUNDING)


def torque_range_nm(chart: Chart) -> tuple[float, float]:
    (_, least_nm), *_, (_, most_nm) = chart
    return least_nm, most_nm


def parse_chart(text: str) -> Chart:
    """From `100 bar = 250 Nm; 700 bar = 1750 Nm`, with the points in any order."""
    points = [point for point in text.split(";") if point.strip()]
    if len(points) > POINT_LIMIT:
        raise BadInput(f"has more than {POINT_LIMIT} points; leave some out")
    chart = tuple(sorted(map(_parse_point, points)))
    check_chart(chart)
    return chart


def check_chart(chart: Chart) -> None:
    """Raises `BadInput` unless the points can be a wrench's chart."""
    if len(chart) < 2:
        raise BadInput("needs at least two points, each like 100 bar = 250 Nm")
    if min(chart[0]) < 0:
        raise BadInput(f"{format_chart(chart[:1])} is below zero; check it")
    for low, high in pairwise(chart):
        if not all(lower < higher for lower, higher in zip(low, high, strict=True)):
            raise BadInput(f"pressure and torque must both rise; check {format_chart((low, high))}")
    ratios = {(bar, nm): nm / bar for bar, nm in chart if bar and nm}
    if ratios and max(ratios.values()) > _WIDEST_RATIO * min(ratios.values()):
        odd = format_chart(sorted(end(ratios, key=ratios.__getitem__) for end in (min, max)))
        raise BadInput(f"is far from a straight line; check the figures and units of {odd}")


def format_chart(points: Iterable[tuple[float, float]]) -> str:
    """As `parse_chart` reads it."""
    return "; ".join(f"{_number(bar)} bar = {_number(nm)} N·m" for bar, nm in points)


def _parse_point(text: str) -> tuple[float, float]:
    sides = text.split("=")
    if len(sides) != 2:
        raise BadInput(
            f"{text.strip()[:60]!r} is not one point; write each like 100 bar = 250 Nm, "
            "with a semicolon between points"
        )
    for side in sides:
        refuse_thousands_dot(side)
    bar, nm = map(parse_quantity, sides, (Dimension.PRESSURE, Dimension.TORQUE))
    return round(bar, _PLACES), round(nm, _PLACES)


def _interpolate(points: list[tuple[float, float]], value: float, unit: Dimension) -> float:
    least, most = points[0][0], points[-1][0]
    if not least - _ROUNDING <= value <= most + _ROUNDING:
        raise OutsideChart(
            f"{_number(value)} {unit} is outside the wrench's chart, "
            f"which goes from {_number(least)} to {_number(most)} {unit}"
        )
    value = min(max(value, least), most)
    (x0, y0), (x1, y1) = next(pair for pair in pairwise(points) if value <= pair[1][0])
    return round(y0 + (y1 - y0) * (value - x0) / (x1 - x0), 9)


def _number(value: float) -> str:
    return format_number(value, _PLACES)
