"""The dialogs that change the register. Each returns a line on what it did, or nothing."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from textual.app import App

from torquepass.sheets import Row
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog
from torquepass.tui.wrench_choice import LINK_SETTINGS, PORT
from torquepass.wrenches.enrol import Enrolment, NeedsConsent, add_wrench
from torquepass.wrenches.entry import as_form
from torquepass.wrenches.register import ISO_6789_PULLS, RegisteredWrench, remove_wrench
from torquepass_drivers import protocols
from torquepass_drivers.ports import list_ports

_SERIAL = Field("serial", "Serial number")
_WRENCH = (
    Field("model", "Model"),
    Field("min", "Range from", hint="with its unit: 20 Nm"),
    Field("max", "Range to", hint="with its unit: 100 Nm"),
    Field("certificate", "Certificate", hint="the calibration certificate's number"),
    Field("due", "Calibration due", hint="YYYY-MM-DD"),
    Field("pulls", "Pulls so far", hint="only to set the count", required=False),
    Field("pull_limit", "Pull limit", hint=str(ISO_6789_PULLS), required=False),
)
_PROTOCOL = Field("protocol", "Protocol", required=False)
_LINK = (PORT, *LINK_SETTINGS)


async def add(app: App[Any]) -> str:
    choices = [(name, name) for name in protocols()]
    choices.append(("manual: a click or hydraulic wrench, not measured", "manual"))
    protocol = await app.push_screen_wait(ChoiceDialog("What does it speak?", "", choices))
    if protocol is None:
        return ""
    port = "" if protocol == "manual" else await _choose_port(app)
    if port is None:
        return ""
    fields = (_SERIAL, *_WRENCH, *(() if protocol == "manual" else _LINK))
    return await _fill_in(
        app, f"Add a wrench: {protocol}", fields, {"protocol": protocol, "port": port}, {}
    )


async def edit(app: App[Any], wrench: RegisteredWrench) -> str:
    fields, given = (*_WRENCH, _PROTOCOL, *_LINK), {"serial": wrench.serial}
    return await _fill_in(app, f"Wrench {wrench.serial}", fields, given, as_form(wrench))


async def move(app: App[Any], wrench: RegisteredWrench) -> str:
    if wrench.protocol == "manual":
        return f"{wrench.serial} is a manual wrench, which has no port."
    port = await _choose_port(app)
    if port is None:
        return ""
    if not port:
        return await _fill_in(
            app, f"Wrench {wrench.serial}", _LINK, {"serial": wrench.serial}, as_form(wrench)
        )
    return str(add_wrench(Row({"serial": wrench.serial, "port": port}), consent=True))


async def remove(app: App[Any], wrench: RegisteredWrench) -> str:
    text = "Its pull count is lost. Its readings stay in the log."
    choices = [("Keep it", False), ("Remove it", True)]
    if await app.push_screen_wait(ChoiceDialog(f"Remove {wrench.serial}?", text, choices)):
        return f"{remove_wrench(wrench.serial).serial}: removed"
    return ""


async def _choose_port(app: App[Any]) -> str | None:
    """Empty for a port that is to be typed."""
    while True:
        # Windows can take seconds to list its Bluetooth ports.
        ports = await asyncio.to_thread(list_ports)
        choices: list[tuple[str, str | bool]] = [
            (f"{port.device}  {port.description}", port.device) for port in ports
        ]
        choices += [("Type a port or an address", ""), ("Look again", True)]
        text = "" if ports else "No serial port was found. Plug in or pair the wrench."
        choice = await app.push_screen_wait(ChoiceDialog("Which port?", text, choices))
        if not isinstance(choice, bool):
            return choice


async def _fill_in(
    app: App[Any],
    title: str,
    fields: tuple[Field, ...],
    given: Mapping[str, str],
    stored: Mapping[str, str],
) -> str:
    """Only what differs from `stored` is sent, so that the rest stays as the register has it."""
    values = {**stored, **given}

    def row() -> Row:
        return Row({**given, **{n: text for n, text in values.items() if text != stored.get(n)}})

    def submit(typed: Mapping[str, str]) -> Enrolment | NeedsConsent:
        values.update(typed)
        try:
            return add_wrench(row(), consent=False)
        except NeedsConsent as question:
            return question

    while True:
        # An entry that exists is saved with Enter from any field.
        filled = [
            replace(f, value=values.get(f.name, ""), required=f.required and not stored)
            for f in fields
        ]
        outcome = await app.push_screen_wait(FormDialog(title, "", filled, submit))
        if not isinstance(outcome, NeedsConsent):
            return str(outcome or "")
        change = outcome.enrolment
        text = f"This changes {', '.join(change.changes)}."
        choices = [("Change it", True), ("Go back", False)]
        if await app.push_screen_wait(
            ChoiceDialog(f"Change {change.wrench.serial}?", text, choices)
        ):
            return str(add_wrench(row(), consent=True))
