"""What a controller's refusal, MID 0004, means. The codes are from table 18 of R2.8."""

ALREADY_SUBSCRIBED = {9, 71}
RESULT_NOT_FOUND = 15
ALREADY_CONNECTED = 96
REVISION_UNSUPPORTED = 97
UNKNOWN_MID = 99
WRONG_REVISION = {74, 76, REVISION_UNSUPPORTED}
NO_SUCH_MID = {73, 75, UNKNOWN_MID}

OTHER_PROGRAM = "Another program is connected to the controller. Close that program."

# These can end by themselves, and say nothing about the revision that was asked for.
_STATES = {
    16: "The controller is busy: another program may be connected. Close that program.",
    25: "The controller does not give us control. Allow it in the controller's settings.",
    27: "The controller cannot reach its tool. Switch the tool on, or plug it in.",
    35: OTHER_PROGRAM,
    59: "The controller's tool is in use. Release its trigger.",
    92: "Open Protocol commands are switched off at the controller. Switch them on.",
    95: "The controller is in manual mode. Set it to automatic.",
    ALREADY_CONNECTED: OTHER_PROGRAM,
    98: "The controller ran out of time. If this goes on, restart it.",
}
_NAMES = {1: "invalid data", 77: "data not supported", 78: "data not supported", 79: "it failed"}


def may_pass(code: int | None) -> bool:
    """Whether the same request may be accepted later."""
    return code in _STATES


def explain(mid: int, code: int | None, *, subscribing: bool) -> str:
    """The cause and the way out. `code` is None where the controller gave none."""
    error = "no error code" if code is None else f"error {code:02}"
    refused = "to send results" if subscribing else "the connection"
    if code in _STATES:
        return f"{_STATES[code]} (MID {mid:04}, {error})"
    if code in WRONG_REVISION:
        advice = "It takes no revision that torquepass knows: check its Open Protocol settings."
    elif code in NO_SUCH_MID and subscribing:
        advice = "Some have no MID 0061 at all: use another tool, or --protocol manual."
    else:
        error += f": {_NAMES[code]}" if code in _NAMES else ""
        advice = "Look the error up in its manual, and check its Open Protocol settings."
    return f"The controller refuses {refused} (MID {mid:04}, {error}). {advice}"
