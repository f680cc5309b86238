"""What differs between releases in how a stored event moves a job.

A job's first event names its rules, and the job keeps them for life. So a later release replays
it exactly as it ran. Never change a released row: add a field, and a row with the next number.
"""

from msgspec import Struct


class Rules(Struct, frozen=True, kw_only=True):
    asks_which_screw: bool
    """A pull that no prompt asked for, and that may have disturbed a screw, holds the job."""
    distrusts_noise: bool
    """Noise, a link that comes up or a change of wrench may hide a pull, as a lost link does."""
    quarter_turn_deg: float | None
    """A rising pass leaves a screw that has turned this far in one lap. People judge 90° by eye."""
    measures_windup: bool = False
    """A check lap may end with one more pull, and a turn is an angle less that wind-up."""
    reads_stories: bool = False
    """A pull may raise a hold by its `sign`, or end one that was obeyed."""
    takes_back_deviations: bool = False
    """`back` withdraws a deviation along with the move that it made."""
    asks_after_the_end: bool = False
    """Any pull after the end brings a question, and "not on this joint" leaves the job ended."""


RULES = {
    1: Rules(asks_which_screw=False, distrusts_noise=False, quarter_turn_deg=None),
    2: Rules(asks_which_screw=True, distrusts_noise=True, quarter_turn_deg=75),
    3: Rules(
        asks_which_screw=True,
        distrusts_noise=True,
        quarter_turn_deg=75,
        measures_windup=True,
        reads_stories=True,
        takes_back_deviations=True,
        asks_after_the_end=True,
    ),
}
NEWEST_RULES = max(RULES)
