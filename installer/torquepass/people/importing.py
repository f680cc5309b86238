"""Brings an HR or training list into the list of technicians, whole or not at all."""

from dataclasses import dataclass, field
from datetime import date

from torquepass.log.chain import utc_now
from torquepass.people.columns import COLUMNS, LAST_NAME, NO_END, NOTHING, STATUS
from torquepass.people.editing import (
    NO_LIST,
    check_editable,
    checked_name,
    clash,
    editing,
    named,
    store,
)
from torquepass.sheets import Preview, Problems, Row, SeenRow, Table, by_spelling, letters
from torquepass.sheets.dates import looks_like_date
from torquepass.sheets.headings import choose_column, which_column
from torquepass.site.people import own_list
from torquepass.site.person import Changes, People, Person, badge_key, keys_of
from torquepass.text import named_rows
from torquepass.text.errors import BadFile, bad_field
from torquepass.text.local_time import local_day
from torquepass.text.progress import Progress, quietly

HEADER = ("Name", "Badge", "Until")

_NAME_COLUMNS = ("name", "first_name")
_LAST_NAMES = by_spelling({True: LAST_NAME})
_TWICE = "another row has the same name"


@dataclass(slots=True)
class _Line:
    row: Row
    problems: Problems = field(default_factory=Problems)
    old: Person | None = None
    person: Person = field(default_factory=lambda: Person(""))
    has_left: bool = False
    left_out: str = ""
    is_second: bool = False
    """An earlier row has the same name."""

    @property
    def stays(self) -> bool:
        return bool(self.person.name) and not (self.has_left or self.left_out)

    def seen(self) -> SeenRow:
        person, old = self.person, self.old
        values = {"name": person.name, "badge": person.badge, "until": str(person.until or "")}
        bad = {"until" if one.field == "dates" else one.field for one in self.problems}
        values |= {column: self.row.shown(column) for column in values.keys() & bad}
        result = "added" if old is None else "unchanged" if old == person else "updated"
        if self.has_left:
            result = "removed"
        elif person.has_lapsed(local_day(utc_now())):
            result += ", lapsed"
        result = "" if self.problems or self.left_out else result
        return SeenRow(
            self.row.number, (*values.values(),), result, (*self.problems,), self.left_out
        )


def look_at_people(table: Table, progress: Progress = quietly) -> Preview:
    check_editable()
    return _look(table, own_list(), progress)[0]


def import_people(table: Table) -> Preview:
    """Those who are not in the file stay listed. Returns what was done."""
    with editing() as before:
        preview, after = _look(table, before, quietly)
        preview.refuse_bad_rows()
        notes = dict.fromkeys((*preview.notes, *store(before, after)))
        return Preview(table, HEADER, preview.rows, [*notes])


def _look(table: Table, before: People, progress: Progress) -> tuple[Preview, People]:
    _check_headings(table)
    lines, joins = [], _joins_first_names(table)
    for done, row in enumerate(table.rows):
        progress("Reading the rows", done, len(table.rows))
        lines.append(_read(row, before, joins))
    _compare(lines)
    staying = [line for line in lines if line.stays and not line.is_second]
    gone = (line.old.name for line in lines if line.old and line.has_left and not line.left_out)
    after = before.after(Changes(people=tuple(one.person for one in staying), gone=tuple(gone)))
    # Against the list as it will be, so that a badge can pass from one person to another.
    for line in staying:
        if other := after.other_than(line.person):
            line.problems.append(clash(line.person, other))
    endless = [
        line.row.number
        for line in staying
        if not (line.person.until or line.problems or _says(line.row, "until"))
    ]
    notes = [f"No date is known for {named_rows(endless)}: they never lapse."] if endless else []
    notes += [NO_LIST] if before and not after else []
    return Preview(table, HEADER, [line.seen() for line in lines], notes), after


def _check_headings(table: Table) -> None:
    """A title or a job's name, such as "Technician", can be taken for the heading of the names."""
    texts = [one.text for one in table.headings if one.text]
    if any(one.name == "name" and one.rank > 0 for one in table.headings):
        return
    below = {letters(cell) for row in table.rows[:3] for cell in row.shown("name").split(";")}
    is_title = len(texts) == 1 and bool(below & {*COLUMNS.aliases, *COLUMNS.fallbacks})
    if is_title or any(looks_like_date(text) for text in texts):
        problem = 'has no clear column of names; say which it is with --column "name=HEADING"'
        in_form = "The column of names is not clear. Give it the heading Name in the file."
        raise BadFile(table.path, None, problem, in_form=in_form)


def _joins_first_names(table: Table) -> bool:
    """Beside a column of first names, "Name" is the last name, or else the whole name."""
    rows = [
        [set(map(letters, row.shown(column).split())) for column in _NAME_COLUMNS]
        for row in table.rows
    ]
    last_names = [one.text for one in table.unused if letters(one.text) in _LAST_NAMES]
    is_short = 2 * sum(len(name) == 1 for name, _ in rows) > len(rows)
    if last_names and is_short and not any(first for _, first in rows):
        way_out = choose_column("first_name", table.headings)
        problem = f"has last names under {last_names[0]}, but no column of first names; {way_out}"
        raise which_column(table.path, problem, "first_name", table.headings)
    both = [first < name for name, first in rows if first]
    return 2 * sum(both) <= len(both)


def _says(row: Row, column: str) -> bool:
    """A dash or "n/a" says no more than an empty cell."""
    return row.filled(column) and letters(row.text(column)) not in NOTHING


def _read(row: Row, before: People, joins: bool) -> _Line:
    line, name, status, today = _Line(row), "", "", local_day(utc_now())
    badge, left_on = "", None
    with line.problems.noted():
        name = checked_name(f"{row.text('first_name') if joins else ''} {row.name('name')}")
        line.old = named(before, name)
    with line.problems.noted():
        status = _status(row)
    with line.problems.noted():
        left_on = row.day("left_on") if _says(row, "left_on") else None
    with line.problems.noted():
        badge = row.name("badge") if _says(row, "badge") else ""
    old = line.old or Person(name)
    until, same_badge = old.until, not badge or badge_key(badge) == badge_key(old.badge)
    line.has_left = status == "left" or (left_on is not None and left_on < today)
    if line.has_left and not line.old:
        line.problems.clear()
        line.left_out = "the person has left or may not work, and is not listed"
    elif line.has_left and old.badge and not same_badge:
        told = f"the listed {old.name} has the badge {old.badge}, and may be another person"
        line.problems.append(bad_field("badge", f"{told}; correct it, or delete the row"))
    elif not line.has_left:
        with line.problems.noted():
            until = min(filter(None, (_until(row, old.until), left_on)), default=None)
            if status == "lapsed" and not (until and until <= today):
                raise bad_field("until", "the status says that it has run out; give the last day")
    # A spreadsheet drops leading zeros, so the listed way of writing a badge is kept.
    line.person = Person(old.name, old.badge if same_badge else badge, until)
    return line


def _status(row: Row) -> str:
    if not _says(row, "status"):
        return ""
    if letters(text := row.text("status")) not in STATUS:
        told = f"{text!r} is not known; write active or left"
        raise bad_field("status", told, offers=("active", "left"))
    return STATUS[letters(text)]


def _until(row: Row, listed: date | None) -> date | None:
    if letters(row.text("until")) in NO_END:
        return None
    return row.day("until") if _says(row, "until") else listed


def _compare(lines: list[_Line]) -> None:
    """One person may have two rows only if they agree, or if one is of a time before they left."""
    first: dict[str, _Line] = {}
    for line in sorted(lines, key=lambda one: one.has_left):
        keys = [key for key in sorted(keys_of(line.person.name)) if key.startswith("name")]
        other = next((first[key] for key in keys if key in first), None)
        line.is_second = other is not None
        if other is None:
            first |= dict.fromkeys(keys, line)
        elif line.has_left or (not line.problems and _details(line) == _details(other)):
            line.left_out = _TWICE
            line.problems.clear()
        elif not (line.problems or other.problems):
            told = (
                f"row {other.row.number} has {other.person.name} too, with another badge or date; "
                "keep one row, or add a word that tells two people apart"
            )
            line.problems.append(bad_field("name", told))


def _details(line: _Line) -> tuple[str, date | None]:
    return badge_key(line.person.badge), line.person.until
