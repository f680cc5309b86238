"""Figures that the site has supplied before, kept for the next job on the same device."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from msgspec import Struct

from torquepass import paths
from torquepass.catalog import Catalog
from torquepass.errors import BadInput
from torquepass.files import read_json, write_json
from torquepass.lock import locked
from torquepass.plan.build import Request, build_plan, questions
from torquepass.plan.model import Plan
from torquepass.plan.questions import REFERENCE, is_answered


class _Saved(Struct, frozen=True):
    designation: str
    work: str
    options: dict[str, str]
    supplied: dict[str, str]
    reference: str

    @property
    def figures(self) -> dict[str, str]:
        return self.supplied | {REFERENCE: self.reference}


def save_figures(plan: Plan) -> None:
    new = _Saved(plan.designation, plan.work, plan.options, plan.supplied, plan.reference)
    key = (new.designation, new.work, new.options)
    with locked(_path()):
        others = [old for old in _read() if (old.designation, old.work, old.options) != key]
        write_json(_path(), [new, *others])


def saved_figures(designation: str, answers: Mapping[str, str]) -> dict[str, str]:
    """The latest figures that no answer contradicts, with their reference, to offer on screen."""
    saved = next(_agreeing(designation, answers), None)
    return saved.figures if saved else {}


def plan_with_saved(catalog: Catalog, request: Request) -> Plan:
    """The plan, with saved figures standing in for those that were not given.

    Another disc pack can mean other bolts, and a reference vouches only for what was saved with
    it. So a saved set is used only if it holds every option and supplied figure of the plan.
    """
    for saved in _agreeing(request.device.designation, request.answers):
        with suppress(BadInput):
            figures = {
                n: text for n, text in saved.figures.items() if not is_answered(n, request.answers)
            }
            asked = questions(catalog, replace(request, answers={**figures, **request.answers}))
            wanted = {q.name: figures[q.name] for q in asked if q.name in figures}
            plan = build_plan(catalog, replace(request, answers={**wanted, **request.answers}))
            if (plan.options | plan.supplied).items() <= (saved.options | saved.supplied).items():
                return plan
    return build_plan(catalog, request)


def _agreeing(designation: str, answers: Mapping[str, str]) -> Iterator[_Saved]:
    for saved in _read():
        known = saved.options | saved.figures
        if saved.designation == designation and all(
            known.get(name, known.get(f"screws.{name}", text)).casefold() == text.casefold()
            for name, text in answers.items()
        ):
            yield saved


def _path() -> Path:
    return paths.home() / "figures.json"


def _read() -> list[_Saved]:
    return read_json(_path(), list[_Saved]) if _path().exists() else []
