"""Who may sign what, alone or in a batch, and what a decision then says.

The command line and the review only ask and show. They call `refusals` to stop early, and
`draft_all` applies every rule again.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from torquepass.audit import Code, Level
from torquepass.audit.neighbours import closing_key
from torquepass.audit.people import shifts
from torquepass.log.derive import Change
from torquepass.machine.events import Decision, Deviated, Signed
from torquepass.machine.state import Status
from torquepass.records.record import Record
from torquepass.records.rework import doubts_to_close
from torquepass.signoff.keys import Key
from torquepass.signoff.settlements import hashes_to_settle
from torquepass.site.editions import edition_then, people_of
from torquepass.text import COMMENT_LIMIT, counted, field
from torquepass.text.errors import BadInput, blaming
from torquepass.text.names import same_person


@dataclass(frozen=True, slots=True, kw_only=True)
class Ruling:
    """What a supervisor wants to sign, on one job or on a batch."""

    decision: Decision
    key: Key
    comment: str = ""
    accepted: frozenset[tuple[str, int]] = frozenset()
    """Deviations, each as its job's id and its number."""
    accepts_faults: bool = False
    settles: bool = False
    """The history that is signed is also chosen over the job's others."""
    batch: bool = False
    """The job was picked as one of many, even if no other is left."""

    def accepting(self, record: Record) -> "Ruling":
        """After a yes to each deviation and fault of this job."""
        more = {(record.row.job, n) for n in range(1, record.row.deviations + 1)}
        faults = self.accepts_faults or bool(record.at_level(Level.FAULT))
        return dataclasses.replace(self, accepted=self.accepted | more, accepts_faults=faults)

    def needs_comment(self, records: Sequence[Record]) -> bool:
        return self.decision == "rejected" or self.settles or bool(_faulty(records))


@dataclass(frozen=True, slots=True)
class Draft:
    """A decision that the rules allow. It lacks only its signatures."""

    record: Record
    signed: Signed

    @property
    def stands_already(self) -> bool:
        """So a command can be given again after a crash, and signs nothing twice."""
        last = self.record.signature
        if not (last and last.valid) or self.record.new_doubts:
            return False
        if self.signed.doubts and not _closing_keys(self.record) <= {*last.signed.doubts}:
            return False
        unsigned = replace(last.signed, signature="", doubts_signature="")
        return replace(unsigned, doubts=self.signed.doubts) == self.signed


class Refused(BadInput):
    """Names every job of a batch that is refused, so that one more try is enough."""

    def __init__(self, reasons: Sequence[str]) -> None:
        more = f" (and {counted(len(reasons) - 1, 'other refusal')})" if reasons[1:] else ""
        super().__init__(f"nothing was signed: {reasons[0]}{more}")
        self.reasons = reasons


def deviations(history: Sequence[Change]) -> list[Deviated]:
    """Those that stand."""
    events = (history[seq - 1].event for seq in history[-1].job.state.deviation_seqs)
    return [event for event in events if isinstance(event, Deviated)]


def describe(deviation: Deviated) -> str:
    return f"{deviation.subject} Allowed by {deviation.allowed_by}: {deviation.reason}"


def job_refusal(record: Record, decision: Decision) -> str:
    """Why nobody may sign this. Empty if somebody may."""
    row = record.row
    if record.broken:
        return str(record.broken)
    if decision == "rejected":
        return ""
    if row.training:
        return f"job {row.short_id} is a training job; only real work can be approved"
    if row.status is Status.OPEN:
        return f"job {row.short_id} is unfinished; resume and finish it first"
    if row.status is Status.ABORTED:
        return f"job {row.short_id} was aborted; it can only be rejected"
    return ""


def is_clean_to_approve(record: Record) -> bool:
    """Whether it can be approved with nothing shown."""
    if record.signature or record.open_findings or job_refusal(record, "approved"):
        return False
    return not any(map(had_trouble, record.earlier))


def had_trouble(earlier: Record) -> bool:
    """Whether whoever signs the job after it has something to weigh."""
    row = earlier.row
    return bool(earlier.open_findings) or row.signoff == "rejected" or row.status is Status.OPEN


def refusals(records: Sequence[Record], ruling: Ruling) -> dict[str, str]:
    """By the job's id, why it cannot be signed with these others, whatever the answers are."""
    batch = ruling.batch or len(records) > 1
    found = {one.row.job: why for one in records if (why := _refusal(one, ruling, batch))}
    faulty = _faulty([record for record in records if record.row.job not in found])
    if ruling.decision == "approved" and len(faulty) > 1:
        jobs = ", ".join(record.row.short_id for record in faulty)
        why = f"jobs {jobs} have faults; approve each by itself, with its own comment"
        found |= {record.row.job: why for record in faulty}
    return found


def draft_all(records: Sequence[Record], ruling: Ruling) -> list[Draft]:
    """`records` are the jobs as they were shown. Raises `BadInput` unless all are allowed."""
    ruling = dataclasses.replace(ruling, batch=ruling.batch or len(records) > 1)
    refused = refusals(records, ruling)
    each = (refused.get(one.row.job) or _unanswered(one, ruling) for one in records)
    if reasons := list(dict.fromkeys(filter(None, each))):
        raise Refused(reasons) if ruling.batch else BadInput(reasons[0])
    return [Draft(record, _signoff(record, ruling)) for record in records]


def _refusal(record: Record, ruling: Ruling, batch: bool) -> str:
    job, name, approving = record.row.short_id, ruling.key.name, ruling.decision == "approved"
    if why := job_refusal(record, ruling.decision):
        return why
    if approving and batch and record.row.signoff == "rejected":
        return f"job {job} was rejected; to undo that, approve it by itself"
    if (approving or ruling.settles) and _is_own_work(record, name):
        return f"job {job} is {name}'s own work; ask another supervisor"
    if ruling.settles and not record.rivals:
        return f"job {job} has only one history; there is nothing to settle"
    return ""


def _is_own_work(record: Record, name: str) -> bool:
    """Work in any history counts, and so does a name that was corrected since."""
    rows = (change.job.row for history in record.histories for change in history)
    workers, known = {w for row in rows for w in row.workers}, record.context.editions
    # A laptop with an old list stores a badge that it does not know as the name.
    for shift in (one for history in record.histories for one in shifts(history)):
        listed = people_of(edition_then(known, shift.time, shift.site_id), known)
        workers |= {person.name for person in listed.sharing(shift.name)}
    return any(same_person(name, worker) for worker in workers)


def _unanswered(record: Record, ruling: Ruling) -> str:
    """What the supervisor must still say or accept."""
    job = record.row.short_id
    if ruling.settles and not ruling.comment.strip():
        return "say in a comment why you choose this history"
    if ruling.decision == "rejected":
        return ""
    numbered, accepted = dict(enumerate(deviations(record.history), 1)), _accepted(record, ruling)
    if unknown := [number for number in accepted if number not in numbered]:
        return f"job {job} has no deviation {unknown[0]}; leave it out"
    if waiting := [number for number in numbered if number not in accepted]:
        of_job = f"{job}:" if ruling.batch else ""
        listed = "; ".join(f"--accept {of_job}{n} for: {describe(numbered[n])}" for n in waiting)
        return f"accept each deviation, or reject the job. Add {listed}"
    if faults := record.at_level(Level.FAULT):
        has = f"job {job} has a fault ({faults[0].text.rstrip('.')})"
        if not ruling.accepts_faults:
            return f"{has}; reject the job, or add --accept-faults and a --comment"
        if not ruling.comment.strip():
            return f"{has}; say in a comment why you accept it"
    return ""


def _signoff(record: Record, ruling: Ruling) -> Signed:
    has_comment = ruling.needs_comment([record]) or ruling.comment.strip()
    with blaming("comment"):
        comment = field("the comment", ruling.comment, COMMENT_LIMIT) if has_comment else ""
    signed = Signed(
        decision=ruling.decision,
        comment=comment,
        supervisor=ruling.key.name,
        public_key=ruling.key.public_key,
        settles=hashes_to_settle(record.histories) if ruling.settles else (),
        signature="",
    )
    if ruling.decision == "rejected":
        return signed
    # Only a choice between them ends the doubt of two histories.
    doubts = [one for one in record.at_level(Level.DOUBT) if one.code is not Code.TWO_HISTORIES]
    return replace(
        signed,
        accepted=_accepted(record, ruling),
        faults=tuple(fault.key for fault in record.at_level(Level.FAULT)),
        doubts=tuple(sorted({doubt.key for doubt in doubts} | _closing_keys(record))),
    )


def _closing_keys(record: Record) -> set[str]:
    return {closing_key(doubt.key, earlier.row.job) for earlier, doubt in doubts_to_close(record)}


def _accepted(record: Record, ruling: Ruling) -> tuple[int, ...]:
    return tuple(sorted(number for job, number in ruling.accepted if job == record.row.job))


def _faulty(records: Sequence[Record]) -> list[Record]:
    return [record for record in records if record.at_level(Level.FAULT)]
