"""The screens that list jobs: the review itself, and one asset's history."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Footer, Static

from torquepass.errors import BadInput
from torquepass.log.store import Log
from torquepass.records.filters import Filter
from torquepass.report.figures import counted
from torquepass.report.lists import Query, among, filtered, jobs_in_doubt, of_asset
from torquepass.report.record import read_record
from torquepass.text import printable
from torquepass.tui.dialogs import MessageDialog, sentence
from torquepass.tui.review.filter_form import describe_filter, filter_form
from torquepass.tui.review.job import JobRecordScreen
from torquepass.tui.review.job_list import JobList


class ListScreen(Screen[None]):
    DEFAULT_CSS = """
    ListScreen #title {
        height: 1; padding: 0 1; background: $panel; text-style: bold;
        text-wrap: nowrap; text-overflow: ellipsis;
    }
    ListScreen #doubt { padding: 0 1; color: $text-warning; text-style: bold; display: none; }
    ListScreen #empty { padding: 1 2; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Back")]

    def __init__(self, log_path: Path, source: Query, heading: str, empty: str) -> None:
        super().__init__()
        self._log_path, self._heading, self._empty = log_path, heading, empty
        self._list = JobList(log_path, source)

    def compose(self) -> ComposeResult:
        yield Static(id="title", markup=False)
        yield Static(id="doubt", markup=False)
        yield Static(id="empty", markup=False)
        yield self._list
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.reload()

    def reload(self, source: Query | None = None) -> None:
        self._list.load(source)
        self.query_one("#title", Static).update(printable(self._heading))
        self._say("" if self._list.jobs else self._empty)

    def on_job_list_failed(self, event: JobList.Failed) -> None:
        self._say(sentence(event.error))

    def on_option_list_option_selected(self) -> None:
        if (row := self._list.chosen) is None:
            return
        try:
            with Log(self._log_path, read_only=True) as log:
                record = read_record(log, row.job)
        except BadInput as error:
            self.app.push_screen(MessageDialog("This job cannot be read", sentence(error)))
        else:
            self.app.push_screen(JobRecordScreen(self._log_path, record), self._returned)

    def _returned(self, _: None) -> None:
        self.reload()

    def _say(self, text: str) -> None:
        note = self.query_one("#empty", Static)
        note.update(text)
        note.display = bool(text)


class AssetScreen(ListScreen):
    HELP: ClassVar[str] = (
        "Every installation and removal on this asset, oldest first, without training jobs. "
        "Times are in UTC. Enter opens a job."
    )

    def __init__(self, log_path: Path, asset: str) -> None:
        heading = f"History, oldest first, of {asset}"
        super().__init__(log_path, of_asset(asset), heading, "This asset has no real jobs.")


class ReviewScreen(ListScreen):
    HELP: ClassVar[str] = """
A job needs attention while it is unsigned, once it has ended or has something to note (after the \
!). Times are in UTC.

Enter  open the job, to look it over, sign, correct or print it
a      all jobs, or only those that need attention
f      filter by asset, device, technician, wrench, date or status
h      every installation and removal on this job's asset
u      jobs with an untrusted signature, or with two histories
t      show or hide training jobs
k      make a supervisor's key
F5     read the log again
"""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "open", "Open", priority=True),
        Binding("a", "attention", "All/attention"),
        Binding("f", "filter", "Filter"),
        Binding("h", "asset", "Asset"),
        Binding("t", "training", "Training"),
        Binding("k", "key", "Key"),
        Binding("u", "doubt", show=False),
        Binding("f5", "reload", show=False),
    ]

    class DoubtFound(Message):
        def __init__(self, job_ids: frozenset[str]) -> None:
            super().__init__()
            self.job_ids = job_ids

    def __init__(self, log_path: Path) -> None:
        self._filter, self._in_doubt = Filter(attention=True), frozenset[str]()
        super().__init__(log_path, filtered(self._filter), *_wording(self._filter))

    def reload(self, source: Query | None = None) -> None:
        super().reload(source)
        if source is None:
            self.call_after_refresh(self._look_for_doubt)

    @work(thread=True, exclusive=True)
    def _look_for_doubt(self) -> None:
        """In the background, as its cost grows with the log. The list reports a bad log."""
        with suppress(BadInput):
            self.post_message(self.DoubtFound(jobs_in_doubt(self._log_path)))

    def on_review_screen_doubt_found(self, event: DoubtFound) -> None:
        self._in_doubt, note = event.job_ids, self.query_one("#doubt", Static)
        jobs = counted(len(event.job_ids), "job")
        note.update(f"! {jobs} with an untrusted signature or two histories. Press u to list.")
        note.display = bool(event.job_ids)

    def action_open(self) -> None:
        self._list.action_select()

    def action_reload(self) -> None:
        self.reload()

    def action_attention(self) -> None:
        self._apply(Filter(attention=not self._filter.attention, training=self._filter.training))

    def action_training(self) -> None:
        self._apply(replace(self._filter, training=not self._filter.training))

    def action_filter(self) -> None:
        self.app.push_screen(filter_form(self._filter), self._apply)

    def action_doubt(self) -> None:
        self._filter = Filter()
        self._heading, self._empty = "Review: untrusted, or with two histories", "There are none."
        self.reload(among(self._in_doubt))

    def action_asset(self) -> None:
        if row := self._list.chosen:
            self.app.push_screen(AssetScreen(self._log_path, row.asset), self._returned)

    def action_key(self) -> None:
        from torquepass.tui.review.signing import key_form

        self.app.push_screen(key_form(self.app))

    def _apply(self, filter: Filter | None) -> None:
        if filter:
            self._filter = filter
            self._heading, self._empty = _wording(filter)
            self.reload(filtered(filter))


def _wording(filter: Filter) -> tuple[str, str]:
    """The list's heading, and what to say if it is empty."""
    chosen = describe_filter(filter)
    heading = "needs attention" if filter.attention else "all jobs"
    if filter.attention:
        empty = "Nothing needs attention. Press a for all jobs."
    else:
        empty = "No job matches. Press f to change the filter." if chosen else "There are no jobs."
    return f"Review: {heading}" + (f" · {chosen}" if chosen else ""), empty
