"""What each hold says: what is wrong, and what to do."""

from typing import assert_never

from torquepass.machine.events import Hold, Pull, Wrench
from torquepass.machine.state import Cause, Place, State, Strays
from torquepass.machine.strays import harm
from torquepass.plan.model import Measure, PullStep, QuestionStep
from torquepass.text import capital
from torquepass.units import format_both, torque_in_both

Words = tuple[str, str]

STORAGE_ADVICE = (
    "Pull no screw, and do not leave: the last pull or answer is not stored yet. "
    "The job goes on by itself once it is."
)


def hold_words(state: State, hold: Hold) -> Words:
    plan = state.plan
    match hold:
        case Hold.DECLINED:
            return _declined(state)
        case Hold.LAPS:
            return (
                f"Screws still turn after {state.position.lap - 1} laps.",
                "Look for a yielding hub, a stripped thread or the wrong lubricant. Then go on.",
            )
        case Hold.OVERLOAD:
            return plan.overload, "Abort and choose other parts or figures, or record a deviation."
        case Hold.OVERDUE:
            return (
                f"Wrench {_wrench(state).name} is out of calibration: {_wrench(state).overdue}.",
                "Change the wrench, or record a deviation.",
            )
        case Hold.RANGE:
            assert isinstance(state.step, PullStep)
            return f"{out_of_range(_wrench(state), 'this pass', state.step)}.", "Change the wrench."
        case Hold.WRONG_TOOL:
            theirs, ours = _pull(state).tool_serial, _wrench(state).serial
            return (
                f"That pull came from tool {theirs}, but this job uses {ours}.",
                f"Is the tool in your hand {ours}? If not, change the wrench. Pull again.",
            )
        case Hold.REHIT:
            return _rehit(state)
        case Hold.HIGH | Hold.REPLACE:
            return _over_torque(state, hold)
        case Hold.UNMOVED:
            return (
                f"Screw {state.screw} did not move, so it was not backed off or replaced.",
                f"Check that the wrench is on screw {state.screw}. Back that screw off or "
                "replace it, as you were told, and pull it again.",
            )
        case Hold.REJECTED:
            return (
                f"The tool rejected that pull: {_pull(state).tool_fault}.",
                f"Check the tool, or change it. Then back screw {state.screw} off a little, and "
                "pull it again.",
            )
        case Hold.WHICH_SCREW:
            assert state.strays is not None
            return _which_screw(state, state.strays)
        case Hold.STORAGE:
            return "The log cannot be written.", STORAGE_ADVICE
        case _:
            assert_never(hold)


def out_of_range(wrench: Wrench, what: str, step: PullStep) -> str:
    span = f"{wrench.min_nm or 0:.5g} to {wrench.max_nm or 0:.5g} N·m"
    needed = torque_in_both(step.target_nm / wrench.factor)
    return f"Wrench {wrench.name} has a range of {span}; {what} needs {needed}"


def screw_words(state: State, place: Place) -> str:
    """`screw 3`, or `screw 3 of disc 1` on a device with several groups."""
    [(group, _), *_] = state.screws_at(place)
    of_group = f" of {state.plan.group(group).label}" if len(state.plan.screws) > 1 else ""
    return f"screw {place.screw}{of_group}" if place.screw else f"every screw{of_group}"


def place_words(state: State, place: Place) -> str:
    """`Screw 3 (step 7)`, or `Step 2` where there is no screw."""
    if place.screw is None:
        return f"Step {place.step + 1}"
    return f"{capital(screw_words(state, place))} (step {place.step + 1})"


def pull_words(pull: Pull) -> str:
    parts = [torque_in_both(pull.torque_nm)]
    if not pull.clockwise:
        parts.append("anticlockwise")
    if pull.angle_deg:
        parts.append(f"{pull.angle_deg:g}°")
    return ", ".join(parts)


def _declined(state: State) -> Words:
    step, text = state.step, "The job stops at this step."
    advice = step.advice if isinstance(step, QuestionStep) else ""
    if isinstance(step, Measure) and state.out_of_limits is not None:
        text = f"{format_both(state.out_of_limits, step.unit)} is out of limits."
    advice = advice or "Put it right, or abort the job."
    if state.redo is not None:
        advice += f" The job then goes back to step {state.redo + 1}."
    return text, advice


def _rehit(state: State) -> Words:
    pulled, question = _cause(state).pulled, f"Is the wrench on screw {state.screw}?"
    if pulled and pulled.echo:
        return "That reading came very soon after the last: it may be the same screw.", question
    if state.screws_at(state.place)[0] in state.must_move:
        return (
            f"Screw {state.screw} still did not move.",
            "Leave it as it is? Your supervisor will then see a fault. Answer no to try again.",
        )
    return "That screw hardly turned: it was tight already.", question


def _over_torque(state: State, hold: Hold) -> Words:
    place = _cause(state).place
    assert place is not None
    which, torque = screw_words(state, place), torque_in_both(_pull(state).torque_nm)
    went = f"{capital(which)} went to" if place.screw else "One screw went to"
    if hold is Hold.REPLACE:
        limit = state.plan.tolerances.replace_above_percent
        text = f"{went} {torque}, over {limit:g} % of M_A, and may have yielded."
        if place.screw:
            return text, "Replace it with a new screw, and pull that."
        return text, f"As it may be any of them, release the joint evenly and replace {which}."
    text = f"{went} {torque}, above the window."
    if place.screw:
        return text, "Back it off by a quarter turn, then pull it again."
    return text, f"As it may be any of them, slacken {which}, a little at a time."


def _which_screw(state: State, strays: Strays) -> Words:
    likely, pulls = strays.likely, [pulled.pull for pulled in strays.pulls]
    worst = max(pulls, key=lambda pull: harm(state, pull, likely.step))
    text = f"A pull came that was not asked for: {pull_words(worst)}."
    if worst.late:
        text = f"The tool sent a result that is older than its last one: {pull_words(worst)}."
    if len(pulls) > 1:
        text += f" So did {len(pulls) - 1} more."
    if likely.screw:
        advice = f"Was it on {screw_words(state, likely)}? If it was another, type its number, "
        advice += "or 0 if you do not know."
    else:
        advice = "Which screw was it on? Type its number."
    if len(state.plan.screws) > 1:
        groups = ", ".join(f"{n} {group.label}" for n, group in enumerate(state.plan.screws, 1))
        [(name, _), *_] = state.screws_at(likely)
        advice += f" A number alone is of {state.plan.group(name).label}. For another group, "
        advice += f"type group/screw, such as 2/1 ({groups})."
    return text, f"{advice} Answer no if it was on no screw of this joint, as in a memory dump."


def _cause(state: State) -> Cause:
    assert state.cause is not None
    return state.cause


def _pull(state: State) -> Pull:
    pulled = _cause(state).pulled
    assert pulled is not None
    return pulled.pull


def _wrench(state: State) -> Wrench:
    assert state.wrench is not None
    return state.wrench
