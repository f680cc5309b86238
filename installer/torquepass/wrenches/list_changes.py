"""What the rows of one tool in a lab's list would change in the register. Nothing is stored."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime

from torquepass.audit.wrench_story import WrenchStory
from torquepass.sheets import Row, letters
from torquepass.text.errors import BadInput, bad_field
from torquepass.wrenches.enrol import enrol, with_earlier_certificate
from torquepass.wrenches.fields import Links
from torquepass.wrenches.list_rows import Line
from torquepass.wrenches.ranges import is_lone_figure
from torquepass.wrenches.scale import with_given_step
from torquepass.wrenches.service import Enrolment, with_as_found, with_calibration, with_status
from torquepass.wrenches.wrench import RegisteredWrench


def enrol_tool(
    lines: list[Line],
    row: Row,
    old: RegisteredWrench | None,
    story: WrenchStory,
    links: Links,
) -> Enrolment:
    """`lines` has the oldest first, and `row` says what the wrench is now."""
    latest, good = lines[-1], [line for line in lines if line.in_service]
    # The certificate of a failure is no calibration, but it is all that a new wrench may have.
    calibrated = bool(good or (old is None and latest.certificate and latest.due))
    done = enrol(row, old, story, links, calibrated=calibrated)
    wrench = done.wrench
    for line in good[:-1]:
        wrench = with_earlier_certificate(wrench, line.certificate, line.due)
    done = _with_findings(with_calibration(replace(done, wrench=wrench), old), lines)
    if (status := latest.status) is None:
        return done
    certificate = f" (certificate {latest.certificate})" if latest.certificate else ""
    return with_status(done, status, f"a list gave it as {status.text}{certificate}", typed=False)


def require_due_as_stated(latest: Line) -> None:
    status, today = latest.status, datetime.now().astimezone().date()
    if status and status.meaning == "expired" and latest.due and latest.due >= today:
        raise bad_field("status", f"is {status.text}, but it is due on {latest.due}; correct one")


def with_listed_step(done: Enrolment, row: Row, consent: bool) -> tuple[Enrolment, str]:
    """Also returns a remark. A job can do without the step, so it never refuses a list."""
    old = done.wrench
    if old.protocol != "manual" or not letters(str(row.cells.get("step", ""))):
        return done, ""
    try:
        new = with_given_step(old, row)
    except BadInput as error:
        return done, f"Row {row.number}: the step of {old.serial} is not used ({error})."
    if new == old:
        return done, ""
    if old.step and not consent:
        return done, (
            f"Row {row.number}: {old.serial} keeps its step of {old.step_text}. "
            f"If {new.step_text} is right, import the list with changes allowed (--replace)."
        )
    change = f"step from {old.step_text or 'none'} to {new.step_text}"
    return replace(done, wrench=new).adding((), change), ""


def remarks_on(serial: str, lines: list[Line]) -> Iterator[str]:
    latest = lines[-1]
    if latest.status and latest.status.is_assumed:
        yield (
            f"Row {latest.row.number}: {serial} is out of service, as the list gives it as "
            f"{latest.status.text!r}. Put it back only if it is fit for all work."
        )
    if is_lone_figure(latest.row):
        torque = latest.row.shown("range")
        yield f"Row {latest.row.number}: {serial} is taken as preset, and covers only {torque}."
    for line in lines:
        found, text = line.as_found, line.row.shown("as_found").strip("-–—")
        if (line.failed and line is not lines[-1]) or (found and not found.in_service):
            yield (
                f"Row {line.row.number}: {serial} was out of tolerance at the lab, so its jobs "
                "before that are in doubt, and need attention."
            )
        elif text and not found:
            yield (
                f"Row {line.row.number}: {serial} was found {text!r}, which is not known. If that "
                "is a failure, write failed in that cell and import the list again."
            )


def _with_findings(done: Enrolment, lines: list[Line]) -> Enrolment:
    """A failure that the lab has mended since still puts the work before it in doubt."""
    wrench = done.wrench
    for number, line in enumerate(lines):
        if line.failed and line is not lines[-1]:
            found, certificate = line.status, ""
        elif line.in_service or line.failed:
            found, certificate = line.as_found, line.certificate
        else:
            # Its certificate is not taken as a calibration, but what the lab found still counts.
            found, certificate = line.as_found, ""
        if found and (line.in_service or not certificate):
            later = [one.certificate for one in lines[number:] if one.in_service]
            dues = [one.due for one in lines[number:] if one.in_service and one.due]
            earlier = [
                one
                for one in wrench.earlier_certificates
                if one not in later
                and wrench.earlier_due.get(one, date.min) <= min(dues, default=date.max)
            ]
            day = line.calibrated
            with suppress(BadInput):
                day = line.row.day("calibrated") if line.row.filled("calibrated") else None
            done = with_as_found(done, found, certificate, day, earlier)
    return done
