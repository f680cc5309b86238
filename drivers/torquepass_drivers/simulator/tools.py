"""What each kind of tool answers and reports. No ports or threads here."""

import math
import random
import re
import string
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import ClassVar

from .. import nortronic, tohnichi
from ..connection import LinkError
from ..fields import UnusableError, decode
from ..frames import ETX, STX, Framer
from ..marks import CONTROLLER_NAME, MARKER_LINE, TOHNICHI_ID_PREFIX
from ..messages import Target, TorqueUnit
from ..open_protocol import refusals, results
from ..open_protocol.telegrams import SERIAL_PREAMBLE, Mid, Telegram, TelegramReader, encode

# Seeding the global generator must not make two runs number their results alike.
_RANDOM = random.SystemRandom()


class Tool(ABC):
    takes_target: ClassVar[bool] = False

    def __init__(self) -> None:
        self.unit = TorqueUnit.NM
        self.target: Target | None = None
        self._framer = Framer()

    def connected(self) -> None:
        """A new client has the port."""
        self._framer.abandon()

    def receive(self, data: bytes) -> bytes:
        """Obey the commands in `data` and give the replies."""
        return b"".join(self._obey(decode(line)) for line, _ in self._framer.feed(data) if line)

    def pull(
        self, torque: float, angle_deg: float | None, clockwise: bool, unit: TorqueUnit | None
    ) -> bytes:
        """The report of one pull. Raises `ValueError` for a pull that the format cannot carry."""
        if not 0 <= torque < 1e9 or not math.isfinite(angle_deg or 0):
            raise ValueError(f"a wrench cannot report torque {torque} at angle {angle_deg}")
        return self._report(torque, round(angle_deg or 0), clockwise, unit or self.unit)

    def live(self, torque: float) -> bytes:
        """The report of a pull in progress; empty where the format has none."""
        return b""

    def _obey(self, command: str) -> bytes:
        return b""

    @abstractmethod
    def _report(self, torque: float, angle: int, clockwise: bool, unit: TorqueUnit) -> bytes: ...


class TohnichiTool(Tool):
    takes_target = True
    _UNITS: ClassVar = {f"AT008,{code}": unit for unit, code in tohnichi.UNIT_CODES.items()}
    _LIMIT = r"(?=[0-9.]{5}(?:,|$))([0-9]+\.[0-9]*)"

    def __init__(self) -> None:
        super().__init__()
        run = _RANDOM.choices(string.ascii_letters + string.digits, k=3)
        self._id = TOHNICHI_ID_PREFIX + "".join(run)
        self._counter = 0
        self._time = datetime.now(UTC)

    def _obey(self, command: str) -> bytes:
        if command in self._UNITS:
            self.unit = self._UNITS[command]
        elif match := re.fullmatch(f"AT037,{self._LIMIT},{self._LIMIT}", command):
            upper, lower = float(match[1]), float(match[2])
            if not 0 < lower < upper:
                return b"RE004,ERROR\r\n"
            self.target = Target(torque=lower, low=lower, high=upper, unit=self.unit)
        elif not re.fullmatch(f"AT045,{self._LIMIT}", command):
            return b"E10\r\n"
        return b"RE003,OK\r\n"

    def _report(self, torque: float, angle: int, clockwise: bool, unit: TorqueUnit) -> bytes:
        if self._counter == tohnichi.COUNTER_TOP:
            # A script can go round the counter within a second, and ids must not repeat.
            self._counter, self._time = 0, self._time + timedelta(seconds=1)
        self._counter += 1
        self._time = max(self._time, datetime.now(UTC))
        decimals = 3 if torque < 10 else 2 if torque < 100 else 1
        return (
            f"RE,{self._counter:03},{'+' if clockwise else '-'}{torque:05.{decimals}f},"
            f"{unit.replace('·', '').lower()},{angle:+04},deg,--,{self._id},"
            f"{self._time:%y/%m/%d,%H:%M:%S}\r\n"
        ).encode()


class NorTronicTool(Tool):
    takes_target = True

    def live(self, torque: float) -> bytes:
        return self._start(self.unit) + f"RE:D:{torque:.2f},C,0\r\n".encode()

    def _obey(self, command: str) -> bytes:
        if command in ("RE:1", "RE:2"):
            return f"OK:{command[-1]}\r\n".encode()
        if command.startswith("TR:L:"):
            with suppress(UnusableError):
                self.unit, torque = nortronic.parse_settings(command.removeprefix("TR:L:"))
                self.target = Target(torque=torque, low=torque, high=torque, unit=self.unit)
                return f"OK:{command}\r\n".encode()
        return b""

    def _report(self, torque: float, angle: int, clockwise: bool, unit: TorqueUnit) -> bytes:
        result = f"RE:F:{torque:.3f},{'C' if clockwise else 'A'},OK,{angle},OK,1,OK\r\n"
        return MARKER_LINE + b"\r\n" + self._start(unit) + result.encode()

    def _start(self, unit: TorqueUnit) -> bytes:
        code, torque = nortronic.UNITS.index(unit), self.target.torque if self.target else 0
        return f"RE:T:UNT{code},SNG0,ANG0,TRQ{torque:.3f},ADT0,NUM1\r\n".encode()


class LineTool(Tool):
    def _report(self, torque: float, angle: int, clockwise: bool, unit: TorqueUnit) -> bytes:
        line = f"{'' if clockwise else '-'}{torque:.3f} {unit.replace('·', '.')}\r\n"
        return MARKER_LINE + b"\r\n" + line.encode()


class OpenProtocolTool(Tool):
    """Speaks revision 3, in whichever framing it is spoken to. It never repeats a result.

    It keeps its latest results, also those that nobody heard, and gives them to MID 0064.
    """

    _KEPT = 1000
    _UNITS: ClassVar = {unit: code for code, unit in results.UNITS.items()}
    # The widths of revision 3's parameters 01 to 49. Each follows its two-digit number.
    _WIDTHS = (
        *(4, 2, 25, 25, 4, 3, 2, 5, 4, 4, 1, 1, 1, 1, 1, 1, 1, 1, 1, 10, 6, 6, 6, 6, 5),
        *(5, 5, 5, 5, 5, 5, 3, 3, 3, 6, 6, 6, 6, 6, 6, 10, 5, 5, 14, 19, 19, 25, 1, 2),
    )
    # The parameters of MID 0065 revision 3, by the numbers that they have in MID 0061.
    _OLD_RESULT = (41, *range(4, 21), 24, 28, 31, 34, 37, 40, 42, 43, 44, 45, 48, 49)

    def __init__(self) -> None:
        super().__init__()
        self._results: dict[int, dict[int, int | str]] = {}
        self._number = _RANDOM.randrange(4_000_000_000)
        self.connected()

    def connected(self) -> None:
        self._reader = TelegramReader()
        self._serial = self._subscribed = False

    def receive(self, data: bytes) -> bytes:
        self._serial |= SERIAL_PREAMBLE[0] in data
        telegrams = (item for item in self._reader.feed(data) if isinstance(item, Telegram))
        return b"".join(map(self._answer, telegrams))

    def _answer(self, telegram: Telegram) -> bytes:
        match telegram.mid, telegram.revision:
            case Mid.START, _:
                self._subscribed = False
                return self._frame(Mid.STARTED, f"010001020103{CONTROLLER_NAME:25}")
            case Mid.STOP, _:
                self._subscribed = False
                return self._frame(Mid.ACCEPTED, f"{Mid.STOP:04}")
            case Mid.SUBSCRIBE, 3:
                self._subscribed = True
                return self._frame(Mid.ACCEPTED, f"{Mid.SUBSCRIBE:04}")
            case Mid.ASK_OLD_RESULT, 3:
                return self._old_result(telegram.body)
            case Mid.SUBSCRIBE | Mid.ASK_OLD_RESULT, _:
                return self._frame(Mid.REFUSED, f"{telegram.mid:04}{refusals.REVISION_UNSUPPORTED}")
            case Mid.KEEP_ALIVE, _:
                return self._frame(Mid.KEEP_ALIVE, "")
            case Mid.RESULT_RECEIVED, _:
                return b""
            case _:
                return self._frame(Mid.REFUSED, f"{telegram.mid:04}{refusals.UNKNOWN_MID}")

    def _report(self, torque: float, angle: int, clockwise: bool, unit: TorqueUnit) -> bytes:
        hundredths = round(torque * 100)
        if hundredths > 999_999 or not -9_999 <= angle <= 99_999 or unit not in self._UNITS:
            raise ValueError(f"Open Protocol cannot carry {torque:g} {unit} at {angle} degrees")
        self._number += 1
        time = f"{datetime.now(UTC):%Y-%m-%d:%H:%M:%S}"
        values: dict[int, int | str] = {
            3: CONTROLLER_NAME,
            4: "",
            11: 1,
            24: hundredths,
            28: angle,
            41: self._number,
            44: "",
            45: time,
            46: time,
            47: "",
            48: self._UNITS[unit],
            49: results.TIGHTENING if clockwise else results.LOOSENING,
        }
        self._results[self._number] = values
        self._results.pop(self._number - self._KEPT, None)
        body = self._body(values, range(1, len(self._WIDTHS) + 1))
        return self._frame(Mid.RESULT, body, revision=3) if self._subscribed else b""

    def _old_result(self, asked: bytes) -> bytes:
        values = self._results.get(int(asked) or self._number) if asked.isdigit() else None
        if values is None:
            return self._frame(Mid.REFUSED, f"{Mid.ASK_OLD_RESULT:04}{refusals.RESULT_NOT_FOUND}")
        return self._frame(Mid.OLD_RESULT, self._body(values, self._OLD_RESULT), revision=3)

    def _body(self, values: dict[int, int | str], parameters: Iterable[int]) -> str:
        body = ""
        for place, parameter in enumerate(parameters, start=1):
            value, width = values.get(parameter, 0), self._WIDTHS[parameter - 1]
            text = value.ljust(width) if isinstance(value, str) else f"{value:0{width}}"
            body += f"{place:02}{text}"
        return body

    def _frame(self, mid: Mid, body: str, revision: int = 1) -> bytes:
        message = encode(mid, revision, body.encode())
        return STX + message + ETX if self._serial else message


_TOOLS: dict[str, type[Tool]] = {
    "tohnichi": TohnichiTool,
    "nortronic": NorTronicTool,
    "open-protocol": OpenProtocolTool,
    "line": LineTool,
}


def create_tool(protocol: str) -> Tool:
    if protocol not in _TOOLS:
        raise LinkError(f"Cannot simulate {protocol!r}. Choose from: {', '.join(_TOOLS)}.")
    return _TOOLS[protocol]()
