"""The list of jobs that loads as it is scrolled."""

from pathlib import Path

from textual.content import Content
from textual.message import Message
from textual.widgets import OptionList

from torquepass.audit import Level, in_brief, worst
from torquepass.log.rows import JobRow
from torquepass.plan.model import WORK_NOUNS
from torquepass.records.attention import Reason
from torquepass.records.lists import Known, Listed, Source, read_page
from torquepass.report.stamps import STATUS_WORDS
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute

PAGE = 20
_STYLES = {Level.FAULT: "bold $text-error", Level.DOUBT: "$text-warning", Level.NOTE: "", None: ""}
_STANDING_STYLES = {"approved": "$text-success", "unsigned": ""}
_UNSAID = {Reason.FAULT, Reason.NEW_DOUBT}
"""A line shows each other reason by the job's progress, its sign-off or its findings."""


class ScreenList(OptionList):
    """A list that fills its screen, and cuts long lines."""

    DEFAULT_CSS = """
    ScreenList, ScreenList:focus {
        height: 1fr; max-height: 100%; border: none; padding: 0; background: $background;
        text-wrap: nowrap; text-overflow: ellipsis;
    }
    ScreenList:focus > .option-list--option-highlighted {
        background: $primary 30%; color: $text; text-style: none;
    }
    """


class JobList(ScreenList):
    class Failed(Message):
        def __init__(self, error: BadInput) -> None:
            super().__init__()
            self.error = error

    def __init__(self, log_path: Path, source: Source) -> None:
        super().__init__()
        self.source = source
        self.jobs: list[Listed] = []
        self.marked: set[str] = set()
        """The ids of the jobs to approve together. They need not be fetched yet."""
        self._log_path = log_path
        self._known: Known = {}
        self._pointer: int | None = None

    @property
    def chosen(self) -> JobRow | None:
        index = self.highlighted
        return self.jobs[index].row if index is not None and index < len(self.jobs) else None

    def load(self, source: Source | None = None) -> None:
        """With no new `source`, keeps the cursor on its job, or else on the one in its place."""
        was, place = (None, 0) if source else (self.chosen, self.highlighted or 0)
        count = PAGE if source else max(PAGE, len(self.jobs))
        self.source, self.jobs, self._pointer = source or self.source, [], None
        self.clear_options()
        self._fetch(count)
        if self.jobs:
            same = (n for n, job in enumerate(self.jobs) if was and job.row.job == was.job)
            self.highlighted = next(same, min(place, len(self.jobs) - 1))

    def forget_findings(self) -> None:
        """The site, the settings or the trusted keys may have changed."""
        self._known.clear()

    def forget_job(self, job_id: str) -> None:
        self._known.pop(job_id, None)

    def toggle_mark(self) -> None:
        """Then moves on, so that Space alone marks a run of jobs."""
        if (row := self.chosen) and self.highlighted is not None:
            self.marked ^= {row.job}
            self._redraw(self.highlighted)
            self.highlighted += 1

    def set_marks(self, job_ids: set[str]) -> None:
        self.marked = job_ids
        self._redraw(*range(len(self.jobs)))

    def watch_highlighted(self, highlighted: int | None) -> None:
        """Not in a message's handler: the next key of a burst would come before it."""
        if highlighted is not None and highlighted == len(self.jobs):
            self.remove_option_at_index(highlighted)
            self._fetch(PAGE)
            self.highlighted = min(highlighted, len(self.jobs) - 1)
        super().watch_highlighted(self.highlighted)
        # The cursor is a symbol as well as a colour.
        before, self._pointer = self._pointer, self.highlighted
        self._redraw(before, self._pointer)

    def on_resize(self) -> None:
        self._redraw(*range(len(self.jobs)))

    def _redraw(self, *indexes: int | None) -> None:
        for index in indexes:
            if index is not None and index < len(self.jobs):
                self.replace_option_prompt_at_index(index, self._prompt(index))

    def _fetch(self, count: int) -> None:
        start, after = len(self.jobs), self.jobs[-1].row if self.jobs else None
        try:
            page = read_page(self._log_path, self.source, after, count + 1, self._known)
        except BadInput as error:
            self.post_message(self.Failed(error))
            return
        self.jobs += page[:count]
        self.add_options([self._prompt(index) for index in range(start, len(self.jobs))])
        if len(page) > count:
            self.add_option("   More…")

    def _prompt(self, index: int) -> Content:
        job = self.jobs[index]
        row, room = job.row, max(self.app.size.width, 60) - 34
        asset = _column(row.asset, room * 28 // 100).stylize("bold")
        device = _column(row.designation, room * 44 // 100)
        why = f" · {job.reason.value.upper()}" if job.reason and job.reason in _UNSAID else ""
        return Content.assemble(
            "▶" if index == self._pointer else " ",
            ("✓ ", "bold $text-success") if row.job in self.marked else "  ",
            Content("  ").join(
                [
                    Content(printable(local_minute(row.started))),
                    asset,
                    device,
                    _column(", ".join(row.workers)),
                ]
            ),
            "\n     ",
            (f"{printable(row.position)} · " if row.position else "", "bold"),
            f"{'history: ' if job.is_history else ''}{_progress(row)} · ",
            (job.standing, _STANDING_STYLES.get(job.standing, "bold $text-error")),
            (why, "bold $text-error"),
            (f" · {in_brief(job.findings)}" if job.findings else "", _STYLES[worst(job.findings)]),
        )


def _progress(row: JobRow) -> str:
    if not row.status.is_finished:
        return f"{WORK_NOUNS[row.work]} {STATUS_WORDS[row.status]}"
    return {"install": "installed", "removal": "removed"}.get(row.work, "re-checked")


def _column(text: str, width: int | None = None) -> Content:
    content = Content(printable(text))
    return content if width is None else content.truncate(width, ellipsis=True, pad=True)
