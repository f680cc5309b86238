"""One measured figure, beside its floor and its limit."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    limit: float
    """A multiple of `floor`, or where there is none, in `unit`."""
    floor: float | None = None

    @property
    def holds(self) -> bool:
        return self.value <= self.limit * (self.floor or 1)

    def __str__(self) -> str:
        against = f"at most {self.limit:g} {self.unit}"
        if self.floor:
            ratio = self.value / self.floor
            against = f"{ratio:.2f} × {self.floor:.2f} {self.unit}, at most {self.limit:g} ×"
        verdict = "ok" if self.holds else "MISSED"
        return f"{self.name:32}{self.value:8.2f} {self.unit:3} {against:34}{verdict}"
