"""Checks a whole log: the file, and every job and fact in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from torquepass.log.facts import BadFact, fact_row, fact_rows
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.records.integrity import Problem, check_job
from torquepass.records.second_process import JOBS_A_BATCH, in_batches, second_process
from torquepass.text.progress import Progress, quietly


@dataclass(slots=True)
class Report:
    jobs: int = 0
    events: int = 0
    problems: list[Problem] = field(default_factory=list)
    untrusted: list[Problem] = field(default_factory=list)
    """Valid signatures by keys that this machine does not list. They are no failure."""
    rivals: list[str] = field(default_factory=list)
    """Jobs with more than one history. They are no failure either."""

    def add(self, other: "Report") -> None:
        self.jobs += other.jobs
        self.events += other.events
        self.problems += other.problems
        self.untrusted += other.untrusted
        self.rivals += other.rivals


def verify_log(log: Log, progress: Progress = quietly) -> Report:
    with log.snapshot():
        progress("Verifying", 0, 1)
        ids, problems = job_ids(log)
        batches = in_batches(ids)
        # The second process works from the last batch backwards, until the two meet.
        with second_process(log, batches[::-1], _check_batch, Report) as answers:
            report = Report(problems=problems + file_problems(log) + fact_problems(log))
            checked_there: list[Report] = []
            for number, batch in enumerate(batches):
                checked_there += iter(lambda: answers.next(wait=False), None)
                from_the_end = len(batches) - 1 - number
                is_done = from_the_end < len(checked_there)
                report.add(checked_there[from_the_end] if is_done else _check_batch(log, batch))
                done = max(report.jobs, (number + len(checked_there)) * JOBS_A_BATCH)
                progress("Verifying", min(done, len(ids)), len(ids))
    return report


def job_ids(log: Log) -> tuple[list[str], list[Problem]]:
    """Every job that any table mentions, and the ids that cannot be used."""
    problems = []
    ids: set[str] = set()
    for table in TABLES:
        query = f"SELECT typeof(job), CAST(job AS BLOB) FROM (SELECT DISTINCT job FROM {table})"
        for kind, raw in log.rows(query):
            text = (raw or b"").decode(errors="backslashreplace")
            if kind == "text" and text.encode() == raw:
                ids.add(text)
            else:
                problems.append(Problem(text, None, f"its id in `{table}` is not text"))
    return sorted(ids), problems


def file_problems(log: Log) -> list[Problem]:
    """An index that has lost rows would hide them from `jobs` and `recall`."""
    [(verdict,)] = log.rows("PRAGMA main.integrity_check(1)")
    if verdict == "ok":
        return []
    return [Problem(None, None, f"the file is damaged: {' '.join(verdict.split())}")]


def fact_problems(log: Log) -> list[Problem]:
    problems = []
    for row in fact_rows(log):
        try:
            if fact_row(row.stored) != row:
                raise BadFact(row.stored, "is filed under another subject")
        except BadFact as error:
            problems.append(Problem(None, None, str(error)))
    return problems


def _check_batch(log: Log, batch: Sequence[str]) -> Report:
    report = Report(jobs=len(batch))
    for job_id in batch:
        checked = check_job(log, job_id)
        report.events += len(checked.histories[0]) if checked.histories else 0
        report.problems += checked.problems
        report.untrusted += checked.untrusted
        if len(checked.histories) > 1:
            report.rivals.append(job_id)
    return report
