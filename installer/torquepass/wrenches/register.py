"""The wrench register, a JSON file in the home folder, joined with the site's."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msgspec import Struct

from torquepass.files import paths
from torquepass.files.reading import Versioned, read_versioned
from torquepass.files.writing import locked, write_json
from torquepass.site.home import layers
from torquepass.text.errors import BadInput
from torquepass.text.names import same_serial
from torquepass.wrenches.joining import BySerial, alike, by_serial, joined, own_part
from torquepass.wrenches.wrench import RegisteredWrench as RegisteredWrench

FILE_NAME = "wrenches.json"
_FORMAT = 2


class _Register(Versioned):
    wrenches: list[RegisteredWrench]


def read_register() -> list[RegisteredWrench]:
    """This machine's own wrenches and the site's."""
    folders = layers()
    files = [_read(folder / FILE_NAME) for folder in folders]
    if paths.home() not in folders:
        return files[-1]
    return joined(files, _read(_copies_path()), folders.index(paths.home()))


def as_stored(wrenches: list[RegisteredWrench]) -> Struct:
    """Release 1.0 reads only format 1. It would use a failed wrench, and lose a chart."""
    needs_new_format = any(wrench.outages or wrench.chart for wrench in wrenches)
    return _Register(_FORMAT if needs_new_format else 1, wrenches)


@contextmanager
def changing_register() -> Iterator[list[RegisteredWrench]]:
    """The register, to change in place. It is written back only if the block succeeds."""
    with locked(_path()):
        before = read_register()
        wrenches = list(before)
        yield wrenches
        if wrenches != before:
            _store(by_serial(before), by_serial(wrenches))


def _store(before: BySerial, after: BySerial) -> None:
    """A change to one of the site's wrenches goes into a copy, and leaves our own version alone."""
    files = {folder: by_serial(_read(folder / FILE_NAME)) for folder in layers()}
    own, copies = files[paths.home()], by_serial(_read(_copies_path()))
    stored_own, stored_copies = dict(own), dict(copies)
    winner = layers()[-1]
    sites = {} if winner == paths.home() else files[winner]
    for key in before.keys() - after.keys():
        own.pop(key, None)
        copies.pop(key, None)
    changed = {key: wrench for key, wrench in after.items() if wrench != before.get(key)}
    for key, wrench in changed.items():
        if key in sites:
            copies[key] = own_part(wrench, sites[key], own.get(key))
        else:
            own[key] = wrench
            copies.pop(key, None)
    lists = [list(file.values()) for file in files.values()]
    result = by_serial(joined(lists, list(copies.values()), layers().index(paths.home())))
    for key in (*changed, *(before.keys() - after.keys())):
        if not alike(result.get(key), after.get(key)):
            raise BadInput(
                f"{(before | after)[key].serial} is in the site's register, so change it on the "
                "machine that publishes the site. Here you can set its port, check it, and take "
                "it out of service"
            )
    if own != stored_own:
        write_json(_path(), as_stored(list(own.values())))
    if copies != stored_copies:
        write_json(_copies_path(), as_stored(list(copies.values())))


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


def _read(path: Path) -> list[RegisteredWrench]:
    return read_versioned(path, _Register, _FORMAT).wrenches if path.exists() else []


def _path() -> Path:
    return paths.home() / FILE_NAME


def _copies_path() -> Path:
    return paths.home() / "wrenches-of-site.json"
