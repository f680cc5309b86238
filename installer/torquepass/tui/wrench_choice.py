"""Asks which wrench a job is to use."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from textual.app import App

from torquepass.errors import BadInput
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, MessageDialog, sentence
from torquepass.wrenches.flags import WrenchFlags
from torquepass.wrenches.register import read_register
from torquepass.wrenches.setup import Setup
from torquepass_drivers import protocols
from torquepass_drivers.ports import list_ports

T = TypeVar("T")

PORT = Field("port", "Port", hint="COM3, /dev/ttyUSB0 or socket://HOST:PORT", required=False)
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


async def choose_wrench(app: App[Any], use: Callable[[Setup], T]) -> T | None:
    """Calls `use` with each setup that is entered, until one is not refused."""
    try:
        choices = _choices()
    except BadInput as error:
        await app.push_screen_wait(MessageDialog("Wrench", sentence(error)))
        return None
    while choice := await app.push_screen_wait(ChoiceDialog("Which wrench?", "", choices)):
        text, fields = _form(choice)
        form = FormDialog(
            f"Wrench: {choice.wrench or choice.protocol}",
            text,
            fields,
            partial(_submit, choice, use),
        )
        if result := await app.push_screen_wait(form):
            return result[0]
    return None


def _choices() -> list[tuple[str, WrenchFlags]]:
    registered = [
        (
            f"{entry.serial}  {entry.model}, {entry.min_nm:.5g} to {entry.max_nm:.5g} N·m, "
            f"due {entry.due}",
            WrenchFlags(wrench=entry.serial, protocol=entry.protocol),
        )
        for entry in read_register()
    ]
    others = [(f"Unregistered: {name}", WrenchFlags(protocol=name)) for name in protocols()]
    manual = ("Manual: a click or hydraulic wrench, not measured", WrenchFlags(protocol="manual"))
    return [*registered, *others, manual]


def _form(choice: WrenchFlags) -> tuple[str, list[Field]]:
    if choice.protocol == "manual":
        return "You will confirm or type each torque; the record says so.", list(_EXTENSION)
    ports = list_ports()
    found = "; ".join(f"{port.device} {port.description}".strip() for port in ports[:4])
    text = f"Ports here: {found}." if ports else "No serial port was found. Is it plugged in?"
    if choice.wrench:
        return text, [replace(PORT, hint="as registered"), *_EXTENSION]
    adapters = [port.device for port in ports if port.description]
    only = adapters[0] if len(adapters) == 1 else ""
    return text, [
        replace(PORT, value=only, required=True),
        *LINK_SETTINGS,
        *_EXTENSION,
    ]


def _submit(choice: WrenchFlags, use: Callable[[Setup], T], values: Mapping[str, str]) -> tuple[T]:
    typed: dict[str, Any] = {name: text.strip() or None for name, text in values.items()}
    if baud := typed.get("baud"):
        if not (baud.isascii() and baud.isdigit() and len(baud) < 10):
            raise BadInput("the baud rate is a whole number, such as 9600")
        typed["baud"] = int(baud)
    return (use(replace(choice, **typed).setup()),)
