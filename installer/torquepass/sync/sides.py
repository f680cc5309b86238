"""The log, the place and the memory, as the steps of one sync share them."""

from dataclasses import dataclass

from torquepass.log.store import Log
from torquepass.records.histories import holds, stored_job
from torquepass.records.integrity import History
from torquepass.records.progress import Progress
from torquepass.sync.memory import PlaceMemory
from torquepass.sync.place import Head, Place
from torquepass.sync.result import Kind, SyncNotice


@dataclass(frozen=True, slots=True)
class Sides:
    log: Log
    place: Place
    memory: PlaceMemory
    machine: str
    progress: Progress
    notices: list[SyncNotice]

    def is_ours(self, parcel: str) -> bool:
        return parcel.startswith(f"{self.machine}/")

    def holds(self, head: Head) -> bool:
        return holds(self.log, head.job, head.events, head.hash)

    def verified(self, job_id: str) -> tuple[History, ...] | None:
        """The job's histories in the log. A damaged job is reported, and left as it is."""
        with self.log.snapshot():
            checked = stored_job(self.log, job_id)
        if not checked.problems:
            return checked.histories
        found = checked.problems[0]
        event = f"event {found.seq} " if found.seq else ""
        text = (
            f"is damaged in this log ({event}{found.problem}), so it is not synced; "
            "run `torquepass verify`"
        )
        self.notices.append(SyncNotice(Kind.DAMAGED_HERE, job_id, text))
        return None

    def note(self, text: str) -> None:
        self.notices.append(SyncNotice(Kind.NOTE, None, text))

    def skip(self, parcel: str, why: str, job_id: str | None = None) -> None:
        text = f"was skipped in {parcel}: {why}" if job_id else f"Skipped {parcel}: it {why}"
        self.notices.append(SyncNotice(Kind.SKIPPED, job_id, text))
