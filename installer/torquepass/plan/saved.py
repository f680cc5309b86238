"""Figures that the site has supplied before, kept for the next job on the same device."""

from collections.abc import Mapping
from pathlib import Path

from msgspec import Struct

from torquepass import paths
from torquepass.files import read_json, write_json
from torquepass.plan.model import Plan
from torquepass.plan.questions import REFERENCE


class _Saved(Struct, frozen=True):
    designation: str
    work: str
    options: dict[str, str]
    supplied: dict[str, str]
    reference: str


def save_figures(plan: Plan) -> None:
    new = _Saved(plan.designation, plan.work, plan.options, plan.supplied, plan.reference)
    key = (new.designation, new.work, new.options)
    others = [old for old in _read() if (old.designation, old.work, old.options) != key]
    write_json(_path(), [new, *others])


def saved_figures(designation: str, answers: Mapping[str, str]) -> dict[str, str]:
    """The latest saved figures whose job had the same options, with their reference.

    Another disc pack can mean other bolts, and one reference cannot vouch for a mix of saved
    and new figures, so any disagreement with `answers` rules a saved set out.
    """
    for saved in _read():
        known = saved.options | saved.supplied | {REFERENCE: saved.reference}
        agrees = all(
            known.get(name, known.get(f"screws.{name}", text)).casefold() == text.casefold()
            for name, text in answers.items()
        )
        if saved.designation == designation and agrees:
            return saved.supplied | {REFERENCE: saved.reference}
    return {}


def _path() -> Path:
    return paths.home() / "figures.json"


def _read() -> list[_Saved]:
    return read_json(_path(), list[_Saved]) if _path().exists() else []
