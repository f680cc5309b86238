"""What each hold says: what is wrong, and what to do."""

from typing import assert_never

from torquepass.machine import stories
from torquepass.machine.angles import MOST_WINDUP_DEG
from torquepass.machine.book import Story
from torquepass.machine.equipment import Pull, Wrench
from torquepass.machine.events import Hold, Sign
from torquepass.machine.state import Cause, Place, State, Strays
from torquepass.machine.strays import harm
from torquepass.plan.model import Measure, PullStep, QuestionStep, goes_until_flush
from torquepass.quantities.units import format_both, torque_in_both
from torquepass.text import capital

Words = tuple[str, str]

STORAGE_ADVICE = (
    "Pull no screw, and do not leave: the last pull or answer is not stored yet. "
    "The job goes on by itself once it is."
)
_BACK_OFF = (
    "Back it off by a quarter turn with this wrench, and the job goes on by itself. If it does "
    "not, answer done before you pull the screw again."
)


def hold_words(state: State, hold: Hold) -> Words:
    plan = state.plan
    match hold:
        case Hold.DECLINED:
            return _declined(state)
        case Hold.LAPS:
            return _laps(state)
        case Hold.WINDUP:
            return (
                f"The wrench counted over {MOST_WINDUP_DEG}° on a screw that should stand still. "
                "So much twist would hide a screw that turns.",
                "Fit a shorter or stiffer extension, and see that the bit is a good fit. "
                "If you have none, change to a click wrench. Then do the lap again.",
            )
        case Hold.FAILING | Hold.SOFT | Hold.REMOVAL:
            cause = _cause(state)
            assert cause.pulled
            assert cause.pulled.sign
            assert cause.place
            story = state.book.read().get(state.screws_at(cause.place)[0], Story())
            return sign_words(state, cause.pulled.sign, cause.place, cause.pulled.pull, story)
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
        case Hold.NOT_FLUSH:
            return (
                f"Every screw is at the ceiling of {torque_in_both(state.full_nm)}, and the faces "
                "must be flush by then.",
                "Never pull harder. If the faces are not flush and no screw turns, abort, release "
                "the disc evenly, and check the fits and the grease.",
            )
        case Hold.LOCK_OUT:
            return "Nobody works on a machine that can start.", "Lock the drive out first."
        case Hold.STORAGE:
            return "The log cannot be written.", STORAGE_ADVICE
        case _:
            assert_never(hold)


def sign_words(state: State, sign: Sign, place: Place, pull: Pull, story: Story) -> Words:
    """`story` is that of the screw, with the pull in it."""
    which = screw_words(state, place) if place.screw else "a screw"
    in_check = story.laps and story.laps[-1].step == place.step
    turn = f"{story.laps[-1].turn_deg if in_check else story.later_deg:.0f}°"
    match sign:
        case Sign.FALLING:
            top = torque_in_both(max(story.visit_top_nm, story.fell_from_nm))
            return (
                f"The torque of {which} fell from {top} to {torque_in_both(pull.torque_nm)} as it "
                "was tightened. Its thread is stripping, or it is about to break.",
                "Take it out and fit a new screw. If the thread in the part is damaged, abort.",
            )
        case Sign.CREEPING:
            return (
                f"{capital(which)} turned {turn} at full torque, and its turn does not die away "
                "from lap to lap. It is stretching, or its thread is pulling out.",
                "Take it out and fit a new screw. If the thread in the part is damaged, abort.",
            )
        case Sign.STRETCHING:
            return (
                f"{capital(which)} took {turn} under load, far more than a sound screw needs. It "
                "is stretching, or its thread is stripping.",
                "Take it out, check its grade, and fit a new screw of the right grade.",
            )
        case Sign.SOFT:
            return (
                f"The joint is soft all round: {which} took {turn} under load, and it is not the "
                "only one. This may be the wrong part, or the screws or the hub are yielding.",
                "Stop. Check the part, the screws' grade, the shaft and the hub. If one is wrong "
                "or has given way, abort and release the joint evenly.",
            )
        case Sign.SLACK:
            return (
                f"{capital(which)} turned {turn} in the re-check, so the joint was slack.",
                "It may have slipped. Abort, take it apart, look the shaft over and fit it again.",
            )
        case Sign.RUN_OUT:
            return (
                f"{capital(which)} was run out under load, by far more than the step allows: "
                f"{pull_words(pull)}. The part can tilt, jam or spring off.",
                "Stand clear. Run that screw back in until its head seats. Then ease the screws "
                "in turn, a little at a time.",
            )
        case Sign.TIGHTENED:
            return (
                f"{capital(which)} was tightened to {torque_in_both(pull.torque_nm)} during the "
                "removal, which is above M_A. It may have yielded.",
                "Check the wrench's direction. Mark that screw, and do not use it again.",
            )
        case _:
            assert_never(sign)


def laps_unseen(state: State) -> bool:
    """The wrench gave no angle in the lap that has just ended, so only the technician knows."""
    before = state.position.before
    return state.rules.reads_stories and bool(before and before.angle_unknown)


def _laps(state: State) -> Words:
    text = f"Screws still turn after {state.position.lap - 1} laps."
    look = "Look for a yielding hub, a stripped thread or the wrong lubricant."
    if laps_unseen(state):
        return text, f"{look} Does any screw still turn about as far as in the first laps?"
    if stories.turn_dies_away(state):
        return text, "They turn less and less, as they do on a soft hub. Look it over, then go on."
    return text, f"{look} Then go on."


def out_of_range(wrench: Wrench, what: str, step: PullStep) -> str:
    has = f"has a range of {wrench.min_nm or 0:.5g} to {wrench.max_nm or 0:.5g} N·m"
    if wrench.is_preset:
        has = f"is preset to {wrench.max_nm:.5g} N·m"
    needed = torque_in_both(step.target_nm / wrench.factor)
    return f"Wrench {wrench.name} {has}; {what} needs {needed}"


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
    parts = [_torque_words(pull)]
    if not pull.clockwise:
        parts.append("anticlockwise")
    if pull.angle_deg:
        parts.append(f"{pull.angle_deg:g}°")
    if pull.wrench_deg:
        parts.append(f"{pull.wrench_deg:g}° at the wrench")
    return ", ".join(parts)


def _torque_words(pull: Pull) -> str:
    if pull.under_nm:
        return f"under {torque_in_both(pull.under_nm)}"
    torque = torque_in_both(pull.torque_nm)
    return f"more than {torque}" if pull.above_chart else torque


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
    pull = _pull(state)
    which, torque = screw_words(state, place), _torque_words(pull)
    went = f"{capital(which)} went to" if place.screw else "One screw went to"
    step = state.plan.steps[place.step]
    if hold is Hold.REPLACE:
        assert isinstance(step, PullStep)
        limit = round(
            100 * step.replace_above_nm / (state.plan.group(step.screws).torque_nm or 1), 1
        )
        text = f"{went} {torque}, over {limit:g} % of M_A, and may have yielded."
        if pull.above_chart:
            text = (
                f"{went} {pull.pressure_bar:g} bar, which is above the wrench's chart. Its torque "
                "is not known, and it may have yielded."
            )
        if place.screw:
            return text, "Replace it with a new screw, and pull that."
        return text, f"As it may be any of them, release the joint evenly and replace {which}."
    limit_name = "ceiling" if goes_until_flush(step) else "window"
    text = f"{went} {torque}, above the {limit_name}."
    if place.screw:
        by_itself = state.rules.reads_stories and place == state.place and not pull.by_hand
        return (
            text,
            _BACK_OFF if by_itself else "Back it off by a quarter turn, then pull it again.",
        )
    return text, f"As it may be any of them, slacken {which}, a little at a time."


def _which_screw(state: State, strays: Strays) -> Words:
    likely, pulls = strays.likely, [pulled.pull for pulled in strays.pulls]
    worst = max(pulls, key=lambda pull: harm(state, pull, likely.step))
    text = f"A pull came that was not asked for: {pull_words(worst)}."
    if worst.before_link:
        text = f"As it connected, the tool sent a result that may be old: {pull_words(worst)}."
    elif worst.late:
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
    return text, f"{advice} Answer no if it was not on this joint, or is an old result."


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
