"""A selection in words, for the command line and the screen alike."""

from torquepass.quantities.units import format_torque
from torquepass.selection.factors import Factor
from torquepass.selection.outcome import Candidate, Selection

HEADER = ("Designation", "Required", "Rated", "Margin", "Fitted with")
REFERRAL = "For a hollow shaft or a bending load, ask the maker: these ratings do not hold."
_NAMED = 6


def row(candidate: Candidate, imperial: bool) -> tuple[str, ...]:
    required, rated = (
        format_torque(t, imperial) for t in (candidate.required_nm, candidate.rated_nm)
    )
    margin = f"{int(candidate.margin_percent)} %"
    return candidate.device.designation, required, rated, margin, candidate.fitted


def remarks(selection: Selection) -> list[str]:
    """Why nothing fits, what was left out, and what only the maker can judge."""
    lines = [] if selection.candidates else ["Nothing fits."]
    if nearest := selection.nearest:
        limits = " and by ".join(f"{b.limit}: {b.reason}" for b in nearest.breaches)
        lines[0] += f" The nearest, {nearest.device.designation}, is ruled out by {limits}."
    for reason in dict.fromkeys(left.reason for left in selection.left_out):
        names = [left.device.designation for left in selection.left_out if left.reason == reason]
        more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
        lines.append(f"Left out, as {reason}: {'; '.join(names[:_NAMED])}{more}.")
    return [*lines, REFERRAL]


def factor_name(factor: Factor) -> str:
    examples = f" ({factor.examples})" if factor.examples else ""
    return f"{factor.guide} {factor.value:g}: {factor.label}{examples}"
