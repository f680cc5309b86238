"""The serial ports of this computer, and which of them a USB adapter is on."""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from .connection import LinkError

# Whole production runs of adapters leave the factory with one of these, or with a short number.
_FACTORY_SERIALS = {"A50285BI", "12345678", "0123456789", "0123456789ABCDEF"}
# Windows gives a serial number in capitals, and FTDI's driver adds a letter for the channel.
_CHANNEL = re.compile("[A-D]$")
_FTDI_LENGTH = 8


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


def is_factory_serial(usb_serial: str) -> bool:
    """Whether many adapters have this serial number, as with 0001."""
    spellings = usb_serial.upper(), _CHANNEL.sub("", usb_serial.upper())
    return any(one in _FACTORY_SERIALS or len(one.lstrip("0")) <= 2 for one in spellings)


def same_usb_serial(one: str | None, other: str | None) -> bool:
    """With or without Windows' channel letter. Two different letters are two different ports."""
    if not (one and other):
        return False
    short, long = sorted((one.upper(), other.upper()), key=len)
    return short == long or (len(short) == _FTDI_LENGTH and short == _CHANNEL.sub("", long))


def same_port(one: str, other: str) -> bool:
    return _canonical(one) == _canonical(other)


def unique_usb_serial_at(device: str, ports: Sequence[PortInfo]) -> str | None:
    """A serial number to follow. Cheap adapters share one, which would lead to the wrong tool."""
    usb_serial = _usb_serial_at(device, ports)
    return usb_serial if len(ports_of(usb_serial, ports)) == 1 else None


def ports_of(usb_serial: str | None, ports: Sequence[PortInfo]) -> list[str]:
    return [port.device for port in ports if same_usb_serial(port.usb_serial, usb_serial)]


def locate(device: str, usb_serial: str, ports: Sequence[PortInfo]) -> str:
    """Where the adapter that was last at `device` is now. Never another adapter's port."""
    if same_usb_serial(_usb_serial_at(device, ports), usb_serial):
        return device
    matches = ports_of(usb_serial, ports)
    if len(matches) == 1 and is_factory_serial(usb_serial):
        raise LinkError(
            f"The adapter of {device} is gone. The one on {matches[0]} may be another: many have "
            f"the USB serial number {usb_serial}. If it is the right wrench, name it with --port."
        )
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise LinkError(
            f"USB adapter {usb_serial} has several ports: {', '.join(matches)}. "
            "Choose one with --port."
        )
    raise LinkError(f"USB adapter {usb_serial} is not plugged in. {name_ports(ports)}")


def _usb_serial_at(device: str, ports: Sequence[PortInfo]) -> str | None:
    return next((port.usb_serial for port in ports if same_port(port.device, device)), None)


def _canonical(device: str) -> str:
    if sys.platform == "win32":
        # There `realpath` opens the port, which dials a Bluetooth device and waits for it.
        return device.upper().removeprefix("\\\\.\\").removesuffix(":")
    return os.path.realpath(device)
