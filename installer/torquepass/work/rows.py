"""Reads and plans one row of a work list, so that what is missing is found in the office."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

from msgspec import structs

from torquepass.catalog import Catalog
from torquepass.catalog.device import SCREW_LIMIT
from torquepass.catalog.threads import parse_thread, same_thread
from torquepass.plan.build import Request, questions
from torquepass.plan.model import Plan, Screws, Work
from torquepass.plan.questions import (
    BadAnswer,
    MissingAnswers,
    Question,
    UnwantedAnswer,
    is_answered,
    spellings,
)
from torquepass.plan.saved import plan_with_saved
from torquepass.quantities.numerals import format_number
from torquepass.quantities.units import Dimension, parse_quantity
from torquepass.sheets import Problems, Row, letters
from torquepass.sheets.remembered import Answers
from torquepass.text import COMMENT_LIMIT
from torquepass.text.errors import BadInput, bad_field
from torquepass.work.columns import SCREW_FIGURES, answer_columns, is_saps_date
from torquepass.work.items import Item
from torquepass.work.last_time import is_condition
from torquepass.work.rechecks import answers_of, with_installed
from torquepass.work.words import Devices, read_works

T = TypeVar("T")

_NOTHING = {"", "na", "tbd", "tba", "tbc", "none", "00000000"}
_MOST_HOURS = 100_000
_CODE = re.compile(r"\S*\d\S*")
_NEXT_OPTION = re.compile(r"[;,\s]+(?:--set\s+)?(?=[a-zA-Z][\w.]*\s*=)")
_ROUNDING = 0.01
"""A torque in another unit agrees with the catalog's within this share."""


@dataclass(frozen=True, slots=True)
class Planned:
    overload: str
    unused: tuple[str, ...]
    """The filled columns that this plan does not ask for."""
    answers: dict[str, str]
    """A condition that the row does not give is left open: the joint may be refitted by then."""


def items_of(row: Row, devices: Devices, answers: Answers, problems: Problems) -> list[Item]:
    """A row's items, without their answers. There are none if its device or its work is unknown.

    Any other value that is bad is noted and left empty, so that the plan can be checked too.
    """

    def read(column: str, value: Callable[[Row, str], T], otherwise: T) -> T:
        with problems.noted():
            return value(row, column) if _is_given(row, column) else otherwise
        return otherwise

    asset, designation, works = "", "", tuple[Work, ...]()
    with problems.noted():
        asset = _code(row, "location" if is_on_a_location(row) else "asset")
    with problems.noted():
        designation = devices.of(row)
    with problems.noted():
        works = read_works(row, answers, designation)
    item = Item(
        id="",
        listed="",
        asset=asset,
        position=read("position", Row.name, ""),
        designation=designation,
        work="install",
        work_order=read("work_order", _code, ""),
        due=read("due", _due, None),
        technician=read("technician", Row.text, ""),
        duty_nm=read("duty", _duty_nm, None),
        recheck_after_h=read("recheck_after", _hours, None),
        recheck_every_h=read("recheck_every", _hours, None),
    )
    return [structs.replace(item, work=work) for work in works if designation]


def is_on_a_location(row: Row) -> bool:
    """SAP and Maximo leave the asset empty for work on a location, which has a code of its own."""
    return not row.filled("asset") and bool(_CODE.fullmatch(row.shown("location")))


def plan_row(
    row: Row, catalog: Catalog, request: Request, installed: Mapping[str, str]
) -> Planned | Problems:
    """`installed` has the answers of the installation that a re-check follows."""
    problems, answers, in_columns = Problems(), dict[str, str](), set[str]()
    with problems.noted():
        answers = _listed_options(row)
    columns = {letters(column): column for column in answer_columns(row)}
    with problems.noted():
        # One answer can bring up another question.
        while found := _asked_of(row, _questions(catalog, request, answers, problems), columns):
            for question, column in found:
                in_columns.add(question.name)
                with problems.noted():
                    if is_answered(question.name, answers):
                        raise bad_field(column, "is in its own column and in options; keep one")
                    answers[question.name] = _as_answer(row, column, question)
        request = with_installed(catalog, replace(request, answers=answers), installed)
        try:
            plan = plan_with_saved(catalog, request)
        except MissingAnswers:
            problems += _missing(catalog, request, in_columns)
            return problems
        except UnwantedAnswer as error:
            raise BadInput(error.problem, field="options") from error
        unused = []
        for column in columns.values():
            with problems.noted():
                if _is_given(row, column) and not _agrees(row, column, plan):
                    unused.append(column)
        given = answers_of(plan).items()
        kept = {name: text for name, text in given if name in answers or not is_condition(name)}
        return problems or Planned(plan.overload, tuple(unused), kept)
    return problems


def _questions(
    catalog: Catalog, request: Request, answers: dict[str, str], problems: Problems
) -> list[Question]:
    """An answer that the plan refuses is noted, and taken out of `answers`."""
    while True:
        try:
            return questions(catalog, replace(request, answers=answers))
        except BadAnswer as error:
            names = [name for name in spellings(error.question.name) if name in answers]
            if not names:
                raise
            del answers[names[0]]
            name, choices = spellings(error.question.name)[1], error.question.choices
            problems.append(bad_field(name, error.problem, offers=choices))


def _is_given(row: Row, column: str) -> bool:
    """Planners write `-` or `n/a` in a cell that they have nothing for."""
    return letters(row.text(column, COMMENT_LIMIT)) not in _NOTHING


def _code(row: Row, column: str) -> str:
    """Some exports write a tag or an order as they write any number."""
    text = row.name(column)
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3}){2,}(\.0+)?", text):
        text = text.replace(",", "")
    # A short tag such as 12.0 can be a place in a drawing.
    return re.sub(r"^(\d{4,})\.0+$" if column == "asset" else r"^(\d+)\.0+$", r"\1", text)


def _due(row: Row, column: str) -> date:
    """Of SAP's ways to write a date, the only one that ends in a point and a year is day first."""
    if row.notation and is_saps_date(row, column):
        row = replace(
            row, notation=replace(row.notation, settled={**row.notation.settled, ".": "dmy"})
        )
    return row.day(column)


def _duty_nm(row: Row, column: str) -> float:
    duty_nm = row.quantity(column, Dimension.TORQUE)
    if duty_nm <= 0:
        raise bad_field(column, "is not above zero; give the torque, or leave it empty")
    return duty_nm


def _hours(row: Row, column: str) -> float:
    if isinstance(cell := row.cells[column], str):
        row = row.with_cell(column, re.sub(r"(?i)\s*(h|hrs?|hours?)\s*$", "", cell))
    hours = row.amount(column)
    if not 0 < hours <= _MOST_HOURS:
        raise bad_field(column, f"give the hours, above 0 and at most {_MOST_HOURS:,}")
    return hours


def _listed_options(row: Row) -> dict[str, str]:
    """`condition=used; shaft=65 mm`"""
    text = row.text("options", COMMENT_LIMIT) if _is_given(row, "options") else ""
    answers: dict[str, str] = {}
    for part in filter(None, _NEXT_OPTION.split(f";{text.rstrip(';')}" if text else "")):
        name, equals, value = (piece.strip(" ;") for piece in part.partition("="))
        if not (equals and value):
            raise bad_field("options", f"{part.strip(';')[:40]!r} has no value; write NAME=VALUE")
        if answers.setdefault(name.casefold(), value) != value:
            raise bad_field("options", f"{name} is given twice; keep one")
    return answers


def _asked_of(
    row: Row, asked: list[Question], columns: dict[str, str]
) -> list[tuple[Question, str]]:
    """The questions that the row answers, each with its column. Takes those out of `columns`."""
    found = []
    for question in asked:
        for spelling in map(letters, spellings(question.name)):
            if column := columns.pop(spelling, ""):
                is_choice = row.text(column, COMMENT_LIMIT).casefold() in question.choices
                if is_choice or _is_given(row, column):
                    found.append((question, column))
                    break
    return found


def _as_answer(row: Row, column: str, question: Question) -> str:
    """A figure is read by the file's notation. It keeps its unit where the cell gives one."""
    text = row.text(column, COMMENT_LIMIT)
    if question.form == "N":
        return str(row.whole(column, 0, 1_000_000))
    if question.form == "THREAD":
        return row.name(column)
    if question.form not in Dimension.__members__:
        return text
    dimension = Dimension[question.form]
    value = row.quantity(column, dimension)
    with suppress(BadInput):
        if parse_quantity(text, dimension) == value:
            return text
    return f"{format_number(value, 6)} {dimension}"


def _missing(catalog: Catalog, request: Request, known: Collection[str]) -> Iterator[BadInput]:
    """`known` are the questions whose answer is bad, which has been said."""
    for q in questions(catalog, request):
        if not (q.optional or q.default or q.name in known or is_answered(q.name, request.answers)):
            need = f"{request.device.designation} needs this column ({q.ask}{_choices(q)})"
            yield bad_field(spellings(q.name)[1], need, in_form=q.ask, offers=q.choices)


def _choices(question: Question) -> str:
    return f" One of {', '.join(question.choices)}" if 0 < len(question.choices) <= 8 else ""


def _agrees(row: Row, column: str, plan: Plan) -> bool:
    """Whether a screw figure that was not asked for is the plan's. One that is not is refused."""
    for group in plan.screws:
        for figure in SCREW_FIGURES:
            if letters(column) in map(letters, spellings(f"{group.name}.{figure}")):
                if ours := _other_figure(row, column, group, figure):
                    differs = f"{plan.designation} has {ours}, not {row.text(column)}"
                    way_out = "correct the row, or change the device with `catalog add --replace`"
                    raise bad_field(column, f"{differs}; {way_out}", in_form=differs)
                return True
    return False


def _other_figure(row: Row, column: str, group: Screws, figure: str) -> str:
    """The plan's figure, if the cell differs from it."""
    if figure == "count" and row.whole(column, 1, SCREW_LIMIT) != group.count:
        return f"{group.count} screws"
    if figure == "thread" and group.thread:
        with row.blaming(column):
            return "" if same_thread(parse_thread(row.text(column)), group.thread) else group.thread
    if figure == "torque" and (ours := group.torque_nm):
        differs = abs(row.quantity(column, Dimension.TORQUE) / ours - 1) > _ROUNDING
        return f"{group.torque_name} {format_number(ours, 3)} N·m" if differs else ""
    return ""
