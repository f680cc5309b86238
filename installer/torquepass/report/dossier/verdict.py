"""What a dossier opens with: yes or no, what is missing, and what the answer covers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

from torquepass.audit import Level
from torquepass.joints.needs import JointState
from torquepass.joints.register import Joint
from torquepass.records.filters import Filter
from torquepass.report.dossier.survey import JointPart, Outcome, Survey
from torquepass.report.particulars import Particulars
from torquepass.text import counted
from torquepass.text.local_time import local_minute, local_time
from torquepass.text.names import fold
from torquepass.work import Entry

STATES_KEY = (
    "A joint is a locking device or a coupling on a machine. It is accepted when a supervisor has "
    "approved the work that is now in place, and nothing about that work is open. Work that was "
    "done again is history: it is listed, but it does not count against the joint."
)
_SWITCHES = {"training": "with training jobs", "attention": "only what awaits a supervisor"}
_MOST_NAMED, _MOST_IN_THE_BOX = 30, 4


class Lack(NamedTuple):
    """Joints that need the same, as all those of one failed wrench do."""

    state: JointState
    needs: tuple[str, ...]
    parts: list[JointPart]


@dataclass(frozen=True, slots=True, kw_only=True)
class Verdict:
    is_yes: bool
    answer: str
    advice: str
    warning: str
    """Of the joints that are removed."""
    lacks: list[Lack]
    remarks: Particulars
    """What a reader must know too, though it does not change the answer."""


def verdict(survey: Survey) -> Verdict:
    not_ready = [part for part in survey.parts if needs_of(part)]
    ready = [part.joint for part in survey.parts if not needs_of(part)]
    removed = [joint for joint in ready if joint.state is JointState.REMOVED]
    fitted = len(ready) - len(removed)
    if not_ready:
        answer = _no(not_ready, len(survey.parts))
        advice = "Do not start the machines that have these joints."
    elif survey.left_out:
        answer = "NO: joints that are not ready are left out of this dossier."
        advice = (
            f"Do not start the machines that have these joints: {_listed(survey.left_out, '; ')}."
        )
    elif fitted:
        answer = _yes(fitted, len(removed))
        advice = "Nothing about the fitted joints stands in the way of starting."
    elif removed:
        answer, advice = "No joint is fitted.", "Every joint in this dossier is removed."
    else:
        answer, advice = "This dossier holds no joint.", "It says nothing about any machine."
    off = _listed([joint.name for joint in removed], "; ", _MOST_IN_THE_BOX)
    if selection := _selection(survey.filter):
        advice += f" This answer covers only: {selection}."
    return Verdict(
        is_yes=bool(fitted and not (not_ready or survey.left_out)),
        answer=answer,
        advice=advice,
        warning=off
        and f"Nothing is fitted on {off}. Do not start a machine that lacks its device.",
        lacks=_lacks(not_ready),
        remarks=[(label, text) for label, text in _remarks(survey, removed) if text],
    )


def needs_of(part: JointPart) -> list[str]:
    """A dossier vouches only for what it can show. It has also audited the unsigned jobs."""
    joint = part.joint
    if joint.is_ready and any(job.elsewhere for job in joint.life.standing):
        return ["The work is reported as done, but its record is on another computer."]
    faults = [
        f"Its record shows a fault: {shown.words}"
        for line in part.lines.values()
        for shown in line.findings
        if joint.state is JointState.UNSIGNED
        and (shown.finding.level, shown.outcome) == (Level.FAULT, Outcome.OPEN)
    ]
    return [*joint.needs, *faults[:1]]


def _lacks(not_ready: list[JointPart]) -> list[Lack]:
    """The gravest first."""
    alike: dict[tuple[JointState, tuple[str, ...]], list[JointPart]] = {}
    for part in not_ready:
        alike.setdefault((part.joint.state, tuple(needs_of(part))), []).append(part)
    found = (Lack(state, needs, parts) for (state, needs), parts in alike.items())
    return sorted(found, key=lambda lack: lack.state.rank)


def _yes(fitted: int, removed: int) -> str:
    kind = "fitted joint" if removed else "joint"
    told = f"the one {kind} is" if fitted == 1 else f"all {fitted:,} {kind}s are"
    more = f" {removed:,} {'is' if removed == 1 else 'are'} removed." if removed else ""
    return f"YES: {told} accepted.{more}"


def _no(not_ready: list[JointPart], total: int) -> str:
    lacks = (
        "not ready" if any(part.joint.state.is_settled for part in not_ready) else "not accepted"
    )
    verb = "is" if len(not_ready) == 1 else "are"
    return f"NO: {len(not_ready):,} of {counted(total, 'joint')} {verb} {lacks}."


def _remarks(survey: Survey, removed: list[Joint]) -> Iterator[tuple[str, str]]:
    off = [f"{one.name} ({one.designation}, on {one.life.main_job.day})" for one in removed]
    yield "Removed", f"Taken off, and not fitted again: {'; '.join(off)}." if off else ""
    settled = [
        (line.row.joint_name, shown)
        for line in survey.lines
        for shown in line.findings
        if shown.outcome is Outcome.SETTLED
    ]
    faulty = (name for name, shown in settled if shown.finding.level is Level.FAULT)
    yield "Concession", _sentence("A supervisor accepted a fault on", faulty)
    too_tight = (name for name, shown in settled if shown.too_much)
    told = "A supervisor accepted, with no refit, work by a wrench that gave too much torque on"
    yield "Concession", _sentence(told, too_tight)
    yield "Re-checks", _rechecks([part.joint for part in survey.parts if part.joint.is_ready])
    damaged = (line.row.joint_name for line in survey.lines if line.broken)
    yield "Damaged", _sentence("A record is damaged, and has no certificate here, on", damaged)


def _rechecks(ready: list[Joint]) -> str:
    routine = "A routine re-check does not prevent starting. One is still to be done on"
    waiting = (joint.name + _due(entry) for joint in ready for entry in joint.waiting)
    recalled = (
        joint.name
        for joint in ready
        if joint.waiting and (last := joint.life.standing[-1]).start.recall
        if last.row.work == "recheck"
    )
    other = (
        "As the machine may not have run yet, the re-check that was made because of a doubted "
        "wrench does not count as the routine one on"
    )
    return f"{_sentence(routine, waiting)} {_sentence(other, recalled)}".strip()


def _due(entry: Entry) -> str:
    due = entry.item.due
    return f" (due {'since' if entry.is_late else 'on'} {due})" if due else ""


def _sentence(start: str, names: Iterable[str]) -> str:
    listed = _listed(list(dict.fromkeys(names)), "; ")
    return listed and f"{start} {listed}."


def addressed_facts(survey: Survey) -> Particulars:
    addressed = survey.addressed
    facts = [
        ("Customer", addressed.customer),
        ("Plant", addressed.plant),
        ("Document", addressed.reference),
        ("As of", local_minute(survey.made)),
    ]
    return [(label, text) for label, text in facts if text]


def work_facts(survey: Survey) -> Particulars:
    rows = [line.row for line in survey.lines]
    orders = sorted(
        {fold(r.work_order): r.work_order for r in reversed(rows) if r.work_order}.values()
    )
    days = sorted({local_time(row.started).day for row in rows})
    facts = [
        ("Covers", _selection(survey.filter) or "every joint on record, and on the work list"),
        ("Work done", " to ".join(dict.fromkeys(days[:1] + days[-1:]))),
        ("Work orders", "" if orders == [survey.filter.work_order] else _listed(orders)),
        ("Technicians", _listed(sorted({name for row in rows for name in row.workers}))),
        ("Supervisors", _listed(sorted(set(survey.signers.values())))),
    ]
    return [(label, text) for label, text in facts if text]


def _selection(filter: Filter) -> str:
    """A reader must know what was left out."""
    usual, chosen = Filter(), []
    for name in (each.name for each in fields(filter)):
        if (value := getattr(filter, name)) != getattr(usual, name):
            words, value = name.replace("_", " "), value[:8] if name == "job" else value
            chosen.append(_SWITCHES.get(name, words) if value is True else f"{words} {value}")
    return ", ".join(chosen)


def _listed(names: list[str], between: str = ", ", most: int = _MOST_NAMED) -> str:
    more = [f"and {len(names) - most:,} more"] if names[most:] else []
    return between.join([*names[:most], *more])
