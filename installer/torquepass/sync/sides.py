"""The log, the place and the memory, as the steps of one sync share them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from torquepass.files.machine import add_sent_parcels, machine_id, sent_parcels
from torquepass.files.paths import memory_path
from torquepass.log.facts import FACTS, stored_facts
from torquepass.log.store import Log
from torquepass.records.changes import Changes
from torquepass.records.histories import holds, stored_job
from torquepass.records.integrity import History
from torquepass.sync.memory import CopyState, PlaceMemory
from torquepass.sync.place import Head, Parcel, Place
from torquepass.sync.result import Kind, SyncNotice
from torquepass.text.progress import Progress


@dataclass(slots=True)
class Sides:
    log: Log
    place: Place
    memory: PlaceMemory
    progress: Progress
    notices: list[SyncNotice]
    sent: Changes = field(default_factory=Changes)
    taken: Changes = field(default_factory=Changes)
    facts_sent: int = 0
    facts_taken: int = 0
    seen: set[str] = field(default_factory=set)
    """Other crews' jobs, of which there was news."""
    ours: set[str] = field(init=False)
    """The parcels that this log has sent. Their names do not tell, as a clone uses the same."""

    def __post_init__(self) -> None:
        self.ours = sent_parcels(self.log.path)

    @property
    def machine(self) -> str:
        return machine_id(self.log.path)

    @property
    def memory_file(self) -> Path:
        return memory_path(self.log.path)

    def is_ours(self, parcel: str) -> bool:
        return _sender_and_time(parcel) in self.ours

    def add_ours(self, parcels: Iterable[str]) -> None:
        if new := set(map(_sender_and_time, parcels)) - self.ours:
            add_sent_parcels(self.log.path, new)
            self.ours |= new

    def remember_sent(self, parcel: Parcel, heads: Iterable[Head]) -> None:
        self.add_ours([parcel.name])
        self.memory.put_parcel(parcel, heads, CopyState.HELD)

    def holds(self, head: Head) -> bool:
        if head.job == FACTS:
            return bool(stored_facts(self.log, [head.hash]))
        return holds(self.log, head.job, head.events, head.hash)

    def verified(self, job_id: str) -> tuple[History, ...] | None:
        """The job's histories in the log. A damaged job is reported, and left as it is."""
        with self.log.snapshot():
            checked = stored_job(self.log, job_id)
        if not checked.problems:
            return checked.histories
        found = checked.problems[0]
        event = f"event {found.seq} " if found.seq else ""
        self.damaged(
            f"is damaged in this log ({event}{found.problem}), so it is not synced", job_id
        )
        return None

    def say(self, kind: Kind, text: str, job_id: str | None = None, *, in_form: str = "") -> None:
        self.notices.append(SyncNotice(kind, job_id, text, in_form))

    def damaged(self, problem: str, job_id: str | None = None) -> None:
        text, in_form = f"{problem}; run `torquepass verify`", f"{problem}; tell your supervisor"
        self.say(Kind.DAMAGED_HERE, text, job_id, in_form=in_form)

    def note(self, text: str) -> None:
        self.say(Kind.NOTE, text)

    def skip(self, parcel: str, why: str, job_id: str | None = None) -> None:
        text = f"was skipped in {parcel}: {why}" if job_id else f"Skipped {parcel}: it {why}"
        self.say(Kind.SKIPPED, text, job_id)


def _sender_and_time(parcel: str) -> str:
    """Programs that copy folders change the end of a name."""
    return parcel.partition("Z-")[0]
