"""Proves that each job's chain is whole, and that its other rows follow from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from msgspec.structs import astuple, replace

from torquepass.errors import BadFile
from torquepass.log.chain import Entry, digest
from torquepass.log.derive import BrokenHistory, Change, replay
from torquepass.log.rows import JOB_COLUMNS, READING_COLUMNS, JobRow, ReadingRow
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.records.progress import Progress, quietly
from torquepass.records.rivals import rival_entries
from torquepass.signoff.signatures import signatures

History = list[Change]


@dataclass(frozen=True, slots=True)
class Finding:
    job: str | None
    """None when it concerns the file as a whole."""
    seq: int | None
    problem: str

    def __str__(self) -> str:
        if self.job is None:
            return self.problem
        event = "" if self.seq is None else f", event {self.seq}"
        return f"job {self.job}{event}: {self.problem}"


@dataclass(frozen=True, slots=True)
class CheckedJob:
    histories: tuple[History, ...] = ()
    """The one in `events`, then its rivals. Complete only if there are no findings."""
    findings: tuple[Finding, ...] = ()
    untrusted: tuple[Finding, ...] = ()


@dataclass(slots=True)
class Report:
    jobs: int = 0
    events: int = 0
    findings: list[Finding] = field(default_factory=list)
    untrusted: list[Finding] = field(default_factory=list)
    """Sound signatures by keys that this machine does not list. They are no failure."""
    rivals: list[str] = field(default_factory=list)
    """Jobs with more than one history. They are no failure either."""


def verify_log(log: Log, progress: Progress = quietly) -> Report:
    report = Report()
    with log.snapshot():
        progress("Verifying", 0, 1)
        ids, report.findings = survey(log)
        for job_id in ids:
            checked = check_job(log, job_id)
            report.jobs += 1
            report.events += len(checked.histories[0]) if checked.histories else 0
            report.findings += checked.findings
            report.untrusted += checked.untrusted
            if len(checked.histories) > 1:
                report.rivals.append(job_id)
            progress("Verifying", report.jobs, len(ids))
    return report


def survey(log: Log) -> tuple[list[str], list[Finding]]:
    """Every job that any table mentions, and what is wrong with the file itself."""
    findings = []
    ids: set[str] = set()
    for table in TABLES:
        query = f"SELECT typeof(job), CAST(job AS BLOB) FROM (SELECT job FROM {table} GROUP BY job)"
        for kind, raw in log.rows(query):
            text = (raw or b"").decode(errors="backslashreplace")
            if kind == "text" and text.encode() == raw:
                ids.add(text)
            else:
                findings.append(Finding(text, None, f"its id in `{table}` is not text"))
    # An index that has lost rows would hide them from `jobs` and `recall`.
    [(verdict,)] = log.rows("PRAGMA integrity_check(1)")
    if verdict != "ok":
        findings.append(Finding(None, None, f"the file is damaged: {' '.join(verdict.split())}"))
    return sorted(ids), findings


def check_job(log: Log, job_id: str) -> CheckedJob:
    """Call it inside a snapshot, or a running job will seem to disagree with itself."""
    entries: list[Entry] = []
    try:
        entries.extend(log.entries(job_id))
    except BadFile as error:
        return CheckedJob(findings=(Finding(job_id, len(entries) + 1, _unreadable(error)),))
    try:
        history = _replayed(job_id, entries)
    except BrokenHistory as broken:
        first = Finding(job_id, broken.seq, broken.problem)
        return CheckedJob(findings=(first, *_later_breaks(entries, broken.seq)))
    histories = [history]
    findings: list[Finding] = []
    try:
        findings += _compare_job(log, history[-1].job.row)
        findings += _compare_readings(log, job_id, history)
        for head, rival in rival_entries(log, job_id).items():
            histories.append(_replayed(job_id, rival))
            if rival[-1].hash != head:
                raise BrokenHistory(job_id, len(rival) + 1, "is missing")
    except BrokenHistory as broken:
        findings.append(Finding(job_id, broken.seq, f"of a rival history {broken.problem}"))
    except BadFile as error:
        findings.append(Finding(job_id, None, _unreadable(error)))
    forged, untrusted = _doubtful_signatures(job_id, histories)
    return CheckedJob(tuple(histories), (*findings, *forged), tuple(untrusted))


def _doubtful_signatures(
    job_id: str, histories: list[History]
) -> tuple[list[Finding], list[Finding]]:
    """The invalid ones, and the untrusted ones."""
    forged, untrusted = [], []
    for history in histories:
        where = "" if history is histories[0] else "of a rival history "
        for signature in signatures(history):
            signed = f"{where}is signed as {signature.signed.supervisor}"
            if not signature.valid:
                problem = f"{signed}, but the signature is invalid"
                forged.append(Finding(job_id, signature.seq, problem))
            elif not signature.trusted:
                problem = f"{signed} with a key that is untrusted on this machine"
                untrusted.append(Finding(job_id, signature.seq, problem))
    return forged, untrusted


def _readings_of(history: Iterable[Change]) -> dict[int, ReadingRow]:
    """The rows of `readings` that a history gives, by `seq`."""
    readings: dict[int, ReadingRow] = {}
    for change in history:
        if change.reading:
            readings[change.reading.seq] = change.reading
        if change.recredit and change.recredit[0] in readings:
            seq, credited = change.recredit
            readings[seq] = replace(readings[seq], credited=credited)
    return readings


def _unreadable(error: BadFile) -> str:
    return f"cannot be read ({str(error.__cause__)[:80]})"


def _replayed(job_id: str, entries: list[Entry]) -> History:
    if not entries:
        raise BrokenHistory(job_id, 1, "is missing, as are all the job's events")
    return list(replay(entries))


def _later_breaks(entries: list[Entry], first: int) -> Iterator[Finding]:
    """The job cannot be replayed past its first break, but each link can still be checked."""
    numbered = [entry for entry in entries if isinstance(entry.seq, int) and entry.seq >= first]
    for before, entry in pairwise(numbered):
        if entry.seq != before.seq + 1:
            yield Finding(entry.job, before.seq + 1, "is missing")
        elif digest(before.hash, *entry[:5]) != entry.hash:
            yield Finding(entry.job, entry.seq, "was edited or moved: its hash does not match")


def _compare_job(log: Log, row: JobRow) -> Iterator[Finding]:
    stored = list(log.rows(f"SELECT {JOB_COLUMNS} FROM jobs WHERE job = ?", (row.job,)))
    if len(stored) != 1:
        yield Finding(row.job, None, "its row in `jobs` is missing")
        return
    counted = stored[0][JobRow.__struct_fields__.index("events")]
    if isinstance(counted, int) and counted > row.events:
        yield Finding(row.job, row.events + 1, f"is missing: `jobs` counts {counted} events")
    elif columns := _differences(row, stored[0]):
        seq = row.events if "last_hash" in columns else None
        yield Finding(row.job, seq, f"its row in `jobs` disagrees with the events on {columns}")


def _compare_readings(log: Log, job_id: str, history: History) -> Iterator[Finding]:
    expected = _readings_of(history)
    query = f"SELECT {READING_COLUMNS} FROM readings WHERE job = ? ORDER BY seq"
    for stored in log.rows(query, (job_id,)):
        seq = stored[1] if isinstance(stored[1], int) else None
        if seq not in expected:
            yield Finding(job_id, seq, "has a row in `readings` that no event accounts for")
        elif columns := _differences(expected.pop(seq), stored):
            yield Finding(job_id, seq, f"its row in `readings` disagrees with it on {columns}")
    for seq in expected:
        yield Finding(job_id, seq, "its row in `readings` is missing")


def _differences(expected: JobRow | ReadingRow, stored: tuple[object, ...]) -> str:
    if astuple(expected) == stored:
        return ""
    cells = zip(expected.__struct_fields__, astuple(expected), stored, strict=True)
    return ", ".join(name for name, one, other in cells if one != other)
