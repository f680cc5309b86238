"""Why a controller rejected a tightening, from the status fields of MID 0061."""

# The specification counts error bits from 1. Those of "tightening error status 2" follow as 33 on.
_ERRORS = {
    5: "self-tap torque too high",
    6: "self-tap torque too low",
    7: "prevailing torque too high",
    8: "prevailing torque too low",
    9: "prevailing torque too high to compensate",
    10: "motor current too high",
    11: "post-view torque too low",
    12: "post-view torque too high",
    13: "post-view angle too small",
    14: "trigger released early",
    16: "tool too hot",
    17: "multistage tightening aborted",
    18: "screw already tight (rehit)",
    19: "DS measurement failed",
    20: "current limit reached",
    21: "time ran out",
    22: "limit for removing a fastener passed",
    23: "drive disabled",
    24: "transducer lost",
    25: "transducer shorted",
    26: "transducer corrupt",
    27: "spindles did not synchronise in time",
    28: "dynamic current too low",
    29: "dynamic current too high",
    31: "nut turned off at yield",
    32: "too few samples to find yield",
    33: "drive switched off",
    34: "tool stalled",
    35: "drive too hot",
    36: "torque gradient too high",
    37: "torque gradient too low",
    38: "reaction bar failed",
    39: "snug limit passed",
    40: "cycle aborted",
    41: "screw necking",
    42: "screw loosened",
    43: "speed too high",
    44: "no residual torque",
    45: "positioning failed",
    46: "snug point too low",
    47: "snug point too high",
    48: "dynamic current too low",
    49: "dynamic current too high",
    50: "latent result",
}
_TORQUE_AND_ANGLE_LIMITS = {1, 2, 3, 4, 15, 30}
_TRANSDUCER = {24, 25, 26}
_TRIGGER_RELEASED = 14
_LOW, _HIGH = "0", "2"
_BITS_PER_FIELD = 32

NO_REASON = "the controller gave no reason"


def fault(
    *, accepted: bool, torque_status: str, angle_status: str, error_fields: list[str]
) -> str | None:
    """What went wrong, other than a torque or an angle outside the controller's limits."""
    bits = _set_bits(error_fields)
    if accepted:
        bits &= _TRANSDUCER  # Whatever the verdict, a broken transducer measured nothing.
    if torque_status == _LOW:
        bits.discard(_TRIGGER_RELEASED)  # That is how a power tool makes a part turn.
    if causes := sorted(bits - _TORQUE_AND_ANGLE_LIMITS):
        return ", ".join(_ERRORS.get(bit, "an error with no name") for bit in causes)
    if accepted or bits or {torque_status, angle_status} & {_LOW, _HIGH}:
        return None
    return NO_REASON


def _set_bits(fields: list[str]) -> set[int]:
    """Each field is a decimal number. One that is blank or too large says nothing."""
    bits: set[int] = set()
    for index, text in enumerate(fields):
        if text.isascii() and text.isdigit() and int(text) < 1 << _BITS_PER_FIELD:
            first = index * _BITS_PER_FIELD + 1
            bits.update(first + bit for bit in range(_BITS_PER_FIELD) if int(text) >> bit & 1)
    return bits
