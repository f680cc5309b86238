"""Notices a job that was once on both sides, and has been shortened or deleted on one of them."""

from collections.abc import Iterable

from torquepass.records.histories import stored_heads
from torquepass.sync.memory import CopyState, Memory, Setting
from torquepass.sync.place import Head
from torquepass.sync.result import Kind
from torquepass.sync.sides import Sides

SPOT_CHECKS = 500
WAY_OUT = (
    "Sync a machine that still has a copy, or merge a backup. "
    "If no copy is left, delete {memory} to end this notice."
)
_TAKEN_BACK = "was {what} in this log after it was synced; it has been taken back"
_NOT_TAKEN_BACK = "was {what} in this log after it was synced; it could not be taken back. {way}"
_SENT_AGAIN = "was {what} at the place; it has been sent again"
_NOT_SENT_AGAIN = "was {what} at the place; this log cannot replace it. {way}"


def spot_check(sides: Sides, memory: Memory) -> set[str]:
    """The jobs whose last event is gone although their row in `jobs` is unchanged.

    Looking at every job would make a sync as slow as the log is large, so the jobs take turns.
    """
    last = sides.memory.agreed_after(memory.get(Setting.LAST_CHECKED) or "", SPOT_CHECKS)
    memory.set(Setting.LAST_CHECKED, last[-1].job if len(last) == SPOT_CHECKS else "")
    return {head.job for head in last if not sides.holds(head)}


class Losses:
    """Make it before anything is moved, and let it report after each step."""

    def __init__(self, sides: Sides, jobs: Iterable[str]) -> None:
        self._sides = sides
        self._here: dict[str, tuple[str, list[Head]]] = {}
        self._there: dict[str, tuple[str, list[Head]]] = {}
        for job_id in sorted(jobs):
            self._look_at(job_id)

    def _look_at(self, job_id: str) -> None:
        sides = self._sides
        copies = sides.memory.copies(job_id)
        had = sides.memory.agreed(job_id)
        had += [c.head for c in copies if c.state is CopyState.HELD or sides.is_ours(c.parcel)]
        in_log = bool(stored_heads(sides.log, job_id))
        if missing := [head for head in had if not sides.holds(head)]:
            self._here[job_id] = "shortened" if in_log else "deleted", missing
        # Other crews' jobs are reported by the machines that hold them.
        if had or in_log:
            left = [copy.head for copy in copies if copy.state is not CopyState.GONE]
            gone = [copy.head for copy in copies if copy.state is CopyState.GONE]
            if missing := [head for head in gone if not self._is_covered(head, left)]:
                self._there[job_id] = "shortened" if left else "deleted or damaged", missing

    def _is_covered(self, gone: Head, left: list[Head]) -> bool:
        """Whether a history that is still there has all the events of one that is gone."""
        if any(head.hash == gone.hash for head in left):
            return True
        longer = [head for head in left if head.events > gone.events]
        if not self._sides.holds(gone):
            # One that the log has would have brought those events with it.
            return not all(map(self._sides.holds, longer))
        if len(stored_heads(self._sides.log, gone.job)) < 2:
            return bool(longer)
        return any(
            {gone.hash, head.hash} <= {change.stored.hash for change in history}
            for history in self._sides.verified(gone.job) or ()
            for head in longer
        )

    def report_here(self) -> None:
        for job_id, (what, missing) in self._here.items():
            mended = all(map(self._sides.holds, missing))
            text = _TAKEN_BACK if mended else _NOT_TAKEN_BACK
            self._say(Kind.LOST_HERE, text, job_id, what)

    def report_there(self) -> set[str]:
        """Returns the jobs that are not mended."""
        not_mended = set()
        for job_id, (what, missing) in self._there.items():
            left = [copy.head for copy in self._sides.memory.copies_left(job_id)]
            if not all(self._is_covered(head, left) for head in missing):
                not_mended.add(job_id)
            text = _NOT_SENT_AGAIN if job_id in not_mended else _SENT_AGAIN
            self._say(Kind.LOST_THERE, text, job_id, what)
        return not_mended

    def _say(self, kind: Kind, text: str, job_id: str, what: str) -> None:
        way = WAY_OUT.format(memory=self._sides.memory_file)
        self._sides.say(kind, text.format(what=what, way=way), job_id)
