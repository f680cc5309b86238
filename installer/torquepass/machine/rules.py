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


RULES = {
    1: Rules(asks_which_screw=False, distrusts_noise=False, quarter_turn_deg=None),
    2: Rules(asks_which_screw=True, distrusts_noise=True, quarter_turn_deg=75),
}
NEWEST_RULES = max(RULES)
