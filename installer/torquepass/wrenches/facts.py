"""The facts that this machine knows, and how a new one gets into the log.

A machine knows those of the log in use, of its own log, and of its older files. So naming another
log with `--db` never hides a failed wrench, and each log that is written to takes what it lacks.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from torquepass.audit.known_facts import KnownFacts
from torquepass.audit.times import NOT_WORK, is_later
from torquepass.audit.wrench_story import WrenchStory
from torquepass.files import paths
from torquepass.files.machine import machine_id, machine_name
from torquepass.log.chain import utc_now
from torquepass.log.facts import (
    BadFact,
    Calibrated,
    Checked,
    ClockSetBack,
    Fact,
    FactRow,
    TakenOut,
    fact_row,
    fact_rows,
    put_facts,
    seal_fact,
)
from torquepass.log.rows import WRENCHES
from torquepass.log.store import Log, log_if_any
from torquepass.machine.events import Started
from torquepass.site.editions import editions
from torquepass.site.home import in_force, is_the_sites, own_files
from torquepass.text.errors import BadInput
from torquepass.text.names import same_serial
from torquepass.wrenches.old_files import listed_checks, register_facts
from torquepass.wrenches.register import stored_wrenches

MOST_NAMED = 1000
"""Times or jobs in one fact."""

_SITE = "the site"
_LAST_JOB_HERE = f"""
    SELECT job, (SELECT max(time) FROM events WHERE job = jobs.job AND kind NOT IN {NOT_WORK})
    FROM jobs WHERE updated > ? AND NOT training AND ? = (
        SELECT json_extract(data, '$.machine') FROM events
        WHERE job = jobs.job AND seq = 1 AND json_valid(data))
    ORDER BY started DESC LIMIT 1"""


def speaks_for_site() -> bool:
    """It published the site in force. Where there is no site, a supervisor's key will do."""
    found = in_force()
    return found.published_here if found else bool(own_files("keys/*.json"))


def known_facts(log: Log | None) -> KnownFacts:
    known = KnownFacts(fact_rows(log) if log else (), utc_now())
    own = paths.default_log()
    if log is None or log.path.resolve() != own.resolve():
        known.add(readable_rows(own))
    _add_older_files(known)
    return known


def facts_at(log_path: Path | None) -> KnownFacts:
    """For work on the register, which a log that will not open must not stop."""
    with suppress(BadInput), log_if_any(log_path or paths.default_log()) as log:
        return known_facts(log)
    return known_facts(None)


def readable_rows(log_path: Path) -> Iterator[FactRow]:
    """As many as can be read, from a log that may be damaged or missing."""
    with suppress(BadInput, OSError), log_if_any(log_path) as log:
        yield from fact_rows(log) if log else ()


def story_in(log: Log, serial: str) -> WrenchStory:
    """From this log alone, which is quick. Call `keep_facts` first."""
    return KnownFacts(fact_rows(log, serial), utc_now()).story(serial)


def known_wrenches(log: Log) -> list[str]:
    return [str(name) for (name,) in log.rows(f"{WRENCHES} WHERE name IS NOT NULL")]


def names_in(log: Log, serial: str) -> list[str]:
    """Each way in which the log's readings spell this serial number."""
    return [name for name in known_wrenches(log) if same_serial(name, serial)]


def lacking_facts(log: Log, more: Iterable[FactRow] = ()) -> list[FactRow]:
    """The sound ones that this machine knows, or that are among `more`, and the log has not.

    A register that is damaged stops no copy of the jobs: the commands that need it report it.
    """
    rows, found = {row.hash: row for row in more}, []
    with suppress(BadInput):
        rows |= {row.hash: row for row in known_facts(log).rows()}
    for (held,) in log.rows("SELECT hash FROM facts"):
        rows.pop(held, None)
    for row in rows.values():
        with suppress(BadFact):
            found.append(fact_row(row.stored))
    return found


def keep_facts(log: Log, new: Iterable[Fact] = ()) -> None:
    """Stores these, and all others that the log lacks, in one transaction."""
    stored = [*map(seal_fact, new), *(row.stored for row in lacking_facts(log))]
    if stored:
        machine_name()  # So that this machine still owns them under a later name.
        with log.writing():
            put_facts(log, stored)


def store_facts(log_path: Path | None, facts: Sequence[Fact]) -> None:
    """Into this machine's own log, and into the one that is named."""
    own, known = paths.default_log(), facts_at(log_path)
    stamps = {fact.subject: fact.time for fact in facts}
    clocks = (_clock_facts(known.story(serial), serial, time) for serial, time in stamps.items())
    with suppress(BadInput), log_if_any(log_path or own) as log:
        facts = [_with_later_jobs(fact, log) if log else fact for fact in facts]
    facts = [*facts, *(fact for found in clocks for fact in found)]
    if log_path and log_path.resolve() != own.resolve():
        with suppress(BadInput), Log(own, create=True) as log:
            keep_facts(log, facts)
    with Log(log_path or own, create=True) as log:
        keep_facts(log, facts)


def _with_later_jobs(fact: Fact, log: Log) -> Fact:
    """A failure names the jobs that came before it, where the clocks say otherwise."""
    if not (isinstance(fact, Checked | Calibrated | TakenOut) and fact.failed):
        return fact
    query = "SELECT DISTINCT job FROM readings WHERE wrench = ? AND time > ? ORDER BY time DESC"
    found = (log.rows(query, (name, fact.time)) for name in names_in(log, fact.subject))
    return replace(fact, jobs=tuple(job for jobs in found for (job,) in jobs)[:MOST_NAMED])


def note_clock(log: Log, serial: str) -> None:
    """For a job that takes up this wrench. A log that is busy must not hold the job for it."""
    with suppress(BadInput):
        if found := _clock_facts(story_in(log, serial), serial, utc_now()):
            keep_facts(log, found)


def _clock_facts(story: WrenchStory, serial: str, now: str) -> list[Fact]:
    """What to store if the clock is now behind a time in this wrench's story."""
    times = {fact.time for fact in story.stored.values() if not isinstance(fact, ClockSetBack)}
    times -= {time for fact in story.facts(ClockSetBack) for time in fact.later}
    later = sorted(time for time in times if is_later(time, now))[-MOST_NAMED:]
    if not later:
        return []
    return [ClockSetBack(subject=serial, time=now, machine=machine_name(), later=tuple(later))]


def before_job(log: Log, started: Started, now: str) -> Started:
    """Brings the log's facts up to date, and holds the clock against what was stored last."""
    if started.training:
        return started
    machine, new = machine_name(), list[Fact]()
    stamps = [time for (time,) in log.rows("SELECT max(time) FROM facts WHERE kind = 'check'")]
    for job, ended in list(log.rows(_LAST_JOB_HERE, (now, machine))):
        stamps.append(ended)
        # A clock that is behind the site is the wrong one, and the new job gets the doubt.
        behind_site = any(is_later(site.published, now) for site in editions()[-1:])
        if is_later(ended, now) and not behind_site and not any(fact_rows(log, job)):
            new.append(ClockSetBack(subject=job, time=now, machine=machine, later=(ended,)))
    keep_facts(log, new)
    after = max((time for time in stamps if time and is_later(time, now)), default="")
    return replace(started, machine=machine, after=after)


def _add_older_files(known: KnownFacts) -> None:
    def add(facts: Iterable[Fact]) -> None:
        for fact in list(facts):
            with suppress(BadFact):
                known.add([fact_row(seal_fact(fact))])

    machine, by_site = machine_id(paths.default_log()), speaks_for_site()
    add(listed_checks(known, machine))
    for path, wrench in stored_wrenches():
        source = (_SITE, True) if is_the_sites(path) else (machine, by_site)
        add(register_facts(wrench, known, *source))
