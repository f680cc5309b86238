"""Records a check on a torque tester, and finds the jobs that a failed one puts in doubt."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from torquepass.log.facts import Checked, ClockSetBack
from torquepass.log.rows import JobRow
from torquepass.log.store import log_if_any
from torquepass.records.findings import context_of, jobs_in_doubt
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.wrenches.facts import facts_at, store_facts
from torquepass.wrenches.old_files import list_check


@dataclass(slots=True)
class CheckOutcome:
    check: Checked
    out_of_service: str = ""
    clock_is_behind: bool = False
    jobs: list[JobRow] = field(default_factory=list)
    """Those in doubt. Empty after a good check."""
    trouble: str = ""
    """What kept a failure from the log, or its jobs from being listed."""

    def lines(self, syncs: bool = False) -> list[str]:
        """`syncs` says that this machine shares a place with others."""
        behind = (
            f"Warning: this computer's clock says {local_minute(self.check.time)}, which is before "
            "times that it has stored. If it is wrong, set it, and check the wrench again."
        )
        return [*self._result(syncs), *([behind] if self.clock_is_behind else [])]

    def _result(self, syncs: bool) -> list[str]:
        check = self.check
        if check.passed:
            still = f"It is still out of service: {self.out_of_service}."
            passed = f"{check.subject} passed: {check.figures}."
            return [passed, still] if self.out_of_service else [passed]
        failed = f"{check.subject} FAILED: {check.figures}."
        if not self.out_of_service:
            lost = "This could NOT be stored. Label the wrench, and record the check again."
            return [failed, lost, f"The cause: {self.trouble}."]
        out = f"It is now out of service.{' Sync now, to tell the others.' if syncs else ''}"
        if self.trouble:
            return [failed, out, f"Its jobs cannot be listed: {self.trouble}."]
        since = "its last good check or calibration"
        return [
            failed,
            out,
            f"Jobs in this log since {since}:{'' if self.jobs else ' none.'}",
            *(
                f"  {row.short_id}  {row.joint_name}  {row.designation}  "
                f"{local_minute(row.started)}"
                for row in self.jobs
            ),
        ]


def complete_check(check: Checked, log_path: Path) -> CheckOutcome:
    """A pass counts only once it is in the log. A failure is told, whatever else goes wrong.

    If the log cannot take a failure, its line in the list of checks brings it there later.
    """
    outcome = CheckOutcome(check)
    try:
        store_facts(log_path, [check])
    except BadInput as error:
        if check.passed:
            raise
        outcome.trouble = str(error)
    with suppress(BadInput):
        list_check(check)
    story = facts_at(log_path).story(check.subject)
    outcome.out_of_service = story.out_of_service(check.certificate)
    outcome.clock_is_behind = any(one.time == check.time for one in story.facts(ClockSetBack))
    for outage in (one for one in story.outages if one.since == check.time and not outcome.trouble):
        try:
            with log_if_any(log_path) as log:
                outcome.jobs = jobs_in_doubt(log, context_of(log), outage) if log else []
        except BadInput as error:
            outcome.trouble = str(error)
    return outcome
