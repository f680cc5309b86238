"""The names that one procedure can see, and its expressions and placeholders."""

import ast
import math
import re
from collections.abc import Mapping

import simpleeval

from torquepass.catalog.device import Figure
from torquepass.catalog.screw_grades import graded_screw
from torquepass.plan.iso286 import tolerance_mm
from torquepass.plan.procedure import Amount, FormatError
from torquepass.plan.questions import Unanswered
from torquepass.plan.screws import GroupFigures
from torquepass.text import printable
from torquepass.units import Dimension

_FUNCTIONS = {
    "min": min,
    "max": max,
    "abs": abs,
    "ceil": math.ceil,
    "floor": math.floor,
    "sqrt": math.sqrt,
    "it": tolerance_mm,
    "screw_torque": lambda thread, grade: graded_screw(thread, grade).torque_nm,
    "screw_force": lambda thread, grade: graded_screw(thread, grade).force_n,
}
_SCREW_FIGURE = re.compile(r"(?:(\w+)_)?(count|thread|torque|tool)")


class UnknownName(FormatError):
    pass


class Scope:
    def __init__(self, figures: Mapping[str, Figure], groups: Mapping[str, GroupFigures]) -> None:
        self.figures = dict(figures)
        self.groups = groups
        self.waiting: set[str] = set()
        """Names that will have a value once their questions are answered."""
        self._evaluator = simpleeval.EvalWithCompoundTypes(
            names=self._value_of, functions=_FUNCTIONS | {"known": self._known}
        )

    def group(self, name: str) -> GroupFigures:
        """The named screw group, or the first for an empty name."""
        found = self.groups.get(name or next(iter(self.groups), ""))
        if found is None:
            has = ", ".join(self.groups) or "none"
            raise FormatError(f"the device has no screw group {name!r}; it has {has}")
        return found

    def holds(self, condition: str) -> bool:
        return not condition or bool(self._evaluate(condition))

    def value(self, amount: Amount) -> float | str:
        value = self._evaluate(amount) if isinstance(amount, str) else amount
        if isinstance(value, str):
            return value
        if not isinstance(value, int | float) or not abs(value) < 1e15:
            raise FormatError(f"{amount!r} gives no usable number")
        return round(value, 9)

    def number(self, amount: Amount) -> float:
        value = self.value(amount)
        if isinstance(value, str):
            raise FormatError(f"{amount!r} gives text where a number is needed")
        return float(value)

    def limit(self, amount: Amount | None) -> float | None:
        return None if amount is None else self.number(amount)

    def fill(self, text: str | None) -> str:
        filled = re.sub(r"\{(\w+)\}", lambda found: str(self._figure(found[1])), text or "")
        return printable(" ".join(filled.split()))

    def _evaluate(self, expression: str) -> object:
        try:
            return self._evaluator.eval(expression)
        except (
            simpleeval.InvalidExpression,
            ArithmeticError,
            LookupError,
            RecursionError,
            SyntaxError,
            TypeError,
            ValueError,
        ) as error:
            raise FormatError(f"cannot work out {expression!r}: {error}") from error

    def _known(self, name: str) -> bool:
        if name in self.waiting:
            raise Unanswered
        if name == "tool" and self.groups:
            return bool(self.group("").group.tool)
        return name in self.figures

    def _value_of(self, node: ast.Name) -> float | str:
        return self._figure(node.id).value

    def _figure(self, name: str) -> Figure:
        if name in self.waiting:
            raise Unanswered
        if name in self.figures:
            return self.figures[name]
        screw = _SCREW_FIGURE.fullmatch(name)
        if screw is None:
            raise UnknownName(f"{name!r} is no figure or option of this device")
        group = self.group(screw[1] or "")
        if screw[2] == "count":
            return Figure(group.count())
        if screw[2] == "thread":
            return Figure(group.thread() or "")
        if screw[2] == "torque":
            return Figure(group.torque_nm(), Dimension.TORQUE)
        return Figure(group.group.tool or "key or socket")
