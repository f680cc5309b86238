"""The wrench that this computer used last, to offer first."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from torquepass.files import paths
from torquepass.files.reading import read_json
from torquepass.files.writing import write_json
from torquepass.text.errors import BadInput
from torquepass.wrenches.flags import WrenchFlags


def last_used() -> WrenchFlags | None:
    try:
        return _wrench_alone(read_json(_path(), WrenchFlags))
    except BadInput:
        return None


def remember(flags: WrenchFlags) -> None:
    """A full disk or a read-only folder must not stop a job for this."""
    with suppress(BadInput):
        if _wrench_alone(flags) != last_used():
            write_json(_path(), _wrench_alone(flags))


def _wrench_alone(flags: WrenchFlags) -> WrenchFlags:
    """An adapter or a multiplier changes the torque, so each job must state its own."""
    if flags.wrench:
        return WrenchFlags(wrench=flags.wrench)
    protocol = (flags.protocol or "").casefold()
    return replace(
        flags, protocol=protocol, min_gap=None, adapter=None, wrench_length=None, multiplier=None
    )


def _path() -> Path:
    return paths.home() / "last-wrench.json"
