"""The name under which this machine stores facts and sends parcels.

What it keeps is in the home folder, so it outlasts a log that is restored and a lost sync memory.
"""

import hashlib
import os
import secrets
import socket
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from torquepass.files import paths
from torquepass.files.writing import replacing
from torquepass.text import NAME_LIMIT

_NAMES, _SALT, _GIVEN_UP, _READABLE = "names", "salt", "given-up", "readable-name"


def machine_id(log_path: Path) -> str:
    return _name(log_path, *_lines(_SALT))


def machine_name() -> str:
    """The name for the facts that are stored now."""
    name = machine_id(paths.default_log())
    _add(_NAMES, [name])
    return name


def readable_name() -> str:
    """What people call this machine: the name given at joining, or else the computer's."""
    return next(iter(_lines(_READABLE)), socket.gethostname() or "machine")[:NAME_LIMIT]


def give_name(name: str) -> None:
    with replacing(_path(_READABLE)) as draft:
        draft.write_text(name, encoding="utf-8")


def own_names() -> frozenset[str]:
    """Every name that this home has had."""
    return frozenset([machine_name(), *_lines(_NAMES)])


def was_ours(name: str, time: str) -> bool:
    """A name that a clone has given up is the other laptop's from then on."""
    given_up = (line.partition(" ") for line in _lines(_GIVEN_UP))
    return name in own_names() and not any(
        old == name and since < time for old, _, since in given_up
    )


def take_new_name(now: str) -> None:
    """For a clone, which has the computer's name and the paths of another laptop."""
    shared = machine_name()
    with replacing(_path(_SALT)) as draft:
        draft.write_text(secrets.token_hex(8), encoding="ascii")
    _add(_GIVEN_UP, [f"{shared} {now}"])


def sent_parcels(log_path: Path) -> set[str]:
    return set(_lines(f"sent-{_name(log_path)}"))


def add_sent_parcels(log_path: Path, names: Iterable[str]) -> None:
    _add(f"sent-{_name(log_path)}", names)


def _name(log_path: Path, *salt: str) -> str:
    """Made from the computer's name and the log's path, so that a copied folder gets another."""
    host = socket.gethostname()
    source = os.fsencode("\n".join([host, str(log_path.resolve()), *salt]))
    name = "".join(c for c in host.lower() if c.isascii() and (c.isalnum() or c == "-"))
    return f"{name[:20] or 'machine'}-{hashlib.sha256(source).hexdigest()[:8]}"


def _path(file_name: str) -> Path:
    return paths.home() / "machine" / f"{file_name}.txt"


def _lines(file_name: str) -> list[str]:
    with suppress(OSError):
        text = _path(file_name).read_text(encoding="utf-8", errors="replace")
        return list(filter(None, text.splitlines()))
    return []


def _add(file_name: str, lines: Iterable[str]) -> None:
    """A line starts with its line feed, so one that a full disk cut short spoils no other."""
    if new := sorted(set(lines).difference(_lines(file_name))):
        with suppress(OSError):
            _path(file_name).parent.mkdir(parents=True, exist_ok=True)
            with _path(file_name).open("a", encoding="utf-8") as file:
                file.write("".join(f"\n{line}" for line in new))
