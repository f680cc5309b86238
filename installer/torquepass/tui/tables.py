"""Fills a table."""

from collections.abc import Sequence

from rich.text import Text
from textual.widgets import DataTable


def fill(table: DataTable[Text], header: Sequence[str], rows: Sequence[Sequence[Text]]) -> None:
    """With the widths given: a table that is drawn before it has measured them stays cut off."""
    table.clear(columns=True)
    for label, *cells in zip(map(Text, header), *rows, strict=True):
        table.add_column(label, width=max(text.cell_len for text in (label, *cells)))
    table.add_rows(rows)
