"""The whole work list, with what is finished too."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList, Static

from torquepass.catalog import Catalog
from torquepass.log.rows import JobRow
from torquepass.text import field
from torquepass.text.errors import BadInput
from torquepass.tui.app import app_of
from torquepass.tui.dialogs import Field, FormDialog, MessageDialog, sentence
from torquepass.tui.flow import MenuScreen
from torquepass.tui.long_work import with_progress
from torquepass.tui.new_job import Ways
from torquepass.tui.tag_line import TagLine
from torquepass.tui.work_lines import matching, read_entries, work_lines
from torquepass.work import Entry
from torquepass.work.choosing import next_item

_LISTED = 500


class WorkListScreen(MenuScreen):
    HELP: ClassVar[str] = """
Every item of the work list, the most urgent first. Type part of a tag, a work order or a name to \
narrow it.

Enter starts the item that you have moved to, or the tag that you have typed or scanned. F3 prints \
the open work that is listed, with barcodes and the tools to bring.
"""
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss"), Binding("f3", "print")]

    def __init__(self, catalog: Catalog, ways: Ways) -> None:
        super().__init__()
        self._catalog, self._ways = catalog, ways
        self._entries: list[Entry] = []
        self._shown: list[Entry] = []
        self._tag = TagLine(self._show, partial(self._start, ways.from_tag))

    def compose(self) -> ComposeResult:
        yield Static(" Work list", id="heading", classes="bar heading", markup=False)
        yield self._tag
        yield OptionList(compact=True, classes="menu")
        yield Static(
            " ↑↓ Enter: start   F3: print   ?: help   Esc: back",
            id="keys",
            classes="bar",
            markup=False,
        )

    def on_mount(self) -> None:
        # Not through `enter`, which would drop a tag that is scanned meanwhile.
        self.run_worker(self._read())

    def on_key(self, event: events.Key) -> None:
        self._tag.take_key(event, self.query_one(OptionList).highlighted is not None)

    def on_paste(self, event: events.Paste) -> None:
        self._tag.take_text(event.text)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._start(self._ways.from_item, self._shown[event.option_index].item.id)

    def action_print(self) -> None:
        self.enter(self._print)

    def _start(self, way: Callable[[str], Awaitable[JobRow | None]], tag: str) -> None:
        async def then_read() -> None:
            job = await way(tag)
            await self._read()
            entry = next_item(self._entries, job.asset) if job and self.display else None
            if entry and entry in self._shown[:_LISTED]:
                self.query_one(OptionList).highlighted = self._shown.index(entry)

        self.enter(then_read)

    async def _read(self) -> None:
        try:
            self._entries = await asyncio.to_thread(read_entries, app_of(self).log_path)
        except BadInput as error:
            self.app.push_screen(MessageDialog("Work list", sentence(error)))
        self._show()

    def _show(self) -> None:
        self._shown = matching(self._entries, self._tag.typed)
        counts = Counter(entry.state for entry in self._shown)
        summary = ", ".join(f"{count:,} {state}" for state, count in counts.items()) or "nothing"
        more = f" (the first {_LISTED})" if self._shown[_LISTED:] else ""
        self.query_one("#heading", Static).update(f" Work list: {summary}{more}")
        options = self.query_one(OptionList)
        options.set_options(work_lines(self._shown[:_LISTED]))
        options.highlighted = 0 if self._shown and not self._tag.typed else None

    async def _print(self) -> None:
        from torquepass.report.output import usual_paper
        from torquepass.report.pdf.work_list import write_work_list

        def submit(values: Mapping[str, str]) -> Path:
            return Path(field("the file's name", values["file"], 1000).strip('"')).absolute()

        if not (wanted := [entry for entry in self._shown if entry.is_open]):
            raise BadInput("no open work is listed")
        fields = [Field("file", "File", str(Path("work-list.pdf").absolute()))]
        text = f"Open items: {len(wanted):,}."
        if path := await self.app.push_screen_wait(FormDialog("Print", text, fields, submit)):
            log_path, paper = app_of(self).log_path, usual_paper()
            write = partial(write_work_list, log_path, self._catalog, wanted, self._entries)
            await with_progress(self.app, "Print", partial(write, path, paper))
            await self.app.push_screen_wait(MessageDialog("Print", f"Wrote {path}."))
