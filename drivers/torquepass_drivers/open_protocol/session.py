"""The conversation with a controller: start, subscribe, acknowledge, keep alive.

One request is outstanding at a time. It is sent again three times, and then the link reconnects.
"""

from dataclasses import dataclass, replace

from ..codec import Codec, Output
from ..connection import Connection, LinkError
from ..fields import UnusableError
from ..gaps import ResultCounter
from ..messages import LinkState, Noise, Reading, TorqueUnit
from .results import LAYOUTS, RESULT_ID, Result
from .telegrams import ETX, SERIAL_PREAMBLE, STX, Mid, Refusal, Telegram, TelegramReader, encode

_KEEP_ALIVE_S = 7.0
_KEEP_ALIVE_LATEST_S = 10.0  # The controller hangs up at 15 s.
_REPLY_WAIT_S = 3.0
_RESENDS = 3
_STALLED_S = 3.0
# Each simulator run starts numbering at random; a jump beyond this is another run.
_SIMULATOR_REACH = 10_000

_NO_ANSWER = (
    "The controller does not answer. Check the port and baud rate, and that Open Protocol is on."
)
_ASSUMED_UNIT = (
    "The controller's results carry no unit, so they are read as N·m, the protocol's default. "
    "Confirm or change that with --wrench-unit."
)


@dataclass(slots=True)
class _Request:
    mid: Mid
    revision: int
    sent_at: float
    resends: int = 0
    refused: bool = False


class OpenProtocolCodec(Codec):
    def __init__(self, connection: Connection, last_result_id: str | None = None) -> None:
        super().__init__(connection, last_result_id)
        self._tcp = connection.port.lower().startswith("socket://")
        self._reader = TelegramReader()
        self._counter = ResultCounter()
        self._request: _Request | None = None
        self._subscribed = False
        self._sent_at = self._heard_at = 0.0
        if match := RESULT_ID.fullmatch(last_result_id or ""):
            self._counter.advance(int(match[1]), match[2])

    def connected(self, now: float) -> Output:
        self._subscribed = False
        return [self._ask(Mid.START, now)]

    def receive(self, data: bytes, now: float) -> Output:
        if data:
            self._heard_at = now
        elif now - self._heard_at >= _STALLED_S:
            yield from self._reader.abandon("the rest of the message never came")
        for item in self._reader.feed(data):
            if isinstance(item, Noise):
                yield item
                continue
            if item.mid == Mid.RESULT:
                yield from self._result(item, now)
            elif item.mid != Mid.KEEP_ALIVE:
                yield from self._reply(item, now)
            self._settle(Mid.KEEP_ALIVE)  # Any message shows that the controller is there.

    def acknowledge(self, reading: Reading, now: float) -> Output:
        return [self._send(Mid.RESULT_RECEIVED, now)]

    def tick(self, now: float) -> Output:
        request = self._request
        if request is None:
            # A result that is still arriving gets its acknowledgement first.
            wait = _KEEP_ALIVE_LATEST_S if self._reader.in_mid_message else _KEEP_ALIVE_S
            if now - self._sent_at >= wait:
                yield self._ask(Mid.KEEP_ALIVE, now)
        elif now - request.sent_at >= _REPLY_WAIT_S:
            if request.resends == _RESENDS:
                raise LinkError(_NO_ANSWER)
            request.resends += 1
            request.sent_at = now
            yield self._send(request.mid, now, request.revision)
            if not (self._subscribed or request.refused):
                yield from self.notice("session", _NO_ANSWER)

    def disconnected(self) -> Output:
        return self._reader.abandon("the link dropped in mid-message")

    def _reply(self, telegram: Telegram, now: float) -> Output:
        request = self._request
        about, code = telegram.body[:4], telegram.body[4:6]
        ours = request is not None and about == b"%04d" % request.mid
        if telegram.mid == Mid.STARTED and request and request.mid == Mid.START:
            yield self._ask(Mid.SUBSCRIBE, now, max(LAYOUTS))
        elif telegram.mid == Mid.ACCEPTED and about == b"%04d" % Mid.SUBSCRIBE:
            yield from self._subscription_stands()
        elif telegram.mid == Mid.REFUSED and request and ours and code.isdigit():
            yield from self._refusal(request, int(code), now)
        else:
            yield Noise(telegram.raw, f"MID {telegram.mid:04} was not expected")

    def _refusal(self, request: _Request, code: int, now: float) -> Output:
        match request.mid, code:
            case Mid.START, Refusal.ALREADY_CONNECTED:
                yield self._ask(Mid.SUBSCRIBE, now, max(LAYOUTS))
            case Mid.SUBSCRIBE, Refusal.ALREADY_SUBSCRIBED:
                yield from self._subscription_stands()
            case Mid.SUBSCRIBE, Refusal.REVISION_UNSUPPORTED if request.revision > 1:
                yield self._ask(Mid.SUBSCRIBE, now, request.revision - 1)
            case Mid.SUBSCRIBE, _:
                request.refused, self._subscribed = True, False
                yield LinkState(False, "The controller refuses to send results.")
                yield from self.notice(
                    "session",
                    f"The controller refuses to send results (MID 0060, error {code:02}). "
                    "Some have no MID 0061 at all: use another tool, or --protocol manual.",
                )
            case Mid.KEEP_ALIVE, _:
                raise LinkError("The controller has ended the session.")
            case _:
                request.refused = True
                yield from self.notice(
                    "session",
                    f"The controller refuses the connection (error {code:02}). "
                    "Close other programs that use it.",
                )

    def _subscription_stands(self) -> Output:
        self._settle(Mid.SUBSCRIBE)
        if not self._subscribed:
            self._subscribed = True
            yield LinkState(True)
        yield from self.notice("session", "")

    def _settle(self, mid: Mid) -> None:
        if self._request is not None and self._request.mid == mid:
            self._request = None

    def _result(self, telegram: Telegram, now: float) -> Output:
        # On a serial line a subscription outlives the program that made it, so a result can
        # overtake the handshake. The handshake still goes on: it may start a new session.
        yield from self._subscription_stands()
        try:
            result = Result(telegram)
            if result.simulated and not self._counter.is_near(result.number, _SIMULATOR_REACH):
                self._counter = ResultCounter()
            yield from self._counter.advance(result.number, result.time)
            reading = result.reading(self.connection.unit or TorqueUnit.NM)
        except UnusableError as error:
            yield Noise(telegram.raw, str(error))
            # Left unacknowledged, it would come again until the controller hung up.
            yield self._send(Mid.RESULT_RECEIVED, now)
        else:
            assumed = not (self.connection.unit or LAYOUTS[telegram.revision].unit)
            yield from self.notice("unit", _ASSUMED_UNIT if assumed else "")
            yield replace(reading, late=self._counter.is_behind(result.number, result.time))

    def _ask(self, mid: Mid, now: float, revision: int = 1) -> bytes:
        self._request = _Request(mid, revision, now)
        return self._send(mid, now, revision)

    def _send(self, mid: Mid, now: float, revision: int = 1) -> bytes:
        self._sent_at = now
        message = encode(mid, revision)
        return message if self._tcp else SERIAL_PREAMBLE + STX + message + ETX
