"""Brings a site document into force on this machine.

Its files go into a new folder, and are read there. Only then is that folder named as the one in
force, by replacing one small file. A kill at any moment leaves the old site or the new one.
"""

import shutil
from contextlib import suppress
from pathlib import Path

from torquepass.files.writing import flush_folder, locked, replacing, write_json
from torquepass.site import contents, editions
from torquepass.site.document import Site, unseal
from torquepass.site.home import InForce, in_force, in_force_path, site_root
from torquepass.sync.place import SiteDocument
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute


class ThisSite:
    """What `sync` applies a document to."""

    def number(self) -> int:
        return max((edition.number for edition in editions.editions()), default=0)

    def apply(self, document: SiteDocument) -> str:
        with locked(site_root()):
            return self._apply(document)

    def _apply(self, document: SiteDocument) -> str:
        site = unseal(document.content)
        edition, before = site.edition, in_force()
        # The number in the file's name is not signed.
        if edition.number != document.number:
            raise BadInput(f"it is a copy of site {edition.number} under another number")
        if edition.number <= self.number():
            raise BadInput(f"this machine has site {self.number()} already")
        changed = contents.changed_parts(site_root() / before.latest, site.files) if before else []
        # The office may have been stopped between publishing this and taking it into force.
        ours = _mark(site).exists()
        unpack(site)
        bring_into_force(site, received=_received(before) if ours else edition.folder_name)
        news = f" It changes: {', '.join(changed)}." if changed else ""
        return (
            f"Site {edition.number} is now in force, as {edition.supervisor} published it on "
            f"{local_minute(edition.published)}.{news}"
        )


def unpack(site: Site) -> None:
    """Into a folder that nothing reads yet. Raises `BadInput`, and then leaves nothing behind."""
    folder = site_root() / site.edition.folder_name
    shutil.rmtree(folder, ignore_errors=True)
    try:
        for name, content in site.files.items():
            with replacing(folder / name) as draft:
                draft.write_bytes(content)
        write_json(folder / editions.FILE_NAME, _known_editions(site))
        contents.check(folder)
    except BadInput:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    for inner in (*(path for path in folder.iterdir() if path.is_dir()), folder, site_root()):
        flush_folder(inner)


def mark_as_ours(site: Site) -> None:
    with replacing(_mark(site)) as draft:
        draft.touch()


def bring_into_force(site: Site, received: str) -> None:
    """The last site's folders stay until next time: a running program may be reading them."""
    before, now = in_force(), InForce(latest=site.edition.folder_name, received=received)
    write_json(in_force_path(), now)
    flush_folder(site_root())
    kept = {name for one in (before, now) if one for name in (one.latest, one.received)}
    for path in site_root().glob("[0-9]*-*"):
        if path.is_dir() and path.name not in kept:
            shutil.rmtree(path, ignore_errors=True)
        elif path.suffix == ".ours" and path.stem not in kept:
            with suppress(OSError):
                path.unlink()


def _received(found: InForce | None) -> str:
    return found.received if found else ""


def _mark(site: Site) -> Path:
    return site_root() / f"{site.edition.folder_name}.ours"


def _known_editions(site: Site) -> list[editions.Edition]:
    """With any that this machine had and the publisher never saw."""
    known = {edition.id: edition for edition in (*editions.editions(), *site.editions[:-1])}
    earlier = (one for one in known.values() if one.number < site.edition.number)
    return [*sorted(earlier, key=lambda edition: edition.number), site.edition]
