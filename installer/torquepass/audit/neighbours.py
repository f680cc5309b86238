"""What the other jobs on its joint mean for a job. PDFs carry it: a new field needs a default."""

import re

from msgspec import Struct

from torquepass.log.rows import JobRow
from torquepass.plan.model import Work
from torquepass.text.local_time import local_time


class Other(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Another job on the same joint."""

    job: str
    work: Work
    started: str
    technician: str
    rejected: bool = False
    approved_by: str = ""
    """Only for a re-check that closes a doubt."""

    @property
    def day(self) -> str:
        return local_time(self.started).day


class Neighbours(Struct, frozen=True, kw_only=True, omit_defaults=True):
    follows: Other | None = None
    """For a re-check, the installation that it was tied to."""
    repeats: Other | None = None
    """An earlier installation for the same order, with no removal or rejection since."""
    replaces: Other | None = None
    """For an installation, the one before it, unless that was removed first."""
    replaced_by: Other | None = None
    closed: dict[str, Other] = {}
    """By the key of a doubt, the re-check whose approval closed it."""


class KnownJoints:
    """Knows of no other job. `joints.lives` has the one that reads a log."""

    def neighbours(self, row: JobRow) -> Neighbours:
        return Neighbours()

    def earlier(self, row: JobRow) -> list[str]:
        """The ids of the jobs that whoever signs this one must be shown."""
        return []


def in_a_key(job_id: str) -> str:
    """Our own ids are hexadecimal, but a merged log can hold any text."""
    return re.sub("[^0-9A-Za-z-]", "-", job_id[:64])


def closing_key(key: str, job_id: str) -> str:
    """How the approval of a re-check names a doubt of an earlier job."""
    return f"{key}:{in_a_key(job_id)}"
