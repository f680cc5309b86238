"""Works out a procedure's expressions, and refuses those that would take long or much memory."""

import ast
import math
import operator
from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import simpleeval

from torquepass.catalog.screw_grades import graded_screw
from torquepass.plan.procedure import FormatError

_UP_TO_MM = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
_UP_TO_MM_LARGE = (630, 800, 1000, 1250, 1600, 2000, 2500, 3150)
_MICRONS = {
    6: "6 8 9 11 13 16 19 22 25 29 32 36 40 44 50 56 66 78 92 110 135",
    7: "10 12 15 18 21 25 30 35 40 46 52 57 63 70 80 90 105 125 150 175 210",
    8: "14 18 22 27 33 39 46 54 63 72 81 89 97 110 125 140 165 195 230 280 330",
    9: "25 30 36 43 52 62 74 87 100 115 130 140 155 175 200 230 260 310 370 440 540",
    10: "40 48 58 70 84 100 120 140 160 185 210 230 250 280 320 360 420 500 600 700 860",
    11: "60 75 90 110 130 160 190 220 250 290 320 360 400 440 500 560 660 780 920 1100 1350",
}
_G_BELOW_NOMINAL = "2 4 5 6 7 9 10 12 14 15 17 18 20 22 24 26 28 30 32 34 38"


def tolerance_mm(grade: int, size_mm: float) -> float:
    if grade not in _MICRONS:
        raise FormatError(f"no tolerance is tabled for grade {grade}")
    return int(_MICRONS[grade].split()[_band(size_mm)]) / 1000


def clearance_h7_g6_mm(shaft_mm: float) -> float:
    """The largest clearance of a g6 shaft in an H7 bore."""
    below = int(_G_BELOW_NOMINAL.split()[_band(shaft_mm)]) / 1000
    return tolerance_mm(7, shaft_mm) + tolerance_mm(6, shaft_mm) + below


def _band(size_mm: float) -> int:
    bands = _UP_TO_MM + _UP_TO_MM_LARGE
    if not 0 < size_mm <= bands[-1]:
        raise FormatError(f"no tolerance is tabled at {size_mm:g} mm")
    return bisect_left(bands, size_mm)


LENGTH_LIMIT = 2000
DEPTH_LIMIT = 100

_FUNCTIONS = {
    "min": min,
    "max": max,
    "abs": abs,
    "ceil": math.ceil,
    "floor": math.floor,
    "round": lambda number: round(number),  # A large negative count of digits would never end.
    "sqrt": math.sqrt,
    "it": tolerance_mm,
    "clearance_h7_g6": clearance_h7_g6_mm,
    "screw_torque": lambda thread, grade: graded_screw(thread, grade).torque_nm,
    "screw_force": lambda thread, grade: graded_screw(thread, grade).force_n,
}
# None of these can make a text longer than it was.
_TEXT_METHODS = {"startswith", "endswith", "lower", "upper", "casefold", "strip", "split", "find"}
_ENDLESS = (ast.comprehension, ast.JoinedStr, ast.LShift)


def _on_numbers(work: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """In Python, * and % also repeat and pad text."""

    def checked(left: object, right: object) -> Any:
        if not (isinstance(left, int | float) and isinstance(right, int | float)):
            raise TypeError("* and % work on numbers only")
        return work(left, right)

    return checked


_OPERATORS = simpleeval.DEFAULT_OPERATORS | {
    ast.Pow: math.pow,
    ast.Mult: _on_numbers(operator.mul),
    ast.Mod: _on_numbers(operator.mod),
}


@lru_cache(maxsize=1024)
def parse(expression: str) -> ast.expr:
    shown = expression[:60]
    if len(expression) > LENGTH_LIMIT:
        raise FormatError(f"{shown!r} has more than {LENGTH_LIMIT} characters; use [[figures]]")
    try:
        tree = ast.parse(expression.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise FormatError(f"{shown!r} is not an expression") from error
    level: list[ast.AST] = [tree]
    for _ in range(DEPTH_LIMIT):
        for node in level:
            method = node.attr if isinstance(node, ast.Attribute) else None
            if isinstance(node, _ENDLESS) or (method and method not in _TEXT_METHODS):
                raise FormatError(f"{shown!r} uses more of Python than an expression may")
        level = [child for node in level for child in ast.iter_child_nodes(node)]
        if not level:
            return tree
    raise FormatError(f"{shown!r} is nested more than {DEPTH_LIMIT} deep; use [[figures]]")


class Evaluator:
    def __init__(
        self, value_of: Callable[[str], float | str], known: Callable[[str], bool]
    ) -> None:
        self._evaluator = simpleeval.EvalWithCompoundTypes(
            operators=_OPERATORS,
            names=lambda node: value_of(node.id),
            functions=_FUNCTIONS | {"known": known},
        )

    def work_out(self, expression: str) -> object:
        try:
            value = self._evaluator.eval(expression, previously_parsed=parse(expression))
        except (
            simpleeval.InvalidExpression,
            ArithmeticError,
            AttributeError,
            LookupError,
            RecursionError,
            TypeError,
            ValueError,
        ) as error:
            raise FormatError(f"cannot work out {expression[:200]!r}: {error}") from error
        if isinstance(value, str) and len(value) > LENGTH_LIMIT:
            raise FormatError(f"{expression[:60]!r} gives more than {LENGTH_LIMIT} characters")
        return value
