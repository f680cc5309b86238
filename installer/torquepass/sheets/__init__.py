"""Tables in CSV and xlsx files, as spreadsheets really save them.

Whatever the file marks is followed. What could mean two things is refused, with the option
that settles it.
"""

from torquepass.sheets.headings import Columns, by_spelling, letters
from torquepass.sheets.hints import Hints
from torquepass.sheets.preview import Preview, Problems, SeenRow
from torquepass.sheets.row import Notation, Row
from torquepass.sheets.table import Table, read_table

__all__ = [
    "Columns",
    "Hints",
    "Notation",
    "Preview",
    "Problems",
    "Row",
    "SeenRow",
    "Table",
    "by_spelling",
    "letters",
    "read_table",
]
