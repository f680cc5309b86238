"""Sends each history in the log that the place does not have."""

from collections.abc import Collection, Sequence

from torquepass.records.histories import contains, head, stored_heads, unite
from torquepass.records.integrity import History
from torquepass.sync.memory import Copy, CopyState
from torquepass.sync.place import BYTES_A_PARCEL, HISTORY_LIMIT, JOB_ID, Head, size
from torquepass.sync.result import Kind
from torquepass.sync.sides import Sides

_JOBS_A_STEP = 500


def send(sides: Sides, jobs: Collection[str]) -> None:
    sender = _Sender(sides)
    for done, job_id in enumerate(sorted(jobs)):
        sides.progress("Sending", done, len(jobs))
        sender.add(job_id)
    sender.flush()


class _Sender:
    def __init__(self, sides: Sides) -> None:
        self._sides = sides
        self._parcel: list[History] = []
        self._bytes = 0
        self._agreed: dict[str, list[Head]] = {}
        """The jobs that agree with the place once the parcel is there."""
        self._changes: list[tuple[Sequence[History], Sequence[History]]] = []
        """What the parcel does to each job: its histories before and after."""

    def add(self, job_id: str) -> None:
        sides = self._sides
        copies = sides.memory.copies_left(job_id)
        there = {copy.head.hash: copy.head for copy in copies}
        stored = stored_heads(sides.log, job_id)
        if all(one in there and sides.holds(there[one]) for one in stored):
            ours = [there[one] for one in stored]
        else:
            histories = sides.verified(job_id)
            if histories is None or not self._can_send(job_id, histories):
                return
            self._pack(histories, copies)
            ours = [Head.of(history) for history in histories]
        # A job that has something to take, or has lost something, is looked at again next time.
        waiting = any(copy.state is CopyState.WAITING for copy in copies)
        if not waiting and all(map(sides.holds, sides.memory.agreed(job_id))):
            self._agreed[job_id] = ours
        if len(self._agreed) >= _JOBS_A_STEP:
            self.flush()

    def flush(self) -> None:
        self._send_parcel()
        self._sides.memory.agree(self._agreed)
        self._agreed = {}

    def _pack(self, histories: Sequence[History], copies: Sequence[Copy]) -> None:
        there = [copy.head for copy in copies]
        known = {one.hash for one in there}
        new = [history for history in histories if head(history) not in known]
        if new:
            before = unite(
                history[: one.events]
                for history in histories
                for one in there
                if contains(history, one.events, one.hash)
            )
            self._changes.append((before, histories))
        for history in new:
            self._parcel.append(history)
            self._bytes += _size(history)
            if self._bytes >= BYTES_A_PARCEL:
                self._send_parcel()

    def _send_parcel(self) -> None:
        if self._parcel:
            sides = self._sides
            parcel = sides.place.send(sides.machine, self._parcel)
            sides.remember_sent(parcel, map(Head.of, self._parcel))
            for before, after in self._changes:
                sides.sent.add(before, after)
            self._parcel, self._bytes, self._changes = [], 0, []

    def _can_send(self, job_id: str, histories: Sequence[History]) -> bool:
        """One such job would make the whole parcel useless to those who take it."""
        events = (change.stored for history in histories for change in history)
        if not JOB_ID.match(job_id) or any("\0" in one.time + one.kind for one in events):
            why = "was not made by torquepass"
        elif any(_size(history) > HISTORY_LIMIT for history in histories):
            why = f"is larger than {HISTORY_LIMIT // 1_000_000} MB"
        else:
            return True
        text = f"{why}, so it is not sent; carry it with `torquepass export --format log`"
        in_form = f"{why}, so it is not sent; tell your supervisor"
        self._sides.say(Kind.SKIPPED, text, job_id, in_form=in_form)
        return False


def _size(history: History) -> int:
    return size(change.stored for change in history)
