"""Picks a port from a list, and finds the settings of the wrench on it."""

import asyncio
import threading
from collections import deque
from typing import Any

from textual.app import App, ComposeResult
from textual.widgets import Static

from torquepass.text import printable
from torquepass.tui.dialogs import ChoiceDialog, Dialog, Field, FormDialog
from torquepass.wrenches.flags import WrenchFlags
from torquepass.wrenches.listening import (
    describe_pull,
    describe_settings,
    detector,
    found_flags,
    minus_warning,
)
from torquepass_drivers import LinkError
from torquepass_drivers.detect import Found
from torquepass_drivers.ports import list_ports

PORT = Field("port", "Port", hint="COM3, /dev/ttyUSB0 or socket://HOST:PORT", required=False)
DETECT = "Not sure: find its settings with a pull"

_DRAW_S = 0.1


async def choose_port(app: App[Any]) -> str | None:
    """Empty for a port that is to be typed."""
    while True:
        # Windows can take seconds to list its Bluetooth ports.
        ports = await asyncio.to_thread(list_ports)
        # A port with no description is built in, and is seldom the wrench's.
        choices: list[tuple[str, str | bool]] = [
            (f"{port.device}  {port.description}", port.device)
            for port in sorted(ports, key=lambda port: not port.description)
        ]
        choices += [("Type a port or an address", ""), ("Look again", True)]
        text = "" if ports else "No serial port was found. Plug in or pair the wrench."
        choice = await app.push_screen_wait(ChoiceDialog("Which port?", text, choices))
        if not isinstance(choice, bool):
            return choice


async def detect_wrench(app: App[Any]) -> WrenchFlags | None:
    """The settings, once the technician has compared a pull with the tool's display."""
    port = await choose_port(app)
    if port == "":
        typed = Field(PORT.name, PORT.label, hint=PORT.hint)
        form = FormDialog("Which port?", "", [typed], lambda values: values["port"].strip())
        port = await app.push_screen_wait(form)
    while port and (results := await app.push_screen_wait(DetectDialog(port))):
        choices: list[tuple[str, Found | bool]] = [
            (f"{describe_pull(found)} ({describe_settings(found)})", found) for found in results
        ]
        choices.append(("Something else: try again", False))
        text = "Compare the number and the unit."
        if not all(found.unit_known for found in results):
            text = "The tool sends no unit. Type the one that it shows in the next form."
        text = f"{text} {minus_warning(results)}".strip()
        question = ChoiceDialog("What does the tool's display show?", text, choices, selected=None)
        choice = await app.push_screen_wait(question)
        if choice is None:
            break
        if isinstance(choice, Found):
            return found_flags(choice)
    return None


class DetectDialog(Dialog[list[Found]]):
    DEFAULT_CSS = "DetectDialog #now { text-style: bold; }"

    def __init__(self, port: str) -> None:
        super().__init__()
        self._port = port
        # The detector's thread only leaves things here.
        self._told: deque[str] = deque(maxlen=3)
        self._found: list[Found] = []
        self._fault = ""
        self._detector = detector(port, self._told.append)

    def compose(self) -> ComposeResult:
        with self.frame(f"Finding the settings on {self._port}", "Esc: back", focusable=True):
            yield Static("Nothing is stored, and nothing on the tool is changed.", classes="text")
            yield Static(id="before", markup=False)
            yield Static(id="now", markup=False)
            yield Static(classes="error", markup=False)

    def on_mount(self) -> None:
        threading.Thread(target=self._detect, name="detect", daemon=True).start()
        self.set_interval(_DRAW_S, self._draw)

    def on_unmount(self) -> None:
        self._detector.stop()

    def _detect(self) -> None:
        try:
            self._found = self._detector.run()
        except LinkError as error:
            self._told.clear()
            self._fault = printable(str(error))

    def _draw(self) -> None:
        *before, now = tuple(self._told) or ("",)
        self.query_one("#before", Static).update("\n".join(before))
        self.query_one("#now", Static).update(now)
        self.query_one(".error", Static).update(self._fault)
        if self._found and self.is_current:
            self.answer(self._found)
