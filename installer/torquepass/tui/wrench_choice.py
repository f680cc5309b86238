"""Asks which wrench a job is to use."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from textual.app import App

from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.text.names import same_serial
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, MessageDialog, sentence
from torquepass.tui.wrench_detect import DETECT, PORT, choose_port, detect_wrench
from torquepass.wrenches.facts import facts_at
from torquepass.wrenches.flags import WrenchFlags, last_used, remember
from torquepass.wrenches.formats import protocol_names
from torquepass.wrenches.register import find_wrench, read_register
from torquepass.wrenches.setup import Setup
from torquepass.wrenches.wrench import RegisteredWrench
from torquepass_drivers.ports import PortInfo, list_ports

T = TypeVar("T")

LINK_SETTINGS = (
    Field("wrench_unit", "Unit", hint="only if its readings carry none", required=False),
    Field("baud", "Baud", hint="the protocol's own", required=False),
    Field("framing", "Framing", hint="the protocol's own, such as 8N1", required=False),
)
_EXTENSION = (
    Field("adapter", "Adapter length", hint="only with an in-line adapter: 50 mm", required=False),
    Field("wrench_length", "Wrench length", hint="drive to hand: 400 mm", required=False),
    Field("multiplier", "Multiplier", hint="its torque ratio, not its gear ratio", required=False),
)


async def choose_wrench(app: TorquepassApp, use: Callable[[Setup], T]) -> T | None:
    """Calls `use` with each setup that is entered, until one is not refused."""
    try:
        choices = _choices(app.log_path)
    except BadInput as error:
        await app.push_screen_wait(MessageDialog("Wrench", sentence(error)))
        return None
    while chosen := await app.push_screen_wait(ChoiceDialog("Which wrench?", "", choices)):
        # Windows can take seconds to list its Bluetooth ports.
        ports = [] if chosen.protocol == "manual" else await asyncio.to_thread(list_ports)
        known_port = find_wrench(chosen.wrench).port if chosen.wrench else chosen.port
        if not (choice := await _with_port(app, chosen, known_port, ports)):
            continue
        text, fields = _form(choice, known_port, ports)
        form = FormDialog(
            f"Wrench: {choice.wrench or choice.protocol}",
            text,
            fields,
            partial(_submit, choice, use),
        )
        if result := await app.push_screen_wait(form):
            return result[0]
    return None


def _choices(log_path: Path) -> list[tuple[str, WrenchFlags]]:
    """Flags with no protocol stand for a wrench whose settings are to be found."""
    known = facts_at(log_path)

    def standing(wrench: RegisteredWrench) -> str:
        is_out = known.story(wrench.serial, good_checks=False).out_of_service(wrench.certificate)
        return "OUT OF SERVICE" if is_out else f"due {wrench.due}"

    registered = [
        (
            f"{wrench.serial}  {wrench.model}, {wrench.min_nm:.5g} to {wrench.max_nm:.5g} N·m, "
            + standing(wrench),
            WrenchFlags(wrench=wrench.serial, protocol=wrench.protocol),
        )
        for wrench in read_register()
    ]
    others = [(f"Unregistered: {name}", WrenchFlags(protocol=name)) for name in protocol_names()]
    manual = ("Manual: a click or hydraulic wrench, not measured", WrenchFlags(protocol="manual"))
    choices = [*registered, *others, (DETECT, WrenchFlags()), manual]
    match last_used():
        case WrenchFlags(wrench=str(serial)):
            last = [choice for choice in registered if same_serial(choice[1].wrench or "", serial)]
            choices.sort(key=lambda choice: choice not in last)
        case WrenchFlags(protocol="manual"):
            choices.insert(0, ("Last used: a manual wrench", manual[1]))
        case WrenchFlags(protocol=str(name), port=str(port)) as flags if name in protocol_names():
            choices.insert(0, (f"Last used: {name} on {port}", flags))
    return choices


async def _with_port(
    app: App[Any], choice: WrenchFlags, known_port: str | None, ports: Sequence[PortInfo]
) -> WrenchFlags | None:
    if not choice.protocol:
        return await detect_wrench(app)
    # A port with no description is built in. With no other, there is nothing to pick from.
    if known_port or not any(port.description for port in ports):
        return choice
    port = await choose_port(app)
    return None if port is None else replace(choice, port=port)


def _form(
    choice: WrenchFlags, known_port: str | None, ports: Sequence[PortInfo]
) -> tuple[str, list[Field]]:
    if choice.protocol == "manual":
        return "You will confirm or type each torque; the record says so.", list(_EXTENSION)
    found = "; ".join(f"{port.device} {port.description}".strip() for port in ports[:4])
    text = f"Ports here: {found}." if ports else "No serial port was found. Is it plugged in?"
    if not choice.wrench:
        link = [replace(PORT, required=True), *LINK_SETTINGS]
    elif known_port:
        link = [replace(PORT, hint=f"as registered: {printable(known_port)}")]
    else:
        link = [replace(PORT, required=True)]
        text += "\nThe register has no port for this wrench. To keep one, press p under Wrenches."
    filled = [replace(field, value=str(getattr(choice, field.name) or "")) for field in link]
    return text, [*filled, *_EXTENSION]


def _submit(choice: WrenchFlags, use: Callable[[Setup], T], values: Mapping[str, str]) -> tuple[T]:
    typed: dict[str, Any] = {name: text.strip() or None for name, text in values.items()}
    if baud := typed.get("baud"):
        if not (baud.isascii() and baud.isdigit() and len(baud) < 10):
            raise BadInput("the baud rate is a whole number, such as 9600")
        typed["baud"] = int(baud)
    flags = replace(choice, **typed)
    result = use(flags.setup())
    remember(flags)
    return (result,)
