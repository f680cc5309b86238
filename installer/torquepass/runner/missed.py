"""The results that a job's tool numbered and never sent, and which of them to ask it for."""

from torquepass.audit.missed import window_passed_nm
from torquepass.machine.equipment import Pull
from torquepass.machine.events import ResultsMissed
from torquepass.machine.holds import pull_words
from torquepass.machine.state import State

FETCHED_AT_EACH_END = 50
"""Of one gap. In a longer one the tool did other work, most likely in the middle."""


def numbers_to_fetch(gap: ResultsMissed) -> list[int]:
    numbers = range(gap.first, gap.last + 1)
    return sorted({*numbers[:FETCHED_AT_EACH_END], *numbers[-FETCHED_AT_EACH_END:]})


class Missed:
    """For one tool. It is told of events only once they are stored."""

    def __init__(self) -> None:
        self.wanted: dict[int, State] = {}
        """By the tool's number, each with the job as it stood when the gap was found."""
        self._since_last_result: list[ResultsMissed] = []
        self._warned: tuple[State | None, float] = None, 0

    def note(self, event: ResultsMissed, state: State) -> None:
        if event.fetched:
            self.wanted.pop(event.first, None)
        else:
            self._since_last_result.append(event)
            self.wanted |= dict.fromkeys(numbers_to_fetch(event), state)

    def note_result(self) -> None:
        self._since_last_result.clear()

    def news_in(self, first: int, last: int) -> ResultsMissed | None:
        """A new link counts from the job's last result, and so finds the same gap again."""
        for known in self._since_last_result:
            if known.first <= first <= known.last:
                first = known.last + 1
        return ResultsMissed(first=first, last=last) if first <= last else None

    def warning_of(self, pull: Pull, at_gap: State) -> str:
        """The job cannot hold for a screw that nobody can name, but the technician may know it.

        Only the last warning stays on the screen, so none follows that of a gap's hardest pull.
        """
        gap_before, most_nm = self._warned
        is_less = gap_before is at_gap and pull.torque_nm < most_nm
        if is_less or not window_passed_nm(at_gap, pull):
            return ""
        self._warned = at_gap, pull.torque_nm
        return (
            f"A pull that was missed went to {pull_words(pull)}, above the window. "
            "If it was on this joint, tell your supervisor which screw it was."
        )
