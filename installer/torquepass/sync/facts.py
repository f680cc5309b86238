"""Takes and sends facts. Each is a history of one event, and every machine has them all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from torquepass.log.chain import StoredEvent
from torquepass.log.facts import BadFact, put_facts, read_fact, stored_facts
from torquepass.sync.losses import WAY_OUT
from torquepass.sync.memory import CopyState
from torquepass.sync.place import BYTES_A_PARCEL, BadParcel, Head, size
from torquepass.sync.result import Kind
from torquepass.sync.sides import Sides
from torquepass.text import counted

_MARK = "SELECT (SELECT count(*) FROM facts), rowid, hash FROM facts ORDER BY rowid DESC LIMIT 1"


def take_facts(sides: Sides) -> bool:
    """False if the log has lost some that the place cannot give back."""
    memory = sides.memory
    if memory.facts_agree(facts_mark(sides)):
        return True
    memory.agree_on_facts("")
    missing = memory.facts_not_in_log()
    wanted: dict[str, list[Head]] = defaultdict(list)
    for copy in missing:
        if copy.state is not CopyState.GONE:
            wanted[copy.parcel].append(copy.head)
    for done, (parcel, heads) in enumerate(wanted.items()):
        sides.progress("Taking", done, len(wanted))
        if facts := list(_read(sides, parcel, [head for head in heads if not sides.holds(head)])):
            with sides.log.writing():
                added = put_facts(sides.log, facts)
            sides.facts_taken += added
    memory.hold_facts()
    had = {copy.head for copy in missing if copy.state is not CopyState.WAITING}
    lost = [head for head in had if not sides.holds(head)]
    if back := len(had) - len(lost):
        text = f"This log had lost {counted(back, 'wrench fact')}, which the place gave back."
        sides.say(Kind.LOST_HERE, text)
    if lost:
        text = f"This log and the place have lost {counted(len(lost), 'wrench fact')}."
        sides.say(Kind.LOST_HERE, f"{text} {WAY_OUT.format(memory=sides.memory_file)}")
    return not lost


def send_facts(sides: Sides) -> None:
    # Before the facts are listed, as another program may add one at any time.
    mark = facts_mark(sides)
    if sides.memory.facts_agree(mark):
        return
    unsent, parcel, filled, damaged = sides.memory.facts_not_there(), [], 0, set()
    for done, fact in enumerate(stored_facts(sides.log, unsent)):
        sides.progress("Sending", done, len(unsent))
        try:
            read_fact(fact)
        except BadFact as error:
            damaged.add(fact.hash)
            sides.damaged(f"In this log, {error}, so it is not synced")
            continue
        parcel.append(fact)
        filled += size([fact])
        if filled >= BYTES_A_PARCEL:
            _send(sides, parcel)
            parcel, filled = [], 0
    _send(sides, parcel)
    if again := sum(was_there for one, was_there in unsent.items() if one not in damaged):
        text = f"The place had lost {counted(again, 'wrench fact')}, which this log sent again."
        sides.say(Kind.LOST_THERE, text)
    if not damaged:
        sides.memory.agree_on_facts(mark)


def facts_mark(sides: Sides) -> str:
    """It changes when a fact is added to the log or deleted from it."""
    return str(list(sides.log.rows(_MARK)))


def _read(sides: Sides, parcel: str, heads: Sequence[Head]) -> Iterator[StoredEvent]:
    try:
        for events in sides.place.read(parcel, heads) if heads else ():
            for fact in events[-1:]:
                try:
                    read_fact(fact)
                except BadFact as error:
                    sides.say(Kind.SKIPPED, f"Skipped one fact in {parcel}: {error}.")
                else:
                    yield fact
    except BadParcel as error:
        sides.skip(parcel, str(error))


def _send(sides: Sides, facts: Sequence[StoredEvent]) -> None:
    if facts:
        sides.remember_sent(sides.place.send_facts(sides.machine, facts), map(Head.of_fact, facts))
        sides.facts_sent += len(facts)
