"""Asks for a plan's options and missing figures, one at a time."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from textual.app import App

from torquepass.catalog import Catalog
from torquepass.plan.build import Request, build_plan, questions
from torquepass.plan.model import Plan
from torquepass.plan.questions import BadAnswer, Question, is_answered
from torquepass.plan.saved import save_figures, saved_figures
from torquepass.quantities.units import Dimension, display_unit, symbol, with_unit
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadInput
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, MessageDialog, sentence

_HINTS = {
    "N": "a whole number",
    "THREAD": "M12 or 1/2-13",
    "DOCUMENT": "title, number and revision",
}


async def ask_for_plan(app: App[Any], catalog: Catalog, request: Request) -> Plan | None:
    """Escape returns to the question before, and from the first gives None."""
    answers: dict[str, str] = {}
    typed: dict[str, str] = {}
    designation = request.device.designation

    def asking(more: Mapping[str, str]) -> Request:
        return replace(request, answers={**request.answers, **answers, **more})

    while True:
        so_far = asking({})
        waiting = (q for q in questions(catalog, so_far) if not is_answered(q.name, so_far.answers))
        question = next(waiting, None)
        if question is None:
            try:
                plan = build_plan(catalog, so_far)
            except BadInput as error:
                await app.push_screen_wait(MessageDialog(designation, sentence(error)))
                return None
            await _offer_to_save(app, plan)
            return plan

        def check(text: str, question: Question = question) -> str:
            try:
                questions(catalog, asking({question.name: text}))
            except BadAnswer as error:
                raise BadInput(error.problem) from error
            return text

        saved = saved_figures(designation, so_far.answers)
        start = typed.get(question.name) or saved.get(question.name) or question.default or ""
        answer = await _ask(app, designation, question, start, check)
        if answer is not None:
            typed[question.name] = answer
            # An offered figure that is left as it is stays ours, and needs no document.
            answers[question.name] = (
                "" if question.offered and answer == question.default else answer
            )
        elif answers:
            answers.popitem()
        else:
            return None


async def _ask(
    app: App[Any], title: str, question: Question, start: str, check: Callable[[str], str]
) -> str | None:
    if not question.choices:
        unit, label, hints = "", "Answer", [_HINTS.get(question.form, "")]
        if question.form in Dimension.__members__:
            dimension = Dimension[question.form]
            unit = symbol(display_unit(dimension, load_settings().units == "imperial"))
            both = dict.fromkeys(symbol(display_unit(dimension, each)) for each in (False, True))
            label, hints = f"Answer, {unit}", [f"you may add a unit: {' or '.join(both)}"]
        if question.optional:
            hints.append("may stay empty")
        field = Field("answer", label, start, "; ".join(hints), required=not question.optional)

        def submit(values: Mapping[str, str]) -> str:
            return check(with_unit(values["answer"], unit) if unit else values["answer"])

        form = FormDialog(title, question.ask, [field], submit)
        return await app.push_screen_wait(form)
    choices = [(choice, choice) for choice in question.choices]
    choices += [("not known", "")] if question.optional else []
    # A choice with no default is never made by a stray Enter.
    selected = question.choices.index(start) if start in question.choices else None
    while True:
        choice = await app.push_screen_wait(ChoiceDialog(title, question.ask, choices, selected))
        try:
            return None if choice is None else check(choice)
        except BadInput as error:
            await app.push_screen_wait(MessageDialog(title, sentence(error)))


async def _offer_to_save(app: App[Any], plan: Plan) -> None:
    saved = saved_figures(plan.designation, plan.options | plan.supplied)
    if plan.supplied and not saved.items() >= plan.supplied.items():
        text = f"Keep these figures for the next job on {plan.designation}?"
        choices = [("No, this job only", False), ("Yes, keep them", True)]
        if await app.push_screen_wait(ChoiceDialog("Site-supplied figures", text, choices)):
            save_figures(plan)
