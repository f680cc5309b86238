"""The audit of stored jobs, with what this machine knows."""

from collections.abc import Iterable
from pathlib import Path

from msgspec.structs import replace

from torquepass.audit import Code, Context, Finding, Level, equipment, worst
from torquepass.audit.evidence import gather
from torquepass.audit.known_facts import KnownFacts
from torquepass.audit.times import NOT_WORK, span_of, untrue_time
from torquepass.audit.wrench_story import Outage
from torquepass.joints.lives import Lives
from torquepass.log.derive import BrokenHistory
from torquepass.log.facts import ClockSetBack
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.record import DAMAGED, read_record
from torquepass.site.editions import editions
from torquepass.site.settings import load_settings
from torquepass.text.names import fold
from torquepass.wrenches.facts import facts_at, known_facts, names_in
from torquepass.wrenches.setup import MIN_GAP_S

_MAY_BE_UNPLACED = "SELECT job FROM jobs WHERE started > ? UNION ALL SELECT job FROM rivals"
_WORK_TIMES = f"""
    SELECT seq, CAST(time AS TEXT) FROM events
    WHERE job = ? AND kind NOT IN {NOT_WORK} ORDER BY seq"""
_SITE_ID = """
    SELECT json_extract(data, '$.site_id') FROM events
    WHERE job = ? AND seq = 1 AND json_valid(data)"""


def context_of(log: Log | None) -> Context:
    context = _context(known_facts(log))
    return replace(context, joints=Lives(log)) if log else context


def context_at(log_path: Path) -> Context:
    """For a job that is not in the log, which then need not open."""
    return _context(facts_at(log_path))


def _context(facts: KnownFacts) -> Context:
    tolerances = load_settings().tolerances
    return Context(tolerances=tolerances, editions=editions(), min_gap_s=MIN_GAP_S, facts=facts)


def jobs_that_facts_may_doubt(log: Log, context: Context) -> set[str]:
    """Found by index. It has each job whose own times are in order, if a fact doubts that job."""
    known = context.facts
    jobs = {job for (job,) in log.rows(_MAY_BE_UNPLACED, (known.now,))}
    for key in known.by_subject:
        story = known.story(key, good_checks=False)
        jobs.update(clock.subject for clock in story.facts(ClockSetBack))
        spans = known.story(key).spans() if story.outages else story.spans()
        jobs |= _jobs_between(log, key, spans)
        jobs.update(job for outage in story.outages for job in outage.fact.jobs)
    return jobs


def jobs_in_doubt(log: Log, context: Context, outage: Outage) -> list[JobRow]:
    """The real jobs, by asset, that this outage puts in doubt in any of their histories."""
    serial = outage.fact.subject
    start = context.facts.story(serial).good_check_before(outage) if outage.failed else outage.since
    jobs = _jobs_between(log, serial, [(start, "~")]) | set(outage.fact.jobs)
    jobs |= {job for (job,) in log.rows(_MAY_BE_UNPLACED, (context.facts.now,))}
    jobs |= {
        job for job in _jobs_between(log, serial, [("", start)]) if is_undated(log, job, context)
    }
    rows = (row for row in map(log.job_row, jobs) if row and not row.training)
    found = [row for row in rows if _is_doubted(log, row.job, context, outage.since)]
    return sorted(found, key=lambda row: (fold(row.asset), row.started, row.job))


def is_undated(log: Log, job_id: str, context: Context) -> bool:
    """Whether it has a time that cannot be true. The job is not replayed."""
    work = list(log.rows(_WORK_TIMES, (job_id,)))
    site_id = next((str(found) for (found,) in log.rows(_SITE_ID, (job_id,))), "")
    stored_next, now = context.facts.stored_next(job_id), context.facts.now
    return not work or bool(untrue_time(span_of(work), site_id, context.editions, stored_next, now))


def _jobs_between(log: Log, serial: str, spans: Iterable[tuple[str, str]]) -> set[str]:
    query = "SELECT DISTINCT job FROM readings WHERE wrench = ? AND time BETWEEN ? AND ?"
    spans, names = set(spans), names_in(log, serial)
    return {job for name in names for span in spans for (job,) in log.rows(query, (name, *span))}


def _is_doubted(log: Log, job_id: str, context: Context, cause: str) -> bool:
    try:
        histories = read_record(log, job_id, context).histories
    except BrokenHistory:
        return True
    found = (equipment.findings(equipment.kit_of(gather(one)), context) for one in histories)
    return any(finding.cause.startswith(cause) for findings in found for finding in findings)


def job_findings(log: Log, job_id: str, context: Context) -> list[Finding]:
    try:
        return read_record(log, job_id, context).findings
    except BrokenHistory as broken:
        return [unreadable(broken)]


def unreadable(broken: BrokenHistory) -> Finding:
    """The one finding of a job whose first event is damaged."""
    told = f"Event {broken.seq} {broken.problem}."
    return Finding(Code.BROKEN_CHAIN, broken.seq, told, plain=DAMAGED)


def needs_a_look(findings: Iterable[Finding]) -> bool:
    return worst(findings) in {Level.FAULT, Level.DOUBT}
