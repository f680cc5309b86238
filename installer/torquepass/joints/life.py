"""Sorts the jobs of one asset into joints, and tells which jobs of a joint still stand."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from torquepass.audit.times import is_later
from torquepass.joints.outline import Outline
from torquepass.plan.model import Work
from torquepass.text.names import fold


@dataclass(slots=True, eq=False)
class Life:
    position: str
    """As `fold` gives it."""
    jobs: list[Outline] = field(default_factory=list)
    """The oldest first."""

    @property
    def since_fitting(self) -> list[Outline]:
        """The last installation or removal, and the re-checks after it."""
        counted = [job for job in self.jobs if job.counts]
        fittings = (n for n, job in enumerate(counted) if job.row.work != "recheck")
        return counted[max(fittings, default=0) :]

    @property
    def standing(self) -> list[Outline]:
        """The jobs that the joint's state rests on. All others are history."""
        return [job for job in self.since_fitting if not self.replacement(job)]

    @property
    def main_job(self) -> Outline:
        """The one that names the joint and its device."""
        return (self.since_fitting or self.jobs[-1:])[0]

    @property
    def is_removed(self) -> bool:
        return self.main_job.row.work == "removal" and self.main_job.is_finished

    def has_device(self, designation: str) -> bool:
        return fold(self.main_job.row.designation) == fold(designation)

    def find(self, job_id: str) -> Outline | None:
        return next((job for job in self.jobs if job.row.job == job_id), None)

    def before(self, job: Outline) -> "Life":
        return Life(self.position, self.jobs[: self._place(job)])

    def after(self, job: Outline) -> list[Outline]:
        return self.jobs[self._place(job) + 1 :]

    def replacement(self, job: Outline) -> Outline | None:
        """The finished job that has made this one history. Nothing replaces a good removal."""
        if job.row.work == "removal" and job.is_whole:
            return None
        can_be_redone = job.row.work == "recheck" and not (job.is_whole or job.over_torqued)
        later = (one for one in self.after(job) if one.is_finished)
        return next((one for one in later if one.row.work != "recheck" or can_be_redone), None)

    def done_already(self, work_order: str, work_item: str, time: str) -> Outline | None:
        """The installation that another one for this order, begun at `time`, would repeat."""
        for job in (job for job in reversed(self.jobs) if job.counts):
            was_rejected = job.rejected_at and not is_later(job.rejected_at, time)
            if job.row.work == "removal" or was_rejected:
                return None
            is_the_same = job.has_order(work_order) or job.is_from_item(work_item)
            if job.row.work == "install" and job.is_finished and is_the_same:
                return job
        return None

    def _place(self, job: Outline) -> int:
        return next(n for n, one in enumerate(self.jobs) if one is job)


def sort_into_lives(jobs: Iterable[Outline]) -> list[Life]:
    lives: list[Life] = []
    life_of: dict[str, Life] = {}
    for job in _oldest_first(jobs):
        row = job.row
        # Release 2.0 gives a re-check no position, and an installation's can be corrected later.
        life = None if row.position else life_of.get(job.start.follows)
        life = life or life_at(lives, row.position, row.designation, row.work, row.work_order)
        if life is None:
            lives.append(life := Life(fold(row.position)))
        life.jobs.append(job)
        life_of[row.job] = life
    return lives


def life_at(
    lives: Sequence[Life], position: str, designation: str, work: Work, work_order: str = ""
) -> Life | None:
    """The joint that such a job is on. None for a new joint."""
    there = [life for life in lives if life.position == fold(position)]
    if same := [life for life in there if position or life.has_device(designation)]:
        return same[-1]
    # With no position, another device is another joint, unless it takes a removed one's place.
    free = (life for life in there if life.is_removed and work == "install")
    return max(
        free,
        key=lambda life: (
            fold(life.main_job.row.work_order) == fold(work_order),
            life.main_job.row.started,
        ),
        default=None,
    )


def life_meant(
    lives: Sequence[Life], position: str, designation: str, work: Work, work_order: str = ""
) -> Life | None:
    """Like `life_at`. But a removal or a re-check needs no position if only one joint fits."""
    life = life_at(lives, position, designation, work, work_order)
    if position or work == "install" or (life and life.standing):
        return life
    fitting = lives_with(lives, designation)
    return fitting[0] if len(fitting) == 1 else life


def lives_with(lives: Sequence[Life], designation: str) -> list[Life]:
    """The joints with a position on which this device is fitted."""
    fitted = (life for life in lives if life.standing and not life.is_removed)
    return [life for life in fitted if life.position and life.has_device(designation)]


def _oldest_first(jobs: Iterable[Outline]) -> list[Outline]:
    """By when the screws were last turned, but never before a job that it is known to follow."""
    waiting = sorted(jobs, key=lambda job: (job.touched or job.row.started, job.row.job))
    ids, ordered = {job.row.job for job in waiting}, []
    while waiting:
        free = (
            n
            for n, job in enumerate(waiting)
            if job.start.previous not in ids and job.start.follows not in ids
        )
        ordered.append(waiting.pop(next(free, 0)))
        ids.discard(ordered[-1].row.job)
    return ordered
