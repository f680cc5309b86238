"""Other histories of a job, which a merge found and kept beside the one in `events`."""

from itertools import groupby
from operator import itemgetter

from torquepass.log.chain import StoredEvent
from torquepass.log.derive import Change, replay
from torquepass.log.store import Log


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
