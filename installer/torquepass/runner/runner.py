"""Runs one job.

Readings are judged and stored on the link's own thread, answers on the caller's, and one lock
puts them in order. The listener is called under that lock, only after the commit.
"""

import dataclasses
import threading
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Self

from msgspec.structs import replace

from torquepass.log.chain import utc_now
from torquepass.log.claims import claim
from torquepass.log.derive import begin
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.answers import Refused, Value, Yes
from torquepass.machine.equipment import Pull, Wrench
from torquepass.machine.events import (
    Event,
    LinkChanged,
    NoiseHeard,
    ResultsMissed,
    Resumed,
    Started,
    Verdict,
    WrenchChosen,
)
from torquepass.machine.judge import Previous, judge
from torquepass.machine.laps import AnyAnswer
from torquepass.machine.prompts import Prompt, prompt
from torquepass.machine.rules import NEWEST_RULES
from torquepass.machine.state import Status
from torquepass.quantities.units import to_metric
from torquepass.runner.journal import Journal, same_tool
from torquepass.runner.missed import numbers_to_fetch
from torquepass.runner.pulls import manual_pull, mark_if_kept, measured_pull, wrench_target
from torquepass.runner.timing import LapClock, Stopwatch
from torquepass.runner.view import LiveTorque, News, Several, Stalled, View, view_of
from torquepass.site.people import warning_for
from torquepass.text import printable, wire_text
from torquepass.text.errors import BadInput
from torquepass.text.names import same_serial
from torquepass.wrenches.facts import before_job, keep_facts, note_clock
from torquepass.wrenches.register import read_register
from torquepass.wrenches.setup import Setup
from torquepass_drivers import (
    Fetched,
    Gap,
    Link,
    LinkState,
    Live,
    Message,
    Noise,
    Notice,
    Reading,
    TorqueUnit,
)

Listener = Callable[[View, News | None], None]

_RETRY_S = 0.5
_BACKLOG = 1000
_NOISE_BYTES = 256


def _no_listener(view: View, news: News | None) -> None:
    """The listener until a face calls `listen`."""


def check_resumable(row: JobRow) -> None:
    if row.status is not Status.OPEN:
        raise BadInput(f"job {row.short_id} is {row.status}; only an open job can be resumed")


class Runner:
    def __init__(self, journal: Journal, setup: Setup, listener: Listener) -> None:
        """Use `start` or `resume`."""
        setup.require_usable(journal.log)
        self._journal = journal
        self._setup = setup
        self._held = ExitStack()
        self._listener = listener
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._register = read_register()
        self._link: Link | None = None
        self._link_token = object()
        self._link_state: LinkState | None = None
        self._notice = ""
        self._since_pull, self._since_link, self._laps = Stopwatch(), Stopwatch(), LapClock()
        self._inspected_step = -1
        self._backlog: deque[Pull | Event] = deque()

    @classmethod
    def start(
        cls, log_path: Path, started: Started, setup: Setup, listener: Listener = _no_listener
    ) -> Self:
        """No job is stored unless the wrench's port opens."""
        with ExitStack() as held:
            log = held.enter_context(Log(log_path, create=True))
            started = before_job(log, replace(started, rules=NEWEST_RULES), utc_now())
            first = begin(uuid.uuid4().hex, started, utc_now())
            claims = held.enter_context(ExitStack())
            claims.enter_context(claim(log_path, first.stored.job))
            journal = Journal(log, [first], claims)
            runner = cls(journal, setup, listener)
            with runner._lock:
                runner._connect(setup)
                try:
                    journal.store_first(first)
                except BadInput:
                    runner._disconnect()
                    raise
                runner._held = held.pop_all()
                runner._inspect_wrench(always=True)
        return runner

    @classmethod
    def resume(
        cls,
        log_path: Path,
        job: str,
        setup: Setup,
        listener: Listener = _no_listener,
        *,
        technician: str = "",
    ) -> Self:
        with ExitStack() as held:
            log = held.enter_context(Log(log_path))
            job_id = log.find(job).job
            claims = held.enter_context(ExitStack())
            claims.enter_context(claim(log_path, job_id))
            keep_facts(log)
            journal = Journal(log, log.history(job_id), claims)
            check_resumable(journal.job.row)
            runner, resumed = cls(journal, setup, listener), journal.resumed_by(technician)
            with runner._lock:
                runner._connect(setup)
                runner._held = held.pop_all()
                runner._record(resumed)
                runner._inspect_wrench(always=True)
        return runner

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Leaves the job as it stands, after a last try at whatever is not yet stored."""
        was_open = not self._closed.is_set()
        self._closed.set()
        self._disconnect()
        with self._lock:
            if was_open and self._journal.fault:
                self._recover()
            self._held.close()

    def listen(self, listener: Listener) -> None:
        """Hands the job to another listener, which is told at once how it stands."""
        with self._lock:
            self._listener = listener
            self._tell(None)

    def view(self) -> View:
        with self._lock:
            return view_of(self._journal, self._link_state, self._notice)

    def answer(self, answer: AnyAnswer, to: Prompt | None = None) -> None:
        """Raises `BadInput` for an answer that does not fit, or was meant for an earlier prompt."""
        with self._lock:
            if self._closed.is_set():
                raise Refused("the job is closed")
            if self._journal.fault and not self._recover():
                raise Refused(self._journal.fault)
            self._journal.catch_up()
            state = self._journal.job.state
            asked, wrench = prompt(state), self._wrench
            if to is not None and to != asked:
                raise Refused("the job moved on before that answer; look again")
            if wrench.manual and asked and asked.set_nm and isinstance(answer, Yes | Value):
                self._pulled(manual_pull(answer, asked, wrench))
            elif isinstance(answer, Yes) and self._just_cleared(asked):
                self._tell(None)
            else:
                self._since_link.stop()
                self._record(*self._laps.events_of(self._journal.job, answer))

    def change_wrench(self, setup: Setup) -> None:
        """If the new wrench's port does not open, the old wrench stays in use."""
        with self._lock:
            setup.require_usable(self._journal.log)
        old = self._setup
        self._disconnect()
        with self._lock:
            try:
                if self._journal.fault:
                    raise Refused(self._journal.fault)
                self._connect(setup)
            except BadInput:
                with suppress(BadInput):
                    self._connect(old)
                self._tell(None)
                raise
            self._inspect_wrench(always=True)

    def resume_after_a_night(self) -> None:
        """Call it now and then: a laptop's lid can be closed on a job, and opened the next day."""
        with self._lock:
            if not self._closed.is_set() and self._journal.stood_overnight:
                resumed, warning = Resumed(lock_out=True), ""
                # A damaged list must not keep the lock-out from being asked.
                with suppress(BadInput):
                    resumed = self._journal.resumed_by("")
                    warning = warning_for(self._journal.worker) if resumed.standing else ""
                self._record(resumed)
                if warning:
                    self._notice = warning
                    self._tell(Notice(warning))
                self._inspect_wrench(always=True)

    def note(self, event: Event) -> None:
        """Adds an event that does not move the job, such as a debrief."""
        with self._lock:
            self._record(event)

    @property
    def _wrench(self) -> Wrench:
        return self._journal.job.state.wrench or Wrench(protocol="")

    def _just_cleared(self, asked: Prompt | None) -> bool:
        """People and scripts still say "done" to a hold that their backing off has ended."""
        last, strokes = self._journal.last, self._journal.job.state.strokes
        backed_off = last and last.verdict is Verdict.BACKED_OFF and strokes.last is last.pull
        return bool(backed_off and asked and asked.screw_is_due)

    def _connect(self, setup: Setup) -> None:
        if (fitted := self._wrench.extension) and not setup.extension.stated:
            raise BadInput(
                f"this job was using a {fitted}; give the adapter or multiplier that is fitted "
                "now, or else say none (--adapter none)"
            )
        token = self._link_token = object()
        if setup.connection:
            journal, known = self._journal, self._is_same_tool(setup)
            last_result_id = journal.last_result_id if known else None
            self._link = setup.start_link(partial(self._hear, token), last_result_id)
            self._link.fetch(journal.missed.wanted if known else ())
        self._setup, self._notice = setup, ""
        self._link_state = LinkState(False, "Connecting.") if setup.connection else None

    def _is_same_tool(self, setup: Setup) -> bool:
        assert setup.connection is not None
        way, serial = setup.connection, setup.registered.serial if setup.registered else ""
        return same_tool(self._wrench, Wrench(protocol=way.protocol, port=way.port, serial=serial))

    def _disconnect(self) -> None:
        with self._lock:
            link, self._link, self._link_token = self._link, None, object()
            if link:
                self._link_state = LinkState(False, "Not connected. Choose the wrench again.")
        if link:
            link.close()

    def _hear(self, token: object, message: Message) -> bool:
        # Read before the lock: a pull made during the hold may get it only after the recovery.
        stalled = bool(self._journal.fault)
        with self._lock:
            state = self._journal.job.state
            if token is not self._link_token or state.aborted:
                return False
            # A completed job still stores what may have disturbed its screws.
            if state.step is None and not isinstance(message, Reading | Gap | Fetched):
                return False
            match message:
                case Reading():
                    self._recognise(message.tool_serial)
                    return self._pulled(self._pull_of(message), stalled)
                case Live():
                    torque_nm = to_metric(message.torque, message.unit) * self._wrench.factor
                    self._tell(LiveTorque(torque_nm))
                case Noise():
                    raw = wire_text(message.raw[:_NOISE_BYTES])
                    self._record_line_event(NoiseHeard(raw=raw, reason=printable(message.reason)))
                case Gap():
                    if gap := self._journal.missed.news_in(message.first, message.last):
                        self._record(gap)
                case Fetched():
                    self._fetched(message)
                case Notice():
                    self._notice = printable(message.text)
                    self._tell(Notice(self._notice))
                case LinkState():
                    self._link_state = LinkState(message.up, printable(message.detail))
                    self._since_link.start()
                    self._record_line_event(
                        LinkChanged(up=message.up, detail=self._link_state.detail)
                    )
                    self._tell(self._link_state)
            return True

    def _pull_of(self, reading: Reading) -> Pull:
        linked_s = self._since_link.seconds
        self._since_link.stop()
        pull, last = measured_pull(reading, self._wrench), self._journal.last
        return mark_if_kept(pull, reading.tool_time, last, linked_s, self._setup.min_gap_s)

    def _fetched(self, fetched: Fetched) -> None:
        if not (at_gap := self._journal.missed.wanted.get(fetched.number)):
            return
        pull = measured_pull(fetched.reading, at_gap.wrench or self._wrench)
        if self._journal.has_seen(pull):
            return
        event = ResultsMissed(first=fetched.number, last=fetched.number, fetched=pull)
        if self._record(event) and (warning := self._journal.missed.warning_of(pull, at_gap)):
            self._notice = warning
            self._tell(Notice(warning))

    def _recognise(self, tool_serial: str | None) -> None:
        """A registered wrench is held to its calibration even when it was chosen by its port."""
        if tool_serial and self._setup.registered is None and not self._journal.fault:
            for known in self._register:
                if same_serial(known.serial, tool_serial):
                    self._setup = dataclasses.replace(
                        self._setup, registered=known, found_late=True
                    )
                    self._inspect_wrench(always=True)

    def _inspect_wrench(self, *, always: bool) -> None:
        """Calibration can run out between two passes, by date or by pulls."""
        self._inspected_step = self._journal.job.state.position.step
        if always and self._setup.registered:
            note_clock(self._journal.log, self._setup.registered.serial)
        wrench = self._setup.for_job(self._journal.log)
        if always or wrench != self._wrench:
            self._record(WrenchChosen(wrench=wrench))

    def _pulled(self, pull: Pull, stalled: bool = False) -> bool:
        journal, ago_s = self._journal, self._since_pull.seconds
        if journal.fault:
            self._keep(pull)
            return False
        if stalled or journal.reuses_id(pull):
            judged = journal.unasked(pull)
        else:
            previous = Previous(journal.last, ago_s) if journal.last else None
            judged = judge(
                journal.job.state, pull, repeat=journal.has_seen(pull), previous=previous
            )
        stored = self._record(judged)
        # Timed from the commit, or a slow disk would space a memory dump out like real pulls.
        self._since_pull.start()
        return stored

    def _record_line_event(self, event: NoiseHeard | LinkChanged) -> None:
        if not self._journal.fault and (kept := self._journal.worth_storing(event)):
            self._record(kept)

    def _record(self, *events: Event) -> bool:
        if self._journal.fault:
            self._keep(*events)
            return False
        if not self._journal.record(events):
            self._tell(Stalled())
            threading.Thread(target=self._keep_trying, name="log retry", daemon=True).start()
            return False
        self._stored(events)
        return True

    def _stored(self, events: Sequence[Event]) -> None:
        self._tell(events[0] if len(events) == 1 else Several(events))
        self._journal.tidy_up()
        if self._link and isinstance(gap := events[0], ResultsMissed) and not gap.fetched:
            self._link.fetch(numbers_to_fetch(gap))
        state = self._journal.job.state
        if self._setup.registered and state.step and state.position.step != self._inspected_step:
            self._inspect_wrench(always=False)

    def _keep(self, *waiting: Pull | Event) -> None:
        if len(self._backlog) < _BACKLOG:
            self._backlog.extend(waiting)

    def _keep_trying(self) -> None:
        while not self._closed.wait(_RETRY_S):
            with self._lock:
                if self._closed.is_set() or not self._journal.fault or self._recover():
                    return

    def _recover(self) -> bool:
        """Stores the event that failed, then whatever arrived since."""
        journal = self._journal
        if not (events := journal.retry()):
            return False
        self._stored(events)
        while self._backlog and not journal.fault:
            waiting = self._backlog.popleft()
            self._record(journal.unasked(waiting) if isinstance(waiting, Pull) else waiting)
        self._tell(Stalled())
        return not journal.fault

    def _tell(self, news: News | None) -> None:
        view, connection = self.view(), self._setup.connection
        self._laps.note(view.job.state, view.prompt)
        self._listener(view, news)
        if self._link and connection and not (view.prompt and view.prompt.hold):
            unit = connection.unit or TorqueUnit.NM
            self._link.set_target(wrench_target(view.job.state, view.prompt, unit))
