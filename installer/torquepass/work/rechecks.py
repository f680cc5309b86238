"""Ties a re-check to the installation that it follows."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from torquepass.catalog import Catalog
from torquepass.joints.life import Life, life_meant
from torquepass.joints.lives import Lives
from torquepass.joints.outline import Outline, PlanAnswers
from torquepass.log.derive import BrokenHistory
from torquepass.log.store import Log
from torquepass.plan.build import Request, with_earlier_answers
from torquepass.plan.model import Plan
from torquepass.plan.questions import REFERENCE, spellings
from torquepass.text.errors import BadInput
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


def answers_of(plan: Plan | PlanAnswers) -> dict[str, str]:
    """All that gives this plan again."""
    return plan.options | plan.supplied | ({REFERENCE: plan.reference} if plan.reference else {})


def last_installation(
    lives: Lives | None, asset: str, position: str, designation: str
) -> LastInstallation:
    """Nothing is refused: the part may have been fitted by a crew that has not synced."""
    on_asset = lives.on(asset) if lives else []
    life = life_meant(on_asset, position, designation, "recheck")
    job = _fitting(life) if life else None
    cautions = _other_device([life] if life and life.position else on_asset, designation, job)
    if lives and life and job and life.has_device(designation):
        return _from_job(lives.log, job, cautions)
    return LastInstallation(cautions=tuple(cautions))


def _fitting(life: Life) -> Outline | None:
    return next((job for job in life.since_fitting if job.row.work != "recheck"), None)


def _other_device(lives: Sequence[Life], designation: str, ours: Outline | None) -> list[str]:
    """Warns where another device was fitted later than this one."""
    since = ours.row.started if ours else ""
    others = (_fitting(life) for life in lives if not life.has_device(designation))
    later = [
        one for one in others if one and one.row.work == "install" and one.row.started >= since
    ]
    if not later:
        return []
    job = max(later, key=lambda one: one.row.started)
    return [
        f"The last device fitted on {job.row.joint_name} is {job.row.designation} ({job.named}), "
        f"not {designation}. Check what is stamped on the part."
    ]


def _from_job(log: Log, job: Outline, cautions: list[str]) -> LastInstallation:
    row, plan = job.row, job.start.plan
    what = f"{row.designation} on {row.joint_name}"
    if not job.is_finished:
        reason = f"The {job.noun} of {what} is not finished ({job.named})"
    elif row.work == "removal":
        reason = f"{what} was removed ({job.named}), and this log shows no installation since"
    elif not job.elsewhere and _is_broken(log, row.job):
        reason = f"The installation of {what} is damaged in this log ({job.named})"
    else:
        return LastInstallation(row.job, answers_of(plan), tuple(cautions), row.started)
    cautions.append(f"{reason}. This re-check is tied to no installation.")
    return LastInstallation(cautions=tuple(cautions), started=row.started)


def _is_broken(log: Log, job_id: str) -> bool:
    try:
        log.job(job_id)
    except BrokenHistory:
        return True
    return False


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
