"""A wrench's range, as a list or a person gives it."""

from torquepass.machine.pump_chart import Chart, torque_range_nm
from torquepass.quantities.units import Dimension
from torquepass.sheets import Problems, Row
from torquepass.text.errors import BadInput, bad_field
from torquepass.wrenches.wrench import RegisteredWrench

RANGE_COLUMNS = frozenset({"range", "min", "max"})

Ends = tuple[float | None, float | None]


def given_range(row: Row, problems: Problems) -> Ends:
    """The ends that the row gives, in N·m. `min` and `max` win over `range`."""
    ends: dict[str, float] = {}
    if row.filled("range") and not (row.filled("min") and row.filled("max")):
        with problems.noted():
            ends["min"], ends["max"] = row.span("range", Dimension.TORQUE, "unit")
    else:
        for end in filter(row.filled, ("min", "max")):
            with problems.noted():
                ends[end] = row.quantity(end, Dimension.TORQUE, "unit")
    least, most = (round(ends[end], 3) if end in ends else None for end in ("min", "max"))
    return least, most


def whole_range(
    row: Row, given: Ends, old: RegisteredWrench | None, chart: Chart
) -> tuple[float, float]:
    """A hydraulic wrench with no range of its own has that of its chart."""
    least, most = given
    if least is None or most is None:
        known = (old.min_nm, old.max_nm) if old else None
        if chart and (old is None or (old.chart and known == torque_range_nm(old.chart))):
            known = torque_range_nm(chart)
        if known is None:
            end = "min" if least is None else "max"
            raise bad_field("range" if "range" in row.cells else end, "is empty; fill it in")
        least, most = known[0] if least is None else least, known[1] if most is None else most
    span = f"the range is {least:g} to {most:g} N·m"
    if not 0 <= least < most:
        end = "min" if least < 0 or not row.filled("max") else "max"
        raise BadInput(
            f"{span}; min must be below max, and not below zero",
            field=end if row.filled(end) or not row.filled("range") else "range",
            in_form=f"{span}; it must go from low to high, and not start below zero",
        )
    lowest, highest = torque_range_nm(chart) if chart else (least, most)
    if not (least < highest and lowest < most):
        raise BadInput(f"{span}, but the chart lies outside it; check both", field="chart")
    return least, most
