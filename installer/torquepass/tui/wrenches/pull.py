"""A test pull: what a wrench sends, decoded."""

import threading
from collections import deque
from contextlib import closing
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.widgets import Footer, RichLog, Static

from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.wrenches.listening import describe, open_link
from torquepass.wrenches.setup import Setup
from torquepass_drivers import LinkState, Message

_LINES_KEPT = 200
_DRAW_S = 0.1
_RETRY_S = 0.5


class PullScreen(Screen[None]):
    HELP: ClassVar[str] = (
        "Pull the wrench on a spare screw. The torque and unit here must match its display.\n\n"
        "Only noise: check the protocol, baud and framing. `torquepass wrench detect` finds them.\n"
        "Nothing at all: check the port, the cable and the tool's output setting.\n\n"
        "Nothing is stored or acknowledged, so a controller may repeat its result."
    )
    DEFAULT_CSS = """
    PullScreen #title { padding: 0 1; background: $primary; color: $text; text-style: bold; }
    PullScreen #link { padding: 0 1; text-style: bold; color: $text-warning; }
    PullScreen #link.up { color: $text-success; }
    PullScreen RichLog { height: 1fr; padding: 0 1; border-top: solid $panel-lighten-2; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Back")]

    def __init__(self, serial: str, setup: Setup) -> None:
        super().__init__()
        self._serial, self._setup = serial, setup
        self._left = threading.Event()
        # The link's thread only leaves things here, so endless noise cannot slow the screen.
        self._heard: deque[str] = deque(maxlen=_LINES_KEPT)
        self._link_state: LinkState | None = None
        self._drawn_state: LinkState | None = None

    def compose(self) -> ComposeResult:
        yield Static(printable(f"Test pull: {self._serial}"), id="title", markup=False)
        yield Static("Connecting.", id="link", markup=False)
        yield RichLog(max_lines=_LINES_KEPT, wrap=True, min_width=20)
        yield Footer()

    def on_mount(self) -> None:
        threading.Thread(target=self._listen, name="test pull", daemon=True).start()
        self.set_interval(_DRAW_S, self._draw)

    def on_unmount(self) -> None:
        self._left.set()

    def _listen(self) -> None:
        """Opening can take seconds, so the thread that opens the link also closes it."""
        while not self._left.is_set():
            try:
                with closing(open_link(self._setup, self._hear)):
                    self._left.wait()
            except BadInput as error:
                self._link_state = LinkState(False, str(error))
                self._left.wait(_RETRY_S)

    def _hear(self, message: Message) -> None:
        if isinstance(message, LinkState):
            self._link_state = message
        if text := describe(message):
            self._heard.append(text)

    def _draw(self) -> None:
        if (state := self._link_state) and state != self._drawn_state:
            self._drawn_state = state
            text = "Link up. Make a pull; it is not stored." if state.up else describe(state)
            self.query_one("#link", Static).set_class(state.up, "up").update(text)
        for _ in range(len(self._heard)):
            self.query_one(RichLog).write(self._heard.popleft())
