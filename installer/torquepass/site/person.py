"""A technician, a list of them, and what changed from one list to the next."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

from msgspec import Struct

from torquepass.text.names import serial_key, spellings


class Person(Struct, frozen=True, omit_defaults=True):
    name: str
    badge: str = ""
    until: date | None = None
    """The last day on which they are qualified. None if that does not end."""

    def has_lapsed(self, day: date) -> bool:
        return self.until is not None and self.until < day


class Changes(Struct, frozen=True, kw_only=True, omit_defaults=True, cache_hash=True):
    people: tuple[Person, ...] = ()
    """Those who are new, or have another badge or date."""
    gone: tuple[str, ...] = ()
    since: str = ""
    """In a site document, the id of the edition whose list this changes. Empty for a new list."""


def badge_key(badge: str) -> str:
    """Scanners add leading zeros, and change the letter case."""
    key = serial_key(badge)
    return key.lstrip("0") or key[:1]


def keys_of(name: str, badge: str = "") -> set[str]:
    """What no two people may share. A name is compared with badges too, as one field takes both."""
    keys = {f"name {one}" for one in spellings(name)}
    return keys | {f"badge {key}" for key in map(badge_key, (name, badge)) if key}


class People:
    """A list that never changes. An empty one is no list."""

    def __init__(self, people: Iterable[Person] = ()) -> None:
        self.by_name = {person.name: person for person in people}

    def __iter__(self) -> Iterator[Person]:
        return iter(self.by_name.values())

    def __len__(self) -> int:
        return len(self.by_name)

    @cached_property
    def _by_key(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for person in self:
            for key in keys_of(person.name, person.badge):
                names.setdefault(key, []).append(person.name)
        return names

    def sharing(self, name: str, badge: str = "") -> list[Person]:
        names = {found for key in keys_of(name, badge) for found in self._by_key.get(key, ())}
        return [self.by_name[found] for found in sorted(names)]

    def other_than(self, person: Person) -> Person | None:
        """Someone who has this person's badge, or a name that can be taken for theirs."""
        keys = sorted(keys_of(person.name, person.badge))
        names = (name for key in keys for name in self._by_key.get(key, ()) if name != person.name)
        return next((self.by_name[name] for name in names), None)

    def find(self, text: str) -> Person | None:
        """By a badge, or any spelling of a name. None unless that is of exactly one person."""
        found = [self.by_name[text]] if text in self.by_name else self.sharing(text)
        return found[0] if len(found) == 1 else None

    def changes_to(self, later: "People", since: str = "") -> Changes:
        return Changes(
            people=tuple(one for one in later if one != self.by_name.get(one.name)),
            gone=tuple(name for name in self.by_name if name not in later.by_name),
            since=since,
        )

    def after(self, *steps: Changes) -> "People":
        people = dict(self.by_name)
        for step in steps:
            for name in step.gone:
                people.pop(name, None)
            people |= {person.name: person for person in step.people}
        return People(people.values())
