"""The step machine. It is pure: no port, clock, database or widget.

    prompt(state)          what the technician is asked for
    judge(state, pull)     the event that a reading gives, with its verdict
    decide(state, answer)  the event that an answer gives, or `Refused`
    advance(state, event)  the state after an event

Events carry their verdicts, and `advance` never judges again, so a stored job replays to the same
end whatever a later release would make of its readings.
"""
