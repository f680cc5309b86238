"""One job's way into the log, and what the runner must remember of its past."""

import itertools
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from datetime import timedelta

from torquepass.audit.times import NOT_WORK, is_later
from torquepass.log.chain import utc_now
from torquepass.log.claims import claim, claim_as_listener
from torquepass.log.derive import Change, extend
from torquepass.log.lone_copy import mark_in_use
from torquepass.log.store import Log
from torquepass.machine.advance import advance
from torquepass.machine.equipment import Pull, Wrench
from torquepass.machine.events import (
    Event,
    LinkChanged,
    NoiseHeard,
    Pulled,
    ResultsMissed,
    Resumed,
    Verdict,
    WrenchChosen,
    WrenchSet,
)
from torquepass.runner.missed import Missed
from torquepass.site.people import listed_name, standing_now
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_day
from torquepass.text.names import same_person

_COMMITS_A_LOOK = 10
_LOCK_WAIT_S = 0.5
_FIRST_LOCK_WAIT_S = 5
_A_NIGHT = timedelta(hours=2)

LINE_EVENT_LIMIT = 200
"""Noise and link events that one job stores, of each kind. Beyond it, only those that matter."""


class Journal:
    """`job` moves on only when an event is durably stored.

    The job is claimed only while it is open, so it can be signed as soon as it ends. A pull that
    comes later still goes behind that signature, and so undoes it.
    """

    def __init__(self, log: Log, history: Sequence[Change], claims: ExitStack) -> None:
        """`claims` holds the job's claim. Whoever made it closes it."""
        self.log = log
        self._claims = claims
        self.job = history[-1].job
        self.fault = ""
        self.last: Pulled | None = None
        self.last_on_show: Pulled | None = None
        """None until the wrench, as it is now chosen and set, has made a pull."""
        self.last_result_id: str | None = None
        self.missed = Missed()
        self._wrench: Wrench | None = None
        self._worked, self._commits = "", itertools.count()
        self._unstored: list[Change] = []
        self._values_by_id: dict[str, set[float]] = {}
        self._counts: Counter[type[Event]] = Counter()
        log.wait_at_most(_LOCK_WAIT_S)
        mark_in_use(log.sql, log.path, _LOCK_WAIT_S)
        for change in history:
            self._remember(change)

    def store_first(self, first: Change) -> None:
        """It waits longer than later events do, as there is no job yet that could be held."""
        self.log.wait_at_most(_FIRST_LOCK_WAIT_S)
        self.log.commit([first])
        self.log.wait_at_most(_LOCK_WAIT_S)

    def catch_up(self) -> None:
        """Takes in what other programs have added since the job's end."""
        row = self.job.row
        if self.job.state.step is None and self.log.job_row(row.job) != row:
            self.job = self.log.job(row.job)

    def has_seen(self, pull: Pull) -> bool:
        return pull.value in self._values_by_id.get(pull.result_id or "", ())

    def reuses_id(self, pull: Pull) -> bool:
        """Its result id was seen before, but with another torque."""
        return pull.result_id in self._values_by_id and not self.has_seen(pull)

    def unasked(self, pull: Pull) -> Pulled:
        """No screw was on show when this pull was made, or its time is in doubt."""
        position = self.job.state.position
        verdict = Verdict.DUPLICATE if self.has_seen(pull) else Verdict.STRAY
        return Pulled(pull=pull, verdict=verdict, step=position.step, lap=position.lap, screw=None)

    def resumed_by(self, technician: str) -> Resumed:
        """Whoever comes to the job, or comes back on another day, cannot know its lock-out."""
        technician = listed_name(technician)
        same = not technician or same_person(technician, self.worker)
        known = same and local_day(self._worked) == local_day(utc_now())
        return Resumed(
            technician=technician,
            lock_out=not known and self.job.state.position.step > 0,
            standing=None if self.job.row.training else standing_now(technician or self.worker),
        )

    @property
    def worker(self) -> str:
        return self.job.worker or self.job.row.technician

    @property
    def stood_overnight(self) -> bool:
        """A night shift that works on through midnight has not left its job."""
        state, now = self.job.state, utc_now()
        if self.fault or not (state.step and state.position.step) or state.lock_out != "done":
            return False
        return local_day(self._worked) != local_day(now) and is_later(now, self._worked, _A_NIGHT)

    def record(self, events: Sequence[Event]) -> list[Event]:
        """The events once stored. If there are none, `fault` says why, and `retry` keeps trying."""
        assert not self._unstored
        self._unstored = self._extended(events)
        return self.retry()

    def retry(self) -> list[Event]:
        changes, was_open = self._unstored, self.job.state.step is not None
        try:
            if not (self.fault and self._is_stored(changes[-1])):
                if not was_open:
                    changes = self._unstored = self._after_the_end(changes)
                self.log.commit(changes, self.job.row)
        except BadInput as error:
            self.fault = str(error)
            self.log.wait_at_most(0)  # A retry must not keep the screen and the link waiting.
            return []
        if self.fault:
            self.log.wait_at_most(_LOCK_WAIT_S)
        self.job, self.fault, self._unstored = changes[-1].job, "", []
        for change in changes:
            self._remember(change)
        if was_open and self.job.state.step is None:
            self._claims.close()
            with suppress(BadInput):
                self._claims.enter_context(claim_as_listener(self.log.path, self.job.row.job))
        return [change.event for change in changes]

    def tidy_up(self) -> None:
        """Work that no verdict should wait for. Call it once the face has been told."""
        if next(self._commits) % _COMMITS_A_LOOK == 0:
            self.log.checkpoint_if_due()
        self.job.state.book.read()

    def worth_storing(self, event: NoiseHeard | LinkChanged) -> Event | None:
        """What to store of an event that a bad cable can repeat without end."""
        count, state = self._counts[type(event)], self.job.state
        if count == LINE_EVENT_LIMIT and isinstance(event, NoiseHeard):
            return NoiseHeard(raw="", reason="the line stays noisy; further noise is not stored")
        moves_the_job = advance(state, event, self.job.row.events + 1) is not state
        return event if count < LINE_EVENT_LIMIT or moves_the_job else None

    def _extended(self, events: Sequence[Event]) -> list[Change]:
        changes: list[Change] = []
        for event in events:
            changes.append(extend(changes[-1].job if changes else self.job, event, utc_now()))
        return changes

    def _after_the_end(self, changes: list[Change]) -> list[Change]:
        """Puts the events behind any signature. To open the job again, they need its claim."""
        self.catch_up()
        changes = self._extended([change.event for change in changes])
        if changes[-1].job.state.step is not None:
            self._claims.close()
            self._claims.enter_context(claim(self.log.path, self.job.row.job))
        return changes

    def _is_stored(self, change: Change) -> bool:
        """A commit may report a failure after its pages have reached the disk."""
        query = "SELECT 1 FROM events WHERE job = ? AND seq = ? AND hash = ?"
        stored = change.stored
        return bool(list(self.log.rows(query, (stored.job, stored.seq, stored.hash))))

    def _remember(self, change: Change) -> None:
        event = change.event
        self._counts[type(event)] += 1
        # A cable that comes and goes in the night is no sign of anybody at work.
        of_the_line = isinstance(event, NoiseHeard | LinkChanged | ResultsMissed)
        if change.stored.kind not in NOT_WORK and not of_the_line:
            self._worked = change.stored.time
        if isinstance(event, WrenchChosen):
            if not (self._wrench and same_tool(self._wrench, event.wrench)):
                self.last_result_id, self.missed = None, Missed()
            self._wrench = event.wrench
        if isinstance(event, WrenchChosen | WrenchSet):
            self.last_on_show = None
        elif isinstance(event, Pulled):
            self.last, self.last_on_show = event, None if event.pull.under_nm else event
            result_id = event.pull.result_id
            if result_id and result_id not in self._values_by_id and not event.pull.late:
                self.last_result_id = result_id
                self.missed.note_result()
            self._remember_result(event.pull)
        elif isinstance(event, ResultsMissed):
            self.missed.note(event, change.job.state)
            if event.fetched:
                self._remember_result(event.fetched)

    def _remember_result(self, pull: Pull) -> None:
        if pull.result_id:
            self._values_by_id.setdefault(pull.result_id, set()).add(pull.value)


def same_tool(one: Wrench, other: Wrench) -> bool:
    """Another tool's count says nothing about results that were missed."""
    same_port = (one.protocol, one.port) == (other.protocol, other.port)
    return same_port or bool(one.serial and one.serial == other.serial)
