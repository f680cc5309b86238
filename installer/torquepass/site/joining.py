"""Joins a laptop to a site, by a place and the fingerprint of a key that has published there.

The fingerprint is all that is trusted. It vouches for the documents that its key signed, and each
of those for the keys that it lists. All is decided before anything is written. No message has a
fingerprint, as one that is copied from the place proves nothing.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from torquepass.files import machine, paths
from torquepass.files.reading import DECODE_ERRORS
from torquepass.log.chain import utc_now
from torquepass.signoff import trust
from torquepass.signoff.trust import Signer
from torquepass.site import contents
from torquepass.site.document import Site, signer_of, unseal
from torquepass.site.editions import Edition, editions
from torquepass.site.home import reading, site_root
from torquepass.site.unpacking import ThisSite, try_out
from torquepass.sync.address import connect, parse
from torquepass.sync.exchange import sync
from torquepass.sync.heard import greetings
from torquepass.sync.last_place import remembered_place
from torquepass.sync.place import NotSetUp, Place, PlaceFault, SiteDocument
from torquepass.sync.result import Synced
from torquepass.sync.sides import Sides
from torquepass.text import counted, optional_field
from torquepass.text.errors import BadInput, blaming
from torquepass.text.local_time import local_minute
from torquepass.text.progress import Progress, quietly

_DIGITS = 24
_LOOK_ALIKE = str.maketrans("oli", "011")
_NO_SITE = "there is no site at {} yet; check the place, or ask the office to publish there"
_NOT_SIGNED = (
    "that fingerprint does not match the site at this place, so nothing was joined. "
    "Compare each digit with the office's, and check that this is the right place"
)
_ONLY_LISTED = (
    "the key with that fingerprint has published no site at this place, so nothing was joined. "
    "Ask the office for the fingerprint of the supervisor who published it"
)
_WITHDRAWN = (
    "the key with that fingerprint has been withdrawn, so nothing was joined. "
    "Ask the office for the fingerprint that it has now"
)


@dataclass(frozen=True, slots=True)
class Joined:
    name: str
    edition: Edition
    """The site in force."""
    counts: dict[str, int]
    synced: Synced

    def lines(self) -> list[str]:
        site, counts = self.edition, self.counts
        return [
            f"This laptop has joined as {self.name}.",
            f"It has site {site.number}, which {site.supervisor} published on "
            f"{local_minute(site.published)}.",
            f"Wrenches: {counts['wrenches']:,}. Work items: {counts['work list']:,}. "
            f"Supervisors' keys: {counts['keys']:,}.",
        ]


@dataclass(frozen=True, slots=True)
class _Signed:
    """What is kept of a document whose signature matches, as a place can hold hundreds."""

    signer: Signer
    edition: Edition
    listed: list[Signer]
    withdrawn: set[str]
    """Their public keys."""


def read_fingerprint(typed: str) -> str:
    """As `Signer.fingerprint` writes it."""
    digits = re.sub(r"[\s\u2010-\u2015-]", "", typed.lower()).translate(_LOOK_ALIKE)
    if not re.fullmatch("[0-9a-f]*", digits):
        problem = "it can have only the digits 0 to 9 and the letters a to f"
    elif len(digits) != _DIGITS:
        problem = f"it has {counted(len(digits), 'character')}, and all {_DIGITS} are needed"
    else:
        return "-".join(re.findall("....", digits))
    raise BadInput(f"that is no fingerprint: {problem}", field="fingerprint", in_form=problem)


def read_name(typed: str) -> str:
    with blaming("name"):
        return optional_field("the laptop's name", typed)


def join(
    log_path: Path,
    place: str,
    fingerprint: str,
    name: str = "",
    *,
    progress: Progress = quietly,
    cut_short: Callable[[Joined], None] = lambda joined: None,
) -> Joined:
    """Any thread may call it. With no `name`, the laptop keeps the one that it has.

    If it raises, the laptop has not joined, unless `cut_short` was called first. Then only the
    first sync is unfinished. `progress` can raise, to cancel.
    """
    fingerprint, name = read_fingerprint(fingerprint), read_name(name)

    def waiting() -> None:
        progress("Looking for the site", 0, 1)

    with closing(_reach(place, waiting)) as reached:
        key, newest = _choose(_signed_documents(reached, waiting), fingerprint)
        document, site = _fetch(reached, newest)
        _check_laptop(key, site)
        waiting()
        _part_from_clone(log_path, reached, name)
    joiner = _Joiner(key, newest.signer, document, name)

    def result(synced: Synced) -> Joined:
        edition = editions()[-1]
        with reading(site_root() / edition.folder_name):
            return Joined(machine.readable_name(), edition, contents.count(), synced)

    def stopped(synced: Synced) -> None:
        if joiner.has_joined:
            cut_short(result(synced))

    return result(sync(log_path, place, site=joiner, progress=progress, cut_short=stopped))


class _Joiner(ThisSite):
    """Joins inside the first sync, which has by then opened the log and read the place."""

    def __init__(self, key: Signer, publisher: Signer, document: SiteDocument, name: str) -> None:
        self._key, self._publisher, self._document, self._name = key, publisher, document, name
        self.has_joined = False

    def exchange(self, sides: Sides) -> None:
        trust.trust(self._key)
        if self._document.number > self.number():
            self.apply(self._document, lambda signer: signer == self._publisher)
        self.has_joined = True
        if self._name:
            machine.give_name(self._name)
        super().exchange(sides)


def _reach(typed: str, waiting: Callable[[], None]) -> Place:
    where = parse(typed)
    if isinstance(where, Path) and not where.exists():
        raise PlaceFault(
            f"there is no folder {where}; plug in the stick or connect the share, "
            "and check the folder's name"
        )
    try:
        return connect(where, waiting, set_up=False)
    except NotSetUp as error:
        raise PlaceFault(_NO_SITE.format(error.address)) from error


def _signed_documents(place: Place, waiting: Callable[[], None]) -> list[_Signed]:
    """The oldest first."""
    found, problems = [], []
    for document in place.documents_after(0):
        waiting()
        try:
            found.append(_read(document)[0])
        except BadInput as error:
            problems.append(error)
    if problems and not found:
        raise PlaceFault(f"the site at {place.address} cannot be used: {problems[0]}")
    if not found:
        raise PlaceFault(_NO_SITE.format(place.address))
    return sorted(found, key=lambda one: one.edition.number)


def _read(document: SiteDocument) -> tuple[_Signed, Site]:
    if document.problem:
        raise BadInput(document.problem)
    site = unseal(document.content, lambda signer: True)
    if site.edition.number != document.number:
        raise BadInput(f"it is a copy of site {site.edition.number} under another number")
    withdrawn = {one.public_key for one in _keys(site, "untrusted/")}
    listed = list(_keys(site, "trusted/"))
    return _Signed(signer_of(document.content), site.edition, listed, withdrawn), site


def _keys(site: Site, folder: str) -> Iterator[Signer]:
    for name, content in site.files.items():
        if name.startswith(folder):
            with suppress(*DECODE_ERRORS):
                yield msgspec.json.decode(content, type=Signer)


def _choose(documents: Sequence[_Signed], fingerprint: str) -> tuple[Signer, _Signed]:
    """The key with this fingerprint, and the newest document that follows from it."""
    its_own = [one for one in documents if one.signer.fingerprint == fingerprint]
    if not its_own:
        # Anyone can sign a document that lists the office's key, so that is no ground for trust.
        listed = any(key.fingerprint == fingerprint for one in documents for key in one.listed)
        raise BadInput(_ONLY_LISTED if listed else _NOT_SIGNED, field="fingerprint")
    last = max(its_own, key=lambda one: one.edition.number)
    withdrawn_here = {one.public_key for one in trust.withdrawn_signers()}
    usable = [one for one in documents if one.signer.public_key not in withdrawn_here]
    newest = _follow(last, usable)
    # From its first document too, as a stolen key can go on signing after it was withdrawn.
    withdrawn = withdrawn_here | newest.withdrawn | _follow(its_own[0], usable).withdrawn
    if last.signer.public_key in withdrawn:
        raise BadInput(_WITHDRAWN, field="fingerprint")
    return last.signer, newest


def _follow(first: _Signed, documents: Sequence[_Signed]) -> _Signed:
    """The site that a laptop would have now, had it trusted the first and synced after each."""
    current = first
    for one in documents:
        if (
            one.edition.number > current.edition.number
            and one.signer.public_key not in current.withdrawn
            and any(_is_same(one.signer, key) for key in (first.signer, *current.listed))
        ):
            current = one
    return current


def _is_same(one: Signer, other: Signer) -> bool:
    return one.public_key == other.public_key and trust.person(one.name) == trust.person(other.name)


def _fetch(place: Place, wanted: _Signed) -> tuple[SiteDocument, Site]:
    for document in place.documents_after(wanted.edition.number - 1):
        with suppress(BadInput):
            signed, site = _read(document)
            if signed == wanted:
                return document, site
    raise PlaceFault(f"the site at {place.address} changed just now; try again")


def _check_laptop(key: Signer, site: Site) -> None:
    """Raises whatever would stop this laptop from trusting the key, or from using the site."""
    known = editions()
    if known and {one.id for one in known}.isdisjoint(one.id for one in site.editions):
        raise BadInput(
            f"this laptop has another site already: site {known[-1].number} of "
            f"{known[-1].supervisor}. Nothing was joined, so that the jobs of two sites do not "
            "mix. To move the laptop, sync it with its old place, close torquepass, and rename "
            f"the folder {paths.home()}. Then join again"
        )
    if trust.waits_for_site(key):
        raise BadInput("that key is kept on this laptop, and the site in force does not list it")
    for other in trust.trusted_signers():
        if other.public_key == key.public_key and not _is_same(key, other):
            raise BadInput(f"this laptop trusts that key as {other.name}'s, not as {key.name}'s")
    try:
        try_out(site)
    except BadInput as error:
        raise BadInput(
            f"site {site.edition.number} cannot be used on this laptop ({error}); "
            "upgrade torquepass, or ask the office to publish again"
        ) from error


def _part_from_clone(log_path: Path, place: Place, name: str) -> None:
    """Laptops from one disk image have one id. Before they have jobs, only their names differ."""
    if name and not remembered_place(log_path) and not machine.sent_parcels(log_path):
        other = greetings(place).get(machine.machine_id(log_path))
        if other and other.name != name:
            machine.take_new_name(utc_now())
