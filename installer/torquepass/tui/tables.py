"""Fills a table."""

from collections.abc import Sequence

from rich.text import Text
from textual.widgets import DataTable

Rows = Sequence[Sequence[Text]]


def column_widths(header: Sequence[str], rows: Rows) -> list[int]:
    columns = zip(map(Text, header), *rows, strict=True)
    return [max(cell.cell_len for cell in column) for column in columns]


def fill(
    table: DataTable[Text], header: Sequence[str], rows: Rows, widths: Sequence[int] = ()
) -> None:
    """Always with widths: a table that is drawn before it has measured them stays cut off."""
    table.clear(columns=True)
    for label, width in zip(header, widths or column_widths(header, rows), strict=True):
        table.add_column(Text(label), width=width)
    table.add_rows(rows)
