"""A site's own line formats: one TOML file each, in `formats` in the home folder."""

import re
from collections.abc import Mapping
from pathlib import Path

from torquepass.files import paths
from torquepass.files.reading import read_text, read_toml, toml_line
from torquepass.files.writing import replacing, when_free
from torquepass.sheets import letters
from torquepass.site.home import winning_files
from torquepass.text.errors import BadFile, BadInput
from torquepass_drivers import protocols
from torquepass_drivers.formats.checks import check_format
from torquepass_drivers.formats.description import FormatError, LineFormat

_NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,39}")
# Windows opens a device for a file with one of these names.
_DEVICE = re.compile(r"con|prn|aux|nul|com[0-9]|lpt[0-9]")


def format_names() -> list[str]:
    """A file that was copied in under the name of a driver does not replace that driver."""
    names = set(filter(_NAME.fullmatch, _paths()))
    return sorted(names - {*protocols(), "manual"}) if names else []


def protocol_names() -> list[str]:
    """Everything that --protocol takes, except `manual`."""
    return [*protocols(), *format_names()]


def find_format(protocol: str) -> LineFormat | None:
    """None for a protocol that is not one of the site's formats."""
    return read_format(_paths()[protocol]) if protocol in format_names() else None


def usable_formats() -> tuple[dict[str, LineFormat], list[BadInput]]:
    """The formats by name, and what is wrong with the others."""
    usable, faults = {}, list[BadInput]()
    for name in format_names():
        try:
            usable[name] = read_format(_paths()[name])
        except BadInput as fault:
            faults.append(fault)
    return usable, faults


def read_format(path: Path) -> LineFormat:
    """The samples are checked at each reading, since the stored file can be edited."""
    form = read_toml(path, LineFormat)
    try:
        check_format(form)
    except FormatError as error:
        line = toml_line(path, *error.keys) if error.keys else None
        raise BadFile(path, line, str(error)) from error
    return form


def add_format(path: Path, name: str | None, *, consent: bool) -> str:
    """Returns its name, which is the file's unless one is given."""
    name = re.sub(r"[\s_]+", "-", (name or path.stem).strip().casefold())
    form = read_format(path)
    if not _NAME.fullmatch(name) or _DEVICE.fullmatch(name):
        raise BadInput(
            f"{name[:50]!r} cannot name a format; give --name, with up to 40 of a-z, 0-9 and -"
        )
    # A wrench list names protocols without regard to their hyphens.
    for taken in (*protocols(), "manual", *set(format_names()) - {name}):
        if letters(taken) == letters(name):
            raise BadInput(f"{taken} is already a protocol; give the format another --name")
    if not consent and name in _paths() and usable_formats()[0].get(name) != form:
        raise BadInput(f"another format is called {name}; give --replace if this one is right")
    with replacing(_path(name)) as draft:
        draft.write_text(read_text(path), encoding="utf-8")
    return name


def remove_format(name: str) -> None:
    if name not in format_names():
        known = ", ".join(format_names()) or "none"
        raise BadInput(f"no format is called {name[:50]!r} (known: {known})")
    if not _path(name).exists():
        raise BadInput(f"{name} is the site's; remove it on the machine that publishes the site")
    try:
        when_free(_path(name).unlink)
    except OSError as error:
        raise BadFile(_path(name), None, f"cannot be removed ({error.strerror})") from error


def _paths() -> Mapping[str, Path]:
    return winning_files("formats/*.toml")


def _path(name: str) -> Path:
    return paths.home() / "formats" / f"{name}.toml"
