"""Takes histories from the place into the log, by the same rule as `merge`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from torquepass.log.claims import JobInUse, claim
from torquepass.log.derive import BrokenHistory
from torquepass.records.histories import heads, store, stored_heads, unite
from torquepass.records.integrity import History, check_history
from torquepass.sync.memory import Copy, CopyState
from torquepass.sync.outlines import ByParcel, take_outlines
from torquepass.sync.place import BadParcel
from torquepass.sync.result import Kind
from torquepass.sync.sides import Sides

_EVENTS_A_WRITE = 2_000
"""A running job waits while they are stored."""
_JOBS_A_WRITE = 50
"""Each can need a claim, which is an open file."""


@dataclass(slots=True)
class _Offer:
    copies: list[Copy]
    before: Sequence[History]
    after: Sequence[History]


def take(sides: Sides, jobs: Iterable[str], takes_all: bool) -> None:
    wanted, theirs = _choose(sides, jobs, takes_all)
    taker, done, total = _Taker(sides), 0, sum(map(len, wanted.values()))
    # The newest first, so that a history which has been continued need not be read at all.
    for parcel in sorted(wanted, key=lambda name: name.partition("/")[2], reverse=True):
        sides.progress("Taking", done, total)
        taker.take_parcel(parcel, wanted[parcel])
        done += len(wanted[parcel])
    take_outlines(sides, theirs)


def _choose(sides: Sides, jobs: Iterable[str], takes_all: bool) -> tuple[ByParcel, ByParcel]:
    """The histories to take, and those to outline."""
    wanted: ByParcel = defaultdict(list)
    theirs: ByParcel = defaultdict(list)
    marks: dict[CopyState, list[Copy]] = defaultdict(list)
    for job_id in jobs:
        copies = sides.memory.copies_left(job_id)
        is_wanted = takes_all or _is_own(sides, job_id, copies) or _is_open(copies)
        most_events = max((copy.head.events for copy in copies), default=0)
        for copy in copies:
            is_news = copy.head.events == most_events and copy.state is CopyState.WAITING
            if not is_wanted and is_news:
                state = CopyState.WAITING
                theirs[copy.parcel].append(copy)
            elif not is_wanted:
                state = CopyState.NOT_WANTED
            elif sides.holds(copy.head):
                state = CopyState.HELD
            else:
                state = CopyState.WAITING
                wanted[copy.parcel].append(copy)
            if state is not copy.state:
                marks[state].append(copy)
    for state, marked in marks.items():
        sides.memory.mark(marked, state)
    return wanted, theirs


def _is_own(sides: Sides, job_id: str, copies: Sequence[Copy]) -> bool:
    """It is in this log, or it once was."""
    return bool(
        any(sides.is_ours(copy.parcel) or copy.state is CopyState.HELD for copy in copies)
        or stored_heads(sides.log, job_id)
        or sides.memory.agreed(job_id)
    )


def _is_open(copies: Sequence[Copy]) -> bool:
    return bool(copies) and max(copies, key=lambda copy: copy.head.events).head.open


class _Taker:
    def __init__(self, sides: Sides) -> None:
        self._sides = sides
        self._offers: dict[str, _Offer] = {}

    def take_parcel(self, parcel: str, copies: Sequence[Copy]) -> None:
        sides, events = self._sides, 0
        held = {copy for copy in copies if sides.holds(copy.head)}
        sides.memory.mark(held, CopyState.HELD)
        copies = [copy for copy in copies if copy not in held]
        if not copies:
            return
        try:
            histories = sides.place.read(parcel, [copy.head for copy in copies])
            for copy, history in zip(copies, histories, strict=True):
                checked = check_history(copy.head.job, history)
                if checked.problems:
                    found = checked.problems[0]
                    sides.skip(parcel, f"event {found.seq} {found.problem}", copy.head.job)
                    continue
                self._offer(copy, checked.histories[0])
                events += len(history)
                if events >= _EVENTS_A_WRITE or len(self._offers) >= _JOBS_A_WRITE:
                    self._write()
                    events = 0
        except BadParcel as error:
            sides.skip(parcel, str(error))
        self._write()

    def _offer(self, copy: Copy, history: History) -> None:
        job_id = copy.head.job
        if job_id not in self._offers:
            ours = self._sides.verified(job_id)
            if ours is None:
                return
            self._offers[job_id] = _Offer([], ours, ours)
        offer = self._offers[job_id]
        offer.copies.append(copy)
        offer.after = unite([*offer.after, history])

    def _write(self) -> None:
        offers, self._offers = self._offers, {}
        if not offers:
            return
        with ExitStack() as claims, self._sides.log.writing():
            stored = [offer for job_id, offer in offers.items() if self._put(job_id, offer, claims)]
        for offer in stored:
            if heads(offer.after) != heads(offer.before):
                self._sides.taken.add(offer.before, offer.after)
        self._sides.memory.mark((copy for offer in stored for copy in offer.copies), CopyState.HELD)

    def _put(self, job_id: str, offer: _Offer, claims: ExitStack) -> bool:
        sides, log = self._sides, self._sides.log
        try:
            if offer.before:
                claims.enter_context(claim(log.path, job_id))
            in_use = stored_heads(log, job_id) != heads(offer.before)
        except JobInUse:
            in_use = True
        if in_use:
            text = "is in use here, and was changed elsewhere too; sync again when it is closed"
            sides.say(Kind.WAITING, text, job_id)
            return False
        try:
            with log.db.atomic():
                store(log, offer.after)
        except BrokenHistory as broken:
            sides.skip(offer.copies[0].parcel, f"event {broken.seq} {broken.problem}", job_id)
            return False
        return True
