"""One job's record, and what a supervisor can do with it."""

import os.path
import re
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Footer, Static, TabbedContent, TabPane

from torquepass.errors import BadInput
from torquepass.log.store import Log
from torquepass.machine.events import Decision
from torquepass.report.facts import describe_group
from torquepass.report.flags import stamps
from torquepass.report.grid import grids
from torquepass.report.record import Record, read_record
from torquepass.signoff.corrections import correct_job
from torquepass.text import printable
from torquepass.tui.app import app_of
from torquepass.tui.dialogs import Field, FormDialog, MessageDialog, sentence
from torquepass.tui.review.pages import steps_page, summary_page, timeline_page
from torquepass.tui.review.plot import ReadingPlot
from torquepass.tui.review.screws import ScrewsPane
from torquepass.tui.review.signing import ask_and_sign

_TABS = ("summary", "screws", "plot", "steps", "timeline")
_PAGES = {"summary": summary_page, "steps": steps_page, "timeline": timeline_page}


class JobRecordScreen(Screen[None]):
    HELP: ClassVar[str] = """
1 to 5, or Tab, turn the pages; the arrow keys scroll them. The plot gives each pass its own \
scale, and draws a reading that is far outside its window at the edge.

a   approve: accept each deviation, then sign with your key
r   reject, with the reason
c   correct the asset or the technician; a signed job is then unsigned
p   print the certificate as a PDF
h   every installation and removal on this asset
g   the next screw group, on a device that has several
F5  read the job again
"""
    DEFAULT_CSS = """
    JobRecordScreen .line { height: 1; padding: 0 1; text-wrap: nowrap; text-overflow: ellipsis; }
    JobRecordScreen #title { background: $panel; text-style: bold; }
    JobRecordScreen TabbedContent, JobRecordScreen ContentSwitcher, JobRecordScreen TabPane {
        height: 1fr;
    }
    JobRecordScreen VerticalScroll { padding: 0 0 0 1; }
    JobRecordScreen ReadingPlot { height: 1fr; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("a", "sign('approved')", "Approve"),
        Binding("r", "sign('rejected')", "Reject"),
        Binding("c", "correct", "Correct"),
        Binding("p", "print", "Print"),
        Binding("h", "asset", "Asset"),
        Binding("g", "group", "Group"),
        Binding("f5", "reload", show=False),
        Binding("tab", "turn(1)", show=False),
        Binding("shift+tab", "turn(-1)", show=False),
        *(Binding(str(n), f"page('{tab}')", show=False) for n, tab in enumerate(_TABS, 1)),
    ]

    def __init__(self, log_path: Path, record: Record) -> None:
        super().__init__()
        self._log_path, self._record = log_path, record
        self._grids, self._group = grids(record), 0

    def compose(self) -> ComposeResult:
        yield Static(id="title", classes="line", markup=False)
        yield Static(id="standing", classes="line")
        with TabbedContent():
            for number, tab in enumerate(_TABS, 1):
                with TabPane(f"{number} {tab.capitalize()}", id=tab):
                    if tab in _PAGES:
                        yield VerticalScroll(Static())
                    else:
                        yield Static(classes="line", markup=False)
                        yield ScrewsPane() if tab == "screws" else ReadingPlot()
        yield Footer(compact=True)

    def on_tabbed_content_tab_activated(self) -> None:
        self._show()

    def _show(self) -> None:
        """Fills only the page in view: a long job's timeline takes a while to lay out."""
        record, imperial, row = self._record, app_of(self).imperial, self._record.row
        title = f"Job {row.short_id} · {row.designation} · {row.asset}"
        self.query_one("#title", Static).update(printable(title))
        self.query_one("#standing", Static).update(_standing(record))
        tab = self.query_one(TabbedContent).active
        pane = self.query_one(f"#{tab}", TabPane)
        text = pane.query(Static).first()
        if tab in _PAGES:
            text.update(_PAGES[tab](record, imperial))
        elif self._grids:
            grid, count = self._grids[self._group], len(self._grids)
            place = f"{self._group + 1} of {count} · " if count > 1 else ""
            text.update(printable(place + describe_group(grid.group)))
            view = self.query_one(ScrewsPane) if tab == "screws" else self.query_one(ReadingPlot)
            view.show(grid, imperial)
        else:
            text.update("This job turns no screws.")
        self.set_focus(next(iter(pane.query("VerticalScroll, DataTable")), None))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "group" or len(self._grids) > 1

    def action_page(self, tab: str) -> None:
        # A hidden page that kept the focus would bring itself back.
        self.set_focus(None)
        self.query_one(TabbedContent).active = tab
        self._show()

    def action_turn(self, by: int) -> None:
        here = _TABS.index(self.query_one(TabbedContent).active)
        self.action_page(_TABS[(here + by) % len(_TABS)])

    def action_group(self) -> None:
        tab = self.query_one(TabbedContent).active
        if tab not in _PAGES:
            self._group = (self._group + 1) % len(self._grids)
        self.action_page("screws" if tab in _PAGES else tab)

    def action_reload(self) -> None:
        try:
            with Log(self._log_path, read_only=True) as log:
                self._record = read_record(log, self._record.row.job)
        except BadInput as error:
            self.app.push_screen(MessageDialog("This job cannot be read", sentence(error)))
            return
        self._grids = grids(self._record)
        self._show()

    def action_asset(self) -> None:
        from torquepass.tui.review.lists import AssetScreen

        history = AssetScreen(self._log_path, self._record.row.asset)
        self.app.push_screen(history, lambda _: self.action_reload())

    @work(exclusive=True)
    async def action_sign(self, decision: Decision) -> None:
        try:
            await ask_and_sign(self.app, self._log_path, self._record, decision)
        except BadInput as error:
            await self.app.push_screen_wait(MessageDialog("Not signed", sentence(error)))
        self.action_reload()

    def action_correct(self) -> None:
        row = self._record.row
        fields = [
            Field("asset", "Asset", row.asset),
            Field("technician", "Technician", row.technician),
            Field("by", "Corrected by"),
            Field("reason", "Reason"),
        ]
        text = "The record keeps what was first typed."
        if row.signoff != "unsigned":
            text += f" This job is {row.signoff}; a correction leaves it unsigned."

        def submit(typed: Mapping[str, str]) -> str:
            # A detail left alone must not undo what somebody else has corrected meanwhile.
            asset, technician = (
                None if typed[field.name] == field.value else typed[field.name]
                for field in fields[:2]
            )
            by, reason = typed["by"], typed["reason"]
            return correct_job(
                self._log_path, row.job, asset=asset, technician=technician, by=by, reason=reason
            )

        self.app.push_screen(FormDialog("Correct", text, fields, submit), self._done)

    def action_print(self) -> None:
        from torquepass.report.pdf.certificate import write_certificate

        row = self._record.row
        name = re.sub(r"\W+", "-", f"{row.asset[:40]} {row.short_id}").strip("-")

        def submit(typed: Mapping[str, str]) -> str:
            # `Path.expanduser` raises on a name such as ~draft.pdf.
            output = Path(os.path.expanduser(typed["file"].strip())).absolute()  # noqa: PTH111
            write_certificate(self._log_path, row.job, output, app_of(self).imperial)
            return f"Wrote {output}"

        marks = ", ".join(stamps(self._record))
        text = f"Every page will be marked {marks}." if marks else ""
        form = FormDialog("Print", text, [Field("file", "PDF file", f"{name}.pdf")], submit)
        self.app.push_screen(form, self._done)

    def _done(self, told: str | None) -> None:
        if told:
            self.notify(printable(told), markup=False, timeout=10)
            self.action_reload()


def _standing(record: Record) -> Content:
    if marks := stamps(record):
        return Content.styled(f"! {' · '.join(marks)}", "bold $text-error")
    assert record.signature
    return Content.styled(
        f"✓ APPROVED by {printable(record.signature.signer.name)}", "$text-success"
    )
