"""Each fails if Textual changes a place that tui/textual_patches.py relies on."""

import ast
import inspect
from importlib import import_module
from pathlib import Path

import pytest
from textual.app import App
from textual.screen import Screen

from support.cli import COMMAND
from support.terminal import Terminal
from torquepass import tui
from torquepass.tui.app import TorquepassApp
from torquepass.tui.textual_patches import PatchedApp


def test_what_we_override_is_still_there():
    ours = {n: f for n, f in vars(PatchedApp).items() if inspect.isfunction(f) and n[1] != "_"}
    assert set(ours) == {"_handle_exception", "_print_error_renderables"}
    for name, method in ours.items():
        theirs = inspect.signature(getattr(App, name))
        assert list(theirs.parameters) == list(inspect.signature(method).parameters)


def test_no_other_class_overrides_a_private_method_of_textual():
    found, folder = set(), Path(tui.__file__).parent
    for path in folder.rglob("*.py"):
        parts = path.relative_to(folder).with_suffix("").parts
        module = import_module(".".join((tui.__name__, *parts)).removesuffix(".__init__"))
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef):
                bases = [b for b in vars(module)[node.name].__mro__ if "textual." in b.__module__]
                names = {getattr(member, "name", "") for member in node.body}
                private = {name for name in names if name[:1] == "_" and name[:2] != "__"}
                found |= {(node.name, n) for n in private if any(n in vars(b) for b in bases)}
    assert {owner for owner, _ in found} == {"PatchedApp"}, found


class FailsInAHandler(Screen):
    def on_mount(self):
        raise ZeroDivisionError


class FailsInAWorker(Screen):
    def on_mount(self):
        self.run_worker(lambda: 1 / 0, thread=True)


@pytest.mark.parametrize("screen", [FailsInAHandler, FailsInAWorker])
def test_a_crash_is_kept_and_not_printed(db, capfd, screen):
    app = TorquepassApp(db, screen)
    app.run(headless=True)
    assert isinstance(app.failure, ZeroDivisionError)
    assert "ZeroDivisionError" not in "".join(capfd.readouterr())


@pytest.mark.posix
@pytest.mark.parametrize("key", [b"\xb5", b"\xe4", b"\xff\xfe", b"\xf0\x9f"])
def test_a_key_that_is_not_utf8_is_ignored(key):
    with Terminal(COMMAND) as terminal:
        terminal.see("New job")
        terminal.type(key)
        terminal.settle()
        terminal.type("?")
        terminal.see("Ctrl+Q quits")
