"""Finds the results that a tool numbered but that never arrived."""

from .messages import Gap

# A counter that falls from further below its top than this was cleared, not wrapped.
_WRAP_REACH = 50


class ResultCounter:
    """Follows one tool's result numbers. `top` is where they start over, if they do."""

    def __init__(self, top: int | None = None) -> None:
        self._top = top
        self._last: tuple[int, str] | None = None

    def advance(self, number: int, time: str) -> list[Gap]:
        """Note a result and give the gaps before it. `time` must sort as text."""
        if self._last is None:
            self._last = number, time
            return []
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
        self._last = number, time
        return [Gap(first, final) for first, final in spans if first <= final]

    def is_behind(self, number: int, time: str) -> bool:
        return self._last is not None and number < self._last[0] and time <= self._last[1]

    def is_near(self, number: int, reach: int) -> bool:
        return self._last is not None and abs(number - self._last[0]) <= reach

    def _wraps(self, before: int, after: int) -> bool:
        return self._top is not None and after + self._top - before <= _WRAP_REACH
