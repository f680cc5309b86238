"""What a job's events show, judged by today's rules. It is pure, like the step machine.

The machine must decide at once, and lets the job go on. The audit is stricter: it lists what is
ordinary, and all else is a finding. It works from the measured values and the plan, and takes
no stored verdict on trust. The log never stores a finding, so a better audit improves old jobs.

    evidence   the pulls, where each went, and how each screw group was left
    events     what each event shows by itself
    screws     whether every screw was left right
    turns      how far each screw turned: too far, not at all, or like one that is failing
    order      screws that were skipped, or pulled before their step
    laps       answers that stood for a whole lap, and faces that were called flush
    harms      over-torques and other pulls that may have disturbed a screw
    missed     results that never arrived, and those of them that were fetched
    sources    where the figures and the torques came from

Those need the job alone, and give its `Account`. These hold the account against what the reading
machine knows, which is quick:

    equipment  the wrenches and the clock
    settings   the tolerances and the site that the job ran under
    people     whether those who worked were listed and qualified

    known_facts, wrench_story   what the log's facts say of each wrench
    neighbours                  what the other jobs on its joint mean for a job
    times                       times that cannot be true
"""

from collections.abc import Sequence

from msgspec import Struct

from torquepass.audit import (
    equipment,
    events,
    harms,
    laps,
    missed,
    order,
    people,
    screws,
    settings,
    sources,
    turns,
)
from torquepass.audit.evidence import Evidence, gather
from torquepass.audit.finding import GRAVEST_FIRST, Code, Context, Finding, Level, in_brief, worst
from torquepass.log.derive import Change

__all__ = [
    "Account",
    "Code",
    "Context",
    "Finding",
    "Level",
    "account_of",
    "audit",
    "in_brief",
    "judge",
    "ranked",
    "worst",
]


class Account(Struct, frozen=True, kw_only=True, array_like=True):
    """All that the audit takes from a job's events. Nothing outside the job can change it."""

    of_work: list[Finding]
    of_sources: list[Finding]
    ran_under: settings.RanUnder
    crew: people.Crew
    kit: equipment.Kit


def audit(history: Sequence[Change], context: Context) -> list[Finding]:
    return judge(account_of(gather(history)), context)


def account_of(evidence: Evidence) -> Account:
    return Account(
        of_work=[
            *events.findings(evidence),
            *missed.findings(evidence.history),
            *screws.findings(evidence),
            *turns.findings(evidence),
            *order.findings(evidence),
            *laps.findings(evidence),
            *harms.findings(evidence),
        ],
        of_sources=list(sources.findings(evidence)),
        ran_under=settings.ran_under(evidence),
        crew=people.crew_of(evidence.history),
        kit=equipment.kit_of(evidence),
    )


def judge(account: Account, context: Context) -> list[Finding]:
    """The gravest first. `context` can add doubts and notes, but never a fault."""
    found = [
        *account.of_work,
        *settings.findings(account.ran_under, context),
        *people.findings(account.crew, context),
        *equipment.findings(account.kit, context),
        *account.of_sources,
    ]
    return ranked(found)


def ranked(found: Sequence[Finding]) -> list[Finding]:
    return sorted(found, key=lambda finding: (GRAVEST_FIRST.index(finding.level), finding.seq))
