"""Who may approve what, and the signing of a decision."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from msgspec.structs import replace

from torquepass.errors import BadInput
from torquepass.log.derive import Change
from torquepass.log.rows import JobRow
from torquepass.machine.events import Decision, Deviated, Signed
from torquepass.machine.state import Status
from torquepass.signoff.amend import amend
from torquepass.signoff.keys import Key
from torquepass.signoff.signatures import message
from torquepass.signoff.trust import person
from torquepass.text import COMMENT_LIMIT, field


@dataclass(frozen=True, slots=True, kw_only=True)
class Ruling:
    decision: Decision
    key: Key
    comment: str = ""
    accepted: frozenset[int] = frozenset()


def deviations(history: Sequence[Change]) -> list[Deviated]:
    return [change.event for change in history if isinstance(change.event, Deviated)]


def check_approvable(row: JobRow) -> None:
    """Refuses a job that nobody may approve."""
    job = f"job {row.short_id}"
    if row.training:
        raise BadInput(f"{job} is a training job; only real work can be approved")
    if row.status is Status.OPEN:
        raise BadInput(f"{job} is unfinished; resume and finish it first")
    if row.status is Status.ABORTED:
        raise BadInput(f"{job} was aborted; it can only be rejected")


def check_approver(history: Sequence[Change], name: str) -> None:
    """A correction of the technician's name does not make a job somebody else's."""
    if person(name) in map(person, {change.job.row.technician for change in history}):
        job = history[-1].job.row.short_id
        raise BadInput(f"job {job} is {name}'s own work; ask another supervisor")


def check_ruling(history: Sequence[Change], ruling: Ruling) -> None:
    row = history[-1].job.row
    _comment(ruling)
    if ruling.decision == "rejected":
        return
    check_approvable(row)
    check_approver(history, ruling.key.name)
    numbered = dict(enumerate(deviations(history), 1))
    if unknown := ruling.accepted - numbered.keys():
        raise BadInput(f"job {row.short_id} has no deviation {min(unknown)}; leave it out")
    if waiting := [number for number in numbered if number not in ruling.accepted]:
        listed = "; ".join(f"--accept {n} for: {describe(numbered[n])}" for n in waiting)
        raise BadInput(f"accept each deviation, or reject the job. Add {listed}")


def describe(deviation: Deviated) -> str:
    return f"{deviation.subject} Allowed by {deviation.allowed_by}: {deviation.reason}"


def sign(log_path: Path, shown: JobRow, ruling: Ruling, passphrase: str) -> JobRow:
    """Signs the job as it was `shown` to the supervisor, or not at all."""
    # Unlocking is slow on purpose, and must not keep a running job from the log.
    private = ruling.key.unlock(passphrase)

    def signed(history: list[Change], now: str) -> list[Signed]:
        if history[-1].entry.hash != shown.last_hash:
            raise BadInput(f"job {shown.short_id} has changed since it was shown; look at it again")
        check_ruling(history, ruling)
        draft = Signed(
            decision=ruling.decision,
            comment=_comment(ruling),
            supervisor=ruling.key.name,
            public_key=ruling.key.public_key,
            accepted=tuple(sorted(ruling.accepted)) if ruling.decision == "approved" else (),
            signature="",
        )
        signature = private.sign(message(shown.job, shown.last_hash, now, draft))
        return [replace(draft, signature=signature.hex())]

    return amend(log_path, shown.job, signed)[1]


def _comment(ruling: Ruling) -> str:
    if ruling.decision == "approved" and not ruling.comment.strip():
        return ""
    return field("the comment", ruling.comment, COMMENT_LIMIT)
