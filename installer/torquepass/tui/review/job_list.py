"""A list of jobs that fetches its next page when the cursor reaches the end."""

from pathlib import Path

from textual.content import Content
from textual.message import Message
from textual.widgets import OptionList

from torquepass.errors import BadInput
from torquepass.log.rows import JobRow
from torquepass.machine.state import Status
from torquepass.report.facts import WORK_WORDS
from torquepass.report.figures import minute
from torquepass.report.flags import STATUS_WORDS
from torquepass.report.lists import Listed, Query, read_page
from torquepass.text import printable

PAGE = 20
_STANDING_STYLES = {"approved": "$text-success", "unsigned": ""}


class JobList(OptionList):
    DEFAULT_CSS = """
    JobList, JobList:focus {
        height: 1fr; max-height: 100%; border: none; padding: 0; background: $background;
        text-wrap: nowrap; text-overflow: ellipsis;
    }
    JobList:focus > .option-list--option-highlighted {
        background: $primary 30%; color: $text; text-style: none;
    }
    """

    class Failed(Message):
        def __init__(self, error: BadInput) -> None:
            super().__init__()
            self.error = error

    def __init__(self, log_path: Path, source: Query) -> None:
        super().__init__()
        self.source = source
        self.jobs: list[Listed] = []
        self._log_path = log_path
        self._marked: int | None = None

    @property
    def chosen(self) -> JobRow | None:
        index = self.highlighted
        return self.jobs[index].row if index is not None and index < len(self.jobs) else None

    def load(self, source: Query | None = None) -> None:
        """With no new `source`, keeps the cursor on its job, or else on the one in its place."""
        was, place = (None, 0) if source else (self.chosen, self.highlighted or 0)
        count = PAGE if source else max(PAGE, len(self.jobs))
        self.source, self.jobs, self._marked = source or self.source, [], None
        self.clear_options()
        self._fetch(count)
        if self.jobs:
            same = (n for n, job in enumerate(self.jobs) if was and job.row.job == was.job)
            self.highlighted = next(same, min(place, len(self.jobs) - 1))

    def on_option_list_option_highlighted(self) -> None:
        index = self.highlighted
        if index is None:
            return
        if index == len(self.jobs):
            self.remove_option_at_index(index)
            self._fetch(PAGE)
            self.highlighted = min(index, len(self.jobs) - 1)
        self._point()

    def on_resize(self) -> None:
        for index in range(len(self.jobs)):
            self.replace_option_prompt_at_index(index, self._prompt(index))

    def _point(self) -> None:
        """The cursor is a symbol as well as a colour."""
        before, self._marked = self._marked, self.highlighted
        for index in (before, self._marked):
            if index is not None and index < len(self.jobs):
                self.replace_option_prompt_at_index(index, self._prompt(index))

    def _fetch(self, count: int) -> None:
        start, after = len(self.jobs), self.jobs[-1].row if self.jobs else None
        try:
            page = read_page(self._log_path, self.source, after, count + 1)
        except BadInput as error:
            self.post_message(self.Failed(error))
            return
        self.jobs += page[:count]
        self.add_options([self._prompt(index) for index in range(start, len(self.jobs))])
        if len(page) > count:
            self.add_option("  More…")

    def _prompt(self, index: int) -> Content:
        job = self.jobs[index]
        row, room = job.row, max(self.app.size.width, 60) - 26
        asset = _column(row.asset, room * 28 // 100).stylize("bold")
        device = _column(row.designation, room * 44 // 100)
        return Content.assemble(
            "▶ " if index == self._marked else "  ",
            Content("  ").join(
                [Content(printable(minute(row.started))), asset, device, _column(row.technician)]
            ),
            f"\n    {_progress(row)} · ",
            (job.standing, _STANDING_STYLES.get(job.standing, "bold $text-error")),
            (f" · ! {', '.join(job.flags)}" if job.flags else "", "$text-warning"),
        )


def _progress(row: JobRow) -> str:
    if row.status in {Status.OPEN, Status.ABORTED}:
        return f"{WORK_WORDS[row.work]} {STATUS_WORDS[row.status]}"
    return "installed" if row.work == "install" else "removed"


def _column(text: str, width: int | None = None) -> Content:
    content = Content(printable(text))
    return content if width is None else content.truncate(width, ellipsis=True, pad=True)
