"""One job's way into the log, and what the runner must remember of its past."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from torquepass.log.chain import utc_now
from torquepass.log.claims import claim, claim_as_listener
from torquepass.log.derive import Change, extend
from torquepass.log.lone_copy import mark_in_use
from torquepass.log.store import Log
from torquepass.machine.advance import advance
from torquepass.machine.events import Event, LinkChanged, NoiseHeard, Pull, Pulled
from torquepass.text.errors import BadInput

_LOCK_WAIT_S = 0.5
_FIRST_LOCK_WAIT_S = 5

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
        self.last_result_id: str | None = None
        self._unstored: Change | None = None
        self._values_by_id: dict[str, set[float]] = {}
        self._counts: Counter[type[Event]] = Counter()
        log.wait_at_most(_LOCK_WAIT_S)
        mark_in_use(log.sql)
        for change in history:
            self._remember(change.event)

    def store_first(self, first: Change) -> None:
        """It waits longer than later events do, as there is no job yet that could be held."""
        self.log.wait_at_most(_FIRST_LOCK_WAIT_S)
        self.log.commit(first)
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

    def record(self, event: Event) -> Event | None:
        """The event once stored. After None, `fault` says why not, and `retry` keeps trying."""
        assert self._unstored is None
        self._unstored = extend(self.job, event, utc_now())
        return self.retry()

    def retry(self) -> Event | None:
        change, was_open = self._unstored, self.job.state.step is not None
        assert change is not None
        try:
            if not (self.fault and self._is_stored(change)):
                if not was_open:
                    change = self._unstored = self._after_the_end(change)
                self.log.commit(change, self.job.row)
        except BadInput as error:
            self.fault = str(error)
            self.log.wait_at_most(0)  # A retry must not keep the screen and the link waiting.
            return None
        if self.fault:
            self.log.wait_at_most(_LOCK_WAIT_S)
        self.job, self.fault, self._unstored = change.job, "", None
        self._remember(change.event)
        if was_open and self.job.state.step is None:
            self._claims.close()
            with suppress(BadInput):
                self._claims.enter_context(claim_as_listener(self.log.path, self.job.row.job))
        return change.event

    def worth_storing(self, event: NoiseHeard | LinkChanged) -> Event | None:
        """What to store of an event that a bad cable can repeat without end."""
        count, state = self._counts[type(event)], self.job.state
        if count == LINE_EVENT_LIMIT and isinstance(event, NoiseHeard):
            return NoiseHeard(raw="", reason="the line stays noisy; further noise is not stored")
        moves_the_job = advance(state, event, self.job.row.events + 1) is not state
        return event if count < LINE_EVENT_LIMIT or moves_the_job else None

    def _after_the_end(self, change: Change) -> Change:
        """Puts the event behind any signature. One that opens the job again needs its claim."""
        self.catch_up()
        change = extend(self.job, change.event, utc_now())
        if change.job.state.step is not None:
            self._claims.close()
            self._claims.enter_context(claim(self.log.path, self.job.row.job))
        return change

    def _is_stored(self, change: Change) -> bool:
        """A commit may report a failure after its pages have reached the disk."""
        query = "SELECT 1 FROM events WHERE job = ? AND seq = ? AND hash = ?"
        stored = change.stored
        return bool(list(self.log.rows(query, (stored.job, stored.seq, stored.hash))))

    def _remember(self, event: Event) -> None:
        self._counts[type(event)] += 1
        if isinstance(event, Pulled):
            self.last = event
            if result_id := event.pull.result_id:
                if result_id not in self._values_by_id and not event.pull.late:
                    self.last_result_id = result_id
                self._values_by_id.setdefault(result_id, set()).add(event.pull.value)
