"""Names how a merge or a sync changed a job."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from torquepass.records.histories import contains
from torquepass.records.integrity import History
from torquepass.signoff.settlements import is_unsettled
from torquepass.signoff.signatures import signatures


class How(StrEnum):
    NEW = "new"
    CONTINUED = "continued"
    SIGNED = "signed"
    NO_LONGER_SIGNED = "no longer signed"
    UNTRUSTED = "untrusted"
    TWO_HISTORIES = "two histories"
    SETTLED = "histories settled"


@dataclass(frozen=True, slots=True, kw_only=True)
class ChangedJob:
    job: str
    asset: str
    designation: str
    how: tuple[How, ...]
    signoff: str
    supervisor: str | None

    def __str__(self) -> str:
        decision = f" ({self.signoff} by {self.supervisor})"
        words = (f"{how}{decision}" if how is How.SIGNED else how for how in self.how)
        return f"job {self.job[:8]}, {self.asset}, {self.designation}: {', '.join(words)}"


@dataclass(frozen=True, slots=True)
class _Before:
    events: int
    last_hash: str
    signed: bool


class Changes:
    """A job can change several times in one merge. It is named once, for all that happened."""

    def __init__(self) -> None:
        self._before: dict[str, _Before | None] = {}
        self._changed: dict[str, ChangedJob] = {}

    def add(self, before: Sequence[History], after: Sequence[History]) -> None:
        """Each lists a job's histories, the one that is shown first."""
        shown = after[0]
        row = shown[-1].job.row
        was = self._before.setdefault(row.job, _summary(before[0]) if before else None)
        signature = signatures(shown)[-1] if row.signoff != "unsigned" else None
        how = []
        if was is None:
            how.append(How.NEW)
        elif contains(shown, was.events, was.last_hash):
            added = shown[was.events :]
            if any(change.job.row.signoff == "unsigned" for change in added):
                how.append(How.CONTINUED)
        if signature and (was is None or was.last_hash != row.last_hash):
            how.append(How.SIGNED)
            if not signature.trusted:
                how.append(How.UNTRUSTED)
        if was and was.signed and not signature:
            how.append(How.NO_LONGER_SIGNED)
        if len(after) > 1:
            how.append(How.TWO_HISTORIES if is_unsettled(after) else How.SETTLED)
        self._changed[row.job] = ChangedJob(
            job=row.job,
            asset=row.asset,
            designation=row.designation,
            how=tuple(how),
            signoff=row.signoff,
            supervisor=signature.signed.supervisor if signature else None,
        )

    def jobs(self) -> tuple[ChangedJob, ...]:
        return tuple(sorted(self._changed.values(), key=lambda job: (job.asset, job.job)))


def _summary(history: History) -> _Before:
    row = history[-1].job.row
    return _Before(row.events, row.last_hash, row.signoff != "unsigned")
