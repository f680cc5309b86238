"""Records a check on a torque tester, and finds the jobs that a failed one puts in doubt."""

from dataclasses import dataclass
from pathlib import Path

from torquepass.log.store import Log
from torquepass.machine.events import WrenchChosen
from torquepass.records.recall import Touched, recall_wrench
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.text.names import fold
from torquepass.wrenches.checks import TesterCheck, record_check
from torquepass.wrenches.wrench import Outage, RegisteredWrench


@dataclass(frozen=True, slots=True)
class CheckOutcome:
    check: TesterCheck
    wrench: RegisteredWrench
    jobs: list[Touched]
    """Those in doubt. Empty after a good check."""

    def lines(self, syncs: bool = False) -> list[str]:
        """`syncs` says that this machine shares a place with others."""
        check, wrench = self.check, self.wrench
        if check.passed:
            still = f"It is still out of service: {wrench.out_of_service}."
            passed = f"{wrench.serial} passed: {check.figures}."
            return [passed, still] if wrench.out_of_service else [passed]
        good = wrench.last_good_check
        since = f"its last good check, {local_minute(good)}" if good else "its calibration"
        return [
            f"{wrench.serial} FAILED: {check.figures}.",
            f"It is now out of service.{' Sync now, to tell the others.' if syncs else ''}",
            f"Jobs in this log since {since}:{'' if self.jobs else ' none.'}",
            *(
                f"  {row.short_id}  {row.asset}  {row.designation}  {local_minute(last)}"
                for row, last in ((one.job, one.last) for one in self.jobs)
            ),
        ]


def complete_check(check: TesterCheck, log_path: Path) -> CheckOutcome:
    """The check is stored first, so a log that will not open cannot keep a bad wrench in use."""
    wrench = record_check(check)
    if check.passed or not log_path.exists():
        return CheckOutcome(check, wrench, [])
    try:
        with Log(log_path, read_only=True) as log:
            jobs = jobs_in_doubt(log, wrench.serial, wrench.outages[-1])
    except BadInput as error:
        raise BadInput(
            f"{wrench.serial} FAILED and is out of service, but its jobs cannot be listed: {error}"
        ) from error
    return CheckOutcome(check, wrench, jobs)


def jobs_in_doubt(log: Log, serial: str, outage: Outage) -> list[Touched]:
    """Those that used the wrench after it was last known to be good, and before it was put back."""
    return [one for one in recall_wrench(log, serial) if _in_doubt(log, one, serial, outage)]


def _in_doubt(log: Log, touched: Touched, serial: str, outage: Outage) -> bool:
    doubt, put_back_before = outage.doubt, outage.until and outage.until <= touched.first
    if doubt is None or put_back_before or not doubt.covers(touched.last, ""):
        return False
    certificate = ""
    # Only an earlier certificate can clear the job now, and replaying it to find that is slow.
    if doubt.earlier_certificates:
        for change in log.history(touched.job.job):
            event = change.event
            if isinstance(event, WrenchChosen) and fold(event.wrench.serial) == fold(serial):
                certificate = event.wrench.certificate
    return doubt.covers(touched.last, certificate)
