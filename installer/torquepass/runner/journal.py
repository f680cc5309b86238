"""One job's way into the log, and what the runner must remember of its past."""

from collections import Counter
from collections.abc import Sequence

from torquepass.errors import BadInput
from torquepass.log.chain import utc_now
from torquepass.log.derive import Change, extend
from torquepass.log.store import Log
from torquepass.machine.events import Event, LinkChanged, NoiseHeard, Pulled

_LOCK_WAIT_S = 0.5

CHATTER_LIMIT = 200
"""Noise and link events that one job stores, of each kind."""


class Journal:
    """`job` moves on only when an event is durably stored."""

    def __init__(self, log: Log, history: Sequence[Change]) -> None:
        self.log = log
        self.job = history[-1].job
        self.fault = ""
        self.last: Pulled | None = None
        self.last_result_id: str | None = None
        self._unstored: Change | None = None
        self._result_ids: set[str] = set()
        self._counts: Counter[type[Event]] = Counter()
        log.wait_at_most(_LOCK_WAIT_S)
        for change in history:
            self._remember(change.event)

    def has_seen(self, result_id: str | None) -> bool:
        return result_id in self._result_ids

    def record(self, event: Event) -> Event | None:
        """The event once stored. After None, `fault` says why not, and `retry` keeps trying."""
        assert self._unstored is None
        self._unstored = extend(self.job, event, utc_now())
        return self.retry()

    def retry(self) -> Event | None:
        change = self._unstored
        assert change is not None
        try:
            if not (self.fault and self._landed(change)):
                self.log.commit(change, self.job.row)
        except BadInput as error:
            self.fault = str(error)
            self.log.wait_at_most(0)  # A retry must not keep the screen and the link waiting.
            return None
        if self.fault:
            self.log.wait_at_most(_LOCK_WAIT_S)
        self.job, self.fault, self._unstored = change.job, "", None
        self._remember(change.event)
        return change.event

    def chatter(self, event: NoiseHeard | LinkChanged) -> Event | None:
        """What to store of an event that a bad cable can repeat without end."""
        count = self._counts[type(event)]
        if count == CHATTER_LIMIT and isinstance(event, NoiseHeard):
            return NoiseHeard(raw="", reason="the line stays noisy; further noise is not stored")
        return event if count < CHATTER_LIMIT else None

    def _landed(self, change: Change) -> bool:
        """A commit can report a failure after its pages have reached the disk."""
        query = "SELECT 1 FROM events WHERE job = ? AND seq = ? AND hash = ?"
        entry = change.entry
        return bool(list(self.log.rows(query, (entry.job, entry.seq, entry.hash))))

    def _remember(self, event: Event) -> None:
        self._counts[type(event)] += 1
        if isinstance(event, Pulled):
            self.last = event
            result_id = event.pull.result_id
            if result_id is not None and result_id not in self._result_ids:
                self._result_ids.add(result_id)
                if not event.pull.late:
                    self.last_result_id = result_id
