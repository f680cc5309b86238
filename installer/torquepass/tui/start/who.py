"""The start page's row for the technician."""

from collections.abc import Iterable
from dataclasses import replace

from torquepass.site.people import people_in_force, warning_for
from torquepass.text.names import fold, in_order
from torquepass.tui.start.page import Row


class Who:
    def __init__(self, recent: Iterable[str], training: bool = False) -> None:
        """`recent` has the likeliest name first. With a list, only its names are offered."""
        self._people, self._training = people_in_force(), training
        self.has_list = bool(self._people)
        names = dict.fromkeys(map(self.name_for, filter(None, recent)))
        self.likely = [one for one in names if one in self._people.by_name or not self.has_list]
        others = sorted(self._people.by_name.keys() - self.likely, key=in_order)
        self.choices = (*self.likely, *others)

    def name_for(self, text: str) -> str:
        return person.name if (person := self._people.find(text)) else text

    def is_badge(self, text: str) -> bool:
        return bool(self._people.sharing("", text))

    def warning(self, name: str) -> str:
        return warning_for(name, self._people) if name and not self._training else ""

    def marked(self, row: Row) -> Row:
        if not self.has_list:
            return row
        row = replace(row, ask=f"{row.ask} Scan your badge, or press Space for the list.")
        if self.warning(row.value):
            return replace(row, note="LAPSED" if row.value in self.choices else "NOT LISTED")
        return row

    def narrowed(self, row: Row) -> Row:
        """A part of a name shortens a long list."""
        if not self.has_list or row.value in self.choices:
            return row
        fitting = tuple(one for one in self.choices if fold(row.value) in fold(one))
        return replace(row, choices=fitting or row.choices)
