"""The coupling makers' service factors, from `catalogs/service-factors.csv`."""

from dataclasses import dataclass

from torquepass.catalog.rows import decimal, read_rows
from torquepass.files import paths


@dataclass(frozen=True, slots=True, kw_only=True)
class Factor:
    guide: str
    """The selection guide that prints it, which a coupling names in its figure `guide`."""
    kind: str
    label: str
    examples: str
    below_degc: float | None
    value: float
    source: str


@dataclass(frozen=True, slots=True)
class Factors:
    rows: tuple[Factor, ...]

    @property
    def choices(self) -> list[Factor]:
        """Those that a user picks from; the others follow from the duty."""
        return [row for row in self.rows if row.kind == "load"]

    def least(self, guide: str, kind: str) -> float | None:
        return min((row.value for row in self._of(guide, kind)), default=None)

    def for_temperature(self, guide: str, degc: float) -> float:
        """A temperature on the edge of two bands takes the hotter band's factor."""
        bands = self._of(guide, "temperature")
        return next((b.value for b in bands if b.below_degc is None or degc < b.below_degc), 1.0)

    def _of(self, guide: str, kind: str) -> list[Factor]:
        return [row for row in self.rows if (row.guide, row.kind) == (guide, kind)]


def load_factors() -> Factors:
    rows = read_rows(paths.shipped("catalogs") / "service-factors.csv")
    return Factors(tuple(_factor(row) for _, row in rows))


def _factor(row: dict[str, str]) -> Factor:
    return Factor(
        guide=row["guide"],
        kind=row["kind"],
        label=row["label"],
        examples=row.get("examples", ""),
        below_degc=decimal("below_degc", row["below_degc"]) if "below_degc" in row else None,
        value=decimal("factor", row["factor"]),
        source=row["source"],
    )
