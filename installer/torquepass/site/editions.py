"""What this machine knows of each site document: the one in force, and those before it."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType

from torquepass.files.reading import read_json
from torquepass.plan.tolerances import Tolerances, WrenchChecks
from torquepass.site.home import in_force, site_root
from torquepass.site.person import Changes, People

FILE_NAME = "editions.json"


class Edition(Struct, frozen=True, kw_only=True):
    number: Annotated[int, Meta(ge=1, lt=10**9)]
    id: Annotated[str, Meta(pattern=r"\A[0-9a-f]{12}\Z")]
    published: Annotated[str, Meta(max_length=40)]
    """In UTC, as the log writes a time."""
    supervisor: str
    tolerances: Tolerances
    wrench_checks: WrenchChecks
    screw_by_screw: bool = False
    people: Changes | UnsetType = UNSET
    """Unset for a site with no list. It is then not written, and the marks on PDFs rely on that."""

    @property
    def folder_name(self) -> str:
        return f"{self.number:06}-{self.id}"


def editions() -> list[Edition]:
    """The one in force comes last. Empty on a machine with no site."""
    found = in_force()
    return read_json(site_root() / found.latest / FILE_NAME, list[Edition]) if found else []


def edition_then(known: Sequence[Edition], time: str, site_id: str) -> Edition | None:
    """The latest that was published at that time.

    The site that the machine had counts even if the clocks say that it came later.
    """
    before = (one for one in known if one.published <= time or one.id == site_id)
    return max(before, key=lambda one: (one.number, one.id == site_id), default=None)


def people_of(edition: Edition | None, known: Sequence[Edition]) -> People:
    """An edition holds only the changes to the list, so that a site document stays small."""
    steps, earlier = [], {one.id: one for one in known}
    while edition and edition.people is not UNSET:
        steps.append(edition.people)
        edition = earlier.pop(edition.people.since, None)
    return _after(*reversed(steps))


@lru_cache(maxsize=32)
def _after(*steps: Changes) -> People:
    return People().after(*steps)


def next_changes(people: People) -> Changes | UnsetType:
    """For the edition that follows the one in force."""
    known = editions()
    last = known[-1] if known and known[-1].people else None
    return people_of(last, known).changes_to(people, last.id if last else "") if people else UNSET
