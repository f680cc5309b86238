"""The list of technicians that counts on this machine, and how a name stands on it.

A list is one thing: another machine's site that has one replaces this machine's own, whole.
"""

from collections.abc import Mapping
from pathlib import Path

from msgspec import Struct, json
from msgspec.structs import replace

from torquepass.files import paths
from torquepass.files.reading import Versioned, read_versioned
from torquepass.files.writing import locked, write_json
from torquepass.log.chain import utc_now
from torquepass.machine.events import Standing
from torquepass.site.editions import Edition, edition_then, editions, people_of
from torquepass.site.home import in_force, layers, site_root
from torquepass.site.person import Changes, People, Person
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_day

FILE_NAME = "people.json"
_FORMAT = 1


class _Edit(Struct, frozen=True):
    time: str
    undo: Changes
    office_of: str = ""
    """The id of the site in force, if this machine had published it."""


class _File(Versioned, omit_defaults=True):
    people: tuple[Person, ...] = ()
    site_id: str = ""
    """The site that was in force when it was written. What differs from that is not published."""
    edits: tuple[_Edit, ...] = ()
    """A corrected name is judged by the list as it was, so each edit can be undone."""


def own_path() -> Path:
    return paths.home() / FILE_NAME


def _read(path: Path) -> _File:
    return read_versioned(path, _File, _FORMAT) if path.exists() else _File(_FORMAT)


def as_stored(people: People) -> object:
    return _File(_FORMAT, tuple(sorted(people, key=lambda person: person.name)))


def in_files(files: Mapping[str, bytes]) -> People:
    """The list among the files of a site that is about to be published."""
    return People(json.decode(files[FILE_NAME], type=_File).people if FILE_NAME in files else ())


def stored_in(folder: Path) -> People:
    return People(_read(folder / FILE_NAME).people)


def own_list() -> People:
    """What this machine would publish: the site's list, with the changes that were made here."""
    own, known = _read(own_path()), editions()
    if not known or known[-1].id == own.site_id:
        return People(own.people)
    base = next((one for one in known if one.id == own.site_id), None)
    ours = people_of(base, known).changes_to(People(own.people))
    theirs, changed = (
        people_of(known[-1], known).after(Changes(gone=ours.gone)),
        People(ours.people),
    )
    # Both machines may have added one person, or given out one badge.
    kept = (
        replace(one, badge="") if changed.sharing("", one.badge) else one
        for one in theirs
        if not changed.sharing(one.name)
    )
    return People((*kept, *changed))


def store_own_list(people: People) -> None:
    """Call it with the lock on `own_path()`."""
    own = _read(own_path())
    undo = people.changes_to(People(own.people))
    site_id, found = next((one.id for one in reversed(editions())), ""), in_force()
    edit = _Edit(utc_now(), undo, site_id if found and found.published_here else "")
    edits = own.edits if undo == Changes() else (*own.edits, edit)
    write_json(own_path(), _File(_FORMAT, tuple(people), site_id, edits))


def mark_as_published() -> None:
    """So that these changes are not laid again over what another office publishes later."""
    with locked(own_path()):
        if (people := own_list()) or own_path().exists():
            store_own_list(people)


def to_publish() -> People:
    """With no layer but the home folder, as for `--own-only`, no other machine's list is taken."""
    return own_list() if layers()[1:] else stored_in(paths.home())


def site_decides() -> bool:
    """Whether another machine's site is in force, and has a list."""
    found = in_force()
    return bool(found and not found.published_here and _sites_list())


def _sites_list() -> People:
    return stored_in(site_root() / found.latest) if (found := in_force()) else People()


def people_in_force() -> People:
    """An office that has emptied its list still has the site's, until it publishes."""
    return _sites_list() if site_decides() else own_list() or _sites_list()


def listed_name(text: str, people: People | None = None) -> str:
    """The listed name for a badge or a spelling. Any other text is given back as it is."""
    people = people_in_force() if people is None else people
    if person := people.find(text):
        return person.name
    if several := people.sharing(text):
        names = " or ".join(one.name for one in several)
        raise BadInput(
            f"{text} could be {names}; type the name as it is listed", field="technician"
        )
    return text


def standing_now(name: str) -> Standing | None:
    """None if there is no list."""
    site, today = next(reversed(editions()), None), str(local_day(utc_now()))
    return _standing(name, today, people_in_force(), site, _sites_list())


def standing_then(name: str, time: str, site_id: str, day: str) -> Standing | None:
    """For work that was done at `time` under that site. None if this machine knows of no list."""
    known = editions()
    site = edition_then(known, time, site_id)
    published = people_of(site, known)
    return _standing(name, day, _own_list_then(time, site) or published, site, published)


def _standing(
    name: str, day: str, people: People, site: Edition | None, published: People
) -> Standing | None:
    if not people:
        return None
    person = people.find(name)
    return Standing(
        day=day,
        listed=person is not None,
        until=str(person.until) if person and person.until else "",
        site=site.number if site else 0,
        site_id=site.id if site else "",
        own=not published or published.find(name) != person,
    )


def _own_list_then(time: str, site: Edition | None) -> People:
    """Empty if it did not count."""
    own = _read(own_path())
    earlier = [one for one in own.edits if one.time <= time]
    if site and site.people and not (earlier and earlier[-1].office_of == site.id):
        return People()
    return People(own.people).after(*(one.undo for one in reversed(own.edits[len(earlier) :])))


def warning_for(name: str, people: People | None = None) -> str:
    """Empty if this person may work today."""
    people = people_in_force() if people is None else people
    person = people.find(name)
    if not people or (person and not person.has_lapsed(local_day(utc_now()))):
        return ""
    why = f"was qualified only until {person.until}" if person else "is not a listed technician"
    return f"{name} {why}. The audit doubts such work, so ask your supervisor first."
