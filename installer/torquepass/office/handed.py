"""When the dossier and the backup were last made on screen, and whether work has come in since."""

from pathlib import Path
from typing import Literal

from msgspec import Struct

from torquepass.files import paths
from torquepass.files.reading import Versioned, read_versioned
from torquepass.files.writing import locked, write_json
from torquepass.log.chain import utc_now
from torquepass.log.store import Log

What = Literal["dossier", "backup"]

_FORMAT = 1
_MARK = "SELECT count(*), total(events), (SELECT count(*) FROM facts) FROM jobs"


class Made(Struct, frozen=True):
    time: str
    file: str
    mark: str
    """Of the log as it was then."""
    typed: dict[str, str] = {}
    """What its form held, to be offered again."""


class _File(Versioned):
    made: dict[str, Made]


def log_mark(log: Log) -> str:
    """It changes with each event and each fact."""
    return str(list(log.rows(_MARK)))


def last_made() -> dict[str, Made]:
    return read_versioned(_path(), _File, _FORMAT).made if _path().is_file() else {}


def note_made(what: What, file: Path, mark: str, typed: dict[str, str]) -> None:
    with locked(_path()):
        made = last_made() | {what: Made(utc_now(), str(file), mark, typed)}
        write_json(_path(), _File(_FORMAT, made))


def _path() -> Path:
    return paths.home() / "office.json"
