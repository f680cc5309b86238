"""What this machine would publish that the site in force does not have."""

from collections.abc import Mapping

import msgspec

from torquepass.files import paths
from torquepass.files.reading import read_bytes
from torquepass.log.store import Log
from torquepass.site import contents
from torquepass.site.home import in_force, reading, site_root
from torquepass.work import items
from torquepass.wrenches import register

_DERIVED = ("office_", "last_good_check")


def unpublished(log: Log) -> list[str]:
    """Only what a person has changed. The crews learn of jobs and checks by sync."""
    if not (site := in_force()):
        return []
    folder = site_root() / site.latest
    with reading(*([site_root() / site.received] if site.received else []), paths.home()):
        files = contents.gather(log)
    for name in (items.FILE_NAME, register.FILE_NAME):
        if name in files and (folder / name).is_file():
            old = read_bytes(folder / name)
            if _decided(old) == _decided(files[name]):
                files[name] = old
    return contents.changed_parts(folder, files)


def _decided(content: bytes) -> list[Mapping[str, object]]:
    """The items or the wrenches of a file, without what was worked out from the log."""
    stored = msgspec.json.decode(content)
    things = [*stored.get("items", ()), *stored.get("wrenches", ())]
    return [
        {name: value for name, value in one.items() if not name.startswith(_DERIVED)}
        for one in sorted(things, key=lambda one: str(one.get("id") or one.get("serial")))
        if not one.get("follows")
    ]
