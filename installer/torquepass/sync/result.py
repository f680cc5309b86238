"""What a sync did, for programs and for people."""

from dataclasses import dataclass, replace
from enum import StrEnum

from torquepass.records.changes import ChangedJob, How
from torquepass.text import counted, printable


class Kind(StrEnum):
    SKIPPED = "skipped"
    """A parcel, or one job in it, could not be used."""
    LOST_HERE = "lost here"
    LOST_THERE = "lost there"
    DAMAGED_HERE = "damaged here"
    WRENCH_FAILED = "wrench failed"
    """On another machine. The notice has a job if that job is in doubt for it."""
    TWO_HISTORIES = "two histories"
    """An earlier sync took the second one, and was cut short."""
    WAITING = "waiting"
    """A job that is running here has more at the place."""
    NOTE = "note"


@dataclass(frozen=True, slots=True)
class SyncNotice:
    kind: Kind
    job: str | None
    text: str
    in_form: str = ""
    """What a screen says in place of a text that names a command."""

    def __str__(self) -> str:
        return f"Job {self.job[:8]} {self.text}" if self.job else self.text


@dataclass(frozen=True, slots=True, kw_only=True)
class Synced:
    place: str
    takes_all: bool
    sent: tuple[ChangedJob, ...]
    taken: tuple[ChangedJob, ...]
    facts_sent: int
    facts_taken: int
    notices: tuple[SyncNotice, ...]
    seen: int = 0
    """Other crews' finished jobs of which there was news. They are not taken."""

    @property
    def ok(self) -> bool:
        return not self.lines(attention=True)

    @property
    def is_empty(self) -> bool:
        return not (self.sent or self.taken or self.facts_sent or self.facts_taken or self.notices)

    @property
    def counts(self) -> str:
        jobs = f"{counted(len(self.sent), 'job')} sent, {len(self.taken):,} taken"
        facts = f"{counted(self.facts_sent, 'wrench fact')} sent, {self.facts_taken:,} taken"
        return f"{jobs}; {facts}" if self.facts_sent or self.facts_taken else jobs

    def lines(self, *, attention: bool, in_form: bool = False) -> list[str]:
        """Those that need a person's attention, or the others. They have no control characters."""
        notices = (replace(n, text=n.in_form) if in_form and n.in_form else n for n in self.notices)
        lines = [(str(notice), notice.kind not in {Kind.NOTE, Kind.WAITING}) for notice in notices]
        for verb, jobs in (("Sent", self.sent), ("Took", self.taken)):
            lines += ((f"{verb} {job}", How.TWO_HISTORIES in job.how) for job in jobs)
        if self.seen:
            lines.append((f"Learned of {counted(self.seen, 'job')} by other crews.", False))
        return [printable(line) for line, needs_it in lines if needs_it == attention]
