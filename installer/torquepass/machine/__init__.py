"""The step machine. It is pure: no port, clock, database or widget.

    prompt(state)          what the technician is asked for, and the answers that it takes
    judge(state, pull)     the event that a reading gives, with its verdict
    decide(state, answer)  the event that an answer gives, or `Refused`
    advance(state, event)  the state after an event

Events carry their verdicts, so `judge` and `decide` are free to change. `advance` is not, because
it replays stored jobs. It may learn a new kind of event, but see `rules` before you change what
it does with an old one.
"""
