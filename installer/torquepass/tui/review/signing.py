"""The questions on the way to a signature."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from textual.app import App
from textual.widgets import Input

from torquepass.log.rows import JobRow
from torquepass.machine.events import Decision
from torquepass.report.flags import flags
from torquepass.report.record import Record
from torquepass.signoff.decisions import (
    Ruling,
    check_approvable,
    check_approver,
    describe,
    deviations,
    sign,
)
from torquepass.signoff.keys import SHORTEST_PASSPHRASE, Key, new_key, own_keys
from torquepass.text import printable
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog


async def ask_and_sign(app: App[Any], log_path: Path, record: Record, decision: Decision) -> None:
    """Escape at any question signs nothing. Raises `BadInput` as soon as a rule forbids it."""
    if record.broken:
        raise record.broken
    approving = decision == "approved"
    if approving:
        check_approvable(record.row)
    if (key := await _choose_key(app)) is None:
        return
    accepted: frozenset[int] | None = frozenset()
    if approving:
        check_approver(record.history, key.name)
        accepted = await _accept_deviations(app, record)
    if accepted is None:
        return

    def submit(typed: Mapping[str, str]) -> JobRow:
        ruling = Ruling(decision=decision, key=key, comment=typed["comment"], accepted=accepted)
        # Nobody can mend a hidden text, so a second try starts afresh.
        app.screen.query_one("#passphrase", Input).clear()
        return sign(log_path, record.row, ruling, typed["passphrase"])

    fields = [
        Field(
            "comment", "Comment", hint="optional" if approving else "why", required=not approving
        ),
        Field("passphrase", "Passphrase", password=True),
    ]
    title = f"{'Approve' if approving else 'Reject'} as {key.name}"
    await app.push_screen_wait(FormDialog(title, _what_is_signed(record), fields, submit))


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


async def _accept_deviations(app: App[Any], record: Record) -> frozenset[int] | None:
    """One at a time and with nothing preselected, so that a held Enter accepts none."""
    found = deviations(record.history)
    choices = [("Accept this deviation", True), ("Do not approve the job", False)]
    for number, deviation in enumerate(found, 1):
        title = f"Deviation {number} of {len(found)}"
        if not await app.push_screen_wait(ChoiceDialog(title, describe(deviation), choices, None)):
            return None
    return frozenset(range(1, len(found) + 1))


def _what_is_signed(record: Record) -> str:
    row = record.row
    notes = ", ".join(["TWO HISTORIES"] * bool(record.rivals) + flags(row))
    text = f"{row.designation} on {row.asset}, by {row.technician}. "
    return text + (f"To note: {notes}. " if notes else "") + f"Last hash: {row.last_hash}"
