"""Checks a whole log: the file, and every job and fact in it.

A large log is shared with a second process, which works from the last job backwards until the two
meet. If that process cannot start, or dies, the first one simply checks every job itself.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from torquepass.log.facts import BadFact, fact_row, fact_rows
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.records.integrity import Problem, check_job
from torquepass.text.progress import Progress, quietly

JOBS_A_BATCH = 25
JOBS_FOR_TWO_PROCESSES = 400
"""Fewer jobs than this are checked before a second process has started."""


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
        batches = [ids[at : at + JOBS_A_BATCH] for at in range(0, len(ids), JOBS_A_BATCH)]
        with _second_process(log, batches) as checked_there:
            report = Report(problems=problems + file_problems(log) + fact_problems(log))
            for number, batch in enumerate(batches):
                report.add(checked_there.get(number) or _check_batch(log, batch))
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


@contextmanager
def _second_process(log: Log, batches: list[list[str]]) -> Iterator[Mapping[int, Report]]:
    """The reports of the batches that it has finished, by number. They arrive during the block."""
    reports: dict[int, Report] = {}
    process = _start() if sum(map(len, batches)) >= JOBS_FOR_TWO_PROCESSES else None
    if process is None:
        yield reports
        return

    def listen() -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(OSError, msgspec.DecodeError), process.stdout:
            with process.stdin:
                process.stdin.write(msgspec.json.encode((os.fsencode(log.path), batches)))
            for line in process.stdout:
                number, report = msgspec.json.decode(line, type=tuple[int, Report])
                reports[number] = report

    listener = threading.Thread(target=listen, daemon=True)
    listener.start()
    try:
        yield reports
    finally:
        process.kill()
        process.wait()
        listener.join()


def _start() -> subprocess.Popen[bytes] | None:
    """Not through `multiprocessing`, which would run the calling script a second time."""
    # Where Python is built into another program, `sys.executable` is that program.
    if not Path(sys.executable or "").name.lower().startswith("python") or os.cpu_count() == 1:
        return None
    try:
        return subprocess.Popen(
            # -P keeps Python from importing anything from the current folder.
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None


def _work_backwards() -> None:
    path, batches = msgspec.json.decode(sys.stdin.buffer.read(), type=tuple[bytes, list[list[str]]])
    with Log(Path(os.fsdecode(path)), read_only=True) as log, log.snapshot():
        for number in reversed(range(len(batches))):
            report = _check_batch(log, batches[number])
            sys.stdout.buffer.write(msgspec.json.encode((number, report)) + b"\n")
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _work_backwards()
