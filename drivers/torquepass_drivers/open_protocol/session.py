"""The conversation with a controller: start, subscribe, acknowledge, keep alive, stop.

One request is outstanding at a time. Unanswered, it is sent again three times, and then the link
reconnects. Refused, it is tried in its other revisions, and then again from the first.
Missed results are asked for only while no other request is outstanding.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from ..codec import Codec, Output
from ..connection import Connection, LinkError
from ..fields import UnusableError
from ..frames import ETX, STX
from ..gaps import ResultCounter
from ..marks import CONTROLLER_NAME
from ..messages import Fetched, Gap, LinkState, Noise, Reading, TorqueUnit
from . import refusals
from .fetching import LATEST, Fetcher
from .results import Result, read_result_id
from .telegrams import SERIAL_PREAMBLE, Mid, Telegram, TelegramReader, encode

_KEEP_ALIVE_S = 7.0
_KEEP_ALIVE_LATEST_S = 10.0  # The controller hangs up at 15 s.
_REPLY_WAIT_S = 3.0
_RESENDS = 3
_STALLED_S = 3.0
# The newest result may be one that is still on its way to us as a live one.
_OVERTAKEN_S = 1.0
_TOP_ID = 2**32 - 1
# Each simulator run starts numbering at random; a jump beyond this is another run.
_SIMULATOR_REACH = 10_000
# In the order of asking. Revision 3 is the first whose results name their unit.
_REVISIONS = {
    Mid.START: (1, 2, 3, 4, 5, 6),
    Mid.SUBSCRIBE: (3, 2, 1, 4, 5, 6, 7, 998, 999),
    Mid.KEEP_ALIVE: (1,),
}

_NO_ANSWER = (
    "The controller does not answer. Check the port and baud rate, and that Open Protocol is on."
)
_UNREADABLE = "What arrives is not Open Protocol. Check the baud rate, framing and protocol."
_NO_SUBSCRIPTION = (
    "The controller does not answer the request for results (MID 0060). "
    "Check its Open Protocol settings."
)
_HUNG_UP = (
    "The controller hangs up without an answer. "
    "Check that Open Protocol is on, and that no other program is connected."
)
_ASSUMED_UNIT = (
    "The controller's results carry no unit, so they are read as N·m, the protocol's default. "
    "Confirm or change that with --wrench-unit."
)


@dataclass(slots=True)
class _Request:
    mid: Mid
    sent_at: float
    revisions: tuple[int, ...]
    """The one that was sent, then those still to try."""
    resends: int = 0
    refused: bool = False


class OpenProtocolCodec(Codec):
    def __init__(self, connection: Connection, last_result_id: str | None = None) -> None:
        super().__init__(connection, last_result_id)
        self._tcp = connection.port.lower().startswith("socket://")
        self._reader = TelegramReader()
        self._counter = _new_counter()
        self._fetcher = Fetcher()
        self._newest: tuple[int, str, float] | None = None
        """The id and the time of a result that we have not had, and when we learnt of it."""
        self._missed_newest: tuple[int, str] | None = None
        """The last such result that was given up as missed."""
        self._unit: TorqueUnit | None = None
        """Of the last live result. An old one may come in a revision that names none."""
        self._simulated = False
        self._request: _Request | None = None
        self._untried: dict[Mid, tuple[int, ...]] = {}
        self._started = self._subscribed = self._garbled = False
        self._cause = ""
        """Why the controller has refused us since the port opened."""
        self._sent_at = self._heard_at = 0.0
        self._first_result = True
        if last := read_result_id(last_result_id or ""):
            self._counter.advance(*last)

    def connected(self, now: float) -> Output:
        self._started = self._subscribed = self._garbled = False
        self._cause, self._first_result = "", True
        return [self._ask(Mid.START, now)]

    def receive(self, data: bytes, now: float) -> Output:
        if data:
            self._heard_at = now
        elif now - self._heard_at >= _STALLED_S:
            for noise in self._reader.abandon("the rest of the message never came"):
                self._garbled = True
                yield noise
        for item in self._reader.feed(data):
            self._garbled = isinstance(item, Noise)
            if isinstance(item, Noise):
                yield item
                continue
            if item.mid == Mid.RESULT:
                yield from self._result(item, now)
            elif item.mid == Mid.OLD_RESULT:
                yield from self._old_result(item, now)
            elif item.mid != Mid.KEEP_ALIVE:
                yield from self._reply(item, now)
            self._settle(Mid.KEEP_ALIVE)  # Any message shows that the controller is there.

    def acknowledge(self, reading: Reading, now: float) -> Output:
        return [self._send(Mid.RESULT_RECEIVED, now)]

    def fetch_missed(self, numbers: Iterable[int]) -> None:
        self._fetcher.want(numbers)

    def tick(self, now: float) -> Output:
        for noise in self._reader.abandon_if_no_message(now):
            self._garbled = True
            yield noise
        if self._subscribed and self._request is None:
            yield from self._fetch(now)
        request = self._request
        if request is None:
            # A result that is still arriving gets its acknowledgement first.
            wait = _KEEP_ALIVE_LATEST_S if self._reader.in_mid_message else _KEEP_ALIVE_S
            if now - self._sent_at >= wait:
                yield self._ask(Mid.KEEP_ALIVE, now)
        elif now - request.sent_at >= _REPLY_WAIT_S:
            yield from self._ask_again(request, now)

    def leaving(self, now: float) -> Output:
        # A session that never became ours may be another program's.
        return [self._send(Mid.STOP, now)] if self._started or self._subscribed else []

    def disconnected(self) -> Output:
        yield from self._reader.abandon("the link dropped in mid-message")
        self._newest = None
        if self._fetcher.asked:
            self._fetcher.unanswered()
        if self._subscribed:
            return
        request = self._request
        if request and not request.refused and request.revisions != _REVISIONS[request.mid]:
            # Some controllers hang up after each refusal.
            self._untried[request.mid] = request.revisions
            self._cause = self._cause or "The controller refused a revision. Trying the next."
        yield LinkState(False, self._cause or (_UNREADABLE if self._garbled else _HUNG_UP))

    def _ask_again(self, request: _Request, now: float) -> Output:
        if request.refused:
            self._cause = ""
            yield self._ask(request.mid if self._started else Mid.START, now)
            return
        if self._garbled or self._reader.in_mid_message:
            silence = _UNREADABLE
        else:
            silence = _NO_SUBSCRIPTION if request.mid == Mid.SUBSCRIBE else _NO_ANSWER
        if request.resends == _RESENDS:
            raise LinkError(self._cause or silence)
        if request.mid == Mid.SUBSCRIBE and request.resends:
            # Ignored twice: the controller may not know this revision.
            request.revisions = request.revisions[1:] or request.revisions
        request.resends += 1
        request.sent_at = now
        yield self._send(request.mid, now, request.revisions[0])
        if not self._subscribed:
            yield from self.notice("session", self._cause or silence)

    def _reply(self, telegram: Telegram, now: float) -> Output:
        request, about = self._request, _number(telegram.body[:4])
        asked = request.mid if request else None
        match telegram.mid, about:
            case (Mid.STARTED, _) | (Mid.ACCEPTED, Mid.START):
                # The answer to a request that was sent twice comes twice.
                if asked == Mid.START:
                    self._started, self._cause = True, ""
                    self._simulated = CONTROLLER_NAME.encode() in telegram.body
                    yield self._ask(Mid.SUBSCRIBE, now)
            case Mid.ACCEPTED, Mid.SUBSCRIBE:
                yield from self._subscription_stands(now)
            case (Mid.ACCEPTED, Mid.RESULT_RECEIVED | Mid.KEEP_ALIVE) | (Mid.ACCEPTED, Mid.STOP):
                pass
            case Mid.REFUSED, _ if request and about in (asked, 0, None):
                yield from self._refusal(request, _number(telegram.body[4:7]), now)
            case Mid.REFUSED, Mid.ASK_OLD_RESULT | 0 | None if self._fetcher.asked:
                self._fetcher.refused(_number(telegram.body[4:7]), now)
            case Mid.ACCEPTED | Mid.REFUSED, Mid.ASK_OLD_RESULT:
                pass
            case Mid.STOP, _:
                raise LinkError("The controller has ended the session.")
            case _:
                yield Noise(telegram.raw, f"MID {telegram.mid:04} was not expected")

    def _refusal(self, request: _Request, code: int | None, now: float) -> Output:
        subscribing = request.mid == Mid.SUBSCRIBE
        cause = refusals.explain(request.mid, code, subscribing=subscribing)
        if request.mid == Mid.KEEP_ALIVE:
            raise LinkError("The controller has ended the session.")
        if subscribing and code in refusals.ALREADY_SUBSCRIBED:
            yield from self._subscription_stands(now)
            return
        if not subscribing and code == refusals.ALREADY_CONNECTED:
            # The session may be our own, left by a program that was killed. If it is
            # another program's, the controller now hangs up, keeps silent or refuses.
            self._cause = cause
            yield self._ask(Mid.SUBSCRIBE, now)
            return
        others = () if refusals.may_pass(code) else request.revisions[1:]
        if others:
            yield self._ask(request.mid, now, others)
        else:
            request.refused, request.sent_at = True, now
        wrong_revision = code in refusals.WRONG_REVISION
        if wrong_revision and others:
            return
        in_another_session = subscribing and not self._started
        if not (self._cause and (wrong_revision or in_another_session)):
            self._cause = cause
        if self._subscribed:
            self._subscribed = False
            yield LinkState(False, "The controller refuses to send results.")
        yield from self.notice("session", self._cause)

    def _subscription_stands(self, now: float) -> Output:
        self._settle(Mid.SUBSCRIBE)
        self._cause = ""
        yield from self.notice("session", "")
        if not self._subscribed:
            self._subscribed = True
            if self._counter.time:
                self._fetcher.link_is_up(now)
            yield LinkState(True)

    def _settle(self, mid: Mid) -> None:
        if self._request is not None and self._request.mid == mid:
            self._request = None

    def _result(self, telegram: Telegram, now: float) -> Output:
        # On a serial line a subscription outlives the program that made it, so a result can
        # overtake the handshake. The handshake still goes on: it may start a new session.
        yield from self._subscription_stands(now)
        try:
            result = Result(telegram)
            # Some controllers send their last stored result to each new subscriber.
            kept = self._first_result and bool(result.time) and result.time < self._counter.time
            self._first_result = False
            number, self._newest = result.number, None
            missed = self._was_missed(result)
            self._fetcher.heard_live(number)
            if number is not None and not missed:
                if result.simulated and not self._counter.is_near(number, _SIMULATOR_REACH):
                    self._counter = _new_counter()
                yield from self._counter.advance(number, result.time)
            reading = result.reading(self.connection.unit or TorqueUnit.NM)
        except UnusableError as error:
            yield Noise(telegram.raw, str(error))
            # Left unacknowledged, it would come again until the controller hung up.
            yield self._send(Mid.RESULT_RECEIVED, now)
        else:
            self._unit = reading.unit
            assumed = not (self.connection.unit or result.names_its_unit)
            yield from self.notice("unit", _ASSUMED_UNIT if assumed else "")
            late = missed or (
                number is not None and self._counter.report_if_late(number, result.time)
            )
            yield replace(reading, late=late or kept)

    def _was_missed(self, result: Result) -> bool:
        """After a restart the counter would take several such results for a new count."""
        if not result.number:
            return False
        if self._missed_newest == (result.number, result.time):
            return True
        return self._fetcher.is_wanted(result.number) and self._counter.fits(
            result.number, result.time
        )

    def _fetch(self, now: float) -> Output:
        if self._reader.in_mid_message:
            return
        if self._newest and now - self._newest[2] >= _OVERTAKEN_S:
            (number, time, _), self._newest = self._newest, None
            self._missed_newest = number, time
            yield from _with_result(self._counter.advance(number, time), number)
        if (asked := self._fetcher.asked) and now - asked.sent_at >= _REPLY_WAIT_S:
            self._fetcher.unanswered()
            # The link may be dead, and asking on would keep us from finding that out.
            yield self._ask(Mid.KEEP_ALIVE, now)
        elif ask := self._fetcher.next_ask(now):
            yield self._send(Mid.ASK_OLD_RESULT, now, ask.revision, b"%010d" % ask.number)

    def _old_result(self, telegram: Telegram, now: float) -> Output:
        """It is never acknowledged. One that cannot be used is no noise: it hides no live pull."""
        fetcher = self._fetcher
        if fetcher.asked is None:
            return
        try:
            result = Result(telegram)
        except UnusableError:
            fetcher.refused(None, now)
            return
        asked, number, time = fetcher.asked.number, result.number, result.time
        if number is None or asked not in (LATEST, number):
            return  # It may be a slow answer to an earlier request.
        wanted, unit = fetcher.is_wanted(asked), self._unit or self.connection.unit
        if asked != LATEST and wanted and not (unit or result.names_its_unit):
            fetcher.wait_for_a_live_result()
            return
        fetcher.answered()
        if not wanted or (self._simulated and not self._counter.is_near(number, _SIMULATOR_REACH)):
            return
        if asked == LATEST:
            self._newest = (number, time, now) if self._counter.is_news(number, time) else None
        elif self._counter.fits(number, time):
            with suppress(UnusableError):
                reading = result.reading(unit or TorqueUnit.NM)
                yield Fetched(number, replace(reading, late=True, simulated=self._simulated))

    def _ask(self, mid: Mid, now: float, revisions: tuple[int, ...] = ()) -> bytes:
        self._request = _Request(mid, now, revisions or self._untried.pop(mid, _REVISIONS[mid]))
        return self._send(mid, now, self._request.revisions[0])

    def _send(self, mid: Mid, now: float, revision: int = 1, body: bytes = b"") -> bytes:
        self._sent_at = now
        message = encode(mid, revision, body)
        return message if self._tcp else SERIAL_PREAMBLE + STX + message + ETX


def _new_counter() -> ResultCounter:
    return ResultCounter(_TOP_ID, restarts_at_one=True)


def _with_result(gaps: list[Gap], number: int) -> list[Gap]:
    """The gaps before a result, when that result was missed too."""
    if gaps and gaps[-1].last == number - 1:
        return [*gaps[:-1], Gap(gaps[-1].first, number)]
    return [*gaps, Gap(number, number)]


def _number(field: bytes) -> int | None:
    return int(field) if field.strip().isdigit() else None
