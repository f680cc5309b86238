"""One job, read whole, with its signatures and its findings."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from torquepass.audit import Code, Context, Finding, Level, account_of, audit, judge, ranked
from torquepass.audit.evidence import Evidence, gather
from torquepass.audit.neighbours import Neighbours, Other, in_a_key
from torquepass.log.derive import BrokenHistory, Change
from torquepass.log.rows import JobRow, ReadingRow
from torquepass.log.store import Log
from torquepass.machine.state import State
from torquepass.plan.model import Plan
from torquepass.records.integrity import rival_histories
from torquepass.signoff.settlements import is_unsettled, last_settlement
from torquepass.signoff.signatures import Signature, signatures

E = TypeVar("E")

DAMAGED = "The record of this work is damaged, so it proves nothing."


@dataclass(frozen=True, kw_only=True)
class Record:
    history: tuple[Change, ...]
    """Up to the break, if there is one."""
    context: Context
    broken: BrokenHistory | None = None
    rivals: tuple[tuple[Change, ...], ...] = ()
    """The job's other histories."""
    neighbours: Neighbours = field(default_factory=Neighbours)
    earlier: tuple["Record", ...] = ()
    """The jobs that it replaces or re-checks. Only `read_to_sign` reads them."""

    @property
    def row(self) -> JobRow:
        return self.history[-1].job.row

    @property
    def state(self) -> State:
        return self.history[-1].job.state

    @property
    def plan(self) -> Plan:
        return self.state.plan

    @cached_property
    def evidence(self) -> Evidence:
        return gather(self.history)

    @cached_property
    def findings(self) -> list[Finding]:
        found = judge(account_of(self.evidence), self.context)
        if broken := self.broken:
            told = f"Event {broken.seq} {broken.problem}. Only what came before it is judged."
            found.append(Finding(Code.BROKEN_CHAIN, broken.seq, told, plain=DAMAGED))
        return ranked([*found, *done_twice(self.neighbours), *self._history_findings()])

    @property
    def histories(self) -> tuple[tuple[Change, ...], ...]:
        return self.history, *self.rivals

    @cached_property
    def unsettled(self) -> bool:
        return is_unsettled(self.histories)

    def by_history(self) -> list["Record"]:
        """The record as it would be with each history chosen, this one first."""
        every = self.histories
        return [
            replace(self, history=chosen, rivals=tuple(one for one in every if one is not chosen))
            for chosen in every
        ]

    def at_level(self, level: Level) -> list[Finding]:
        return [finding for finding in self.findings if finding.level is level]

    def closer(self, finding: Finding) -> Other | None:
        return _closer(finding, self.neighbours)

    @cached_property
    def open_findings(self) -> list[Finding]:
        return still_open(self.findings, self.signature, self.neighbours)

    @property
    def new_doubts(self) -> list[Finding]:
        """Those that the standing approval was made without, whether or not its key is trusted."""
        signature = self.signature
        if not (signature and signature.valid and signature.signed.decision == "approved"):
            return []
        if self.neighbours.replaced_by:
            return []
        doubts = (one for one in self.open_findings if one.level is Level.DOUBT)
        return [d for d in doubts if d.code is not Code.TWO_HISTORIES and not signature.covers(d)]

    @cached_property
    def signatures(self) -> list[Signature]:
        return signatures(self.history)

    @property
    def signature(self) -> Signature | None:
        """The one that stands: nothing has happened since."""
        last = self.signatures[-1] if self.signatures else None
        return last if last and last.seq == self.row.events and not self.broken else None

    @property
    def readings(self) -> list[ReadingRow]:
        return [reading for change in self.history if (reading := change.reading)]

    def events(self, kind: type[E]) -> list[E]:
        return [change.event for change in self.history if isinstance(change.event, kind)]

    def over_torques(self) -> dict[int, State]:
        """The hold that each raised, by its reading's `seq`. Its verdict need not be `high`."""
        return {
            after.job.state.cause.seq or 0: after.job.state
            for before, after in pairwise(self.history)
            if after.job.state.cause and after.job.row.over_torques > before.job.row.over_torques
        }

    def _history_findings(self) -> list[Finding]:
        settlement = last_settlement(self.history)
        if self.unsettled:
            told = "This job went on differently in another log."
            if settlement:
                why = "another history came later" if settlement.trusted else "the key is untrusted"
                told += f" {settlement.signer.name}'s choice does not count, because {why}."
            return [
                Finding(
                    Code.TWO_HISTORIES,
                    max(shared_events(self.history, rival), 1),
                    f"{told} {self._describe(rival)}",
                    plain="Two records of this work differ, and no supervisor has chosen one.",
                )
                for rival in self.rivals
            ]
        if settlement is None:
            return []
        signed = settlement.signed
        told = (
            f"This job went on differently in another log. {signed.supervisor} chose this history "
            f"({signed.comment})."
        )
        others = " ".join(map(self._describe, self.rivals)) or "The other is not in this log."
        plain = (
            f"Two records of this work differed. {signed.supervisor} chose this one "
            f"({signed.comment})."
        )
        return [Finding(Code.SETTLED, settlement.seq, f"{told} {others}", plain=plain)]

    def _describe(self, rival: tuple[Change, ...]) -> str:
        shared, row = shared_events(self.history, rival), rival[-1].job.row
        ending = row.status.replace("_", " ")
        if row.signoff != "unsigned":
            ending += f" and {row.signoff}"
        told = (
            f"History {history_name(rival)} parts from this one after event {shared}, "
            f"and ends at event {row.events}, {ending}."
        )
        for finding in audit(rival, self.context):
            if finding.seq > shared and finding.level is not Level.NOTE:
                told += f" There: {finding.text}"
        return told


def _closer(finding: Finding, neighbours: Neighbours) -> Other | None:
    """The re-check whose approval has closed it. Only a doubt about a wrench can be."""
    return neighbours.closed.get(finding.key) if finding.code is Code.UNFIT_WRENCH else None


def still_open(
    findings: list[Finding], signature: Signature | None, neighbours: Neighbours
) -> list[Finding]:
    """The doubts and faults that no standing approval by a trusted key covers or closes."""
    grave = [f for f in findings if f.level is not Level.NOTE and not _closer(f, neighbours)]
    if signature and signature.trusted:
        return [finding for finding in grave if not signature.covers(finding)]
    return grave


def done_twice(neighbours: Neighbours) -> list[Finding]:
    if not (other := neighbours.repeats):
        return []
    told = (
        f"{other.technician} had already fitted this joint for the same order, on "
        f"{other.day}. No removal or rejection lies between the two."
    )
    return [Finding(Code.DONE_TWICE, 1, told, in_a_key(other.job))]


def history_name(history: tuple[Change, ...]) -> str:
    """The start of its last hash, which is the same on every machine."""
    return history[-1].stored.hash[:8]


def shared_events(one: tuple[Change, ...], other: tuple[Change, ...]) -> int:
    return sum(a.stored.hash == b.stored.hash for a, b in zip(one, other, strict=False))


def read_record(log: Log, job: str, context: Context) -> Record:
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
        context=context,
        broken=broken,
        rivals=tuple(map(tuple, rivals)),
        neighbours=context.joints.neighbours(row),
    )


def read_to_sign(log: Log, job: str, context: Context) -> Record:
    record, earlier = read_record(log, job, context), []
    for job_id in context.joints.earlier(record.row):
        with suppress(BrokenHistory):
            earlier.append(read_record(log, job_id, context))
    return replace(record, earlier=tuple(earlier))
