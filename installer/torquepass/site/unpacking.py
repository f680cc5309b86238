"""Brings a site document into force on this machine, and keeps it at the place.

Its files go into a new folder, and are read there. Only then is that folder named as the one in
force, by replacing one small file. A kill at any moment leaves the old site or the new one.
"""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from torquepass.files.writing import flush_folder, locked, replacing, write_json
from torquepass.signoff.trust import Signer, is_trusted
from torquepass.site import contents, editions
from torquepass.site.document import Site, unseal
from torquepass.site.home import InForce, in_force, in_force_path, site_root
from torquepass.sync.place import Place, PlaceFault, SiteDocument
from torquepass.sync.result import Kind
from torquepass.sync.sides import Sides
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute

_SENT = "The place did not have site {number} whole and under its own name, so it was sent there."
_NOT_SENT = (
    "The place does not have site {number}, and this machine could not send it ({error}). "
    "Sync the machine that published it."
)
_NO_COPY = (
    "The place does not have site {number}, and this machine has no signed copy of it. "
    "Publish the site again from the office."
)


class ThisSite:
    """The part of a sync that knows what a document's bytes mean."""

    def number(self) -> int:
        return max((edition.number for edition in editions.editions()), default=0)

    def exchange(self, sides: Sides) -> None:
        applied, refused = self.catch_up(sides.place)
        for number, error in refused:
            lead = f"Site document {number} was not applied:"
            sides.say(Kind.SKIPPED, f"{lead} {error}", in_form=f"{lead} {error.in_form or error}")
        if applied:
            sides.note(applied)
        for edition in editions.editions()[-1:]:
            if _keep_at_the_place(sides, edition):
                sides.memory.saw_site(edition.number)

    def catch_up(self, place: Place) -> tuple[str, list[tuple[int, BadInput]]]:
        """Applies the newest that is accepted. Returns what that did, and why no newer one was."""
        refused = []
        for document in place.documents_after(self.number()):
            try:
                applied = self.apply(document)
            except BadInput as error:
                refused.append((document.number, error))
            else:
                return applied, [one for one in refused if one[0] > document.number]
        return "", refused

    def apply(self, document: SiteDocument, trusts: Callable[[Signer], bool] = is_trusted) -> str:
        """Returns a sentence on what changed, or raises `BadInput` and changes nothing."""
        if document.problem:
            raise BadInput(document.problem)
        with locked(site_root()):
            return self._apply(document, unseal(document.content, trusts))

    def _apply(self, document: SiteDocument, site: Site) -> str:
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
        keep_signed(edition, document.content)
        bring_into_force(site, received=_received(before) if ours else edition.folder_name)
        news = f" It changes: {', '.join(changed)}." if changed else ""
        return (
            f"Site {edition.number} is now in force, as {edition.supervisor} published it on "
            f"{local_minute(edition.published)}.{news}"
        )


def _keep_at_the_place(sides: Sides, edition: editions.Edition) -> bool:
    """Sends the site in force if the place lacks it. False if the place still does."""
    number, kept = edition.number, b""
    with suppress(OSError):
        kept = _signed(edition).read_bytes()
    there = [one for one in sides.place.documents_after(number - 1, kept) if one.number == number]
    sound = [one.content for one in there if one.content and not one.renamed]
    if kept in sound:
        return True
    # Release 2.0 kept no copy, and the one here can be damaged.
    copies = (kept, *(one.content for one in there))
    content = next((one for one in copies if _is_document_of(edition, one)), b"")
    if content not in {kept, b""}:
        keep_signed(edition, content)
    if content in sound or (sound and not content):
        return True
    was_there = sides.memory.site_seen() in {None, number} or len(there) > len(sound)
    kind = Kind.LOST_THERE if was_there else Kind.NOTE
    if not content:
        sides.say(kind, _NO_COPY.format(number=number))
        return False
    try:
        sides.place.put_document(number, content)
    except PlaceFault as error:
        sides.say(kind, _NOT_SENT.format(number=number, error=error))
        return False
    sides.say(kind, _SENT.format(number=number))
    return True


def _is_document_of(edition: editions.Edition, content: bytes) -> bool:
    with suppress(BadInput):
        return unseal(content).edition.id == edition.id
    return False


def keep_signed(edition: editions.Edition, content: bytes) -> None:
    with replacing(_signed(edition)) as draft:
        draft.write_bytes(content)


def unpack(site: Site) -> None:
    """Into a folder that nothing reads yet. Raises `BadInput`, and then leaves nothing behind."""
    folder = site_root() / site.edition.folder_name
    shutil.rmtree(folder, ignore_errors=True)
    try:
        _write_and_check(site, folder)
    except BadInput:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    for inner in (*(path for path in folder.iterdir() if path.is_dir()), folder, site_root()):
        flush_folder(inner)


def try_out(site: Site) -> None:
    """Raises what `unpack` would, and writes nothing in this machine's folder."""
    with tempfile.TemporaryDirectory(prefix="torquepass-", ignore_cleanup_errors=True) as folder:
        _write_and_check(site, Path(folder))


def _write_and_check(site: Site, folder: Path) -> None:
    for name, content in site.files.items():
        with replacing(folder / name) as draft:
            draft.write_bytes(content)
    write_json(folder / editions.FILE_NAME, _known_editions(site))
    contents.check(folder)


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
        elif path.suffix in {".ours", ".site"} and path.stem not in kept:
            with suppress(OSError):
                path.unlink()


def _received(found: InForce | None) -> str:
    return found.received if found else ""


def _signed(edition: editions.Edition) -> Path:
    return site_root() / f"{edition.folder_name}.site"


def _mark(site: Site) -> Path:
    return site_root() / f"{site.edition.folder_name}.ours"


def _known_editions(site: Site) -> list[editions.Edition]:
    """With any that this machine had and the publisher never saw."""
    known = {edition.id: edition for edition in (*editions.editions(), *site.editions[:-1])}
    earlier = (one for one in known.values() if one.number < site.edition.number)
    return [*sorted(earlier, key=lambda edition: edition.number), site.edition]
