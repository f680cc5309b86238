"""What a job's events show, judged by today's rules. It is pure, like the step machine.

The machine must decide at once, and lets the job go on. The audit is stricter: it lists what is
ordinary, and all else is a finding. It works from the measured values and the plan, and takes
no stored verdict on trust. Findings are never stored, so a better audit improves old jobs too.

    evidence   the pulls, where each went, and how each screw group was left
    events     what each event shows by itself
    screws     whether every screw was left right
    turns      how far each screw turned: too far, not at all, or like one that is failing
    order      screws that were skipped, or pulled before their step
    laps       answers that stood for a whole lap, and faces that were called flush
    harms      over-torques and other pulls that may have disturbed a screw
    missed     results that never arrived, and those of them that were fetched
    equipment  the wrenches, the clock and the sources of the figures
    settings   the tolerances and the site that the job ran under
    people     whether those who worked were listed and qualified

    known_facts, wrench_story   what the log's facts say of each wrench
    neighbours                  what the other jobs on its joint mean for a job
    times                       times that cannot be true
"""

from collections.abc import Sequence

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
    turns,
)
from torquepass.audit.evidence import Evidence, gather
from torquepass.audit.finding import Code, Context, Finding, Level, in_brief, worst
from torquepass.log.derive import Change

__all__ = [
    "Code",
    "Context",
    "Finding",
    "Level",
    "audit",
    "in_brief",
    "judge_evidence",
    "ranked",
    "worst",
]


def audit(history: Sequence[Change], context: Context) -> list[Finding]:
    return judge_evidence(gather(history), context)


def judge_evidence(evidence: Evidence, context: Context) -> list[Finding]:
    """The gravest first. `context` can add doubts and notes, but never a fault."""
    found = [
        *events.findings(evidence),
        *missed.findings(evidence.history),
        *screws.findings(evidence),
        *turns.findings(evidence),
        *order.findings(evidence),
        *laps.findings(evidence),
        *harms.findings(evidence),
        *settings.findings(evidence, context),
        *people.findings(evidence.history, context),
        *equipment.findings(evidence, context),
    ]
    return ranked(found)


def ranked(found: Sequence[Finding]) -> list[Finding]:
    return sorted(found, key=lambda finding: (list(Level).index(finding.level), finding.seq))
