"""The lives of a log's joints, read one asset at a time."""

from contextlib import suppress
from functools import cached_property

from msgspec.structs import replace

from torquepass.audit.known_facts import KnownFacts
from torquepass.audit.neighbours import KnownJoints, Neighbours, Other, closing_key
from torquepass.joints.crews import Crews
from torquepass.joints.life import Life, sort_into_lives
from torquepass.joints.outline import Outline, outline_for_crews, read_outline
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.text.errors import BadInput
from torquepass.text.names import fold
from torquepass.wrenches.facts import known_facts

_JOBS_KEPT = 20_000


class Lives(KnownJoints):
    """It remembers what it has read, so make a new one once the log has changed."""

    def __init__(self, log: Log) -> None:
        self.log, self._jobs_kept = log, 0
        self._kept: dict[str, list[Life]] = {}

    @cached_property
    def crews(self) -> Crews:
        return Crews(self.log.path)

    @cached_property
    def _spellings(self) -> dict[str, dict[str, int]]:
        """For each asset, the number of jobs under each way in which it was typed."""
        spellings: dict[str, dict[str, int]] = {}
        for asset, jobs in self.log.rows("SELECT asset, count(*) FROM jobs GROUP BY asset"):
            spellings.setdefault(fold(asset), {})[asset] = jobs
        return spellings

    def assets(self) -> set[str]:
        """As `fold` gives them."""
        return {*self._spellings, *self.crews.by_asset}

    def on(self, asset: str) -> list[Life]:
        """Training jobs are on no joint."""
        if (key := fold(asset)) not in self._kept:
            log, clauses = self.log, "WHERE asset = ? AND NOT training"
            spellings = self._spellings.get(key, ())
            rows = [row for name in spellings for row in log.job_rows(clauses, (name,))]
            jobs = [read_outline(log, row) for row in rows]
            jobs += (job for job in self.crews.on(key) if not log.job_row(job.row.job))
            for job in (one for one in jobs if one.row.work == "recheck" and not one.is_whole):
                job.over_torqued = bool(job.touched) and self._gave_too_much(job)
            if self._jobs_kept > _JOBS_KEPT:
                self._kept, self._jobs_kept = {}, 0
            self._kept[key] = sort_into_lives(jobs)
            self._jobs_kept += len(jobs)
        return self._kept[key]

    @cached_property
    def _facts(self) -> KnownFacts:
        return known_facts(self.log)

    def _gave_too_much(self, job: Outline) -> bool:
        """Doing that re-check again would not undo it."""
        with suppress(BadInput):
            whole = job if job.elsewhere else outline_for_crews(self.log.history(job.row.job))
            return any(too_much for _, too_much in whole.wrench_doubts(self._facts))
        return False

    def find(self, asset: str, job_id: str) -> tuple[Life, Outline] | None:
        found = ((life, life.find(job_id)) for life in self.on(asset))
        return next(((life, job) for life, job in found if job), None)

    def neighbours(self, row: JobRow) -> Neighbours:
        key = fold(row.asset)
        is_alone = sum(self._spellings.get(key, {}).values()) < 2 and key not in self.crews.by_asset
        if is_alone or not (found := self.find(row.asset, row.job)):
            return Neighbours()
        life, job = found
        repeats = replaces = None
        if row.work == "install" and job.counts:
            earlier = life.before(job)
            repeats = earlier.done_already(row.work_order, job.start.work_item, row.started)
            replaces = next((one for one in earlier.standing if one.row.work == "install"), None)
        return Neighbours(
            replaces=_other_if_any(replaces),
            follows=_other_if_any(life.find(job.start.follows)),
            repeats=_other_if_any(repeats),
            replaced_by=_other_if_any(life.replacement(job)),
            closed=_closed(life, job),
        )

    def earlier(self, row: JobRow) -> list[str]:
        if not (found := self.find(row.asset, row.job)):
            return []
        life, job = found
        before = life.before(job)
        shown = before.standing
        # The removal that made room for an installation hides nothing that came before it.
        if row.work == "install" and before.jobs and before.is_removed:
            shown = before.before(before.main_job).standing + shown
        return [one.row.job for one in shown if not one.elsewhere]


def _closed(life: Life, job: Outline) -> dict[str, Other]:
    ending, closed = closing_key("", job.row.job), dict[str, Other]()
    for later in life.after(job):
        keys = [key for key in later.signed.doubts if key.endswith(ending)] if later.signed else []
        signature = later.signature() if keys and later.row.work == "recheck" else None
        if signature and signature.trusted and signature.signed.decision == "approved":
            other = replace(_other(later), approved_by=signature.signer.name)
            closed |= {key.removesuffix(ending): other for key in keys}
    return closed


def _other(job: Outline) -> Other:
    row = job.row
    return Other(
        job=row.job,
        work=row.work,
        started=row.started,
        technician=row.technician,
        rejected=job.is_rejected,
    )


def _other_if_any(job: Outline | None) -> Other | None:
    return _other(job) if job else None
