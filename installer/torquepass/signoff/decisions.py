"""Who may approve what, and what a decision then says."""

from collections.abc import Sequence
from dataclasses import dataclass

from torquepass.audit import Finding
from torquepass.log.derive import Change
from torquepass.log.rows import JobRow
from torquepass.machine.events import Decision, Deviated, Signed
from torquepass.machine.state import Status
from torquepass.signoff.keys import Key
from torquepass.signoff.settlements import Histories, hashes_to_settle
from torquepass.text import COMMENT_LIMIT, field
from torquepass.text.errors import BadInput
from torquepass.text.names import same_person


@dataclass(frozen=True, slots=True, kw_only=True)
class Ruling:
    """What a supervisor wants to sign on one job."""

    decision: Decision
    key: Key
    comment: str = ""
    accepted: frozenset[int] = frozenset()
    accepts_faults: bool = False
    settles: bool = False
    """The history that is signed is also chosen over the job's others."""
    one_of_many: bool = False


def deviations(history: Sequence[Change]) -> list[Deviated]:
    """Those that stand."""
    events = (history[seq - 1].event for seq in history[-1].job.state.deviation_seqs)
    return [event for event in events if isinstance(event, Deviated)]


def describe(deviation: Deviated) -> str:
    return f"{deviation.subject} Allowed by {deviation.allowed_by}: {deviation.reason}"


def check_approvable(row: JobRow, *, one_of_many: bool = False) -> None:
    """Refuses a job that nobody may approve."""
    job = f"job {row.short_id}"
    if row.training:
        raise BadInput(f"{job} is a training job; only real work can be approved")
    if row.status is Status.OPEN:
        raise BadInput(f"{job} is unfinished; resume and finish it first")
    if row.status is Status.ABORTED:
        raise BadInput(f"{job} was aborted; it can only be rejected")
    if one_of_many and row.signoff == "rejected":
        raise BadInput(f"{job} was rejected; to undo that, approve it by itself")


def check_not_own_work(histories: Histories, name: str) -> None:
    """Work in any history counts, and so does a name that was corrected since."""
    rows = (change.job.row for history in histories for change in history)
    if any(same_person(name, worker) for worker in {w for row in rows for w in row.workers}):
        job = histories[0][-1].job.row.short_id
        raise BadInput(f"job {job} is {name}'s own work; ask another supervisor")


def draft_signoff(histories: Histories, faults: Sequence[Finding], ruling: Ruling) -> Signed:
    """The event for the first history, with no signature yet. Raises `BadInput` if refused."""
    row, approved = histories[0][-1].job.row, ruling.decision == "approved"
    if approved:
        check_approvable(row, one_of_many=ruling.one_of_many)
    if approved or ruling.settles:
        check_not_own_work(histories, ruling.key.name)
    if ruling.settles and len(histories) < 2:
        raise BadInput(f"job {row.short_id} has only one history; there is nothing to settle")
    if ruling.settles and not ruling.comment.strip():
        raise BadInput("say in a comment why you choose this history")
    if approved:
        _check_deviations(histories[0], ruling)
        _check_faults(row, faults, ruling)
    has_comment = not approved or ruling.comment.strip()
    return Signed(
        decision=ruling.decision,
        comment=field("the comment", ruling.comment, COMMENT_LIMIT) if has_comment else "",
        supervisor=ruling.key.name,
        public_key=ruling.key.public_key,
        accepted=tuple(sorted(ruling.accepted)) if approved else (),
        faults=tuple(fault.key for fault in faults) if approved else (),
        settles=hashes_to_settle(histories) if ruling.settles else (),
        signature="",
    )


def _check_deviations(history: Sequence[Change], ruling: Ruling) -> None:
    job = history[-1].job.row.short_id
    numbered = dict(enumerate(deviations(history), 1))
    if unknown := ruling.accepted - numbered.keys():
        raise BadInput(f"job {job} has no deviation {min(unknown)}; leave it out")
    if waiting := [number for number in numbered if number not in ruling.accepted]:
        of_job = f"{job}:" if ruling.one_of_many else ""
        listed = "; ".join(f"--accept {of_job}{n} for: {describe(numbered[n])}" for n in waiting)
        raise BadInput(f"accept each deviation, or reject the job. Add {listed}")


def _check_faults(row: JobRow, faults: Sequence[Finding], ruling: Ruling) -> None:
    if faults:
        has = f"job {row.short_id} has a fault ({faults[0].text.rstrip('.')})"
        if not ruling.accepts_faults:
            raise BadInput(f"{has}; reject the job, or add --accept-faults and a --comment")
        if not ruling.comment.strip():
            raise BadInput(f"{has}; say in a comment why you accept it")
