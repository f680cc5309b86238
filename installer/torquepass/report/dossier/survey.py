"""What a dossier says before its jobs: the totals, the index and the findings."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields

from torquepass.audit import Context, Finding, Level, in_brief, worst
from torquepass.log.chain import utc_now
from torquepass.log.derive import BrokenHistory
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.attention import reason_for
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.findings import job_findings
from torquepass.records.progress import Progress
from torquepass.records.record import Record, read_record
from torquepass.report.dossier.wrenches import WrenchUse, WrenchUses
from torquepass.report.particulars import WHERE_MADE, WORK_NOUNS, Particulars, finding_words
from torquepass.report.stamps import stamps
from torquepass.text import counted
from torquepass.text.local_time import local_minute
from torquepass.text.names import fold
from torquepass.work import Entry, ItemState, work_list

WORK_STATES: tuple[ItemState, ...] = ("approved", "done", "started", "rejected", "planned")
BAD_TOTALS = ("not approved", "with a fault", "with a doubt")
_SWITCHES = {"training": "with training jobs", "attention": "only what awaits a supervisor"}
_MOST_NAMED = 30
"""Work orders or people on the cover."""


@dataclass(frozen=True, slots=True, kw_only=True)
class IndexLine:
    number: int
    row: JobRow
    approved: bool
    """By a valid signature of a trusted key, which leaves nothing open."""
    stamps: tuple[str, ...]
    findings: tuple[tuple[Finding, str], ...]
    """Each with the words in which it is shown."""
    broken: bool

    @property
    def state(self) -> str:
        return ", ".join(("approved", *self.stamps) if self.approved else self.stamps)

    @property
    def worst(self) -> Level | None:
        return worst(finding for finding, _ in self.findings)

    @property
    def brief(self) -> str:
        grave = [finding for finding, _ in self.findings if finding.level is not Level.NOTE]
        notes = len(self.findings) - len(grave)
        words = in_brief(grave) or "no doubts and no faults"
        return f"{words}; {counted(notes, 'note')}" if notes else words

    @property
    def work(self) -> str:
        return WORK_NOUNS[self.row.work]


@dataclass(kw_only=True)
class Survey:
    filter: Filter
    context: Context
    work_list: Sequence[Entry]
    lines: list[IndexLine] = field(default_factory=list)
    wrenches: list[WrenchUse] = field(default_factory=list)
    signers: dict[str, None] = field(default_factory=dict)

    def findings(self, *levels: Level) -> list[tuple[IndexLine, Finding, str]]:
        """The gravest first. Within a level, those of jobs that nobody has approved come first."""
        waiting_first = sorted(self.lines, key=lambda line: line.approved)
        return [
            (line, finding, words)
            for level in levels
            for line in waiting_first
            for finding, words in line.findings
            if finding.level is level
        ]

    def totals(self) -> dict[str, int]:
        gravest = Counter(line.worst for line in self.lines)
        approved = sum(line.approved for line in self.lines)
        return {
            "jobs": len(self.lines),
            "approved": approved,
            "not approved": len(self.lines) - approved,
            "with a fault": gravest[Level.FAULT],
            "with a doubt": gravest[Level.DOUBT],
        }

    def progress(self) -> dict[ItemState, int]:
        states = Counter(entry.state for entry in self.work_list)
        return {state: states[state] for state in WORK_STATES}

    def work_parts(self) -> list[tuple[bool, list[Entry]]]:
        """The items that are not approved, and then those that are."""
        waiting = [entry for entry in self.work_list if entry.state != "approved"]
        approved = [entry for entry in self.work_list if entry.state == "approved"]
        return [part for part in ((False, waiting), (True, approved)) if part[1]]

    def progress_words(self) -> str:
        counts = self.progress()
        others = [f"{n} {state}" for state, n in counts.items() if n and state != "approved"]
        whole = f"{counts['approved']} of {counted(len(self.work_list), 'item')} approved"
        return f"{whole}; {', '.join(others)}" if others else whole

    def facts(self) -> Particulars:
        rows = [line.row for line in self.lines]
        assets = {fold(row.asset) for row in rows}
        facts = [("Jobs", f"{len(rows)}, on {counted(len(assets), 'asset')}")]
        if rows:
            first, last = min(row.started for row in rows), max(row.started for row in rows)
            facts.append(("Started", f"{local_minute(first)} to {local_minute(last)}"))
        facts += [
            ("Selection", _selection(self.filter)),
            ("Work list", self.progress_words() if self.work_list else ""),
            ("Work orders", _listed({row.work_order for row in rows} - {""})),
            ("Technicians", _listed({name for row in rows for name in row.workers})),
            *(("Signed by", signer) for signer in sorted(self.signers)),
            ("Made", local_minute(utc_now())),
        ]
        return [(label, text) for label, text in facts if text]

    def records(self, log: Log, progress: Progress) -> Iterator[tuple[IndexLine, Record | None]]:
        """Each job again. None for one whose chain is broken."""
        for line in self.lines:
            yield line, None if line.broken else read_record(log, line.row.job, self.context)
            progress("Writing", line.number, len(self.lines))


def take_survey(log: Log, filter: Filter, context: Context, progress: Progress) -> Survey:
    """Call it, and `Survey.records`, inside one snapshot."""
    listed = [entry for entry in work_list(log) if _is_chosen(entry, filter)]
    survey, wrenches = Survey(filter=filter, context=context, work_list=listed), WrenchUses()
    rows = sorted(find_jobs(log, filter), key=lambda row: (_by_asset(row.asset), row.started))
    for number, row in enumerate(rows, 1):
        record = _whole_record(log, row, context)
        if record is None:
            survey.lines.append(_broken_line(number, row, job_findings(log, row.job, context)))
        else:
            survey.lines.append(_index_line(number, record))
            wrenches.add(number, record)
            if (signature := record.signature) and signature.valid:
                trust = "" if signature.trusted else f", NOT TRUSTED {WHERE_MADE}"
                signer = signature.signer
                survey.signers[f"{signer.name}, with key {signer.fingerprint}{trust}"] = None
        progress("Auditing", number, len(rows))
    survey.wrenches = wrenches.finished()
    return survey


def work_words(entry: Entry) -> str:
    item = entry.item
    due = f"due {item.due}{', LATE' if entry.is_late else ''}" if item.due else ""
    return ", ".join(filter(None, (item.designation, WORK_NOUNS[item.work], item.work_order, due)))


def _is_chosen(entry: Entry, filter: Filter) -> bool:
    """By what the work is on. The other filters would hide the work that is still to do."""
    asset, device = entry.item.joint
    of_job = (entry.job or "").startswith(filter.job)
    return of_job and fold(filter.asset) in asset and fold(filter.device) in device


def _whole_record(log: Log, row: JobRow, context: Context) -> Record | None:
    try:
        record = read_record(log, row.job, context)
    except BrokenHistory:
        return None
    return None if record.broken else record


def _index_line(number: int, record: Record) -> IndexLine:
    return IndexLine(
        number=number,
        row=record.row,
        approved=record.row.signoff == "approved" and reason_for(record) is None,
        stamps=tuple(stamps(record)),
        findings=tuple((finding, finding_words(record, finding)) for finding in record.findings),
        broken=False,
    )


def _broken_line(number: int, row: JobRow, findings: Sequence[Finding]) -> IndexLine:
    return IndexLine(
        number=number,
        row=row,
        approved=False,
        stamps=("BROKEN CHAIN",),
        findings=tuple((finding, finding.text) for finding in findings),
        broken=True,
    )


def _by_asset(asset: str) -> str:
    """So that CV-9 comes before CV-10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), fold(asset))


def _selection(filter: Filter) -> str:
    """A reader must know what was left out."""
    usual, chosen = Filter(), []
    for name in (each.name for each in fields(filter)):
        if (value := getattr(filter, name)) != getattr(usual, name):
            words = name.replace("_", " ")
            chosen.append(_SWITCHES.get(name, words) if value is True else f"{words} {value}")
    return ", ".join(chosen) or "every real job in the log"


def _listed(names: set[str]) -> str:
    more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(sorted(names)[:_MOST_NAMED]) + more
