"""A file on its way into a list, with all that a person has said about it so far."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from torquepass import people
from torquepass.catalog import Catalog
from torquepass.log.store import log_if_any
from torquepass.sheets import Columns, Hints, Preview, Row, Table, read_table
from torquepass.sheets.remembered import read_as_before, remember, remembered
from torquepass.text import counted
from torquepass.text.progress import Progress
from torquepass.work import importing as work_importing
from torquepass.work.columns import work_columns
from torquepass.wrenches import lab_words
from torquepass.wrenches.importing import import_wrenches, look_at_wrenches

NEW_WRENCHES = "new wrenches"
"""The key of the answer that gives the protocol where a list does not."""


class Draft(ABC):
    """Only `store` changes anything on disk."""

    KIND: ClassVar[str]
    TITLE: ClassVar[str]
    REPLACING: ClassVar[str] = ""
    """What `replacing` does to this list, if it does anything."""
    WANTED: ClassVar[Mapping[str, str]] = {}
    """The optional columns that a person is asked for, each with what it holds."""

    def __init__(self, path: Path, log_path: Path, columns: Columns) -> None:
        self.path, self.log_path, self.columns = path, log_path, columns
        self.hints, self.replacing = Hints(), False
        self.mends: dict[int, dict[str, str]] = {}
        self.without: set[int] = set()
        self.answers: dict[str, dict[str, str]] = {}
        self._table: Table | None = None

    @abstractmethod
    def _look(self, table: Table, progress: Progress) -> Preview: ...

    @abstractmethod
    def _store(self, table: Table, progress: Progress) -> tuple[list[str], list[str]]:
        """What became of each thing, in a word or two, and the remarks."""

    def look(self, progress: Progress) -> Preview:
        if self._table is None or self._table.hints != self.hints:
            if self._table:
                table = read_table(self.path, self.columns, self.hints, (), progress)
            else:
                table = read_as_before(self.KIND, self.path, self.columns, self.hints, progress)
            # A mend belongs to one row of one sheet, as it was when the person saw it.
            if self._table and self._table.stamp != table.stamp:
                self.mends, self.without = {}, set()
            self._table, self.hints = table, table.hints
        return self._look(self._table.mended(self.mends, self.without), progress)

    def store(self, preview: Preview, progress: Progress) -> list[str]:
        """Stores what was shown, and returns what to tell."""
        results, remarks = self._store(preview.table, progress)
        remember(self.KIND, self.answers, preview.table)
        counts = ", ".join(f"{count:,} {word}" for word, count in Counter(results).items())
        seen = set(preview.table.column_notes)
        rows = sum(not row.left_out for row in preview.rows)
        more = (
            f" They came from {counted(rows, 'row')}."
            if rows != len(results) - results.count("dropped")
            else ""
        )
        return [f"Imported: {counts}.{more}", *(one for one in remarks if one not in seen)]

    def fields_of(self, row: Row) -> list[str]:
        """The columns that a person is offered to change."""
        return list(row.cells)

    def answer(self, topic: str, key: str, value: str) -> None:
        self.answers.setdefault(topic, {})[key] = value

    def mend(self, number: int, cells: dict[str, str]) -> None:
        self.mends.setdefault(number, {}).update(cells)
        self.without.discard(number)

    def take_in(self, number: int) -> None:
        if number in self.without:
            self.without.remove(number)
        else:
            self.mend(number, {})

    def choose_column(self, name: str, heading: str) -> None:
        """With no heading, the file is taken not to have that column."""
        kept = [
            (ours, theirs)
            for ours, theirs in self.hints.columns
            if ours != name and not (heading and theirs == heading)
        ]
        self.hints = replace(self.hints, columns=(*kept, (name, heading)))


class WorkDraft(Draft):
    KIND, TITLE = work_importing.KIND, "work"
    REPLACING = "Drop the listed work that is not in this file"

    def __init__(self, path: Path, log_path: Path, catalog: Catalog) -> None:
        super().__init__(path, log_path, work_columns())
        self.catalog = catalog

    def fields_of(self, row: Row) -> list[str]:
        return list(dict.fromkeys((*row.cells, "work", "position")))

    def take_in(self, number: int) -> None:
        if number not in self.without:
            self.mend(number, {"status": ""})
        self.without.discard(number)

    def _look(self, table: Table, progress: Progress) -> Preview:
        with log_if_any(self.log_path) as log:
            return work_importing.look_at_work(
                table,
                self.catalog,
                log,
                whole=self.replacing,
                answers=self.answers,
                progress=progress,
            )

    def _store(self, table: Table, progress: Progress) -> tuple[list[str], list[str]]:
        with log_if_any(self.log_path) as log:
            done = work_importing.import_work(
                table,
                self.catalog,
                log,
                whole=self.replacing,
                answers=self.answers,
                progress=progress,
            )
        return [outcome.action for outcome in done.outcomes], done.remarks


class WrenchDraft(Draft):
    KIND, TITLE = "wrenches", "wrenches"
    REPLACING = "Let this file change wrenches that are registered"

    def __init__(self, path: Path, log_path: Path) -> None:
        super().__init__(path, log_path, lab_words.COLUMNS)

    @property
    def _protocol(self) -> str | None:
        answers = remembered(self.KIND).answers_with(self.answers)
        return answers.get("protocol", {}).get(NEW_WRENCHES)

    def _look(self, table: Table, progress: Progress) -> Preview:
        protocol = self._protocol
        seen = look_at_wrenches(
            table,
            consent=self.replacing,
            protocol=protocol,
            log_path=self.log_path,
            progress=progress,
        )
        told = f"A new wrench is {protocol}, unless its row names another protocol."
        return replace(seen, notes=[*seen.notes, told]) if protocol else seen

    def _store(self, table: Table, progress: Progress) -> tuple[list[str], list[str]]:
        done = import_wrenches(
            table, consent=self.replacing, protocol=self._protocol, log_path=self.log_path
        )
        unfit = [str(one) for one in done.enrolments if one.lasting]
        return [one.action for one in done.enrolments], unfit + done.remarks

    def fields_of(self, row: Row) -> list[str]:
        return list(dict.fromkeys((*row.cells, "protocol")))


class PeopleDraft(Draft):
    KIND, TITLE = "people", "people"
    WANTED: ClassVar[Mapping[str, str]] = {
        "until": "the last day on which a person is qualified",
        "badge": "the badge that is scanned",
    }

    def __init__(self, path: Path, log_path: Path) -> None:
        super().__init__(path, log_path, people.COLUMNS)

    def _look(self, table: Table, progress: Progress) -> Preview:
        return people.look_at_people(table, progress)

    def _store(self, table: Table, progress: Progress) -> tuple[list[str], list[str]]:
        done = people.import_people(table)
        return [row.result.partition(",")[0] for row in done.rows if row.result], done.remarks
