"""Each trainee's debriefs, read from the log."""

from dataclasses import dataclass
from pathlib import Path

import msgspec

from torquepass.log.derive import BrokenHistory
from torquepass.log.store import Log, fold
from torquepass.machine.events import Debriefed
from torquepass.training.mistakes import summary

HEADER = ("Trainee", "Time (UTC)", "Drill", "Mode", "Score", "Mistakes")

# CROSS keeps SQLite on the training jobs' events, and off all the others.
_QUERY = """
    SELECT job, technician, designation, time, seq, data FROM jobs CROSS JOIN events USING (job)
    WHERE training AND kind = 'debrief' AND instr(fold(technician), ?)
    ORDER BY fold(technician), time DESC
"""


@dataclass(frozen=True, slots=True)
class Result:
    job: str
    trainee: str
    designation: str
    time: str
    debriefed: Debriefed

    def cells(self) -> tuple[str, ...]:
        """Under `HEADER`."""
        event, time = self.debriefed, self.time[:16].replace("T", " ")
        mode = "exam" if event.exam else "guided"
        return self.trainee, time, event.drill, mode, str(event.score), summary(event.mistakes)


def read_history(log_path: Path, trainee: str = "") -> list[Result]:
    """By trainee, newest first. `trainee` matches any part of a name."""
    results = []
    with Log(log_path, read_only=True) as log:
        for job, name, designation, time, seq, data in list(log.rows(_QUERY, (fold(trainee),))):
            try:
                event = msgspec.json.decode(data, type=Debriefed)
            except msgspec.DecodeError as error:
                raise BrokenHistory(job, seq, f"makes no sense here ({error})") from error
            results.append(Result(job, name, designation, time, event))
    return results
