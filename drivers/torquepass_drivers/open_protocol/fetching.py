"""Decides which old result to ask for next, with MID 0064. It sends nothing itself.

Live results matter more. So one old result is asked for at a time, and a controller that
refuses, ignores or hangs up on the request is soon left alone.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from . import refusals

LATEST = 0
"""Stands for the id of the controller's newest result."""

_REVISIONS = (3, 2, 1)
_TRIES = 3
_PAUSE_S = 3.0
# A controller may send a result again that we never acknowledged. That one is not missed.
_RESEND_WAIT_S = 3.0


class Ask(NamedTuple):
    number: int
    revision: int
    sent_at: float


class Fetcher:
    def __init__(self) -> None:
        self.asked: Ask | None = None
        """The request that waits for its answer."""
        self._in_use = False
        self._wanted: dict[int, None] = {}
        self._revisions: tuple[int, ...] = _REVISIONS
        self._has_answered = False
        self._failures = 0
        self._not_before = 0.0
        self._latest_due = math.inf
        self._ignores_latest = False

    def want(self, numbers: Iterable[int]) -> None:
        self._in_use = True
        self._wanted |= dict.fromkeys(number for number in numbers if 0 < number < 10**10)

    def link_is_up(self, now: float) -> None:
        """Only the newest id can show a gap after which no pull is made."""
        if self._has_answered or not self._ignores_latest:
            self._latest_due = now + _RESEND_WAIT_S

    def heard_live(self, number: int | None) -> None:
        """A live result shows any gap by itself."""
        self._latest_due, self._not_before = math.inf, 0.0
        self._wanted.pop(number or LATEST, None)

    def is_wanted(self, number: int) -> bool:
        return self._latest_due < math.inf if number == LATEST else number in self._wanted

    def next_ask(self, now: float) -> Ask | None:
        if self.asked or not (self._in_use and self._revisions) or now < self._not_before:
            return None
        number = next(iter(self._wanted), LATEST)
        if number != LATEST or now >= self._latest_due:
            self.asked = Ask(number, self._revisions[0], now)
        return self.asked

    def answered(self) -> None:
        self._has_answered = True
        self._finish()

    def wait_for_a_live_result(self) -> None:
        self.asked, self._not_before = None, math.inf

    def refused(self, code: int | None, now: float) -> None:
        if code == refusals.RESULT_NOT_FOUND:
            self._finish()
        elif code in refusals.NO_SUCH_MID:
            self.asked, self._revisions = None, ()
        elif refusals.may_pass(code):
            self._not_before = now + _PAUSE_S
            self._try_again()
        elif self._has_answered:
            self._finish()
        elif code in refusals.WRONG_REVISION or len(self._revisions) > 1:
            self.asked, self._revisions = None, self._revisions[1:]
        else:
            # It gives no cause that we know. That may be about this one result.
            self._revisions = _REVISIONS
            self._finish()

    def unanswered(self) -> None:
        """The controller kept silent, or the link dropped."""
        if self._has_answered:
            self._try_again()
        elif self.asked and self.asked.number == LATEST:
            # It may still give a result by its id.
            self._ignores_latest = True
            self._finish()
        else:
            self.asked, self._revisions = None, self._revisions[1:]

    def _try_again(self) -> None:
        self._failures += 1
        if self._failures == _TRIES:
            self._finish()
        self.asked = None

    def _finish(self) -> None:
        assert self.asked is not None
        if self.asked.number == LATEST:
            self._latest_due = math.inf
        self._wanted.pop(self.asked.number, None)
        self.asked, self._failures = None, 0
