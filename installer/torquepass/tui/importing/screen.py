"""Shows a file as it was understood, and stores it when the person agrees."""

from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from torquepass.office.drafts import Draft
from torquepass.sheets import Preview
from torquepass.sheets.remembered import remembered
from torquepass.text import capital, counted, printable
from torquepass.text.errors import BadFile, BadInput
from torquepass.tui.dialogs import ChoiceDialog, MessageDialog
from torquepass.tui.flow import MenuAction, MenuScreen, Stopped
from torquepass.tui.importing.mending import mend
from torquepass.tui.importing.reading import (
    ask_for_wanted,
    change_column,
    change_options,
    meanings,
    settle,
)
from torquepass.tui.importing.rows import RowList, words
from torquepass.tui.long_work import with_progress
from torquepass.tui.picker import pick_file

_NOTES_SHOWN = 200


async def import_file(app: App[Any], kind: type[Draft], draft_of: Callable[[Path], Draft]) -> None:
    last = remembered(kind.KIND).file
    title = f"Choose the file with the {kind.TITLE}"
    if path := await pick_file(app, title, start=Path(last) if last else None):
        draft = draft_of(path)
        if preview := await _look(app, draft, is_first=True):
            await app.push_screen_wait(ImportScreen(draft, preview))


async def _look(app: App[Any], draft: Draft, is_first: bool = False) -> Preview | None:
    """None if a question about the file is not answered."""
    while True:
        try:
            preview = await with_progress(app, f"Reading {draft.path.name}", draft.look)
            if not (is_first and await ask_for_wanted(app, draft, preview.table)):
                return preview
        except BadFile as error:
            if not (error.field and error.offers):
                raise
            if not await settle(app, draft, error):
                return None


class ImportScreen(MenuScreen):
    HELP: ClassVar[str] = """
These are the file's rows as they were understood. Bad rows come first, then those that are left \
out. Nothing is stored until you press i, and the file itself is never changed.

Enter  mend the row, or change it
x      leave the row out, or take it in again
a      leave out all bad rows
c      say what each column of the file means
o      options: the sheet, and how the file writes dates and numbers
n      all notes on the file
i      import the rows that are ready

The columns' meanings and your answers on devices are remembered for the next file like this one.
"""
    DEFAULT_CSS = """
    ImportScreen #state { text-style: bold; padding: 0 1; }
    ImportScreen #state.trouble { color: $text-error; }
    ImportScreen #columns { max-height: 3; padding: 0 1; }
    ImportScreen #notes { max-height: 2; padding: 0 1; color: $text-warning; }
    ImportScreen RowList { margin-top: 1; }
    ImportScreen #details {
        height: auto; min-height: 5; max-height: 9; padding: 0 1;
        border-top: solid $panel-lighten-2;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "leave"),
        Binding("enter", "mend"),
        Binding("x,delete", "leave_out"),
        Binding("a", "leave_out_bad"),
        Binding("c", "columns"),
        Binding("o", "options"),
        Binding("n", "notes"),
        Binding("i", "store"),
    ]

    def __init__(self, draft: Draft, preview: Preview) -> None:
        super().__init__()
        self._draft, self._preview, self._list = draft, preview, RowList()
        self._bad: list[int] = []
        self._state = ""
        self._is_changed = self._is_stale = False

    def compose(self) -> ComposeResult:
        name = printable(self._draft.path.name)
        heading = f" Import {self._draft.TITLE} (nothing is stored yet): {name}"
        yield Static(heading, classes="bar heading", markup=False)
        for name in ("state", "columns", "notes"):
            yield Static(id=name, markup=False)
        yield self._list
        yield Static(id="details", markup=False)
        keys = " i: import  Enter: mend  x: leave out  c: columns  o: options  ?: help  Esc"
        yield Static(keys, classes="bar", markup=False)

    def on_mount(self) -> None:
        self._show()
        self.returned()

    def enter(self, action: MenuAction) -> None:
        """The counts are not shown while they may be out of date."""
        self._say("state", " ")
        super().enter(action)

    def returned(self) -> None:
        if self.display and self.is_attached:
            self._say("state", self._state)

    def _show(self, number: int = 0) -> None:
        preview, rows = self._preview, self._preview.every_row()
        self._bad = [row.number for row in rows if row.problems]
        left_out = sum(bool(row.left_out) for row in rows)
        ready = len(rows) - len(self._bad) - left_out
        counts = f"{ready:,} ready, {len(self._bad):,} bad, {left_out:,} left out."
        then = "Mend each bad row, or leave it out." if self._bad else "Press i to import them."
        self._state = f"{counted(len(rows), 'row')}: {counts} {then}"
        self.query_one("#state").set_class(bool(self._bad), "trouble")
        pairs = meanings(preview.table).items()
        told = " · ".join(f"{heading} → {name.replace('_', ' ')}" for heading, name in pairs)
        unused = ", ".join(heading.text for heading in preview.table.unused)
        self._say("columns", f"{told} · Not used: {unused}" if unused else told)
        notes = [*preview.table.notes, *preview.notes]
        self._say("notes", f"n: {counted(len(notes), 'note')}. {notes[0]}" if notes else "")
        is_next = self._bad and number not in self._bad
        self._list.show(preview.header, rows, self._bad[0] if is_next else number)

    def _say(self, where: str, *lines: str) -> None:
        line = self.query_one(f"#{where}", Static)
        line.update("\n".join(map(printable, lines)))
        line.display = any(lines)

    def on_row_list_moved(self) -> None:
        row = self._list.chosen
        pairs = zip(self._preview.header, row.values, strict=False)
        values = " · ".join(f"{name}: {value}" for name, value in pairs if value)
        cells = self._preview.table.row(row.number)
        values = values or " · ".join(filter(None, map(cells.shown, cells.cells)))
        told = [capital(words(problem)) for problem in row.problems]
        told = told or [capital(f"left out: {row.left_out}" if row.left_out else row.result)]
        self._say("details", f"Row {row.number}. {values}", *told)

    def _change(self, ask: Callable[[], Awaitable[bool]]) -> None:
        self.enter(partial(self._ask_and_look, ask))

    async def _ask_and_look(self, ask: Callable[[], Awaitable[bool]]) -> None:
        """If the file cannot be read in the new way, the old way stays."""
        draft, number = self._draft, self._list.chosen.number
        if not await ask():
            return
        self._is_changed = self._is_stale = True
        try:
            preview = await _look(self.app, draft)
        except (BadInput, Stopped):
            draft.hints = self._preview.table.hints
            raise
        if preview:
            self._preview, self._is_stale = preview, False
            self._show(number)
        else:
            draft.hints, self._is_stale = self._preview.table.hints, False

    def action_mend(self) -> None:
        seen = self._list.chosen
        row = self._preview.table.row(seen.number)
        self._change(partial(mend, self.app, self._draft, seen, row))

    def action_leave_out(self) -> None:
        async def toggle() -> bool:
            if seen.left_out:
                self._draft.take_in(seen.number)
            else:
                self._draft.without.add(seen.number)
            return True

        seen = self._list.chosen
        self._change(toggle)

    def action_leave_out_bad(self) -> None:
        async def leave_out() -> bool:
            self._draft.without.update(self._bad)
            return bool(self._bad)

        self._change(leave_out)

    def action_columns(self) -> None:
        self._change(partial(change_column, self.app, self._draft, self._preview.table))

    def action_options(self) -> None:
        self._change(partial(change_options, self.app, self._draft, self._preview.table))

    def action_notes(self) -> None:
        self.app.push_screen(
            _told("Notes on the file", self._preview.remarks or ["There are none."])
        )

    def action_store(self) -> None:
        async def again() -> bool:
            return True

        # After a look that was stopped, the rows on screen are not what would be stored.
        if self._is_stale:
            self._change(again)
        else:
            self.enter(self._store)

    async def _store(self) -> None:
        if self._bad:
            raise BadInput(
                f"the file still has {counted(len(self._bad), 'bad row')}. Press Enter to mend "
                "one, x to leave it out, or a to leave out all that are bad"
            )
        storing = partial(self._draft.store, self._preview)
        told = await with_progress(self.app, f"Importing {self._draft.path.name}", storing)
        await self.app.push_screen_wait(_told(f"Import {self._draft.TITLE}", told))
        self.dismiss()

    def action_leave(self) -> None:
        self.enter(self._leave)

    async def _leave(self) -> None:
        choices = [("Stay here", False), ("Leave, and import nothing", True)]
        question = ChoiceDialog("Nothing is imported yet", "Your changes would be lost.", choices)
        leaves = await self.app.push_screen_wait(question) if self._is_changed else True
        if leaves:
            self.dismiss()


def _told(title: str, lines: list[str]) -> MessageDialog:
    more = [f"And {len(lines) - _NOTES_SHOWN:,} more."] if lines[_NOTES_SHOWN:] else []
    return MessageDialog(title, "\n".join([*lines[:_NOTES_SHOWN], *more]))
