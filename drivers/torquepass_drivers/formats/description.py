"""A format as its file gives it. It holds no pattern, so reading a line takes linear time."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, field

LONGEST_LINE = 512

_Position = Annotated[int, Meta(ge=-LONGEST_LINE, le=LONGEST_LINE)]
_Text = Annotated[str, Meta(max_length=LONGEST_LINE)]
_Words = Annotated[tuple[_Text, ...], Meta(max_length=50)]
_NAMED_ENDS = {"CR": "\r\n", "LF": "\r\n", "CRLF": "\r\n", "ETX": "\x03", "NUL": "\0"}


class FormatError(ValueError):
    """A description cannot be used. `keys` lead to the place, as in ("sample", 1, "torque")."""

    def __init__(self, problem: str, *keys: str | int) -> None:
        super().__init__(problem)
        self.keys = keys


class _Table(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    pass


class Place(_Table, frozen=True, kw_only=True):
    """Both count from 1, or back from -1. With both, the columns are those of the field."""

    field: _Position | None = None
    columns: tuple[_Position, _Position] | None = None

    @property
    def is_given(self) -> bool:
        return self.field is not None or self.columns is not None


class Number(Place, frozen=True, kw_only=True):
    decimals: Annotated[int, Meta(ge=0, le=6)] = 0
    """For a tool that leaves out the decimal mark: with 2, 01255 is 12.55."""
    minus: Literal["anticlockwise", "clockwise"] = "anticlockwise"
    """The direction that the tool marks with a minus sign. No sign, or a plus, is the other."""

    @property
    def sign(self) -> int:
        """The sign of a clockwise value on the line."""
        return -1 if self.minus == "clockwise" else 1


class Unit(Place, frozen=True, kw_only=True):
    always: _Text | None = None
    codes: Annotated[dict[_Text, _Text], Meta(max_length=50)] = field(default_factory=dict)


class Direction(Place, frozen=True, kw_only=True):
    clockwise: _Words
    anticlockwise: _Words


class Verdict(Place, frozen=True, kw_only=True):
    ok: _Words
    outside_limits: _Words = ()
    not_judged: _Words = ()


class Id(Place, frozen=True, kw_only=True):
    counts_up: bool = False


class Required(Place, frozen=True, kw_only=True):
    one_of: _Words


class Sample(_Table, frozen=True, kw_only=True):
    line: _Text
    result: bool = True
    torque: float | None = None
    unit: _Text | None = None
    angle: float | None = None
    direction: Literal["clockwise", "anticlockwise"] = "clockwise"
    verdict: Literal["ok", "outside_limits", "not_judged", "rejected"] | None = None
    id: _Text | int | None = None
    tool_serial: _Text | None = None


class LineFormat(_Table, frozen=True, kw_only=True):
    baud: Annotated[int, Meta(gt=0, le=4_000_000)] = 9600
    framing: _Text = "8N1"
    line_end: _Text = "CRLF"
    separator: Annotated[str, Meta(min_length=1, max_length=8)] | None = None
    decimal_mark: Literal[".", ","] = "."
    any_length: bool = False
    torque: Number
    unit: Unit = Unit()
    angle: Number | None = None
    direction: Direction | None = None
    verdict: Verdict | None = None
    id: Id | None = None
    tool_serial: Place | None = None
    require: Annotated[tuple[Required, ...], Meta(max_length=20)] = ()
    sample: Annotated[tuple[Sample, ...], Meta(max_length=100)] = ()

    @property
    def ends(self) -> bytes:
        """Each of these bytes ends a line."""
        return _NAMED_ENDS.get(self.line_end.upper(), self.line_end).encode()

    def places(self) -> list[tuple[str, Place]]:
        """Every part of the line that is read, with the name of its table."""
        tables = {
            "torque": self.torque,
            "unit": self.unit if self.unit.is_given else None,
            "angle": self.angle,
            "direction": self.direction,
            "verdict": self.verdict,
            "id": self.id,
            "tool_serial": self.tool_serial,
        }
        named = [(name, place) for name, place in tables.items() if place is not None]
        return [*named, *(("require", place) for place in self.require)]

    def sample_text(self, sample: Sample) -> str:
        """The sample as the reader gets it, with no line end or control bytes around it."""
        return sample.line.rstrip(self.ends.decode() + "\0\r\n\x03").removeprefix("\x02")
