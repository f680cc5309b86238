"""Turns what an instrument shows into the value that a measure step holds against its limits.

docs/procedure-format.md lists the methods, and docs/devices.md the forms that each takes.
"""

import math
import re
from typing import assert_never

from torquepass.plan.model import Measure
from torquepass.quantities.numerals import parse_number, plain_characters
from torquepass.quantities.units import (
    Dimension,
    display_unit,
    parse_quantity,
    parse_unit,
    to_metric,
)
from torquepass.text.errors import BadInput

_DIAL_WORD = re.compile(r"\b(?:tir|dial)\b:?")
_OVER = re.compile(r" ?(?:\b(?:over|across|per|at|on|diameter|dia)\b|[@ø⌀]| / |(?<=[a-z\"])/) ?")
_BETWEEN = re.compile(r" ?; ?|, | and |(?<=[a-z\"]),| (?=[-+]?[.,]?\d)(?!\d+/)")
_READING = re.compile(r"([-+]?[\d .,/-]*\d)? ?(\D*)")
# A laser's own units. In a workshop "mil" can mean a millimetre, so only the plural is taken.
_LASER_UNITS_MM = {"mils": 0.0254, "μm": 0.001, "um": 0.001}
_SLOPE_RUNS = {"m": "1000 mm", "1 m": "1000 mm", "ft": "12 in"}


def read_measurement(step: Measure, text: str, imperial: bool | None) -> float:
    """The value in the step's metric unit. Raises `BadInput`.

    A bare number is in the unit that the screen shows. With `imperial` None there is no screen,
    and a bare number is refused.
    """
    plain = plain_characters(text)
    shown = None if imperial is None else display_unit(step.unit, imperial)
    length_unit = None if imperial is None else display_unit(Dimension.LENGTH, imperial)
    match step.method:
        case "single":
            return _single(plain, step.unit, shown)
        case "angle":
            return abs(_angle_deg(plain.lower(), shown, length_unit))
        case "spread" | "dial" | "offset":
            return _swing_mm(step, plain.lower(), length_unit)
        case _:
            assert_never(step.method)


def measuring_hint(step: Measure, imperial: bool = False) -> str:
    """One line on the other ways to type this measurement; empty if there is none."""
    dial = "0 4 10 6 thou" if imperial else "0 0.1 0.25 0.15 mm"
    match step.method:
        case "single":
            return ""
        case "spread":
            gaps = "0.331 0.335 0.328 in" if imperial else "8.4 8.5 8.35 mm"
            return f"Or type the gaps themselves: {gaps}"
        case "dial":
            return f"Or type the dial's readings round one turn: {dial}"
        case "offset":
            return f"Or a dial's swing, {'10 thou' if imperial else '0.3 mm'} TIR, or {dial}"
        case "angle":
            if imperial:
                return "Or 2 mils/in, or two gaps and a diameter: 0.41 0.40 over 5 in"
            return "Or 0.2 mm/100 mm, or two gaps and a diameter: 10.2 10.0 over 120 mm"
        case _:
            assert_never(step.method)


def _single(text: str, dimension: Dimension, shown: str | None) -> float:
    found = _READING.fullmatch(text)
    if found and found[1]:
        if shown and not found[2]:
            return to_metric(parse_number(found[1]), shown)
        if dimension is Dimension.LENGTH and found[2].lower() in _LASER_UNITS_MM:
            return round(parse_number(found[1]) * _LASER_UNITS_MM[found[2].lower()], 9)
    return parse_quantity(text, dimension)


def _swing_mm(step: Measure, text: str, shown: str | None) -> float:
    text, dial_words = _DIAL_WORD.subn("", text)
    readings = _lengths_mm(_split(text.strip()), shown)
    # Two figures could as well be the results in two planes, and their difference is too small.
    if len(readings) == 2 and step.method != "spread" and not dial_words:
        raise BadInput(
            "two figures could be two results or two dial readings; "
            "type the larger result, or add the word dial"
        )
    several = len(readings) > 1
    swing = max(readings) - min(readings) if several else abs(readings[0])
    return round(swing / 2 if step.method == "offset" and (several or dial_words) else swing, 9)


def _angle_deg(text: str, shown: str | None, length_unit: str | None) -> float:
    if slope := re.fullmatch(r"(.*\d) ?mrad", text):
        return round(math.degrees(parse_number(slope[1]) / 1000), 9)
    # Before a slash, "mil" is never a millimetre.
    rise, *rest = _OVER.split(re.sub(r"mil(?= ?/)", "mils", text))
    parts, run = _split(rise.rstrip(",;")), [part for part in rest if part]
    if not run and len(parts) == 1:
        return _single(text, Dimension.ANGLE, shown)
    if not run and len(parts) == 3:
        run = [parts.pop()]
    if len(run) != 1 or len(parts) > 2:
        raise BadInput("give two gaps and their diameter, like 10.2 10.0 over 120 mm")
    # The "in" of "mils/in" is one inch.
    over = _SLOPE_RUNS.get(run[0]) or (run[0] if re.search(r"\d", run[0]) else f"1 {run[0]}")
    *gaps, diameter = _lengths_mm([*parts, over], length_unit)
    difference = gaps[0] - gaps[1] if len(gaps) == 2 else gaps[0]
    if diameter <= abs(difference):
        raise BadInput("the diameter comes last, and is larger than the gaps' difference")
    return round(math.degrees(math.atan(difference / diameter)), 9)


def _split(text: str) -> list[str]:
    """Where the numbers have decimal points, a comma can only stand between two of them."""
    return _BETWEEN.split(re.sub(r"(\.\d+),(?=\S)", r"\1, ", text))


def _lengths_mm(parts: list[str], shown: str | None) -> list[float]:
    """One unit serves all the bare numbers: the only one that was typed, or else `shown`."""
    units = {found[2] for part in parts if (found := _READING.fullmatch(part)) and found[2]}
    if len(units) > 1:
        shown = None
    elif units:
        shown = units.pop()
        if shown not in _LASER_UNITS_MM:
            shown = parse_unit(shown, Dimension.LENGTH)
    typed = (f"{part} {shown}" if shown and part[-1:].isdigit() else part for part in parts)
    return [_single(part, Dimension.LENGTH, None) for part in typed]
