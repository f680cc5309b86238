"""Adds, changes and removes one technician. Each action returns what to tell the user."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from msgspec.structs import replace

from torquepass.files.writing import locked
from torquepass.log.chain import utc_now
from torquepass.sheets import Row
from torquepass.signoff.keys import own_keys
from torquepass.signoff.trust import is_trusted
from torquepass.site.editions import editions
from torquepass.site.people import (
    listed_name,
    own_list,
    own_path,
    people_in_force,
    site_decides,
    store_own_list,
)
from torquepass.site.person import Changes, People, Person, badge_key
from torquepass.text import field, optional_field
from torquepass.text.errors import BadInput, bad_field, blaming
from torquepass.text.local_time import local_day
from torquepass.text.names import in_order, same_person, spellings

NO_LIST = "Nobody is listed now, so the list has ended: any name can work with no warning."


def read_people() -> list[Person]:
    """The list that counts on this machine, by name. Empty if there is none."""
    return sorted(people_in_force(), key=lambda person: in_order(person.name))


def state_of(person: Person) -> str:
    return "lapsed" if person.has_lapsed(local_day(utc_now())) else "qualified"


def list_remarks() -> list[str]:
    """What someone who reads the list must know of it."""
    if not site_decides():
        return []
    waiting = _can_publish() and people_in_force().changes_to(own_list()) != Changes()
    told = "Changes that were made here count once this machine publishes the site."
    return ["This is the site's list.", *([told] if waiting else [])]


def check_editable() -> None:
    if site_decides() and not _can_publish():
        raise BadInput(
            "the site's list of technicians counts here; ask your supervisor to change it, "
            "and to publish the site"
        )


def _can_publish() -> bool:
    return any(map(is_trusted, own_keys()))


@contextmanager
def editing() -> Iterator[People]:
    check_editable()
    with locked(own_path()):
        yield own_list()


def store(before: People, after: People) -> list[str]:
    """Call it inside `editing`. Returns what follows from the change."""
    if before.changes_to(after) == Changes():
        return []
    store_own_list(after)
    told = [] if after else [NO_LIST]
    if site_decides() or (not after and people_in_force()):
        told.append("This counts only once this machine publishes the site.")
    elif editions():
        told.append("The laptops learn of it when the site is next published.")
    return told


def add_person(name: str, badge: str | None = None, until: str | None = None) -> str:
    """For a listed person, None leaves a value as it is, and empty text takes it away."""
    name = checked_name(name)
    with editing() as people:
        old = named(people, name)
        return _put(people, old, _with(old or Person(name), badge, until))


def change_person(
    who: str, name: str | None = None, badge: str | None = None, until: str | None = None
) -> str:
    """Unlike `add_person`, it can change how a name is written."""
    with editing() as people:
        old = _listed(people, who)
        new = old if name is None else replace(old, name=checked_name(name))
        return _put(people, old, _with(new, badge, until))


def remove_person(who: str) -> str:
    with editing() as people:
        name = _listed(people, who).name
        return " ".join((f"Removed {name}.", *store(people, people.after(Changes(gone=(name,))))))


def checked_name(text: str) -> str:
    with blaming("name"):
        name = field("the name", " ".join(text.split()))
    if not spellings(name):
        raise bad_field("name", f"{name!r} has no letter or digit; write the person's name")
    return name


def named(people: People, name: str) -> Person | None:
    """By a spelling of the name, and never by a badge."""
    with blaming("name"):
        person = people.find(listed_name(name, people))
    return person if person and same_person(person.name, name) else None


def clash(person: Person, other: Person) -> BadInput:
    """Why both cannot be listed."""
    if person.badge and other in People([other]).sharing("", person.badge):
        what = "badge" if badge_key(other.badge) == badge_key(person.badge) else "name"
        return bad_field("badge", f"{person.badge} is the {what} of {other.name}; give another")
    if badge_key(other.badge) == badge_key(person.name):
        return bad_field("name", f"{person.name} is the badge of {other.name}; give a name")
    return bad_field("name", f"{other.name} is listed already; add a word that tells them apart")


def _listed(people: People, who: str) -> Person:
    who = field("the name", who)
    if (person := people.find(listed_name(who, people))) is None:
        raise BadInput(f"{who} is not listed; `torquepass people list` shows who is")
    return person


def _with(person: Person, badge: str | None, until: str | None) -> Person:
    if badge is not None:
        with blaming("badge"):
            person = replace(person, badge=optional_field("the badge", badge))
    return person if until is None else replace(person, until=_day(until))


def _day(text: str) -> date | None:
    return Row({"until": text}).day("until") if text.strip() else None


def _put(people: People, old: Person | None, new: Person) -> str:
    for other in people.sharing(new.name, new.badge):
        if other != old:
            raise clash(new, other)
    after = people.after(Changes(people=(new,), gone=(old.name,) if old else ()))
    result = "Added" if old is None else "Nothing changed for" if old == new else "Updated"
    badge = f"badge {new.badge}" if new.badge else "no badge"
    until = f"qualified until {new.until}" if new.until else "qualified with no end"
    lapsed = ["That date has passed."] if state_of(new) == "lapsed" else []
    return " ".join((f"{result} {new.name}: {badge}, {until}.", *lapsed, *store(people, after)))
