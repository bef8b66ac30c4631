"""A program as the sequencer runs it: an entry for each round, which may close a loop."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from presrbp.codes.stream.program import Loop, Steps

NO_LOOP, ENDLESS = -1, -2


class Entry(NamedTuple):
    item: int
    """What the round is: a station, or a recipe."""
    level: int = NO_LOOP
    """The counter of the loop that it closes. An ENDLESS loop needs none."""
    turns: int = 0
    target: int = 0
    """The loop's first entry."""


def _ending_in_a_round(steps: Steps) -> Steps:
    """The same rounds, with the last turn of a final loop written out: an entry closes one loop at most."""
    while isinstance(loop := steps[-1], Loop):
        steps = (*steps[:-1], *([Loop(loop.turns - 1, loop.body)] if loop.turns > 1 else []), *loop.body)
    return steps


def entries_of(steps: Steps) -> list[Entry]:
    """A final loop of no turns is endless. Without one, the last round repeats."""
    entries: list[Entry] = []

    def add(part: Steps, level: int) -> None:
        for step in part:
            if not isinstance(step, Loop):
                entries.append(Entry(step))
            elif step.turns == 1:
                add(step.body, level)
            else:
                start = len(entries)
                add(_ending_in_a_round(step.body), level + 1)
                entries[-1] = Entry(entries[-1].item, level if step.turns else ENDLESS, step.turns, start)

    if not isinstance(steps[-1], Loop) or steps[-1].turns:
        *opening, last = _ending_in_a_round(steps)
        steps = (*opening, Loop(0, (last,)))
    add(steps, 0)
    return entries


def items_in_order(entries: Sequence[Entry]) -> Iterator[int]:
    """Each round's, without end."""
    place, turns = 0, Counter[int]()
    while True:
        entry = entries[place]
        yield entry.item
        if entry.level >= 0:
            turns[entry.level] = (turns[entry.level] + 1) % entry.turns
        place = entry.target if entry.level == ENDLESS or turns[entry.level] else place + 1
