"""Files and folders are chosen from a list. A name can also be typed or pasted at any time."""

import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any, ClassVar

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import Button, Input, Static
from textual_fspicker.file_dialog import BaseFileDialog
from textual_fspicker.icons import Icons
from textual_fspicker.parts import CurrentDirectory, DirectoryNavigation
from textual_fspicker.parts.directory_navigation import DirectoryEntry
from textual_fspicker.path_filters import Filter
from textual_fspicker.safe_tests import is_dir

from torquepass.text import printable

# Its own icons are emoji, which the old Windows console lacks.
Icons.set_picker(lambda path: Text("[+]" if is_dir(Path(path)) else ""))
# A file's name can hold codes that would drive the terminal.
DirectoryEntry._name = classmethod(  # type: ignore[assignment]
    lambda _, path: Text(f" {printable(path.name)}")
)


async def pick_file(
    app: App[Any], title: str, endings: Collection[str] = (), start: Path | None = None
) -> Path | None:
    """One that exists. With `endings`, only such files are listed. `start` is offered."""
    picker = _Picker(title, start, endings)
    return Path(picker.chosen) if await app.push_screen_wait(picker) else None


async def pick_new_file(app: App[Any], title: str, start: Path) -> Path | None:
    """One to write. `start` is the name that is offered."""
    picker = _NewFilePicker(title, start, {start.suffix.lower()})
    return Path(picker.chosen) if await app.push_screen_wait(picker) else None


async def pick_place(app: App[Any], title: str, start: str = "") -> str | None:
    """A folder, which may be a new one, or a database's address as it was typed."""
    picker = _PlacePicker(title, None, ())
    picker.offered = start
    return picker.chosen if await app.push_screen_wait(picker) else None


class _OpenFolder(CurrentDirectory):
    def update(self, content: object = "", *, layout: bool = True) -> None:
        super().update(printable(str(content)), layout=layout)


class _Picker(BaseFileDialog):
    """The cursor stays in the box. Moving in the list puts a name there, and Enter takes it."""

    AUTO_FOCUS = "Input"
    KEYS: ClassVar[str] = "Choose with ↑ ↓, or type a name. Enter opens it. Esc goes back."
    HINT: ClassVar[str] = "The file's name, or its whole path"
    DEFAULT_CSS = """
    _Picker > Dialog { width: 100; max-width: 100%; height: 90%; border: round $accent; }
    /* The library's frame is called Dialog too, so the rules of our dialogs reach it. */
    _Picker > Dialog > Horizontal { height: 1fr; }
    _Picker > Dialog OptionList { height: 1fr; max-height: 100%; }
    _Picker > Dialog > InputBar { height: auto; padding: 0; }
    _Picker #cancel { display: none; }
    _Picker #keys { padding: 0 1; }
    _Picker CurrentDirectory { border-bottom: none; text-style: bold; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "move('cursor_down')"),
        Binding("up", "move('cursor_up')"),
        Binding("pagedown", "move('page_down')"),
        Binding("pageup", "move('page_up')"),
    ]

    def __init__(self, title: str, start: Path | None, endings: Collection[str]) -> None:
        folders = (one for one in start.absolute().parents if is_dir(one)) if start else ()
        super().__init__(next(iter(folders), Path.cwd()), "", "OK", suggest_completions=False)
        self._heading, self._endings = title, endings
        self.offered, self.chosen, self._from_list = start.name if start else "", "", ""

    def _header_area(self) -> ComposeResult:
        yield Static(self.KEYS, id="keys", markup=False)
        if sys.platform == "win32":
            yield Static(" For another drive, type its letter, as in E:\\", markup=False)
        yield _OpenFolder(markup=False)

    def on_mount(self) -> None:
        self.query_one("Dialog").border_title = Content(printable(self._heading))
        listed = self.query_one(DirectoryNavigation)
        listed.can_focus, listed.file_filter = False, Filter("", self._shows)
        self.query_one(Input).placeholder = self.HINT
        self._offer(self.offered)

    def _shows(self, path: Path) -> bool:
        return not self._endings or path.suffix.lower() in self._endings

    def _offer(self, name: str) -> None:
        box = self.query_one(Input)
        box.value = printable(name)
        box.select_all()

    def action_move(self, way: str) -> None:
        listed = self.query_one(DirectoryNavigation)
        if self.focused is self.query_one(Input) and listed.option_count:
            getattr(listed, f"action_{way}")()
            if isinstance(entry := listed.highlighted_option, DirectoryEntry):
                self._from_list = entry.location.name
                self._offer(self._from_list)

    def on_drive_navigation_drive_selected(self) -> None:
        self.query_one(Input).focus()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self._take(event)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self._take(event)

    def _take(self, event: Input.Submitted | Button.Pressed) -> None:
        event.prevent_default()
        event.stop()
        box = self.query_one(Input)
        self.set_focus(box)
        is_listed = bool(self._from_list) and box.value == printable(self._from_list)
        # Windows copies a path with quotes around it.
        typed = self._from_list if is_listed else box.value.strip().strip('"')
        try:
            path = self.query_one(DirectoryNavigation).location / Path(typed).expanduser()
            self._follow(path, typed, is_listed)
        except (OSError, ValueError, RuntimeError):
            self._set_error("That name cannot be used")

    def _follow(self, path: Path, typed: str, is_listed: bool) -> None:
        if path.is_dir():
            self._open(path, "")
        elif path.exists():
            self._choose(str(path))
        else:
            self._set_error("There is no such file")

    def _open(self, folder: Path, name: str) -> None:
        self.query_one(DirectoryNavigation).location, self._from_list = folder.resolve(), ""
        self._offer(name)

    def _choose(self, chosen: str) -> None:
        if not self.chosen:
            self.chosen = chosen
            self.dismiss(Path())


class _NewFilePicker(_Picker):
    KEYS = "Enter saves it here. Or type another name, or choose a folder with ↑ ↓."

    def _follow(self, path: Path, typed: str, is_listed: bool) -> None:
        if path.is_dir():
            self._open(path, self.offered)
        elif path.parent.is_dir():
            self._choose(str(path if path.suffix else path.with_suffix(Path(self.offered).suffix)))
        else:
            self._set_error("There is no such folder")


class _PlacePicker(_Picker):
    KEYS = "Open folders with ↑ ↓ Enter. Or type its path, or a database's address."
    HINT = "Enter: use the folder that is open"

    def _shows(self, path: Path) -> bool:
        return False

    def _follow(self, path: Path, typed: str, is_listed: bool) -> None:
        if is_listed:
            self._open(path, "")
        else:
            self._choose(typed if "://" in typed else str(path))
