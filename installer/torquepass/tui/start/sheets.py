"""What the start page holds: for a new job, for a job that goes on, and for practice."""

import textwrap
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial

from torquepass.catalog import Catalog
from torquepass.joints.offers import known_assets, written_otherwise
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.plan.build import Request, parse_duty
from torquepass.plan.model import Plan, Work
from torquepass.plan.questions import spellings
from torquepass.quantities.units import Dimension, display_unit, symbol, with_unit
from torquepass.runner import Runner
from torquepass.site.people import warning_for
from torquepass.text import capital, optional_field
from torquepass.text.errors import BadInput, blaming
from torquepass.text.names import fold, joint_name
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog
from torquepass.tui.start.answers import AnswerRows, tools_text
from torquepass.tui.start.page import Row, Sheet
from torquepass.tui.start.who import Who
from torquepass.tui.start.wrench import WrenchRows
from torquepass.work.cautions import before_resuming
from torquepass.work.items import WORK_VERBS, Item
from torquepass.work.last_time import LastTime, recent_technicians
from torquepass.work.starting import Labels, NextJob, job_on_joint
from torquepass.wrenches.flags import WrenchFlags

_WORKS: dict[str, Work] = {verb: work for work, verb in WORK_VERBS.items()}
_TEXT_ROWS = {
    "asset": ("Asset", "Type or scan the machine's tag."),
    "position": ("Position", "Which joint of the machine it is, such as drive end."),
    "technician": ("Technician", "Who does the work. The name goes onto the record."),
    "work_order": ("Work order", "The job's work order, if it has one."),
    "part": ("Part serial", "The part's serial or batch number, if it is known."),
}
_REASON_LETTERS = 150


@dataclass(frozen=True, slots=True)
class Known:
    """What is settled before the page opens."""

    request: Request
    labels: Labels
    item: Item | None = None
    is_new: bool = False
    """The part was just searched for, so its place and the work are still open."""
    needs_position: bool = False
    answers: Mapping[str, str] = field(default_factory=dict)
    duty: str = ""
    technician: str = ""
    wrench: WrenchFlags | None = None
    keep_figures: bool = False
    cautions: Sequence[str] = ()


class _WithWrench(Sheet[Runner]):
    _wrench: WrenchRows
    _who: Who

    def _row_meant(self, name: str, text: str) -> str:
        """A badge can be scanned on any row that has no other use for that text."""
        row = next(one for one in self.rows if one.name == name)
        is_stray = (row.only_choices and text not in row.choices) or self._wrench.is_stray(
            name, text
        )
        return "technician" if is_stray and self._who.is_badge(text) else name

    async def pick(self, app: TorquepassApp, row: Row) -> None:
        if row.name == "technician":
            await super().pick(app, self._who.narrowed(row))
        elif not self._wrench.owns(row.name):
            await super().pick(app, row)
        else:
            await self._wrench.pick(app, row)
            self._work_out()

    @abstractmethod
    def _work_out(self) -> None:
        """Makes the rows again."""


class JobSheet(_WithWrench):
    def __init__(self, app: TorquepassApp, catalog: Catalog, known: Known) -> None:
        self._app, self._catalog, self._known = app, catalog, known
        self._answers = AnswerRows(catalog, app.imperial, known.answers, known.keep_figures)
        self._wrench = WrenchRows(app, known.wrench)
        listed = known.item.technician if known.item else ""
        self._who = Who((known.technician, *recent_technicians(app.log_path), listed))
        self._names = self._who.choices
        self._typed = asdict(known.labels) | {
            "technician": known.technician or next(iter(self._who.likely), ""),
            "work": WORK_VERBS[known.request.work],
            "duty": known.duty,
        }
        self._is_filled = not known.technician
        self._problems: dict[str, str] = {}
        self._similar: list[str] = []
        self.opens_at_top = known.is_new
        self._next = self._on_joint()
        self._work_out()

    def change(self, name: str, text: str) -> None:
        name = self._row_meant(name, text)
        if name == "technician":
            text, self._is_filled = self._who.name_for(text), False
        if self._answers.owns(name):
            self._answers.change(name, text)
        elif self._wrench.owns(name):
            self._wrench.change(name, text)
        else:
            self._typed[name] = text
            self._next = self._on_joint()
        self._work_out()

    async def finish(self, app: TorquepassApp) -> Runner | None:
        # Another program may have worked on the joint, or synced, since the page was opened.
        plan, next_job = self._answers.plan(), self._on_joint()
        if self._problems:
            raise BadInput(next(iter(self._problems.values())))
        started = next_job.first_event(plan, optional_field("", self._typed["technician"]))
        self._answers.save_if_wanted()
        asked = {
            part for one in self._answers.filled.answers for part in spellings(one.question.name)
        }
        unused = (
            f"This job does not ask for {name}, so that answer is not used."
            for name in self._known.answers
            if name not in asked and not self._known.is_new
        )
        cautions = [warning_for(started.technician), *next_job.cautions(plan)]
        if not await goes_on(app, [*filter(None, cautions), *self._known.cautions, *unused]):
            return None
        if runner := await self._wrench.begin(
            app, partial(Runner.start, app.log_path, started), plan
        ):
            return runner
        await self.pick(app, next(row for row in self.rows if row.name == "wrench"))
        return None

    def _on_joint(self) -> NextJob:
        """Also checks each typed row."""
        known, typed, log_path = self._known, self._typed, self._app.log_path
        self._problems, texts = {}, dict.fromkeys(_TEXT_ROWS, "")
        work = _WORKS.get(typed["work"], known.request.work)
        request = replace(known.request, work=work)
        for name in typed:
            try:
                if name in _TEXT_ROWS:
                    texts[name] = optional_field(_TEXT_ROWS[name][0], typed[name])
                elif name == "work" and typed[name] not in _WORKS:
                    raise BadInput("choose install, remove or re-check")
                elif name == "duty" and typed[name] and work == "install":
                    request = replace(
                        request, duty_nm=parse_duty(with_unit(typed[name], self._unit))
                    )
            except BadInput as error:
                self._problems[name] = str(error)
        name = texts.pop("technician")
        labels = Labels(**texts)
        self._look_at_tags(name, labels.asset)
        if labels.asset:
            try:
                return job_on_joint(log_path, self._catalog, request, labels, known.item)
            except BadInput as error:
                self._problems[error.field or "technician"] = str(error)
        return NextJob(labels, request, known.item)

    def _look_at_tags(self, technician: str, asset: str) -> None:
        known, assets = self._known, []
        is_new_name = bool(technician) and technician not in self._names
        if is_new_name or (asset and not known.labels.asset):
            # A damaged work list must not stop work that is not listed.
            with suppress(BadInput):
                assets = known_assets(self._app.log_path)
        # A scanner that is fired twice types the tag here.
        tags = (*assets, asset, known.item.id if known.item else "")
        if is_new_name and fold(technician) in map(fold, tags):
            self._problems["technician"] = f"{technician} is a tag; type your name"
        is_unknown = not known.labels.asset and fold(asset) not in map(fold, assets)
        self._similar = written_otherwise(assets, asset) if is_unknown else []

    @property
    def _unit(self) -> str:
        return symbol(display_unit(Dimension.TORQUE, self._app.imperial))

    def _work_out(self) -> None:
        known, next_job = self._known, self._next
        request, labels, item = next_job.request, next_job.labels, known.item
        source = "as installed" if next_job.installation.job else "from the work list"
        answers = self._answers.rows(request, next_job.last, source)
        plan = self._answers.filled.plan
        wrench, seldom = self._wrench.rows(plan)
        first = ["asset"] if not known.labels.asset else []
        first += ["position", "work"] if known.is_new else []
        settled = {name for name in ("position", "work_order") if getattr(item, name, "")}
        others = ("position", "work_order", "part")
        optional = [name for name in others if name not in {*first, *settled}]
        optional += ["duty"] if request.work == "install" and not known.request.duty_nm else []
        self.rows = [
            *map(self._row, (*first, "technician")),
            *wrench,
            *answers,
            *map(self._row, optional),
            *seldom,
        ]
        self.verb = f"start as {self._typed['technician']}"
        self.title = capital(f"{WORK_VERBS[request.work]} {request.device.designation}")
        self.title += f" on {joint_name(labels.asset, labels.position)}" if labels.asset else ""
        self.about = "\n".join(filter(None, self._about(plan)))

    def _about(self, plan: Plan | None) -> list[str]:
        """A long reason is cut here, and is shown whole before the job starts."""
        item = self._known.item
        warnings = [*self._next.reasons, plan.overload if plan else ""]
        warnings.append(self._who.warning(self._typed["technician"]))
        if self._similar:
            warnings.append(f"This tag is new. The same asset may be {' or '.join(self._similar)}.")
        facts = item and (
            item.work_order and f"work order {item.work_order}",
            item.due and f"due {item.due}",
            item.technician and f"listed for {item.technician}",
        )
        return [
            self._answers.tools(),
            *(f"! {textwrap.shorten(one, _REASON_LETTERS)}" for one in warnings if one),
            capital(", ".join(fact for fact in facts or () if fact)),
        ]

    def _row(self, name: str) -> Row:
        value, problem = self._typed[name], self._problems.get(name, "")
        if name == "work":
            return replace(_work_row(value), problem=problem)
        if name == "duty":
            ask = f"The torque that the joint must carry, if it is known, in {self._unit}."
            return Row(name, "Duty", with_unit(value, self._unit), ask, problem=problem)
        label, ask = _TEXT_ROWS[name]
        needed = name in {"asset", "technician"} or (
            name == "position" and self._known.needs_position
        )
        if name == "position":
            value = value or self._next.labels.position
        row = Row(name, label, value, ask, needed, problem=problem)
        if name != "technician":
            return row
        choices = self._names if self._names[1:] or self._who.has_list else ()
        note = "is this you?" if value and self._is_filled else ""
        return self._who.marked(replace(row, choices=choices, note=note))


class ResumeSheet(_WithWrench):
    """No name is filled in, so that a hurried Enter does not put the work on somebody else."""

    verb = "go on with the job"

    def __init__(
        self,
        app: TorquepassApp,
        job: JobRow,
        technician: str = "",
        wrench: WrenchFlags | None = None,
    ) -> None:
        with Log(app.log_path, read_only=True) as log:
            self._state = log.job(job.job).state
        self._job, self._name = job, technician
        self._who = Who((*job.workers[::-1], *recent_technicians(app.log_path)), job.training)
        self._names = self._who.choices
        fitted = self._state.wrench.extension if self._state.wrench else ""
        self._wrench = WrenchRows(app, wrench, fitted)
        self._cautions = before_resuming(app.log_path, job)
        self.title = f"Resume: {WORK_VERBS[job.work]} {job.designation} on {job.joint_name}"
        place = (
            f"It stopped at step {self._state.position.step + 1} of {len(self._state.plan.steps)}."
        )
        self._about = f"{tools_text(self._state.plan)}\n{place}"
        self._work_out()

    def change(self, name: str, text: str) -> None:
        if self._wrench.owns(self._row_meant(name, text)):
            self._wrench.change(name, text)
        else:
            self._name = self._who.name_for(text)
        self._work_out()

    async def finish(self, app: TorquepassApp) -> Runner | None:
        with blaming("technician"):
            name = optional_field("the name", self._name)
        warning = "" if self._job.training else warning_for(name)
        if not await goes_on(app, [*filter(None, [warning]), *self._cautions]):
            return None
        resume = partial(Runner.resume, app.log_path, self._job.job, technician=name)
        return await self._wrench.begin(app, resume)

    def _work_out(self) -> None:
        ask = "Who is working now? The record shows who did each part."
        is_tag = fold(self._name) == fold(self._job.asset) and self._name not in self._names
        problem = f"{self._name} is a tag; type your name" if is_tag else ""
        name = Row("technician", "Technician", self._name, ask, True, self._names, problem=problem)
        wrench, seldom = self._wrench.rows(self._state.plan, self._state.position.step)
        self.rows = [self._who.marked(name), *wrench, *seldom]
        warning = self._who.warning(self._name)
        self.about = f"{self._about}\n! {warning}" if warning else self._about


class PracticeSheet(Sheet[Plan]):
    """For a job on no asset."""

    verb = "go on"

    def __init__(self, app: TorquepassApp, catalog: Catalog, request: Request) -> None:
        self._request, self._answers = request, AnswerRows(catalog, app.imperial, {})
        self.title = request.device.designation
        self._work_out()

    def change(self, name: str, text: str) -> None:
        if self._answers.owns(name):
            self._answers.change(name, text)
        else:
            self._request = replace(self._request, work=_WORKS.get(text, self._request.work))
        self._work_out()

    async def finish(self, app: TorquepassApp) -> Plan:
        self._answers.save_if_wanted()
        return self._answers.plan()

    def _work_out(self) -> None:
        work = _work_row(WORK_VERBS[self._request.work])
        self.rows = [work, *self._answers.rows(self._request, LastTime())]
        self.about = self._answers.tools()


def _work_row(verb: str) -> Row:
    return Row("work", "Work", verb, "What is to be done.", True, tuple(_WORKS), only_choices=True)


async def goes_on(app: TorquepassApp, cautions: Sequence[str]) -> bool:
    """No answer to a warning is preselected, so that a hurried Enter does not pass it."""
    choices = [("Go on", True), ("Go back", False)]
    dialog = ChoiceDialog("Before you start", "\n\n".join(cautions), choices, None)
    return not cautions or bool(await app.push_screen_wait(dialog))
