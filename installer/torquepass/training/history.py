"""Each trainee's debriefs, read from the log."""

from dataclasses import dataclass
from pathlib import Path

import msgspec

from torquepass.log.derive import BrokenHistory
from torquepass.log.store import Log
from torquepass.machine.events import Debriefed
from torquepass.text.names import fold
from torquepass.training.mistakes import summary

# CROSS keeps SQLite on the training jobs' events, and off all the others.
_QUERY = """
    SELECT job, technician AS trainee, designation, time, seq, data
    FROM jobs CROSS JOIN events USING (job)
    WHERE training AND kind = 'debrief' AND instr(fold(technician), ?)
    ORDER BY fold(technician), time DESC
"""


@dataclass(frozen=True, slots=True)
class DrillResult:
    job: str
    trainee: str
    designation: str
    time: str
    debriefed: Debriefed

    def outcome(self) -> tuple[str, str, str, str]:
        """The drill, the mode, the score and the mistakes."""
        event = self.debriefed
        mode = "exam" if event.exam else "guided"
        return event.drill, mode, str(event.score), summary(event.mistakes)


def read_history(log_path: Path, trainee: str = "") -> list[DrillResult]:
    """By trainee, newest first. `trainee` matches any part of a name."""
    with Log(log_path, read_only=True) as log, log.guard():
        rows = list(log.db.query(_QUERY, [fold(trainee)]))
    return [_result(**row) for row in rows]


def _result(seq: int, data: str, **of_job: str) -> DrillResult:
    try:
        return DrillResult(**of_job, debriefed=msgspec.json.decode(data, type=Debriefed))
    except msgspec.DecodeError as error:
        raise BrokenHistory(of_job["job"], seq, f"makes no sense here ({error})") from error
