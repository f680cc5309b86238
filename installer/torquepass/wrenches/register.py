"""The wrench register, a JSON file in the home folder, joined with the site's."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from torquepass.files import paths
from torquepass.files.reading import Versioned, read_versioned
from torquepass.files.writing import locked, write_json
from torquepass.site.home import in_force, is_the_sites, laid_over
from torquepass.text.errors import BadInput
from torquepass.text.names import same_serial, serial_key
from torquepass.wrenches.wrench import RegisteredWrench as RegisteredWrench

FILE_NAME = "wrenches.json"
_FORMAT = 2

BySerial = dict[str, RegisteredWrench]


class _Register(Versioned):
    wrenches: list[RegisteredWrench]


def by_serial(wrenches: Iterable[RegisteredWrench]) -> BySerial:
    return {serial_key(wrench.serial): wrench for wrench in wrenches}


def stored_wrenches() -> list[tuple[Path, RegisteredWrench]]:
    """Every version of every wrench, with its file. The winning layer's come first."""
    files = dict(laid_over(lambda folder: {folder / FILE_NAME: _read(folder / FILE_NAME)}))
    if _path() in files:
        files[_ports_path()] = _read(_ports_path())
    return [(path, wrench) for path, wrenches in files.items() for wrench in wrenches]


def read_register() -> list[RegisteredWrench]:
    """This machine's own wrenches and the site's. A port is this machine's own, if it has one."""
    wrenches, stored = BySerial(), stored_wrenches()
    for path, one in stored:
        key = serial_key(one.serial)
        if path != _ports_path():
            winner = wrenches.setdefault(key, one)
            # An office that publishes again must not undo a calibration that another has entered.
            if is_the_sites(path) and _replaces(one, winner) and not _replaces(winner, one):
                wrenches[key] = replace(one, port=winner.port, usb_serial=winner.usb_serial)
        if key in wrenches and one.port and not is_the_sites(path):
            wrenches[key] = replace(wrenches[key], port=one.port, usb_serial=one.usb_serial)
    # The winning layer's new wrenches are listed last.
    by_file = sorted(stored, key=lambda pair: pair[0] == stored[0][0])
    listed = (serial_key(one.serial) for path, one in by_file if path != _ports_path())
    return [wrenches[key] for key in dict.fromkeys(listed)]


def _replaces(new: RegisteredWrench, old: RegisteredWrench) -> bool:
    return any(same_serial(old.certificate, one) for one in new.earlier_certificates)


def as_stored(wrenches: list[RegisteredWrench]) -> Struct:
    """Release 1.0 reads only format 1. It would use a failed wrench, and lose a chart."""
    needs_new_format = any(wrench.outages or wrench.chart for wrench in wrenches)
    return _Register(_FORMAT if needs_new_format else 1, wrenches)


@contextmanager
def changing_register(first: Callable[[], None] = lambda: None) -> Iterator[BySerial]:
    """The register, to change in place. It is written back only if the block succeeds.

    `first` is called once the change is known to be allowed, and before it is written.
    """
    with locked(_path()):
        before = by_serial(read_register())
        after = dict(before)
        yield after
        files = {path: by_serial(_read(path)) for path in (_path(), _ports_path())}
        changed = {path: dict(wrenches) for path, wrenches in files.items()}
        sites = {serial_key(one.serial) for path, one in stored_wrenches() if is_the_sites(path)}
        kept = kept_by_the_site()
        own, ports = changed.values()
        for key in (key for key in before | after if before.get(key) != after.get(key)):
            old, new = before.get(key), after.get(key)
            if old and new is None and key in sites:
                raise _is_the_sites(old)
            if old and new and key in kept:
                require_only_a_new_port(old, new)
                ports[key] = new
                continue
            ports.pop(key, None)
            if new is None:
                own.pop(key, None)
            else:
                own[key] = new
        first()
        for path, wrenches in changed.items():
            if wrenches != files[path]:
                write_json(path, as_stored(list(wrenches.values())))


def require_only_a_new_port(old: RegisteredWrench, new: RegisteredWrench) -> None:
    """For a wrench that is `kept_by_the_site`."""
    if replace(new, port=old.port, usb_serial=old.usb_serial) != old:
        raise _is_the_sites(old)


def _is_the_sites(wrench: RegisteredWrench) -> BadInput:
    return BadInput(
        f"{wrench.serial} is in the site's register, so change it on the machine that publishes "
        "the site. Here you can set its port, check it, and take it out of service",
        field="serial",
    )


def kept_by_the_site() -> set[str]:
    """The keys of the wrenches that only the machine that publishes the site may change."""
    winners = {serial_key(one.serial): path for path, one in reversed(stored_wrenches())}
    return set() if _we_publish() else {key for key in winners if is_the_sites(winners[key])}


def _we_publish() -> bool:
    return bool((found := in_force()) and found.published_here)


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


def _ports_path() -> Path:
    """Copies of the site's wrenches, each with the port that it has here."""
    return paths.home() / "wrenches-of-site.json"
