"""One job, read whole."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

from torquepass.log.derive import BrokenHistory, Change
from torquepass.log.rows import JobRow, ReadingRow
from torquepass.log.store import Log
from torquepass.machine.state import Position, State
from torquepass.plan.model import Plan
from torquepass.records.rivals import rival_histories
from torquepass.signoff.signatures import Signature, signatures

E = TypeVar("E")


@dataclass(frozen=True, slots=True, kw_only=True)
class Record:
    history: tuple[Change, ...]
    """Up to the break, if there is one."""
    signatures: tuple[Signature, ...] = ()
    broken: BrokenHistory | None = None
    rivals: tuple[tuple[Change, ...], ...] = ()

    @property
    def row(self) -> JobRow:
        return self.history[-1].job.row

    @property
    def state(self) -> State:
        return self.history[-1].job.state

    @property
    def plan(self) -> Plan:
        return self.state.plan

    @property
    def signature(self) -> Signature | None:
        """The one that stands: nothing has happened since."""
        last = self.signatures[-1] if self.signatures else None
        return last if last and last.seq == self.row.events and not self.broken else None

    @property
    def readings(self) -> list[ReadingRow]:
        return [change.reading for change in self.history if change.reading]

    def events(self, kind: type[E]) -> list[E]:
        return [change.event for change in self.history if isinstance(change.event, kind)]

    def over_torques(self) -> dict[int, State]:
        """The hold that each raised, by its reading's `seq`. Its verdict need not be `high`."""
        return {
            after.job.state.cause.seq or 0: after.job.state
            for before, after in pairwise(self.history)
            if after.job.state.cause and after.job.row.over_torques > before.job.row.over_torques
        }

    def moves(self) -> Iterator[tuple[Position, Position]]:
        """Each credit that `back` has not withdrawn, as the positions before and after it."""
        trail = [self.state.position]
        while trail[-1].before:
            trail.append(trail[-1].before)
        return pairwise(reversed(trail))


def read_record(log: Log, job: str) -> Record:
    """Raises `BrokenHistory` only if not even the first event can be read."""
    row, history, broken, rivals = log.find(job), [], None, []
    try:
        for change in log.replayed(row.job):
            history.append(change)
        rivals = rival_histories(log, row.job)
    except BrokenHistory as error:
        if not history:
            raise
        broken = error
    return Record(
        history=tuple(history),
        signatures=tuple(signatures(history)),
        broken=broken,
        rivals=tuple(map(tuple, rivals)),
    )
