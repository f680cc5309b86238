"""The one owner of a wrench's port."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress

from .codec import Codec, Output
from .connection import Connection, LinkError
from .messages import LinkState, Message, Notice, Reading, Target
from .port import Port
from .registry import create_codec

_FIRST_RETRY_S = 0.1
_LONGEST_RETRY_S = 1.0
_CLOSE_WAIT_S = 0.5
_SETTLE_S = 1.0


class Link:
    """Reads a wrench on its own thread, and reconnects until it is closed.

    `handler` gets every message on that thread. For a `Reading` it returns True once the reading
    is durably stored; only then is the tool told that it arrived. If it raises, the reading
    counts as not stored and the error comes back as a `Notice`.

    `opener` replaces the serial port, as `SimulatedWrench.open` does. `last_result_id` is the
    last `Reading.result_id` from before a restart, so that a gap across it is found.
    """

    def __init__(
        self,
        connection: Connection,
        handler: Callable[[Message], bool],
        *,
        opener: Callable[[], Port] | None = None,
        last_result_id: str | None = None,
    ) -> None:
        self._connection = connection
        self._handler = handler
        self._opener = opener
        self._last_result_id = last_result_id
        self._target: Target | None = None
        self._to_fetch: deque[tuple[int, ...]] = deque()
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None
        self._retry_s = _FIRST_RETRY_S
        self._up = False
        self._tool_notice = ""
        self._fault_notice = ""
        self._lost_because = ""
        self._stays_down_because = ""
        self._shown_notice = ""

    def start(self) -> None:
        """Open the port, or raise `LinkError`, and begin reading."""
        if self._thread is not None or self._closed.is_set():
            raise RuntimeError("a link starts only once")
        codec = create_codec(self._connection, self._last_result_id)
        opener = self._opener
        if opener is None:
            from .transport import Opener

            opener = Opener(
                self._connection,
                codec.baud,
                codec.framing,
                keep_waiting_bytes=codec.reads_waiting_bytes,
            )
        try:
            port = opener()
        except OSError as error:
            raise LinkError(f"Cannot open {self._connection.port}: {error}.") from error
        self._thread = threading.Thread(
            target=self._run, args=(codec, opener, port), name="wrench link", daemon=True
        )
        self._thread.start()

    def set_target(self, target: Target | None) -> None:
        """Have the tool signal at `target`, now and after every reconnection. Never blocks."""
        self._target = target

    def fetch(self, numbers: Iterable[int]) -> None:
        """Ask for results of a `Gap`. Each that the tool still has comes once, as a `Fetched`.

        After the first call, even with no numbers, such a tool is also asked for its newest id
        whenever the link comes up, so a gap is found with no further pull. Never blocks.
        """
        self._to_fetch.append(tuple(numbers))

    def close(self) -> None:
        """Release the port and stop calling the handler. Safe from any thread, and repeatedly.

        A handler call that is under way gets half a second. The wait is bounded because that
        call may itself be waiting for the thread that closes.
        """
        self._closed.set()
        if self._thread is not None and self._thread is not threading.current_thread():
            self._thread.join(_CLOSE_WAIT_S)

    def _run(self, codec: Codec, opener: Callable[[], Port], port: Port | None) -> None:
        while port is not None:
            detail, dropped, opened_at = "", False, time.monotonic()
            try:
                self._talk(codec, port)
            except LinkError as error:
                detail = str(error)
            except OSError:
                detail, dropped = self._describe_drop(), True
            except Exception as error:
                detail = f"The {self._connection.protocol} driver failed: {error!r}."
                self._fault_notice = detail
                self._show_notices()
            with suppress(OSError):
                port.close()
            with suppress(Exception):  # A broken plug-in must not stop the reconnection.
                for item in codec.disconnected():
                    if isinstance(item, LinkState):
                        detail = item.detail if dropped and item.detail else detail
                    elif not isinstance(item, bytes):
                        self._deliver(item)
            if not self._up and not self._fault_notice:
                self._stay_down(detail)
            self._deliver(LinkState(False, detail))
            # A port that opens and drops at once must not fill the log with state changes.
            if time.monotonic() - opened_at > _LONGEST_RETRY_S:
                self._retry_s = _FIRST_RETRY_S
            port = self._reopen(opener)

    def _describe_drop(self) -> str:
        port = self._connection.port
        if self._up:
            return f"Lost {port}. Check the cable, and if the tool is off, switch it on."
        return (
            f"{port} opens and closes again. Check that no other program is connected, "
            "and if the tool is off, switch it on."
        )

    def _reopen(self, opener: Callable[[], Port]) -> Port | None:
        lost_at = time.monotonic()
        while not self._closed.wait(self._retry_s):
            self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
            try:
                return opener()
            except Exception as error:
                # Listing ports can fail in many ways while an adapter is half plugged in.
                if time.monotonic() - lost_at > _SETTLE_S:
                    unknown = f"Cannot open {self._connection.port}: {error}."
                    self._stay_down(str(error) if isinstance(error, LinkError) else unknown)
        return None

    def _talk(self, codec: Codec, port: Port) -> None:
        opened_at = time.monotonic()
        self._carry_out(codec, port, codec.connected(opened_at))
        sent = self._target
        self._carry_out(codec, port, codec.set_target(sent, time.monotonic()))
        while not self._closed.is_set():
            if (target := self._target) != sent:
                sent = target
                self._carry_out(codec, port, codec.set_target(target, time.monotonic()))
            while self._to_fetch:
                codec.fetch_missed(self._to_fetch.popleft())
            self._carry_out(codec, port, codec.tick(time.monotonic()))
            data = port.read()
            self._carry_out(codec, port, codec.receive(data, time.monotonic()))
            if self._stays_down_because and time.monotonic() - opened_at > _SETTLE_S:
                self._stay_down("")
        if last_messages := list(codec.leaving(time.monotonic())):
            self._carry_out(codec, port, last_messages)
            port.read()  # Closing a socket with an unread answer can lose what was just sent.

    def _carry_out(self, codec: Codec, port: Port, output: Output) -> None:
        for item in output:
            if isinstance(item, bytes):
                # Results may still wait behind a failed write. The next read reports the loss.
                with suppress(OSError):
                    port.write(item)
            elif self._deliver(item) and isinstance(item, Reading):
                self._carry_out(codec, port, codec.acknowledge(item, time.monotonic()))

    def _deliver(self, message: Message) -> bool:
        if isinstance(message, LinkState):
            if message.up == self._up:
                return False
            self._up, self._lost_because = message.up, message.detail
            self._stay_down("")
        elif isinstance(message, Notice):
            self._tool_notice = message.text
            self._show_notices()
            return False
        try:
            stored = not self._closed.is_set() and self._handler(message)
        except Exception as error:
            self._fault_notice = f"A message from the wrench was not handled: {error!r}."
            self._show_notices()
            return False
        if stored and self._fault_notice and isinstance(message, Reading):
            self._fault_notice = ""
            self._show_notices()
        return stored

    def _stay_down(self, cause: str) -> None:
        """Name what keeps the link down, unless its last `LinkState` has said just that."""
        self._stays_down_because = "" if cause == self._lost_because else cause
        self._show_notices()

    def _show_notices(self) -> None:
        # What the tool said on an earlier connection would name the wrong cause.
        text = f"{self._fault_notice} {self._stays_down_because or self._tool_notice}".strip()
        if text != self._shown_notice and not self._closed.is_set():
            self._shown_notice = text
            with suppress(Exception):  # There is nobody left to tell.
                self._handler(Notice(text))
