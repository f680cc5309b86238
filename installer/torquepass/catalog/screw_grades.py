"""M_A and clamp force of standard screws, for joints whose screws the site chooses."""

import re
from dataclasses import dataclass
from functools import cache

from torquepass.catalog.rows import COLUMN_UNITS, decimal, read_rows
from torquepass.catalog.threads import parse_thread
from torquepass.files import paths
from torquepass.quantities.units import to_metric
from torquepass.text.errors import BadFile, BadInput


@dataclass(frozen=True, slots=True)
class GradedScrew:
    torque_nm: float
    force_n: float


def graded_screw(thread: str, grade: str) -> GradedScrew:
    table = _table()
    thread = re.sub(r" UN[CF]?$", "", thread)
    if (thread, grade) not in table:
        threads = ", ".join(known for known, its_grade in table if its_grade == grade) or "none"
        raise BadInput(f"the screw tables have no {thread} in grade {grade}; they have {threads}")
    return table[thread, grade]


@cache
def _table() -> dict[tuple[str, str], GradedScrew]:
    path = paths.shipped("catalogs") / "screw-grades.csv"
    table = {}
    for line, row in read_rows(path):
        try:
            table[parse_thread(row.get("thread", "")), row.get("grade", "")] = GradedScrew(
                round(_first(row, "torque_nm", "torque_lbft", "torque_lbin"), 3),
                _first(row, "force_n", "force_lbf"),
            )
        except BadInput as error:
            raise BadFile(path, line, str(error)) from error
    return table


def _first(row: dict[str, str], *columns: str) -> float:
    for column in columns:
        if column in row:
            return to_metric(decimal(column, row[column]), COLUMN_UNITS[column.partition("_")[2]])
    raise BadInput(f"has no {columns[0]}")
