"""The wrenches and the clock, against what the reading machine knows of them."""

from collections.abc import Iterator

from msgspec import Struct

from torquepass.audit.evidence import Evidence, Heard
from torquepass.audit.finding import Code, Context, Finding
from torquepass.audit.times import NOT_WORK, Span, is_later, minute, span_of, untrue_time
from torquepass.audit.wrench_story import Use
from torquepass.machine.equipment import Wrench
from torquepass.machine.events import Started
from torquepass.plan.model import PullStep
from torquepass.text.names import same_serial

_WRONG_CLOCK = "A computer's clock was wrong, so the times of this work cannot be relied on."


class Pulls(Struct, frozen=True, array_like=True):
    seqs: list[int]
    times: list[str]


class Used(Struct, frozen=True, array_like=True):
    """The real pulls that were made while one wrench was chosen."""

    wrench: Wrench
    name: str
    first_seq: int
    out_of_range_seq: int | None
    by_tool: dict[str, Pulls]
    """A pull may also be another tool's."""


class Kit(Struct, frozen=True, array_like=True):
    """All that a job shows of its wrenches and its clock."""

    job: str
    site_id: str
    span: Span
    last_seq: int
    last_time: str
    used: list[Used]


def kit_of(evidence: Evidence) -> Kit:
    started, last = evidence.history[0].event, evidence.history[-1].stored
    assert isinstance(started, Started)
    events = (change.stored for change in evidence.history)
    work = [(stored.seq, stored.time) for stored in events if stored.kind not in NOT_WORK]
    by_wrench: dict[tuple[Wrench, str], list[Heard]] = {}
    for heard in evidence.pulls.values():
        if heard.pull.source != "simulated":
            wrench = heard.before.wrench or Wrench(protocol="unknown")
            by_wrench.setdefault((wrench, heard.pull.wrench), []).append(heard)
    used = [_used(wrench, name, pulls) for (wrench, name), pulls in by_wrench.items()]
    return Kit(last.job, started.site_id, span_of(work), last.seq, last.time, used)


def _used(wrench: Wrench, name: str, pulls: list[Heard]) -> Used:
    by_tool: dict[str, Pulls] = {}
    first_by_target: dict[float, int] = {}
    for heard in pulls:
        for tool in heard.pull.wrenches:
            its = by_tool.get(tool) or by_tool.setdefault(tool, Pulls([], []))
            its.seqs.append(heard.seq)
            its.times.append(heard.time)
        if heard.credited and isinstance(heard.step, PullStep):
            first_by_target.setdefault(heard.step.target_nm, heard.seq)
    outside = (seq for target_nm, seq in first_by_target.items() if not wrench.covers(target_nm))
    return Used(wrench, name, pulls[0].seq, next(outside, None), by_tool)


def findings(kit: Kit, context: Context) -> Iterator[Finding]:
    now, stored_next = context.facts.now, context.facts.stored_next(kit.job)
    if untrue := untrue_time(kit.span, kit.site_id, context.editions, stored_next, now):
        yield Finding(Code.IMPOSSIBLE_TIME, *untrue, cause="clock", plain=_WRONG_CLOCK)
    elif now and is_later(kit.last_time, now):
        told = f"The job's last event has the time {minute(kit.last_time)}, which has not come yet."
        yield Finding(Code.IMPOSSIBLE_TIME, kit.last_seq, told, cause="clock", plain=_WRONG_CLOCK)
    seen: set[tuple[str, str]] = set()
    for used in kit.used:
        by_facts = _by_facts(used, context, kit.job, dated=not untrue)
        for finding in (*by_facts, *_of_wrench(used, context)):
            if (finding.text, finding.cause) not in seen:
                seen.add((finding.text, finding.cause))
                yield finding


def _by_facts(used: Used, context: Context, job: str, dated: bool) -> Iterator[Finding]:
    """Each cause once, at the first pull that it bears on."""
    wrench, found = used.wrench, dict[str, Finding]()
    for name, pulls in sorted(used.by_tool.items()):
        story = context.facts.story(name)
        certificate = wrench.certificate if same_serial(name, wrench.serial) else ""
        for place in story.first_of_each_period(pulls.times):
            use = Use(job, pulls.times[place], certificate, dated, wrench.after)
            for cause, words in story.troubles(use):
                if not (cause == "overdue" and wrench.overdue):
                    told, seq = f"Wrench {name} {words}.", pulls.seqs[place]
                    found.setdefault(cause, Finding(Code.UNFIT_WRENCH, seq, told, cause))
    return iter(found.values())


def _of_wrench(used: Used, context: Context) -> Iterator[Finding]:
    wrench, name = used.wrench, used.name
    if wrench.overdue:
        told = f"Wrench {name} was out of calibration: {wrench.overdue}."
        yield Finding(Code.UNFIT_WRENCH, used.first_seq, told)
    if used.out_of_range_seq:
        told = f"Wrench {name} was used out of its range."
        yield Finding(Code.UNFIT_WRENCH, used.out_of_range_seq, told)
    if not wrench.registered:
        told = f"Wrench {name} is not registered, so the record does not show its calibration."
        yield Finding(Code.UNREGISTERED, used.first_seq, told)
    if wrench.min_gap_s < context.min_gap_s and not wrench.manual:
        told = f"The minimum gap between pulls was {wrench.min_gap_s:g} s, which is short."
        yield Finding(Code.SHORT_GAP, used.first_seq, told)
