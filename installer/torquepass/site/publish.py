"""Makes the next site document from what this machine has, and puts it at the place."""

import uuid
from dataclasses import dataclass
from pathlib import Path

from torquepass.files import paths
from torquepass.files.writing import locked
from torquepass.log.chain import utc_now
from torquepass.log.store import log_if_any
from torquepass.signoff.keys import Key
from torquepass.signoff.trust import how_to_be_listed, is_trusted, waits_for_site
from torquepass.site import contents, people
from torquepass.site.document import Site, check_names, seal
from torquepass.site.editions import Edition, editions, next_changes
from torquepass.site.home import in_force, reading, site_root
from torquepass.site.settings import Settings, load_settings
from torquepass.site.unpacking import ThisSite, bring_into_force, keep_signed, mark_as_ours, unpack
from torquepass.sync.heard import listen
from torquepass.sync.memory import remember_office
from torquepass.sync.place import Place, check_document
from torquepass.text.errors import BadInput

# Anyone who can write to the place could otherwise use up the numbers with one file.
_MOST_NUMBERS_SKIPPED = 1000


@dataclass(frozen=True, slots=True)
class SiteDraft:
    """What is about to be signed."""

    number: int
    settings: Settings
    files: contents.Files
    counts: dict[str, int]
    received: str
    """The folder of another machine's site that this one carries on, if any."""
    remarks: list[str]

    @property
    def summary(self) -> str:
        counts = ", ".join(f"{part} {number:,}" for part, number in self.counts.items() if number)
        return f"Version {self.number} of the site has the settings, and: {counts}."


def draft_site(log_path: Path, place: Place, key: Key, *, own_only: bool = False) -> SiteDraft:
    """A newer site at the place is applied first, so that this one undoes none of it unseen."""
    remarks, number = _catch_up(place)
    if waits_for_site(key):
        raise BadInput(
            f"this key cannot publish the site: {how_to_be_listed(key)}",
            in_form=f"the site does not list {key.name}'s key, so it cannot publish. "
            "The office that published the site must first trust this key, and publish again",
        )
    if not is_trusted(key):
        raise BadInput(f"{key.name}'s key is no longer trusted here, so it cannot publish the site")
    before = in_force()
    received = "" if own_only or not before else before.received
    with reading(*([site_root() / received] if received else []), paths.home()):
        with log_if_any(log_path) as log:
            files = contents.gather(log)
        settings, counts = load_settings(), contents.count()
    if before:
        last = editions()[-1]
        changed = contents.changed_parts(site_root() / before.latest, files)
        remarks.append(f"Changed since site {last.number}: {', '.join(changed) or 'nothing'}.")
        for name in settings.tolerances.__struct_fields__:
            was, now = getattr(last.tolerances, name), getattr(settings.tolerances, name)
            if was != now:
                remarks.append(f"The tolerance {name} goes from {was:g} to {now:g}.")
        if last.screw_by_screw and not settings.screw_by_screw:
            remarks.append("A manual wrench no longer has to be confirmed screw by screw.")
        if last.people and people.FILE_NAME not in files:
            remarks.append("Nobody is listed as a technician any more, so any name can work.")
    if listed := people.in_files(files):
        counts["people"] = len(listed)
    return SiteDraft(number, settings, files, counts, received, remarks)


def publish_site(
    log_path: Path, place: Place, draft: SiteDraft, key: Key, passphrase: str
) -> Edition:
    private = key.unlock(passphrase)
    edition = Edition(
        number=draft.number,
        id=uuid.uuid4().hex[:12],
        published=utc_now(),
        supervisor=key.name,
        tolerances=draft.settings.tolerances,
        wrench_checks=draft.settings.wrench_checks,
        screw_by_screw=draft.settings.screw_by_screw,
        people=next_changes(people.in_files(draft.files)),
    )
    with locked(site_root()):
        if ThisSite().number() >= draft.number:
            raise BadInput("another site came into force meanwhile; publish again")
        site = Site(editions=[*editions(), edition], files=draft.files)
        check_names(site)
        content = seal(site, private)
        check_document(edition.number, content)
        # What a laptop would refuse is refused here, before it is sent.
        unpack(site)
        keep_signed(edition, content)
        mark_as_ours(site)
        place.put_document(edition.number, content)
        bring_into_force(site, draft.received)
    people.mark_as_published()
    remember_office(log_path, place.address, edition.number)
    listen(log_path, place)
    return edition


def _catch_up(place: Place) -> tuple[list[str], int]:
    """Returns what happened, and the next number. That is above a refused or damaged one's too."""
    applied, refused = ThisSite().catch_up(place)
    remarks = [
        f"Warning: site document {number} was not applied: {error.in_form or error}."
        for number, error in refused
    ]
    in_use = ThisSite().number()
    near = (number for number, _ in refused if number <= in_use + _MOST_NUMBERS_SKIPPED)
    return [*remarks, applied] if applied else remarks, max(near, default=in_use) + 1
