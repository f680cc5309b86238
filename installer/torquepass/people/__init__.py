"""Changes the list of technicians. See docs/people.md. `site.people` says which list counts."""

from torquepass.people.columns import COLUMNS
from torquepass.people.editing import (
    add_person,
    change_person,
    list_remarks,
    read_people,
    remove_person,
    state_of,
)
from torquepass.people.importing import import_people, look_at_people
from torquepass.site.person import Person

__all__ = [
    "COLUMNS",
    "Person",
    "add_person",
    "change_person",
    "import_people",
    "list_remarks",
    "look_at_people",
    "read_people",
    "remove_person",
    "state_of",
]
