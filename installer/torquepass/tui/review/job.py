"""One job's record, and what a supervisor can do with it."""

import os.path
import re
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path
from typing import ClassVar

from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Footer, Static, TabbedContent, TabPane

from torquepass.machine.events import DETAILS, Decision
from torquepass.records.lists import read_job
from torquepass.records.record import Record
from torquepass.report.comparison import comparison
from torquepass.report.grid import grids
from torquepass.report.particulars import describe_group
from torquepass.report.stamps import stamps
from torquepass.signoff.corrections import correct_job
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.tui.app import app_of
from torquepass.tui.dialogs import Field, FormDialog, MessageDialog, sentence
from torquepass.tui.review.pages import ScrewsPane, steps_page, summary_page, timeline_page
from torquepass.tui.review.plot import ReadingPlot
from torquepass.tui.review.signing import settle, sign_one

_TABS = ("summary", "screws", "plot", "steps", "timeline", "histories")
_PAGES = {
    "summary": summary_page,
    "steps": steps_page,
    "timeline": timeline_page,
    "histories": comparison,
}


class JobRecordScreen(Screen[None]):
    HELP: ClassVar[str] = """
The digits, or Tab, turn the pages; the arrow keys scroll them. The plot gives each pass its own \
scale, and draws a reading that is far outside its window at the edge.

a   approve: read the findings, accept each deviation, then sign with your key
r   reject, with the reason
s   on a job with two histories: compare them, and then settle them
c   correct the asset, technician, position, part or work order; a signed job is then unsigned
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
        Binding("s", "compare", "Compare"),
        Binding("s", "settle", "Settle"),
        Binding("c", "correct", "Correct"),
        Binding("p", "print", "Print"),
        Binding("h", "asset", "Asset"),
        Binding("g", "group", "Group"),
        Binding("f5", "reload", show=False),
        Binding("tab", "turn(1)", show=False),
        Binding("shift+tab", "turn(-1)", show=False),
        *(Binding(str(n), f"page('{tab}')", show=False) for n, tab in enumerate(_TABS, 1)),
    ]

    def __init__(
        self, log_path: Path, record: Record, asset_screen: Callable[[Path, str], Screen[None]]
    ) -> None:
        """`asset_screen` lists an asset's jobs, and opens each in a screen like this one."""
        super().__init__()
        self._asset_screen = asset_screen
        self._log_path, self._record = log_path, record
        self._grids, self._group, self._tab = grids(record), 0, _TABS[0]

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
        title = f"Job {row.short_id} · {row.designation} · {row.joint_name}"
        self.query_one("#title", Static).update(printable(title))
        self.query_one("#standing", Static).update(_standing(record))
        tabs = self.query_one(TabbedContent)
        tabs.get_tab("histories").display = bool(record.rivals)
        self._tab = tab = tabs.active
        self.refresh_bindings()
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
        has_rivals, comparing = bool(self._record.rivals), self._tab == "histories"
        return {
            "group": len(self._grids) > 1,
            "page": has_rivals or parameters != ("histories",),
            "compare": has_rivals and not comparing,
            "settle": has_rivals and comparing,
        }.get(action, True)

    def action_page(self, tab: str) -> None:
        # A hidden page that kept the focus would bring itself back.
        self.set_focus(None)
        self.query_one(TabbedContent).active = tab
        self._show()

    def action_turn(self, by: int) -> None:
        tabs = [tab for tab in _TABS if tab == self._tab or self.check_action("page", (tab,))]
        self.action_page(tabs[(tabs.index(self._tab) + by) % len(tabs)])

    def action_compare(self) -> None:
        self.action_page("histories")

    def action_group(self) -> None:
        tab = self._tab
        if tab not in _PAGES:
            self._group = (self._group + 1) % len(self._grids)
        self.action_page("screws" if tab in _PAGES else tab)

    def action_reload(self) -> None:
        try:
            self._record = read_job(self._log_path, self._record.row.job)
        except BadInput as error:
            self.app.push_screen(MessageDialog("This job cannot be read", sentence(error)))
            return
        self._grids = grids(self._record)
        self._show()

    def action_asset(self) -> None:
        history = self._asset_screen(self._log_path, self._record.row.asset)
        self.app.push_screen(history, lambda _: self.action_reload())

    @work(exclusive=True)
    async def action_sign(self, decision: Decision) -> None:
        await self._follow(sign_one(self.app, self._log_path, self._record, decision))

    @work(exclusive=True)
    async def action_settle(self) -> None:
        await self._follow(settle(self.app, self._log_path, self._record))

    async def _follow(self, signing: Awaitable[None]) -> None:
        try:
            await signing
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
            Field("position", "Position", row.position, required=False),
            Field("part", "Part", row.part, required=False),
            Field("work_order", "Work order", row.work_order, required=False),
        ]
        text = "The record keeps what was first typed."
        if row.signoff != "unsigned":
            text += f" This job is {row.signoff}; a correction leaves it unsigned."

        def submit(typed: Mapping[str, str]) -> str:
            # A detail left alone must not undo what somebody else has corrected meanwhile.
            changed = {n: typed[n] for n in DETAILS if typed[n] != getattr(row, n)}
            by, reason = typed["by"], typed["reason"]
            return correct_job(self._log_path, row.job, by=by, reason=reason, **changed)

        self.app.push_screen(FormDialog("Correct", text, fields, submit), self._done)

    def action_print(self) -> None:
        from torquepass.report.pdf.certificate import write_certificate

        row = self._record.row
        name = re.sub(r"\W+", "-", f"{row.joint_name[:40]} {row.short_id}").strip("-")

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
