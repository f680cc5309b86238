"""Proves that one job's chain is whole, and that its other rows follow from it."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from operator import itemgetter

from msgspec.structs import astuple, replace

from torquepass.log.chain import EVENT_LIMIT, StoredEvent
from torquepass.log.derive import BrokenHistory, Change, replay
from torquepass.log.rows import JOB_COLUMNS, READING_COLUMNS, JobRow, ReadingRow
from torquepass.log.store import Log
from torquepass.signoff.signatures import signatures
from torquepass.text.errors import BadFile

DEPTH_LIMIT = 32

_BRACKET = re.compile(r"[][{}]")

History = list[Change]


@dataclass(frozen=True, slots=True)
class Problem:
    """Something wrong with what is stored. The audit's findings are about the work itself."""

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
    """The one in `events`, then its rivals. Complete only if there are no problems."""
    problems: tuple[Problem, ...] = ()
    untrusted: tuple[Problem, ...] = ()


def check_history(job_id: str, events: Sequence[StoredEvent]) -> CheckedJob:
    """For events that come from outside a log, with no other rows."""
    try:
        history = _replayed(job_id, events)
    except BrokenHistory as broken:
        return CheckedJob(problems=(Problem(job_id, broken.seq, broken.problem),))
    forged, untrusted = _doubtful_signatures(job_id, [history])
    return CheckedJob((history,), tuple(forged), tuple(untrusted))


def check_job(log: Log, job_id: str) -> CheckedJob:
    """Call it inside a snapshot, or a running job will seem to disagree with itself."""
    events: list[StoredEvent] = []
    try:
        events.extend(log.stored_events(job_id))
    except BadFile as error:
        return CheckedJob(problems=(Problem(job_id, len(events) + 1, _unreadable(error)),))
    try:
        history = _replayed(job_id, events)
    except BrokenHistory as broken:
        first = Problem(job_id, broken.seq, broken.problem)
        return CheckedJob(problems=(first, *_later_breaks(events, broken.seq)))
    histories = [history]
    problems: list[Problem] = []
    try:
        problems += _compare_job(log, history[-1].job.row)
        problems += _compare_readings(log, job_id, history)
        for head, rival in rival_events(log, job_id).items():
            histories.append(_replayed(job_id, rival))
            if rival[-1].hash != head:
                raise BrokenHistory(job_id, len(rival) + 1, "is missing")
    except BrokenHistory as broken:
        problems.append(Problem(job_id, broken.seq, f"of a rival history {broken.problem}"))
    except BadFile as error:
        problems.append(Problem(job_id, None, _unreadable(error)))
    forged, untrusted = _doubtful_signatures(job_id, histories)
    return CheckedJob(tuple(histories), (*problems, *forged), tuple(untrusted))


def _doubtful_signatures(
    job_id: str, histories: list[History]
) -> tuple[list[Problem], list[Problem]]:
    """The invalid ones, and the untrusted ones."""
    forged, untrusted = [], []
    for history in histories:
        where = "" if history is histories[0] else "of a rival history "
        for signature in signatures(history):
            signed = f"{where}is signed as {signature.signed.supervisor}"
            if not signature.valid:
                problem = f"{signed}, but the signature is invalid"
                forged.append(Problem(job_id, signature.seq, problem))
            elif not signature.trusted:
                problem = f"{signed} with a key that is untrusted on this machine"
                untrusted.append(Problem(job_id, signature.seq, problem))
    return forged, untrusted


def readings_of(history: Iterable[Change]) -> dict[int, ReadingRow]:
    """The rows of `readings` that a history gives, by `seq`."""
    readings: dict[int, ReadingRow] = {}
    for change in history:
        if reading := change.reading:
            readings[reading.seq] = reading
        if change.recredit and change.recredit[0] in readings:
            seq, credited = change.recredit
            readings[seq] = replace(readings[seq], credited=credited)
    return readings


def _unreadable(error: BadFile) -> str:
    return f"cannot be read ({str(error.__cause__)[:80]})"


def _replayed(job_id: str, events: Sequence[StoredEvent]) -> History:
    if not events:
        raise BrokenHistory(job_id, 1, "is missing, as are all the job's events")
    for seq, stored in enumerate(events, 1):
        # Nearly every event is too short to be worth measuring.
        if isinstance(stored.data, str) and len(stored.data) > 500:
            _check_size(job_id, seq, stored.data)
    return list(replay(events))


def _check_size(job_id: str, seq: int, data: str) -> None:
    if len(data) > EVENT_LIMIT:
        raise BrokenHistory(job_id, seq, f"is larger than {EVENT_LIMIT // 1_000_000} MB")
    if data.count("[") + data.count("{") > DEPTH_LIMIT:
        outside_of_texts = data.replace("\\\\", "").replace('\\"', "").split('"')[::2]
        brackets = _BRACKET.findall("".join(outside_of_texts))
        depths = accumulate(1 if bracket in "[{" else -1 for bracket in brackets)
        if max(depths, default=0) > DEPTH_LIMIT:
            raise BrokenHistory(job_id, seq, f"is nested more than {DEPTH_LIMIT} deep")


def _later_breaks(events: list[StoredEvent], first: int) -> Iterator[Problem]:
    """The job cannot be replayed past its first break, but each link can still be checked."""
    numbered = [stored for stored in events if isinstance(stored.seq, int) and stored.seq >= first]
    for before, stored in pairwise(numbered):
        if stored.seq != before.seq + 1:
            yield Problem(stored.job, before.seq + 1, "is missing")
        elif not stored.follows(before.hash):
            yield Problem(stored.job, stored.seq, "was edited or moved: its hash does not match")


def _compare_job(log: Log, row: JobRow) -> Iterator[Problem]:
    found = list(log.rows(f"SELECT {JOB_COLUMNS} FROM jobs WHERE job = ?", (row.job,)))
    if len(found) != 1:
        yield Problem(row.job, None, "its row in `jobs` is missing")
        return
    cells = dict(zip(JobRow.__struct_fields__, found[0], strict=True))
    if isinstance(count := cells["events"], int) and count > row.events:
        yield Problem(row.job, row.events + 1, f"is missing: `jobs` counts {count} events")
    elif columns := _differences(row, cells):
        seq = row.events if cells["last_hash"] != row.last_hash else None
        yield Problem(row.job, seq, f"its row in `jobs` disagrees with the events on {columns}")


def _compare_readings(log: Log, job_id: str, history: History) -> Iterator[Problem]:
    expected = readings_of(history)
    query = f"SELECT {READING_COLUMNS} FROM readings WHERE job = ? ORDER BY seq"
    with log.guard():
        rows = log.sql.execute(query, (job_id,)).fetchall()
    if rows == list(map(astuple, expected.values())):
        return
    for cells in (dict(zip(ReadingRow.__struct_fields__, row, strict=True)) for row in rows):
        seq = cells["seq"] if isinstance(cells["seq"], int) else None
        if seq not in expected:
            yield Problem(job_id, seq, "has a row in `readings` that no event accounts for")
        elif columns := _differences(expected.pop(seq), cells):
            yield Problem(job_id, seq, f"its row in `readings` disagrees with it on {columns}")
    for seq in expected:
        yield Problem(job_id, seq, "its row in `readings` is missing")


def _differences(expected: JobRow | ReadingRow, cells: Mapping[str, object]) -> str:
    return ", ".join(name for name, cell in cells.items() if getattr(expected, name) != cell)


def rival_events(log: Log, job_id: str) -> dict[str, list[StoredEvent]]:
    """Each rival from its first event, by the hash of its last."""
    query = (
        "SELECT head, job, seq, time, kind, data, hash FROM rivals WHERE job = ? ORDER BY head, seq"
    )
    return {
        head: [StoredEvent._make(row[1:]) for row in rows]
        for head, rows in groupby(log.rows(query, (job_id,)), itemgetter(0))
    }


def rival_histories(log: Log, job_id: str) -> list[list[Change]]:
    """Empty for nearly every job. Raises `BrokenHistory`."""
    return [list(replay(events)) for events in rival_events(log, job_id).values()]
