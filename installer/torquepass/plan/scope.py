"""The names that one procedure can see, and its expressions and placeholders."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from torquepass.catalog.device import Figure
from torquepass.plan.expressions import Evaluator
from torquepass.plan.procedure import Amount, FormatError, MissingFigure, MissingGroup
from torquepass.plan.questions import Question, Unanswered
from torquepass.plan.screws import GroupFigures
from torquepass.quantities.units import Dimension
from torquepass.text import printable

_SCREW_FIGURE = re.compile(r"(?:(\w+)_)?(count|thread|torque|tool|basis)")


class Scope:
    def __init__(self, figures: Mapping[str, Figure], groups: Mapping[str, GroupFigures]) -> None:
        self.figures = dict(figures)
        self.groups = groups
        self.waiting: dict[str, Question] = {}
        """Names that will have a value once this question is answered."""
        self._evaluator = Evaluator(self._value_of, self._known)

    @contextmanager
    def awaiting(self, name: str) -> Iterator[None]:
        """If the block lacks an answer, so does all that uses `name`."""
        try:
            yield
        except Unanswered as waiting:
            self.waiting[name] = waiting.question

    def group(self, name: str) -> GroupFigures:
        """The named screw group, or the first for an empty name."""
        found = self.groups.get(name or next(iter(self.groups), ""))
        if found is None:
            raise MissingGroup(name, ", ".join(self.groups))
        return found

    def holds(self, condition: str) -> bool:
        return not condition or bool(self._evaluator.work_out(condition))

    def value(self, amount: Amount) -> float | str:
        value = self._evaluator.work_out(amount) if isinstance(amount, str) else amount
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

    def _known(self, name: str) -> bool:
        if name in self.waiting:
            raise Unanswered(self.waiting[name])
        if name == "tool" and self.groups:
            return bool(self.group("").group.tool)
        return name in self.figures

    def _value_of(self, name: str) -> float | str:
        return self._figure(name).value

    def _figure(self, name: str) -> Figure:
        if name in self.waiting:
            raise Unanswered(self.waiting[name])
        if name in self.figures:
            return self.figures[name]
        screw = _SCREW_FIGURE.fullmatch(name)
        if screw is None:
            raise MissingFigure(name)
        group = self.group(screw[1] or "")
        if screw[2] == "count":
            return Figure(group.count())
        if screw[2] == "thread":
            return Figure(group.thread() or "")
        if screw[2] == "torque":
            return Figure(group.torque_nm(), Dimension.TORQUE)
        if screw[2] == "basis":
            return Figure(group.complete(with_torque=True).basis.value)
        return Figure(group.group.tool or "key or socket")
