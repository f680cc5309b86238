"""The questions on the way to a signature. Escape at any of them signs nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from rich.text import Text
from textual.app import App
from textual.widgets import Input

from torquepass.audit import Level, in_brief
from torquepass.machine.events import Decision
from torquepass.records.findings import needs_a_look
from torquepass.records.record import Record, history_name
from torquepass.report.earlier import earlier_lines
from torquepass.report.stamps import STATUS_WORDS
from torquepass.signoff.decisions import (
    Ruling,
    describe,
    deviations,
    draft_all,
    had_trouble,
    job_refusal,
    refusals,
)
from torquepass.signoff.keys import SHORTEST_PASSPHRASE, Key, new_key, own_keys
from torquepass.signoff.signing import sign_all
from torquepass.text import counted, printable
from torquepass.text.errors import BadInput
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, sentence
from torquepass.tui.review.pages import findings_page
from torquepass.tui.review.reading import ReadFirstDialog

_MOST_NAMED = 6


async def sign_one(
    app: App[Any], log_path: Path, record: Record, decision: Decision, *, settles: bool = False
) -> None:
    """Raises `BadInput` as soon as a rule forbids it."""
    if refusal := job_refusal(record, decision):
        raise BadInput(refusal)
    if (key := await _choose_key(app)) is None:
        return
    ruling, approving = Ruling(decision=decision, key=key, settles=settles), decision == "approved"
    if refused := refusals([record], ruling):
        raise BadInput(refused[record.row.job])
    stop = "Do not approve the job" if approving else "Do not reject the job"
    if not await _is_passed(app, record, "Findings", stop, approving):
        return
    ruling = ruling.accepting(record)
    lines = [_job_line(record), in_brief(record.findings) or "No findings."]
    if not _must_be_read(record):
        lines += earlier_lines(record)
    if settles:
        lines.append(f"You choose history {history_name(record.history)}. All are kept.")
    lines.append(f"Last hash: {record.row.last_hash}")
    await _ask_and_sign(app, log_path, [record], ruling, lines)


async def settle(app: App[Any], log_path: Path, record: Record) -> None:
    choices = [(_history_line(one), one) for one in record.by_history()]
    question = ChoiceDialog("Which history shows what was done?", "All are kept.", choices, None)
    if chosen := await app.push_screen_wait(question):
        decisions: list[tuple[str, Decision]] = [("Approve", "approved"), ("Reject", "rejected")]
        title = f"Your decision on history {history_name(chosen.history)}"
        if decision := await app.push_screen_wait(ChoiceDialog(title, "", decisions, None)):
            await sign_one(app, log_path, chosen, decision, settles=True)


async def approve_many(app: App[Any], log_path: Path, records: Sequence[Record]) -> list[str]:
    """Returns the ids of the jobs that were signed."""
    if (key := await _choose_key(app)) is None:
        return []
    ruling = Ruling(decision="approved", key=key, batch=True)
    refused = refusals(records, ruling)
    allowed = [record for record in records if record.row.job not in refused]
    if refused:
        title = f"{counted(len(records) - len(allowed), 'job')} cannot be approved here"
        choices = [(f"Go on with the other {len(allowed)}", True)] if allowed else []
        named = (
            f"{printable(record.row.joint_name)}: {sentence(BadInput(refused[record.row.job]))}"
            for record in records
            if record.row.job in refused
        )
        text = Text("\n".join(named))
        dialog = ReadFirstDialog(title, text, [*choices, ("Sign nothing", False)])
        if not await app.push_screen_wait(dialog):
            return []
    chosen = [record for record in allowed if not _must_be_read(record)]
    doubtful = [record for record in allowed if _must_be_read(record)]
    doubtful.sort(key=lambda record: record.row.started, reverse=True)
    for number, record in enumerate(doubtful, 1):
        title = f"Findings, job {number} of {len(doubtful)} that need a look"
        passed = await _is_passed(app, record, title, "Leave this job out", approving=True)
        if passed is None:
            return []
        if passed:
            chosen.append(record)
            ruling = ruling.accepting(record)
    if not chosen:
        return []
    findings = [finding for record in chosen for finding in record.findings]
    lines = [in_brief(findings) or "No findings."]
    if replacing := [one.row.joint_name for one in chosen if _replaces(one)]:
        more = f", and {len(replacing) - _MOST_NAMED} more" if replacing[_MOST_NAMED:] else ""
        lines.append(f"Earlier work is replaced on: {'; '.join(replacing[:_MOST_NAMED])}{more}.")
    if left_out := len(records) - len(chosen):
        lines.append(f"Left out: {counted(left_out, 'marked job')}.")
    signed = await _ask_and_sign(app, log_path, chosen, ruling, lines)
    return [record.row.job for record in chosen] if signed else []


def key_form(app: App[Any]) -> FormDialog[Key]:
    def submit(typed: Mapping[str, str]) -> Key:
        key = new_key(typed["name"], typed["passphrase"], typed["repeated"])
        app.notify(f"Made key {key.fingerprint} for {printable(key.name)}.", markup=False)
        return key

    text = (
        "A key signs in your name, and this machine trusts it. A lost passphrase cannot be reset."
    )
    hint = f"{SHORTEST_PASSPHRASE} characters or more"
    fields = [
        Field("name", "Supervisor"),
        Field("passphrase", "Passphrase", hint=hint, password=True),
        Field("repeated", "Passphrase again", password=True),
    ]
    return FormDialog("New key", text, fields, submit)


async def _choose_key(app: App[Any]) -> Key | None:
    if keys := own_keys():
        choices: list[tuple[str, Key | str]] = [(key.name, key) for key in keys]
        dialog = ChoiceDialog("Who signs?", "", [*choices, ("Make a new key…", "new")])
        chosen = await app.push_screen_wait(dialog)
        if not isinstance(chosen, str):
            return chosen
    return await app.push_screen_wait(key_form(app))


def _must_be_read(record: Record) -> bool:
    troubled = needs_a_look(record.findings) or any(map(had_trouble, record.earlier))
    return troubled or record.plan.typed_device


def _replaces(record: Record) -> bool:
    """Fitting after an ordinary removal is no rework."""
    earlier = (one for one in record.earlier if one.row.work != "removal" or had_trouble(one))
    return record.row.work == "install" and any(earlier)


async def _is_passed(
    app: App[Any], record: Record, title: str, stop: str, approving: bool
) -> bool | None:
    """Shows the doubts and faults, and before an approval each deviation. None for Escape."""
    if not _must_be_read(record):
        return True
    accepts_faults = approving and record.at_level(Level.FAULT)
    go_on = "Accept the faults, and go on" if accepts_faults else "I have looked: go on"
    text = findings_page(_job_line(record), record)
    questions = [ReadFirstDialog(title, text, [(go_on, True), (stop, False)])]
    found = deviations(record.history) if approving else []
    questions += (
        ReadFirstDialog(
            f"Deviation {number} of {len(found)} on {record.row.joint_name}",
            Text(printable(describe(deviation))),
            [("Accept this deviation", True), (stop, False)],
        )
        for number, deviation in enumerate(found, 1)
    )
    for question in questions:
        if not (answer := await app.push_screen_wait(question)):
            return answer
    return True


async def _ask_and_sign(
    app: App[Any], log_path: Path, records: Sequence[Record], ruling: Ruling, lines: Sequence[str]
) -> bool:
    """The last question, for jobs that have passed `_is_passed`. Returns whether it signed."""

    def submit(typed: Mapping[str, str]) -> bool:
        # Nobody can mend a hidden text, so a second try starts afresh.
        app.screen.query_one("#passphrase", Input).clear()
        drafts = draft_all(records, replace(ruling, comment=typed["comment"]))
        sign_all(log_path, drafts, ruling.key, typed["passphrase"])
        return True

    needs_why = ruling.needs_comment(records)
    hint = "why" if needs_why else "↑ to add one"
    fields = [
        Field("comment", "Comment", hint=hint, required=needs_why),
        Field("passphrase", "Passphrase", password=True),
    ]
    action = "Approve" if ruling.decision == "approved" else "Reject"
    if ruling.batch:
        action += f" {counted(len(records), 'job')}"
    # People type their passphrase where the cursor is, and a comment is not hidden.
    title, start = f"{action} as {ruling.key.name}", "" if needs_why else "passphrase"
    form = FormDialog(title, "\n".join(lines), fields, submit, start=start)
    return bool(await app.push_screen_wait(form))


def _job_line(record: Record) -> str:
    row = record.row
    return f"{row.designation} on {row.joint_name}, by {', '.join(row.workers)}."


def _history_line(record: Record) -> str:
    row = record.row
    ending = f"{STATUS_WORDS[row.status]}, {row.signoff}"
    return f"{history_name(record.history)}: {ending}, by {', '.join(row.workers)}"
