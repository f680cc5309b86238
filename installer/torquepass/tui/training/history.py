"""The supervisor's view: each trainee, and their results."""

from collections.abc import Sequence
from itertools import groupby
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Footer, OptionList, Static

from torquepass.log.store import fold
from torquepass.text import counted, printable
from torquepass.text.local_time import local_minute
from torquepass.training.history import DrillResult


class HistoryScreen(Screen[None]):
    HELP: ClassVar[str] = """
Choose a trainee with ↑ ↓. Their drills are listed below, newest first. Tab \
moves to that list, to scroll it. `torquepass train --history` prints the same, in UTC.
"""
    DEFAULT_CSS = """
    HistoryScreen OptionList { margin: 0 1; background: $background; }
    HistoryScreen #trainees { height: auto; max-height: 6; }
    HistoryScreen #results { height: 1fr; max-height: 100%; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Back")]

    def __init__(self, results: Sequence[DrillResult]) -> None:
        """`results` are in order of trainee."""
        super().__init__()
        self._trainees = [list(own) for _, own in groupby(results, lambda r: fold(r.trainee))]
        self._results = OptionList(id="results", compact=True)

    def compose(self) -> ComposeResult:
        yield Static(" Trainees" if self._trainees else " No drills yet", classes="bar heading")
        if self._trainees:
            yield OptionList(*map(_trainee_line, self._trainees), id="trainees", compact=True)
            yield Static(
                Content(" ") + _row("Time", "Drill", "Mode", "Score", "Mistakes"),
                classes="bar heading",
            )
            yield self._results
        yield Footer(compact=True)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        if event.option_list is not self._results:
            own = self._trainees[event.option_index]
            self._results.set_options(
                _row(local_minute(result.time), *result.outcome()) for result in own
            )


def _trainee_line(results: Sequence[DrillResult]) -> Content:
    exams = [result.debriefed.score for result in results if result.debriefed.exam]
    best = f"best exam {max(exams)}" if exams else "no exam yet"
    about = f" · {counted(len(results), 'drill')} · {best}"
    return Content.assemble((printable(results[0].trainee), "bold"), about)


def _row(time: str, drill: str, mode: str, score: str, mistakes: str) -> Content:
    return Content(printable(f"{time:<23}  {drill:<12} {mode:<6} {score:>5}  {mistakes}"))
