"""What can close a doubt about a wrench: a re-check, or only a new fitting."""

from collections.abc import Iterator

from torquepass.audit import Code, Finding
from torquepass.audit.wrench_story import Outage
from torquepass.machine.events import Pulled
from torquepass.records.record import Record
from torquepass.text.names import fold


def wrench_doubts(record: Record) -> list[Finding]:
    """Those that are open."""
    return [finding for finding in record.open_findings if finding.code is Code.UNFIT_WRENCH]


def outages_behind(record: Record, doubt: Finding) -> list[Outage]:
    names = {name for event in record.events(Pulled) for name in event.pull.wrenches}
    return [one for name in names for one in record.context.facts.story(name).behind(doubt.cause)]


def gave_too_much(record: Record, doubt: Finding) -> bool:
    """A screw that was stretched holds its torque, so a re-check cannot show this."""
    return any(outage.gave_too_much for outage in outages_behind(record, doubt))


def doubts_to_close(recheck: Record) -> Iterator[tuple[Record, Finding]]:
    """The doubts of earlier jobs that an approval of this job closes."""
    row, unfit = recheck.row, {Code.UNFIT_WRENCH, Code.WRONG_TOOL}
    if row.work != "recheck" or any(finding.code in unfit for finding in recheck.findings):
        return
    for earlier in recheck.earlier:
        if fold(earlier.row.designation) != fold(row.designation):
            continue
        # One that this job's standing approval closed is named again by the next.
        ours = {key for key, by in earlier.neighbours.closed.items() if by.job == row.job}
        doubts = wrench_doubts(earlier) + [one for one in earlier.findings if one.key in ours]
        yield from ((earlier, doubt) for doubt in doubts if not gave_too_much(earlier, doubt))
