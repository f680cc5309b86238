"""The base class of every driver."""

from collections.abc import Iterable
from typing import ClassVar

from .connection import Connection
from .messages import LinkState, Message, Notice, Reading, Target

Output = Iterable[Message | bytes]


class Codec:
    """One wrench protocol, with no I/O and no clock.

    Each hook returns or yields what should happen, in order: a message goes to the application,
    and `bytes` go to the tool. `now` is in seconds on a clock that never runs backwards. One
    instance serves a link through all its reconnections, on one thread. A hook that raises
    `LinkError` has the port closed and opened again.
    """

    baud: int = 9600
    framing: str = "8N1"
    reads_waiting_bytes: ClassVar[bool] = False
    """Bytes from before the port opened are old, but they can show that a line was cut short."""

    def __init__(self, connection: Connection, last_result_id: str | None = None) -> None:
        """`last_result_id` is the last one read before a restart, for finding a gap after it."""
        self.connection = connection
        self._notices: dict[str, str] = {}

    def connected(self, now: float) -> Output:
        """The port has opened. Give `LinkState(True)`, here or later, once a pull will be read."""
        return [LinkState(True)]

    def receive(self, data: bytes, now: float) -> Output:
        """Decode `data`, which may end anywhere. It is empty after a moment of silence."""
        raise NotImplementedError

    def acknowledge(self, reading: Reading, now: float) -> Output:
        """The application has stored `reading`."""
        return ()

    def set_target(self, target: Target | None, now: float) -> Output:
        """The target has changed, or the port has reopened. None means that no pull is wanted."""
        return self.notice("target", set_by_hand(target, "This tool takes no target."))

    def fetch_missed(self, numbers: Iterable[int]) -> None:
        """The application wants these results of a `Gap`. Give each, in time, as a `Fetched`."""

    def tick(self, now: float) -> Output:
        """Send what has fallen due. Called about ten times a second, after acknowledgements."""
        return ()

    def leaving(self, now: float) -> Output:
        """The application is about to close the port. Only `bytes` are used."""
        return ()

    def disconnected(self) -> Output:
        """The port is lost. Give up any unfinished frame as `Noise`.

        If the link never came up, `LinkState(False, detail)` here says why.
        """
        return ()

    def notice(self, topic: str, text: str) -> list[Notice]:
        """Raise the notice on `topic`, or withdraw it with empty text.

        The application shows one notice at a time, so the result joins all that stand.
        It is empty when nothing has changed.
        """
        if self._notices.get(topic, "") == text:
            return []
        self._notices[topic] = text
        return [Notice(" ".join(filter(None, self._notices.values())))]


def set_by_hand(target: Target | None, cause: str) -> str:
    """The notice for a target that did not reach the tool; empty when there is no target."""
    if target is None:
        return ""
    return f"{cause} Set it to {round(target.torque, 2):g} {target.unit} by hand."
