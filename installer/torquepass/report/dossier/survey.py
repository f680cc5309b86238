"""What a dossier knows before it writes its jobs: the joints, their jobs and the findings."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from enum import Enum

from torquepass.audit import Context, Finding, Level
from torquepass.joints.register import Joint, find_joints, joints_of
from torquepass.log.chain import utc_now
from torquepass.log.derive import BrokenHistory
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.attention import reason_for
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.findings import job_findings
from torquepass.records.record import Record, read_record
from torquepass.records.rework import gave_too_much
from torquepass.report.dossier.wrenches import WrenchUse, WrenchUses
from torquepass.report.particulars import WHERE_MADE, finding_words
from torquepass.report.stamps import stamps
from torquepass.text import optional_field
from torquepass.text.names import fold, in_order
from torquepass.text.progress import Progress
from torquepass.work.progress import ListedWork


@dataclass(frozen=True, slots=True, kw_only=True)
class Addressed:
    """Whom the dossier is for, and what they call it."""

    customer: str = ""
    plant: str = ""
    document: str = ""
    revision: str = ""

    @classmethod
    def typed(cls, **texts: str | None) -> "Addressed":
        return cls(**{name: optional_field(f"the {name}", text) for name, text in texts.items()})

    @property
    def reference(self) -> str:
        return ", ".join(
            filter(None, (self.document, self.revision and f"revision {self.revision}"))
        )


class Outcome(Enum):
    """What has become of a fault or a doubt, with the heading of its list."""

    OPEN = "Still open"
    SETTLED = "Settled: accepted by a supervisor, or closed by a re-check"
    HISTORY = "History: about work that is no longer in place"


@dataclass(frozen=True, slots=True)
class Shown:
    finding: Finding
    words: str
    outcome: Outcome
    too_much: bool = False
    """It is the doubt of a wrench that gave too much torque."""


@dataclass(frozen=True, slots=True, kw_only=True)
class JobLine:
    number: int
    row: JobRow
    approved: bool
    """By a valid signature of a trusted key, which leaves nothing open."""
    stamps: tuple[str, ...]
    findings: tuple[Shown, ...]
    names: tuple[str, ...] = ()
    """Of its wrenches and its signer."""
    broken: bool = False

    @property
    def state(self) -> str:
        return ", ".join(("approved" if self.approved else "not approved", *self.stamps))


ByOutcome = dict[Outcome, list[tuple[JobLine, Shown]]]


@dataclass(frozen=True, slots=True)
class JointPart:
    number: int
    joint: Joint
    lines: dict[str, JobLine]
    """By their ids, the jobs whose certificates the dossier holds."""


@dataclass(kw_only=True)
class Survey:
    filter: Filter
    addressed: Addressed
    context: Context
    made: str = field(default_factory=utc_now)
    parts: list[JointPart] = field(default_factory=list)
    others: list[JobLine] = field(default_factory=list)
    """Jobs on no joint: training, and work that was given up before a screw was turned."""
    lines: list[JobLine] = field(default_factory=list)
    """All jobs, in the dossier's order."""
    left_out: list[str] = field(default_factory=list)
    """The joints that are not ready, and that a choice of jobs has left out."""
    wrenches: list[WrenchUse] = field(default_factory=list)
    signers: dict[str, str] = field(default_factory=dict)
    """Each supervisor's name, by the words on their key."""

    def findings(self) -> ByOutcome:
        """The faults and doubts of each outcome that has any, the faults first."""
        grave = [
            (line, shown)
            for level in (Level.FAULT, Level.DOUBT)
            for line in self.lines
            for shown in line.findings
            if shown.finding.level is level
        ]
        found = {
            outcome: [one for one in grave if one[1].outcome is outcome] for outcome in Outcome
        }
        return {outcome: some for outcome, some in found.items() if some}


class Reader:
    """Reads each job again as it is written, so that only one is ever in memory."""

    def __init__(self, log: Log, survey: Survey, progress: Progress) -> None:
        self._log, self._survey, self._progress = log, survey, progress

    def record(self, line: JobLine) -> Record | None:
        """None for a job whose chain is broken."""
        self._progress("Writing", line.number, len(self._survey.lines))
        return None if line.broken else read_record(self._log, line.row.job, self._survey.context)


def take_survey(log: Log, filter: Filter, addressed: Addressed, progress: Progress) -> Survey:
    with closing(ListedWork(log)) as work:
        survey = _survey(work, filter, addressed, progress)
    survey.left_out = list(_left_out(log, survey)) if filter.picks_jobs else []
    return survey


def _survey(work: ListedWork, filter: Filter, addressed: Addressed, progress: Progress) -> Survey:
    """It has the chosen jobs, and every job that a chosen joint's state rests on."""
    log, context = work.lives.log, work.sieve.context
    survey, wrenches = Survey(filter=filter, addressed=addressed, context=context), WrenchUses()
    chosen = {row.job: row for row in find_jobs(log, filter)}
    total = len(chosen)

    def add(row: JobRow, stands: bool) -> JobLine:
        number = len(survey.lines) + 1
        if record := _whole_record(log, row, context):
            line = _line(number, record, stands)
            wrenches.add(number, record)
            _note_signer(survey, record)
        else:
            line = _broken_line(number, row, job_findings(log, row.job, context), stands)
        survey.lines.append(line)
        progress("Auditing", number, total)
        return line

    for number, joint in enumerate(joints_of(work, filter), 1):
        standing, lines = {job.row.job for job in joint.life.standing}, {}
        for row in (job.row for job in joint.life.jobs if not job.elsewhere):
            if chosen.pop(row.job, None) or row.job in standing:
                lines[row.job] = add(row, row.job in standing)
        survey.parts.append(JointPart(number, joint, lines))
    left = sorted(chosen.values(), key=lambda row: (in_order(row.asset), row.started))
    survey.others = [add(row, stands=False) for row in left]
    survey.wrenches = wrenches.finished()
    return survey


def _left_out(log: Log, survey: Survey) -> Iterator[str]:
    """One job by its id speaks only for its own asset."""
    wider = replace(survey.filter, job="", wrench="", status="", attention=False)
    held = {(part.joint.name, part.joint.designation) for part in survey.parts}
    assets = {fold(part.joint.asset) for part in survey.parts}
    if survey.filter.job:
        wider = replace(wider, asset=min(assets, default=""))
    for joint in find_joints(log, wider) if assets else ():
        is_near = not survey.filter.job or fold(joint.asset) in assets
        if is_near and not joint.is_ready and (joint.name, joint.designation) not in held:
            yield joint.name


def _whole_record(log: Log, row: JobRow, context: Context) -> Record | None:
    try:
        record = read_record(log, row.job, context)
    except BrokenHistory:
        return None
    return None if record.broken else record


def _note_signer(survey: Survey, record: Record) -> None:
    if (signature := record.signature) and signature.valid:
        trust = "" if signature.trusted else f", NOT TRUSTED {WHERE_MADE}"
        signer = signature.signer
        survey.signers[f"{signer.name}, with key {signer.fingerprint}{trust}"] = signer.name


def _line(number: int, record: Record, stands: bool) -> JobLine:
    def outcome(finding: Finding) -> Outcome:
        if not stands:
            return Outcome.HISTORY
        return Outcome.OPEN if finding in record.open_findings else Outcome.SETTLED

    signer = [record.signature.signer.name] if record.signature else []
    return JobLine(
        number=number,
        row=record.row,
        approved=record.row.signoff == "approved" and reason_for(record) is None,
        stamps=tuple(stamps(record)),
        findings=tuple(
            Shown(
                f, finding_words(record, f), outcome(f), bool(f.cause) and gave_too_much(record, f)
            )
            for f in record.findings
        ),
        names=(*dict.fromkeys(reading.wrench for reading in record.readings), *signer),
    )


def _broken_line(number: int, row: JobRow, findings: Sequence[Finding], stands: bool) -> JobLine:
    outcome = Outcome.OPEN if stands else Outcome.HISTORY
    return JobLine(
        number=number,
        row=row,
        approved=False,
        stamps=("BROKEN CHAIN",),
        findings=tuple(Shown(found, found.for_customer, outcome) for found in findings),
        broken=True,
    )
