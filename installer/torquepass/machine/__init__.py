"""The step machine. It is pure: no port, clock, database or widget.

    prompt(state)          what the technician is asked for
    judge(state, pull)     the event that a reading gives, with its verdict
    decide(state, answer)  the event that an answer gives, or `Refused`
    advance(state, event)  the state after an event

Events carry their verdicts, so `judge` and `decide` are free to change. `advance` replays stored
jobs and is not: a new rule there must apply only to jobs whose first event asks for it.
"""
