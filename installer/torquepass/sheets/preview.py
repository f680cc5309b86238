"""What an import would do with each row. Making one stores nothing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from torquepass.sheets.table import Table, left_out_remarks
from torquepass.text.errors import BadFile, BadInput


@dataclass(frozen=True, slots=True)
class SeenRow:
    number: int
    values: tuple[str, ...] = ()
    """As they were understood, under `Preview.header`. What is bad stands as the file has it."""
    result: str = ""
    """What the import would do, such as "added"."""
    problems: tuple[BadInput, ...] = ()
    """All that it lacks. Each names the column to mend, where there is one."""
    left_out: str = ""
    """Why it is not for this list, such as "its order is closed"."""


@dataclass(frozen=True, slots=True)
class Preview:
    table: Table
    header: tuple[str, ...]
    rows: Sequence[SeenRow]
    """One for each of the table's rows."""
    notes: Sequence[str] = ()
    """What the importer has to say, beside the table's own remarks."""

    @property
    def remarks(self) -> list[str]:
        """All that was assumed or left out."""
        left_out = {row.number: row.left_out for row in self.rows if row.left_out}
        return [*self.table.remarks, *left_out_remarks(left_out), *self.notes]

    def every_row(self) -> list[SeenRow]:
        """With those that the importer never got, as they are no data or could not be split."""
        table = self.table
        faults = (SeenRow(n, problems=(BadInput(why),)) for n, why in table.faults.items())
        left_out = (SeenRow(number, left_out=why) for number, why in table.left_out.items())
        return sorted((*self.rows, *faults, *left_out), key=lambda row: row.number)

    def refuse_bad_rows(self) -> None:
        faults = {r.number: " | ".join(map(str, r.problems)) for r in self.rows if r.problems}
        if faults := faults | dict(self.table.faults):
            raise self.table.refusal(faults)


class Problems(list[BadInput]):
    """Collects all that is wrong with one row, so that it is mended in one round."""

    @contextmanager
    def noted(self) -> Iterator[None]:
        """An error ends the block, and no more. One about a whole file is not the row's."""
        try:
            yield
        except BadFile:
            raise
        except BadInput as error:
            if str(error) not in map(str, self):
                # Without its traceback, which would keep every frame of 10,000 rows alive.
                bare = BadInput(
                    str(error), field=error.field, in_form=error.in_form, offers=error.offers
                )
                bare.column = error.column
                self.append(bare)
