"""The start page's rows for a plan's options and missing figures."""

from collections.abc import Mapping

from torquepass.catalog import Catalog
from torquepass.catalog.device import Basis
from torquepass.plan.build import Request
from torquepass.plan.model import Plan
from torquepass.plan.questions import REFERENCE, Question
from torquepass.plan.saved import figures_to_keep, save_figures, saved_figures
from torquepass.quantities.units import Dimension, display_unit, symbol, torque_in_both, with_unit
from torquepass.text import capital
from torquepass.text.errors import BadInput
from torquepass.tui.start.page import Row
from torquepass.work.answering import Answer, Filled, Origin, fill_in, is_safety_question
from torquepass.work.columns import SCREW_FIGURES
from torquepass.work.last_time import LastTime, is_condition

_PREFIX = "answer:"
"""A site's option may have the name of one of the page's own rows."""
_KEEP = f"{_PREFIX}:keep"
_MOST_GROUPS = 6
"""The top of the page has room for the tools of so many groups of screws."""
_LABELS = {
    "screws.count": "Number of screws",
    "screws.thread": "Thread",
    "screws.torque": "Torque M_A",
    "screws.unusual": "Unusual torque",
    REFERENCE: "Document",
}
_HINTS = {
    "N": "Type a whole number.",
    "THREAD": "Type it as M12 or 1/2-13.",
    "DOCUMENT": "Give its title, number and revision.",
}
_NOTES = {
    Origin.LAST_TIME: "as last time",
    Origin.FITTED_BEFORE: "it was fitted here before",
    Origin.SAVED: "saved earlier",
}

_BASES = {Basis.PRINTED: "printed by the maker", Basis.SECONDARY: "from a secondary source"}


class AnswerRows:
    def __init__(
        self, catalog: Catalog, imperial: bool, given: Mapping[str, str], keep: bool = False
    ) -> None:
        """`given` counts as typed. `keep` is the first answer to whether figures are saved."""
        self._catalog, self._imperial, self._keep = catalog, imperial, keep
        self._typed = dict(given)
        self._confirmed: dict[str, str] = {}
        """For each safety question that was answered here, its words at that time."""
        self.filled = Filled((), None)

    @staticmethod
    def owns(name: str) -> bool:
        return name.startswith(_PREFIX)

    def rows(self, request: Request, last: LastTime, listed: str = "") -> list[Row]:
        """`listed` says where the request's own answers come from."""
        self.filled = fill_in(self._catalog, request, self._typed, last)
        asks = {one.question.name: one.question.ask for one in self.filled.answers}
        # A yes to one unusual torque is no yes to another.
        if stale := [name for name, ask in self._confirmed.items() if asks.get(name) != ask]:
            for name in stale:
                del self._confirmed[name], self._typed[name]
            return self.rows(request, last, listed)
        shown = [
            answer
            for answer in self.filled.answers
            if request.work != "recheck"
            or answer.problem
            or answer.is_lacking
            or not is_condition(answer.question.name)
        ]
        shown.sort(key=lambda answer: _is_screw_figure(answer.question))
        rows = [self._row(answer, listed) for answer in shown]
        if plan := self._unsaved():
            ask = f"Keep these figures for the next job on any {plan.designation}?"
            value, choices = "yes" if self._keep else "no", ("no", "yes")
            rows.append(
                Row(
                    _KEEP,
                    "Keep figures",
                    value,
                    ask,
                    choices=choices,
                    only_choices=True,
                    may_stay_unseen=True,
                )
            )
        return rows

    def change(self, name: str, text: str) -> None:
        if name == _KEEP:
            self._keep = text == "yes"
            return
        name = name.removeprefix(_PREFIX)
        question = next(a.question for a in self.filled.answers if a.question.name == name)
        if unit := self._unit(question):
            text = with_unit(text, unit)
        self._typed.pop(name, None)
        # An offered figure that is left as it is stays ours, and needs no document.
        self._typed[name] = "" if question.offered and text == question.default else text
        if is_safety_question(name):
            self._confirmed[name] = question.ask

    def plan(self) -> Plan:
        if self.filled.plan is None:
            raise BadInput(self.filled.problem)
        return self.filled.plan

    def save_if_wanted(self) -> None:
        if self._keep and (plan := self._unsaved()):
            save_figures(plan)

    def tools(self) -> str:
        plan = self.filled.plan
        if plan is None:
            waiting = "The tools and M_A are shown once the rows below are complete."
            return f"! {capital(self.filled.problem)}" if self.filled.problem else waiting
        return tools_text(plan)

    def _unsaved(self) -> Plan | None:
        plan = self.filled.plan
        is_typed = any(
            a.question.supplied and a.origin is Origin.TYPED for a in self.filled.answers
        )
        if not (plan and plan.supplied and is_typed):
            return None
        saved = saved_figures(plan.designation, plan.options | plan.supplied)
        return None if saved.items() >= figures_to_keep(plan).items() else plan

    def _unit(self, question: Question) -> str:
        if question.form not in Dimension.__members__:
            return ""
        return symbol(display_unit(Dimension[question.form], self._imperial))

    def _row(self, answer: Answer, listed: str) -> Row:
        question, unit = answer.question, self._unit(answer.question)
        hint = f"A number with no unit is in {unit}." if unit else _HINTS.get(question.form, "")
        ask = question.ask if question.ask.endswith((".", "?")) else f"{question.ask}."
        note = listed if answer.origin is Origin.LISTED else _NOTES.get(answer.origin, "")
        if question.offered and answer.origin is Origin.DEFAULT:
            note = "offered: compare with the leaflet"
        tools_fit = self.filled.plan is not None and len(self.filled.plan.screws) <= _MOST_GROUPS
        words = question.name.replace("_", " ").replace(".", ": ")
        return Row(
            _PREFIX + question.name,
            _LABELS.get(question.name, capital(words)),
            answer.text,
            f"{ask} {hint}".strip(),
            needed=not question.optional,
            choices=question.choices,
            only_choices=bool(question.choices),
            note=note,
            problem=answer.problem,
            may_stay_unseen=_is_screw_figure(question) and tools_fit,
        )


def _is_screw_figure(question: Question) -> bool:
    """A count, thread or torque, which the lines of tools give too, or what vouches for one."""
    figure = question.name.rpartition(".")[2]
    is_figure = question.supplied and "." in question.name and figure in SCREW_FIGURES
    return is_figure or question.name == REFERENCE or is_safety_question(question.name)


def tools_text(plan: Plan) -> str:
    lines = []
    for group in plan.screws:
        torque = f"{group.torque_name} {torque_in_both(group.torque_nm)}" if group.torque_nm else ""
        drive = group.drive and f'{group.drive}" drive'
        basis = "typed on the spot" if plan.typed_device else _BASES.get(group.basis, group.basis)
        facts = (group.size, torque, group.thread and group.tool, drive, basis)
        lines.append(f"{group.label.capitalize()}: {', '.join(filter(None, facts))}")
    return "\n".join(lines)
