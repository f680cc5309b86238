"""Finds the results that a tool numbered but that never arrived, and those that came late."""

from typing import NamedTuple

from .messages import Gap

# A counter that falls from further below its top than this was cleared, not wrapped.
_WRAP_REACH = 50


class _Mark(NamedTuple):
    number: int
    time: str

    def is_before(self, other: "_Mark") -> bool:
        return self != other and self.number <= other.number and self.time <= other.time


class ResultCounter:
    """Follows one tool's result numbers. `top` is where they start over, if they do."""

    def __init__(self, top: int | None = None, *, restarts_at_one: bool = False) -> None:
        """With `restarts_at_one`, a new count that is first seen at 3 has missed 1 and 2."""
        self._top, self._restarts_at_one = top, restarts_at_one
        self._first: _Mark | None = None
        self._last: _Mark | None = None
        self._restart: _Mark | None = None
        """A late result that may be the first of a new count."""

    @property
    def time(self) -> str:
        """Of the newest result, or empty."""
        return self._last.time if self._last else ""

    def advance(self, number: int, time: str) -> list[Gap]:
        """Note a result and give the gaps before it. `time` must sort as text."""
        mark = _Mark(number, time)
        if self._first is None or self._last is None:
            self._first = self._last = mark
            return []
        if self._restart and self._restart.is_before(mark) and self._is_from_another_count(mark):
            self._first = self._last = self._restart
        last, last_time = self._last
        spans: list[tuple[int, int]] = []
        if self._wraps(number, last) and time <= last_time:
            return []  # A copy from before the counter started over.
        if number > last:
            spans = [(last + 1, number - 1)]
        elif self._top and self._wraps(last, number) and time >= last_time:
            spans = [(last + 1, self._top), (1, number - 1)]
        elif time <= last_time:
            return []  # A copy of an earlier result.
        elif self._restarts_at_one and number < min(last, _WRAP_REACH):
            spans = [(1, number - 1)]
        if not self._first.is_before(mark):
            self._first = mark
        self._last, self._restart = mark, None
        return [Gap(first, final) for first, final in spans if first <= final]

    def report_if_late(self, number: int, time: str) -> bool:
        """Whether a result, already given to `advance`, is older than the newest.

        One that fits between those already seen is a copy, or was missed. Any other may mean
        that the ids have started over and the clock was set back, so those that follow it count.
        """
        mark = _Mark(number, time)
        if self._is_from_another_count(mark):
            self._restart = mark
        return self._last is not None and mark.is_before(self._last)

    def is_news(self, number: int, time: str) -> bool:
        """Whether a result is surely newer than all that were seen, if any was."""
        if self._last is None or not time or number == self._last.number:
            return False
        if number > self._last.number and not self._wraps(number, self._last.number):
            return time >= self._last.time
        return time > self._last.time

    def fits(self, number: int, time: str) -> bool:
        """Whether an old result can be of this count. Once ids start over, one has two owners."""
        if self._last is None or not (time and self._last.time):
            return True
        earlier = number <= self._last.number or self._wraps(number, self._last.number)
        return time <= self._last.time or not earlier

    def is_near(self, number: int, reach: int) -> bool:
        return self._last is not None and abs(number - self._last.number) <= reach

    def _is_from_another_count(self, mark: _Mark) -> bool:
        if self._first is None or self._last is None or not mark.is_before(self._last):
            return False
        return mark != self._first and not self._first.is_before(mark)

    def _wraps(self, before: int, after: int) -> bool:
        return self._top is not None and after + self._top - before <= _WRAP_REACH
