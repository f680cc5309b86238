"""The screens that list jobs: the review itself, one asset's history and one joint's life."""

import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Footer, Static

from torquepass.joints.register import Joint, read_again
from torquepass.records.filters import Filter
from torquepass.records.lists import (
    Source,
    filtered,
    of_asset,
    read_job,
    read_records,
    sweep,
    these_jobs,
    unsigned_records,
)
from torquepass.report.lives import job_words
from torquepass.signoff.decisions import is_clean_to_approve
from torquepass.text import counted, printable
from torquepass.text.errors import BadInput
from torquepass.tui.dialogs import MessageDialog, sentence
from torquepass.tui.review.background import in_steps, when_quiet
from torquepass.tui.review.filter_form import describe_filter, filter_form
from torquepass.tui.review.job import JobRecordScreen
from torquepass.tui.review.job_list import JobList
from torquepass.tui.review.joints import JointsScreen
from torquepass.tui.review.signing import approve_many, key_form

MARK_LIMIT = 500
"""The most jobs that one key marks. Each is held in memory while it is signed."""
_RELOAD_S = 1


class ListScreen(Screen[None]):
    DEFAULT_CSS = """
    ListScreen #title { padding: 0 1; }
    ListScreen #marks { padding: 0 1; background: $panel; text-style: bold; display: none; }
    ListScreen #empty { padding: 1 2; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Back")]

    def __init__(self, log_path: Path, source: Source, heading: str, empty: str) -> None:
        super().__init__()
        self._log_path, self._heading, self._empty = log_path, heading, empty
        self._list = JobList(log_path, source)

    def compose(self) -> ComposeResult:
        yield Static(id="title", classes="bar heading", markup=False)
        yield Static(id="empty", markup=False)
        yield self._list
        yield Static(id="marks", markup=False)
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.reload()

    def reload(self, source: Source | None = None) -> None:
        self._list.load(source)
        self._show_wording()

    def _show_wording(self) -> None:
        self.query_one("#title", Static).update(printable(self._heading))
        self._say("#empty", "" if self._list.jobs else self._empty)

    def on_job_list_failed(self, event: JobList.Failed) -> None:
        self._say("#empty", sentence(event.error))

    def on_option_list_option_selected(self, event: JobList.OptionSelected) -> None:
        """By the event's index, as later keys may have moved the cursor already."""
        if event.option_index >= len(self._list.jobs) or not self.is_active:
            return
        try:
            record = read_job(self._log_path, self._list.jobs[event.option_index].row.job)
        except BadInput as error:
            self.app.push_screen(MessageDialog("This job cannot be read", sentence(error)))
        else:
            screen = JobRecordScreen(self._log_path, record, AssetScreen)
            self.app.push_screen(screen, self._returned)

    def _returned(self, _: None) -> None:
        self.reload()

    def _say(self, where: str, text: str) -> None:
        note = self.query_one(where, Static)
        note.update(text)
        note.display = bool(text)


class AssetScreen(ListScreen):
    HELP: ClassVar[str] = (
        "Every installation and removal on this asset, oldest first, without training jobs. "
        "Enter opens a job."
    )

    def __init__(self, log_path: Path, asset: str) -> None:
        heading = f"History, oldest first, of {asset}"
        super().__init__(log_path, of_asset(asset), heading, "This asset has no real jobs.")


class LifeScreen(ListScreen):
    HELP: ClassVar[str] = "Every job on this joint, oldest first. Enter opens a job."

    def __init__(self, log_path: Path, joint: Joint) -> None:
        self._joint = joint
        heading = f"Life, oldest first, of {joint.name}"
        jobs = [job.row.job for job in joint.life.jobs]
        super().__init__(log_path, these_jobs(jobs), heading, "This log has no job on it.")

    def _show_wording(self) -> None:
        """The joint is read again, as one of its jobs may have been signed."""
        super()._show_wording()
        with suppress(BadInput):
            self._joint = read_again(self._log_path, self._joint)
        joint = self._joint
        lines = [f"{joint.designation}: {joint.state.upper()}", *joint.needs]
        lines += [
            f"{job.day} {job_words(joint.life, job)}" for job in joint.life.jobs if job.elsewhere
        ]
        lines += [joint.recheck.recheck_words] if joint.recheck else []
        self._say("#empty", "\n".join(map(printable, lines)))


class ReviewScreen(ListScreen):
    HELP: ClassVar[str] = """
A job needs attention until a trusted key signs it, once it has ended or has a doubt or a fault. \
It comes back with a doubt or a fault that its approval does not cover, or with a second history.

Enter  open the job, to look it over, sign, correct or print it
Space  mark the job, or take its mark away
m      mark every clean job of this list; or take all marks away
s      approve the marked jobs, with one passphrase
a      all jobs, or only those that need attention
j      the joints: is each one right, and what does it need?
f      filter by asset, work order, device, technician, wrench, date or status
h      every installation and removal on this job's asset
t      show or hide training jobs
k      make a supervisor's key
F5     read the log again
"""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "mark", "Mark"),
        Binding("m", "mark_clean", "Mark clean"),
        Binding("a", "attention", "All/attention"),
        Binding("j", "joints", "Joints"),
        Binding("f", "filter", "Filter"),
        Binding("h", "asset", show=False),
        Binding("s", "sign", show=False),
        Binding("t", "training", show=False),
        Binding("k", "key", show=False),
        Binding("f5", "reload", show=False),
    ]

    def __init__(self, log_path: Path) -> None:
        self._filter, self._swept = Filter(attention=True), set[str]()
        self._signing = self._sweeping = False
        super().__init__(log_path, filtered(self._filter, self._swept), "", "")

    def reload(self, source: Source | None = None) -> None:
        # One that is under way goes on, or a quick worker would never let it reach the old jobs.
        if self._filter.attention and not self._sweeping:
            self._sweeping = True
            self.call_after_refresh(self._sweep)
        super().reload(source)
        if source:
            # Nobody should sign a job that is no longer in the list before them.
            self.workers.cancel_group(self, "marking")
            self._set_marks(set())

    def _show_wording(self) -> None:
        self._heading, self._empty = _wording(self._filter, self._sweeping)
        super()._show_wording()

    @work(exclusive=True, group="sweep")
    async def _sweep(self) -> None:
        """In the background, as its cost grows with the log."""
        shown, next_load = len(self._swept), 0.0
        try:
            with closing(sweep(self._log_path)) as found:
                async for job_id in when_quiet(found):
                    if job_id and job_id not in self._swept:
                        self._swept.add(job_id)
                        self._list.forget_job(job_id)
                    if len(self._swept) > shown and time.monotonic() >= next_load:
                        super().reload()
                        shown, next_load = len(self._swept), time.monotonic() + _RELOAD_S
        except BadInput as error:
            self._say("#empty", sentence(error))
            self._sweeping = False
            return
        self._sweeping = False
        if len(self._swept) > shown:
            self._list.load()
        self._show_wording()

    def action_reload(self) -> None:
        self._list.forget_findings()
        self.workers.cancel_group(self, "sweep")
        self._sweeping = False
        self.reload()

    def action_mark(self) -> None:
        self._list.toggle_mark()
        self._show_marks()

    @work(exclusive=True, group="marking")
    async def action_mark_clean(self) -> None:
        if self._list.marked:
            self._set_marks(set())
            return
        self._say("#marks", "Looking for clean jobs…")
        found: set[str] = set()
        try:
            async for record in in_steps(unsigned_records(self._log_path, self._list.source)):
                if record and is_clean_to_approve(record):
                    found.add(record.row.job)
                if len(found) == MARK_LIMIT:
                    self.notify(f"Marked the first {MARK_LIMIT}. Sign them, and press m again.")
                    break
        except BadInput as error:
            self._say("#marks", sentence(error))
            return
        self._set_marks(self._list.marked | found)
        if not self._list.marked:
            self._say("#marks", "No job in this list is clean to sign unread. Open one with Enter.")

    def _set_marks(self, job_ids: set[str]) -> None:
        self._list.set_marks(job_ids)
        self._show_marks()

    def _show_marks(self) -> None:
        count = len(self._list.marked)
        told = f"✓ {counted(count, 'job')} marked.  s: approve  m: take the marks away"
        self._say("#marks", told if count else "")

    def action_sign(self) -> None:
        if not self._list.marked:
            self._say("#marks", "Mark jobs first: Space marks one, and m all that are clean.")
        elif not self._signing:
            self._signing = True
            self._sign_marked(sorted(self._list.marked))

    @work(group="signing")
    async def _sign_marked(self, job_ids: list[str]) -> None:
        self._say("#marks", f"Reading {counted(len(job_ids), 'job')}…")
        signed: list[str] = []
        try:
            records = [one async for one in in_steps(read_records(self._log_path, job_ids))]
            self._show_marks()
            signed = await approve_many(self.app, self._log_path, records)
        except BadInput as error:
            await self.app.push_screen_wait(MessageDialog("Nothing was signed", sentence(error)))
        self._signing = False
        self._set_marks(self._list.marked - set(signed))
        self.reload()
        if signed:
            left = len(self._list.marked)
            told = f" Not signed, and still marked: {counted(left, 'job')}." if left else ""
            self._say("#marks", f"Approved {counted(len(signed), 'job')}.{told}")

    def action_attention(self) -> None:
        self._apply(Filter(attention=not self._filter.attention, training=self._filter.training))

    def action_training(self) -> None:
        self._apply(replace(self._filter, training=not self._filter.training))

    def action_filter(self) -> None:
        self.app.push_screen(filter_form(self._filter), self._apply)

    def action_asset(self) -> None:
        if row := self._list.chosen:
            self.app.push_screen(AssetScreen(self._log_path, row.asset), self._returned)

    def action_joints(self) -> None:
        filter = replace(self._filter, attention=False, training=False)
        self.app.push_screen(JointsScreen(self._log_path, filter, LifeScreen), self._returned)

    def action_key(self) -> None:
        self.app.push_screen(key_form(self.app))

    def _apply(self, filter: Filter | None) -> None:
        if filter:
            self._filter = filter
            self.reload(filtered(filter, self._swept))


def _wording(filter: Filter, sweeping: bool) -> tuple[str, str]:
    """The list's heading, and what to say if it is empty."""
    chosen = describe_filter(filter)
    heading = "needs attention" if filter.attention else "all jobs"
    if filter.attention and sweeping:
        heading, empty = "needs attention (checking the signed jobs…)", ""
    elif filter.attention:
        empty = "Nothing needs attention. Press a for all jobs."
    else:
        empty = "No job matches. Press f to change the filter." if chosen else "There are no jobs."
    return f"Review: {heading}" + (f" · {chosen}" if chosen else ""), empty
