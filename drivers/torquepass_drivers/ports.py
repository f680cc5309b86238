"""The serial ports of this computer, and which of them a USB adapter is on."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from .connection import LinkError


@dataclass(frozen=True, slots=True)
class PortInfo:
    device: str
    description: str
    usb_serial: str | None


def list_ports() -> list[PortInfo]:
    from serial.tools.list_ports import comports

    return [
        PortInfo(
            port.device,
            "" if port.description == "n/a" else port.description,
            port.serial_number or None,
        )
        for port in sorted(comports())
    ]


def name_ports(ports: Sequence[PortInfo]) -> str:
    """The way out of a wrong port name, as a sentence."""
    if not ports:
        return "This computer has no serial ports: plug in or pair the wrench."
    return f"Ports that exist: {', '.join(port.device for port in ports)}."


def unique_usb_serial_at(device: str, ports: Sequence[PortInfo]) -> str | None:
    """A serial number to follow. Cheap adapters share one, which would lead to the wrong tool."""
    usb_serial = _usb_serial_at(device, ports)
    return usb_serial if sum(port.usb_serial == usb_serial for port in ports) == 1 else None


def locate(device: str, usb_serial: str, ports: Sequence[PortInfo]) -> str:
    """Where the adapter that was last at `device` is now. Never another adapter's port."""
    if _usb_serial_at(device, ports) == usb_serial:
        return device
    matches = [port.device for port in ports if port.usb_serial == usb_serial]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise LinkError(
            f"USB adapter {usb_serial} has several ports: {', '.join(matches)}. "
            "Choose one with --port."
        )
    raise LinkError(f"USB adapter {usb_serial} is not plugged in. {name_ports(ports)}")


def _usb_serial_at(device: str, ports: Sequence[PortInfo]) -> str | None:
    wanted = _canonical(device)
    return next((port.usb_serial for port in ports if _canonical(port.device) == wanted), None)


def _canonical(device: str) -> str:
    return os.path.normcase(os.path.realpath(device))
