"""Ties a re-check to the installation that it follows."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from torquepass.catalog import Catalog
from torquepass.log.derive import BrokenHistory
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.machine.state import Status
from torquepass.plan.build import Request, with_earlier_answers
from torquepass.plan.model import Plan
from torquepass.plan.questions import REFERENCE, spellings
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_time
from torquepass.text.names import fold


@dataclass(frozen=True, slots=True)
class LastInstallation:
    job: str = ""
    """The installation, or an empty string if the log shows none that is still fitted."""
    answers: Mapping[str, str] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    """What the technician should know before starting."""
    started: str = ""
    """Of the last job that fitted or removed the device."""


def answers_of(plan: Plan) -> dict[str, str]:
    """All that gives this plan again."""
    return plan.options | plan.supplied | ({REFERENCE: plan.reference} if plan.reference else {})


def last_installation(log: Log | None, asset: str, designation: str) -> LastInstallation:
    """Nothing is refused: the part may have been fitted by a crew whose log is not here."""
    if log is None:
        return LastInstallation()
    clauses = """WHERE fold(asset) = ? AND work != 'recheck' AND status != 'aborted'
                 AND NOT training ORDER BY started DESC"""
    cautions: list[str] = []
    others_seen = set()
    for row in list(log.job_rows(clauses, (fold(asset),))):
        if fold(row.designation) == fold(designation):
            return _from_job(log, row, cautions)
        if row.designation not in others_seen and row.work == "install" and not cautions:
            cautions.append(
                f"The last device fitted on {row.asset} is {row.designation} ({_named(row)}), "
                f"not {designation}. Check what is stamped on the part."
            )
        others_seen.add(row.designation)
    return LastInstallation(cautions=tuple(cautions))


def _from_job(log: Log, row: JobRow, cautions: list[str]) -> LastInstallation:
    what = f"{row.designation} on {row.asset}"
    if row.status is Status.OPEN:
        work = "installation" if row.work == "install" else "removal"
        reason = f"The {work} of {what} is not finished ({_named(row)})"
    elif row.work == "removal":
        reason = f"{what} was removed ({_named(row)}), and this log shows no installation since"
    else:
        try:
            plan = log.job(row.job).state.plan
        except BrokenHistory:
            reason = f"The installation of {what} is damaged in this log ({_named(row)})"
        else:
            if row.signoff == "rejected":
                cautions.append(f"The installation of {what} was rejected ({_named(row)}).")
            return LastInstallation(row.job, answers_of(plan), tuple(cautions), row.started)
    cautions.append(f"{reason}. This re-check is tied to no installation.")
    return LastInstallation(cautions=tuple(cautions), started=row.started)


def _named(row: JobRow) -> str:
    return f"job {row.short_id}, {local_time(row.started).day}"


def differences(given: Mapping[str, str], installed: Mapping[str, str]) -> list[str]:
    return [
        f"{name} was {text}, not {given[spelling]}"
        for name, text in installed.items()
        for spelling in dict.fromkeys(spellings(name))
        if name != REFERENCE and fold(given.get(spelling, text)) != fold(text)
    ]


def with_installed(catalog: Catalog, request: Request, installed: Mapping[str, str]) -> Request:
    """Adds those of the installation's answers that the re-check asks for.

    One answer that differs means that none is taken: another disc pack can mean other bolts.
    """
    if installed and not differences(request.answers, installed):
        # The procedure may have changed since, and no longer take an answer.
        with suppress(BadInput):
            return with_earlier_answers(catalog, request, installed)
    return request
