"""The wrench register, a JSON file in the home folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path

from msgspec import Struct

from torquepass import paths
from torquepass.errors import BadFile, BadInput
from torquepass.files import read_json, write_json
from torquepass.lock import locked
from torquepass.log.store import Log
from torquepass.machine.judge import same_serial
from torquepass_drivers import Connection, TorqueUnit

ISO_6789_PULLS = 5000
_FORMAT = 1


class RegisteredWrench(Struct, frozen=True, kw_only=True):
    serial: str
    model: str
    min_nm: float
    max_nm: float
    protocol: str
    port: str = ""
    unit: TorqueUnit | None = None
    baud: int | None = None
    framing: str | None = None
    usb_serial: str | None = None
    certificate: str
    earlier_certificates: tuple[str, ...] = ()
    """Kept so that an old list cannot pass for a recalibration."""
    due: date
    pull_limit: int = ISO_6789_PULLS
    pulls: int = 0
    """Pulls since calibration, up to `counted`. The log has those made since."""
    counted: str
    """A UTC time, written as the log writes it."""

    def connection(self) -> Connection | None:
        """None for a wrench that is read by eye."""
        if self.protocol == "manual":
            return None
        return Connection(
            protocol=self.protocol,
            port=self.port,
            unit=self.unit,
            baud=self.baud,
            framing=self.framing,
            usb_serial=self.usb_serial,
        )

    def pull_count(self, log: Log | None) -> int:
        query = """SELECT count(*) FROM readings WHERE wrench = ? AND time >= ?
                   AND verdict != 'duplicate' AND source != 'simulated'"""
        logged = next(log.rows(query, (self.serial, self.counted)))[0] if log else 0
        return self.pulls + int(logged)

    def overdue(self, pull_count: int) -> str:
        """Why the wrench is out of calibration, or an empty string."""
        if datetime.now().astimezone().date() > self.due:
            return f"it was due on {self.due}"
        if pull_count >= self.pull_limit:
            return f"it has reached its {self.pull_limit} pulls"
        return ""


class _Header(Struct):
    format: int


class _Register(_Header):
    wrenches: list[RegisteredWrench]


def read_register() -> list[RegisteredWrench]:
    if not _path().exists():
        return []
    if read_json(_path(), _Header).format > _FORMAT:
        raise BadFile(_path(), None, "was written by a newer torquepass; upgrade to open it")
    return read_json(_path(), _Register).wrenches


def write_register(wrenches: list[RegisteredWrench]) -> None:
    write_json(_path(), _Register(_FORMAT, wrenches))


@contextmanager
def changing_register() -> Iterator[list[RegisteredWrench]]:
    """The register, to change in place. It is written back only if the block succeeds."""
    with locked(_path()):
        before = read_register()
        wrenches = list(before)
        yield wrenches
        if wrenches != before:
            write_register(wrenches)


def remove_wrench(serial: str) -> RegisteredWrench:
    with changing_register() as wrenches:
        wrench = find_wrench(serial)
        wrenches.remove(wrench)
    return wrench


def find_wrench(serial: str) -> RegisteredWrench:
    wrenches = read_register()
    for wrench in wrenches:
        if same_serial(wrench.serial, serial):
            return wrench
    known = ", ".join(wrench.serial for wrench in wrenches[:10]) or "none"
    raise BadInput(f"no wrench {serial[:40]!r} is registered (known: {known}); see `wrench add`")


def _path() -> Path:
    return paths.home() / "wrenches.json"
