"""A long experiment's loop, cut short: its first few turns tell as much as all of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

_FEWEST_TURNS = 8
_CUT_STEP = 6
"""Turns go in sixes, so that a schedule with a period of two or three still ends as it did."""

Indices = NDArray[np.int64]


class Cut(NamedTuple):
    """Where a loop's turns were left out, counted in detectors or in measurements."""

    before: int = 0
    """How many precede the loop."""
    each_turn: int = 0
    turns_left_out: int = 0


class Shortened(NamedTuple):
    model: Any
    detectors: Cut
    measurements: Cut


def _is_loop(item: Any) -> bool:
    return hasattr(item, "repeat_count")


def _turns_and_body(loop: Any) -> tuple[int, Any]:
    turns, body = loop.repeat_count, loop.body_copy()
    while len(body) == 1 and _is_loop(body[0]):
        turns, body = turns * body[0].repeat_count, body[0].body_copy()
    return turns, body


def _detectors_passed(part: Any) -> int:
    """By how much `part` advances the numbering of detectors."""
    if hasattr(part, "num_measurements"):
        return int(part.num_detectors)
    return sum(
        item.repeat_count * _detectors_passed(item.body_copy()) if _is_loop(item) else item.targets_copy()[0]
        for item in part
        if _is_loop(item) or item.type == "shift_detectors"
    )


def _longest_look_back(circuit: Any) -> int:
    def longest(item: Any) -> int:
        if _is_loop(item):
            return _longest_look_back(item.body_copy())
        return max((-t.value for t in item.targets_copy() if t.is_measurement_record_target), default=0)

    return max(map(longest, circuit), default=0)


def shortened(model: Any) -> Shortened:
    """A Stim circuit or model whose longest loop has only about ten turns."""
    loops = {at: _turns_and_body(item) for at, item in enumerate(model) if _is_loop(item)}
    sizes = {
        at: turns * _detectors_passed(body)
        for at, (turns, body) in loops.items()
        if turns >= _FEWEST_TURNS + _CUT_STEP
    }
    if not any(sizes.values()):
        return Shortened(model, Cut(), Cut())
    at = max(sizes, key=sizes.__getitem__)
    (turns, body), head, tail = loops[at], model[:at], model[at + 1 :]
    kept, measurements = _FEWEST_TURNS + (turns - _FEWEST_TURNS) % _CUT_STEP, Cut()
    if hasattr(model, "num_measurements"):
        # A record from before the loop would be another one after the cut.
        if _longest_look_back(tail) > kept * body.num_measurements + tail.num_measurements:
            return Shortened(model, Cut(), Cut())
        measurements = Cut(head.num_measurements, body.num_measurements, turns - kept)
    detectors = Cut(_detectors_passed(head), _detectors_passed(body), turns - kept)
    return Shortened(head + body * kept + tail, detectors, measurements)


@dataclass(frozen=True, eq=False)
class Rounds(Sequence[Indices]):
    """For each round of an experiment, the indices of its bits. The rounds of a long loop are not stored."""

    stored: Sequence[Indices]
    """The rounds of the shortened experiment."""
    cut: Cut = Cut()  # noqa: RUF009 - immutable

    @cached_property
    def _head(self) -> int:
        """The rounds that precede the cut."""
        middle = self.cut.before + self.cut.each_turn * (_FEWEST_TURNS // 2)
        return sum(int(bits.max()) < middle for bits in self.stored)

    @cached_property
    def _rounds_a_turn(self) -> int:
        end = self.cut.before + self.cut.each_turn * (_FEWEST_TURNS // 2 + 1)
        return sum(int(bits.max()) < end for bits in self.stored) - self._head

    def __len__(self) -> int:
        return len(self.stored) + self.cut.turns_left_out * self._rounds_a_turn

    @overload
    def __getitem__(self, index: int) -> Indices: ...
    @overload
    def __getitem__(self, index: slice) -> list[Indices]: ...
    def __getitem__(self, index: int | slice) -> Indices | list[Indices]:
        number = range(len(self))[index]
        if isinstance(number, range):
            return [self[each] for each in number]
        if not self.cut.turns_left_out or number < self._head:
            return self.stored[number]
        turns = min((number - self._head) // self._rounds_a_turn, self.cut.turns_left_out)
        return self.stored[number - turns * self._rounds_a_turn] + turns * self.cut.each_turn

    def __iter__(self) -> Iterator[Indices]:
        head, each = self._head, self._rounds_a_turn
        yield from self.stored[:head]
        for turn in range(self.cut.turns_left_out):
            yield from (bits + turn * self.cut.each_turn for bits in self.stored[head : head + each])
        yield from (bits + self.cut.turns_left_out * self.cut.each_turn for bits in self.stored[head:])

    def to_dict(self) -> dict[str, Any]:
        """For JSON. The rounds `first` to `last` of those listed run `times` times more than they are listed,
        and each time the indices of these and all later rounds rise by `step`."""
        listed = {"count": len(self), "listed": [bits.tolist() for bits in self.stored]}
        if not self.cut.turns_left_out:
            return listed | {"repeat": None}
        turn = {"first": self._head, "last": self._head + self._rounds_a_turn - 1}
        return listed | {"repeat": turn | {"times": self.cut.turns_left_out, "step": self.cut.each_turn}}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence) or len(other) != len(self):
            return False
        return all(np.array_equal(mine, theirs) for mine, theirs in zip(self, other, strict=True))
