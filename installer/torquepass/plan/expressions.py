"""Works out a procedure's expressions, and refuses those that would take long or much memory."""

import ast
import math
import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import simpleeval

from torquepass.catalog.screw_grades import graded_screw
from torquepass.plan.iso286 import clearance_h7_g6_mm, tolerance_mm
from torquepass.plan.procedure import FormatError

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
