"""Turns a procedure's option into a question, and its answer into a figure."""

from torquepass.catalog import Catalog, Device, Figure
from torquepass.plan.procedure import MissingFigure, Option
from torquepass.plan.questions import Interview, Question
from torquepass.plan.scope import Scope
from torquepass.plan.steps import Nesting
from torquepass.quantities.numerals import parse_whole
from torquepass.quantities.units import parse_quantity
from torquepass.text.errors import BadInput


def ask_option(
    option: Option,
    nesting: Nesting,
    scope: Scope,
    catalog: Catalog,
    interview: Interview,
    *,
    quietly: bool,
) -> Figure:
    """A device option's figure is the chosen designation."""
    if option.series:
        parts = (part for part in catalog.devices if part.series in option.series)
        choices = tuple(part.designation for part in parts if _fits(option, part, scope))
    else:
        choices = tuple(c for c in option.choices if scope.holds(option.only.get(c, "")))
    if (option.series or option.choices) and not choices:
        raise BadInput(f"nothing in the catalog fits: {scope.fill(option.ask)}")
    default = None if option.default is None else str(option.default)
    if option.choices and len(choices) == 1:
        default = choices[0]
    kind = option.unit.name if option.unit else "N" if option.whole else "CHOICE"
    question = Question(
        name=nesting.name(option.name),
        ask=nesting.label + scope.fill(option.ask),
        choices=choices,
        form="DEVICE" if option.series else kind,
        default=default,
        optional=option.optional,
        supplied=option.reference,
    )
    if option.choices:
        return Figure(interview.choice(question, quietly=quietly))
    least, most = scope.limit(option.min), scope.limit(option.max)

    def part(text: str) -> Figure:
        designation = catalog.find(text).designation
        if designation not in choices:
            raise BadInput(f"{designation} does not fit; use one of {', '.join(choices)}")
        return Figure(designation)

    def amount(text: str) -> Figure:
        value = parse_quantity(text, option.unit) if option.unit else parse_whole(text)
        if least is not None and value < least:
            raise BadInput(f"{text} is below the least, {Figure(least, option.unit)}")
        if most is not None and value > most:
            raise BadInput(f"{text} is above the most, {Figure(most, option.unit)}")
        return Figure(value, option.unit)

    return interview.answer(question, part if option.series else amount, quietly=quietly)


def _fits(option: Option, part: Device, scope: Scope) -> bool:
    its_own = {f"part_{name}": figure for name, figure in part.figures.items()}
    both = Scope(scope.figures | its_own, scope.groups)
    both.waiting = scope.waiting
    try:
        return both.holds(option.fits)
    except MissingFigure as error:
        if not error.name.startswith("part_"):
            raise
        return False
