"""Walks a procedure, and those it includes, for one device.

A part that waits for an answer is passed over, so that one walk gathers every question that
can be asked so far.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypedDict

from torquepass.catalog import Catalog, Device, Figure
from torquepass.errors import BadInput
from torquepass.plan import procedure as file
from torquepass.plan.model import Check, Confirm, Loosen, Measure, Plan, Screws, Step, Tighten, Work
from torquepass.plan.options import ask_option
from torquepass.plan.orders import screw_order
from torquepass.plan.passes import mark_final_passes, tidy, window_nm
from torquepass.plan.procedure import STEP_LIMIT, FormatError, Procedure, load_procedure
from torquepass.plan.questions import REFERENCE, Interview, Question, Unanswered
from torquepass.plan.scope import Scope
from torquepass.plan.screws import GroupFigures
from torquepass.settings import Tolerances
from torquepass.text import printable
from torquepass.units import Dimension, parse_quantity, refuse_thousands_dot

NESTING_LIMIT = 4


@dataclass(frozen=True, slots=True)
class Request:
    """The job that a plan is wanted for."""

    device: Device
    work: Work = "install"
    answers: Mapping[str, str] = field(default_factory=dict)
    tolerances: Tolerances = field(default_factory=Tolerances)
    duty_nm: float | None = None


def build_plan(catalog: Catalog, request: Request) -> Plan:
    return _Walk(catalog, request).plan()


def parse_duty(text: str) -> float:
    refuse_thousands_dot(text)
    duty_nm = parse_quantity(text, Dimension.TORQUE)
    if duty_nm <= 0:
        raise BadInput("the duty is a torque above zero")
    return duty_nm


def questions(catalog: Catalog, request: Request) -> list[Question]:
    """All that the plan asks, answered or not, as far as the answers so far reveal."""
    return list(_Walk(catalog, request).interview.asked.values())


@dataclass(frozen=True, slots=True)
class _Place:
    """Where in the nest of includes a step stands."""

    prefix: str = ""
    label: str = ""
    after_no: tuple[str, ...] = ()
    depth: int = 0


class _Wording(TypedDict):
    text: str
    warning: str
    ours: tuple[str, ...]
    after_no: tuple[str, ...]


class _Walk:
    def __init__(self, catalog: Catalog, request: Request) -> None:
        self.interview = Interview(request.answers)
        self._catalog = catalog
        self._request = request
        self._steps: list[Step] = []
        self._screws: dict[str, Screws] = {}
        self._notes = list(request.device.notes)
        self._site_device = False
        self._site_procedure = False
        self._entries = 0
        self._procedure = load_procedure(request.device.procedure)
        self._scope = self._scope_of(request.device, "")
        self._follow(self._procedure, self._scope, _Place())
        if any(question.supplied for question in self._wanted()):
            ask = "The document that these figures are taken from"
            with suppress(Unanswered):
                self.interview.answer(Question(name=REFERENCE, ask=ask, form="DOCUMENT"), str)

    def plan(self) -> Plan:
        request, device, interview = self._request, self._request.device, self.interview
        interview.refuse_gaps(device.designation)
        with self._procedure.at(request.work):
            if not self._steps:
                raise FormatError(f"has no {request.work} steps for {device.designation}")
            steps = mark_final_passes([self._opening(), *self._steps])
        given = {name: text for name, text in interview.given.items() if name != REFERENCE}
        supplied = {name: text for name, text in given.items() if interview.asked[name].supplied}
        return Plan(
            designation=device.designation,
            series=device.series,
            source=device.source,
            procedure=self._procedure.path.stem,
            title=printable(self._procedure.content.title),
            procedure_source=printable(self._procedure.content.source),
            work=request.work,
            screws=tuple(self._screws.values()),
            steps=steps,
            tolerances=request.tolerances,
            notes=tuple(dict.fromkeys(self._notes)),
            options={name: text for name, text in given.items() if name not in supplied},
            supplied=supplied,
            reference=interview.given.get(REFERENCE, ""),
            site_device=self._site_device,
            site_procedure=self._site_procedure,
            duty_nm=request.duty_nm,
            rated_nm=self._rating_nm(),
        )

    def _wanted(self) -> list[Question]:
        interview = self.interview
        return [q for q in interview.asked.values() if not q.optional or q.name in interview.given]

    def _rating_nm(self) -> float | None:
        figures, device = self._scope.figures, self._request.device
        if "rated" in device.doubt:
            return None
        # A shrink disc on a shaft of unknown size is good for the low end of its range.
        name = next((n for n in ("carries", "rated_min", "rated") if n in figures), None)
        return None if name is None else self._scope.number(name)

    def _opening(self) -> Confirm:
        designation, groups = self._request.device.designation, list(self._screws.values())
        if not groups:
            return Confirm(text=f"Is the part in hand {designation}?", advice=_WRONG_PART)
        sizes = "; ".join(f"{group.size} ({group.label})" for group in groups)
        if len(groups) == 1:
            text = f"Count the screws and check their size: {groups[0].size}. Mark one"
        else:
            text = f"Count the screws and check their sizes: {sizes}. In each group mark one"
        slit = any(getattr(step, "pattern", "") == "slit" for step in self._steps)
        where = ", the first clockwise from the slit," if slit else ""
        text += f"{where} as screw 1. Numbers run clockwise, facing the heads."
        return Confirm(text=text, advice=_WRONG_PART)

    def _scope_of(self, device: Device, alias: str) -> Scope:
        """A part's first screw group goes by the name of the option that chose the part."""
        self._site_device |= device.site
        groups = {}
        for group in device.screws:
            first = group is device.screws[0]
            name = group.name if not alias else alias if first else f"{alias}_{group.name}"
            groups[group.name] = GroupFigures(name, group, self.interview, site=device.site)
        return Scope({"designation": Figure(device.designation), **device.figures}, groups)

    def _follow(self, procedure: Procedure, scope: Scope, place: _Place) -> None:
        self._site_procedure |= procedure.site
        self._prepare(procedure, scope, place)
        work, content = self._request.work, procedure.content
        branches: set[str] = set()
        for index, entry in enumerate(content.install if work == "install" else content.removal):
            with procedure.at(work, index), suppress(Unanswered):
                self._entries += 1
                if len(self._steps) >= STEP_LIMIT or self._entries > 10 * STEP_LIMIT:
                    raise FormatError(f"the plan has more than {STEP_LIMIT} steps")
                if entry.after_no and entry.after_no not in branches:
                    raise FormatError(f"no earlier step has the branch {entry.after_no!r}")
                if isinstance(entry, file.ConfirmEntry):
                    branches.add(entry.branch)
                if not scope.holds(entry.when):
                    continue
                after_no = place.after_no + (place.prefix + entry.after_no,) * bool(entry.after_no)
                if isinstance(entry, file.IncludeEntry):
                    self._include(entry, scope, place, after_no)
                    continue
                wording = _Wording(
                    text=place.label + scope.fill(entry.text),
                    warning=scope.fill(entry.warning),
                    ours=entry.ours,
                    after_no=after_no,
                )
                self._steps.append(self._step(entry, wording, scope, place))

    def _prepare(self, procedure: Procedure, scope: Scope, place: _Place) -> None:
        """Options, working figures and requirements, in that order."""
        work, content = self._request.work, procedure.content
        for name, expression in content.torques.items():
            with procedure.at("torques", name):
                scope.group(name).tabled_torque = partial(scope.number, expression)
        for index, option in enumerate(content.options):
            if work not in option.jobs or option.name in scope.figures:
                continue
            with procedure.at("options", index):
                try:
                    if scope.holds(option.when):
                        scope.figures[option.name] = ask_option(
                            option, place.prefix, place.label, scope, self._catalog, self.interview
                        )
                        if option.series:
                            part = self._catalog.find(str(scope.figures[option.name]))
                            scope.figures |= {
                                f"{option.name}_{n}": f for n, f in part.figures.items()
                            }
                except Unanswered:
                    if not (option.optional and place.prefix + option.name in self.interview.asked):
                        scope.waiting.add(option.name)
        for index, figure in enumerate(content.figures):
            with procedure.at("figures", index):
                try:
                    if work in figure.jobs and scope.holds(figure.when):
                        scope.figures[figure.name] = Figure(scope.value(figure.value), figure.unit)
                except Unanswered:
                    scope.waiting.add(figure.name)
        for index, rule in enumerate(content.require):
            with procedure.at("require", index), suppress(Unanswered):
                if work in rule.jobs and scope.holds(rule.when) and not scope.holds(rule.that):
                    raise BadInput(scope.fill(rule.error))

    def _include(
        self, entry: file.IncludeEntry, scope: Scope, place: _Place, after_no: tuple[str, ...]
    ) -> None:
        if place.depth >= NESTING_LIMIT:
            raise FormatError(f"procedures include each other more than {NESTING_LIMIT} deep")
        name, alias = entry.procedure, entry.device or entry.screws
        if entry.device:
            part = self._catalog.find(str(scope.value(entry.device)))
            name = name or part.procedure
            inner = self._scope_of(part, (place.prefix + alias).replace(".", "_"))
            self._notes.append(f"{entry.label or alias}: {part.designation}, from {part.source}.")
        elif entry.screws:
            own = {n.removeprefix(f"{alias}_"): f for n, f in scope.figures.items()}
            own = {n: f for n, f in own.items() if f"{alias}_{n}" in scope.figures}
            inner = Scope(
                {"designation": Figure(entry.label or alias)} | own, {"screws": scope.group(alias)}
            )
        else:
            inner = Scope(scope.figures, scope.groups)
            inner.waiting |= scope.waiting
        inner.figures["included"] = Figure(1)
        for given, amount in entry.given.items():
            origin = scope.figures.get(str(amount))
            inner.figures[given] = origin or Figure(scope.value(amount))
        try:
            name = file.procedure_name(name)
        except BadInput as error:
            raise FormatError(str(error)) from error
        prefix = f"{place.prefix}{alias}." if alias else place.prefix
        label = place.label + (f"{scope.fill(entry.label)}: " if entry.label else "")
        self._follow(load_procedure(name), inner, _Place(prefix, label, after_no, place.depth + 1))

    def _step(
        self, entry: file.Instruction, wording: _Wording, scope: Scope, place: _Place
    ) -> Step:
        if isinstance(entry, file.ConfirmEntry):
            branch = entry.branch and place.prefix + entry.branch
            advice = scope.fill(entry.advice)
            return Confirm(**wording, advice=advice, branch=branch, lubricant=entry.lubricant)
        if isinstance(entry, file.MeasureEntry):
            least, most = scope.limit(entry.min), scope.limit(entry.max)
            if entry.budget:
                least = 0.0
            if least is not None and most is not None and least > most:
                raise FormatError(f"min ({least:g}) is above max ({most:g})")
            return Measure(
                **wording,
                unit=entry.unit,
                min=least,
                max=most,
                optional=entry.optional,
                advice=scope.fill(entry.advice),
                budget=entry.budget and place.prefix + entry.budget,
            )
        assert isinstance(entry, file.ScrewEntry)
        return self._screw_step(entry, wording, scope)

    def _screw_step(self, entry: file.ScrewEntry, wording: _Wording, scope: Scope) -> Step:
        pulled = not isinstance(entry, file.LoosenEntry)
        group = scope.group(entry.screws).complete(with_torque=pulled)
        self._screws[group.name] = group
        order = screw_order(entry.order, group.count)
        if not pulled:
            return Loosen(**wording, screws=group.name, pattern=entry.order, order=order)
        assert group.torque_nm is not None
        tolerances = self._request.tolerances
        share = scope.number(entry.share) if isinstance(entry, file.TightenEntry) else 1.0
        min_nm, max_nm = window_nm(group.torque_nm, share, tolerances)
        if isinstance(entry, file.CheckEntry):
            passes = [s for s in self._steps if isinstance(s, Tighten) and s.screws == group.name]
            max_nm = max(max_nm, passes[-1].max_nm) if passes else max_nm
        pull = partial(Tighten, share=share) if isinstance(entry, file.TightenEntry) else Check
        return pull(
            **wording,
            screws=group.name,
            pattern=entry.order,
            order=order,
            target_nm=tidy(share * group.torque_nm),
            min_nm=min_nm,
            max_nm=max_nm,
            replace_above_nm=tidy(group.torque_nm * tolerances.replace_above_percent / 100),
        )


_WRONG_PART = (
    "This may be another size, or a newer design than the catalog describes. Do not use these "
    "figures: abort, and check the part against the maker's papers."
)
