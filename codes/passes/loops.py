"""An experiment's long loops, cut short: a few turns tell as much as all of them, and that is proved."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from presrbp.codes.stream.errors import is_circuit
from presrbp.codes.stream.rounds import Cut, Indices, Repeat

_ATTEMPTS = (8, 6), (32, 12), (64, 420), (160, 840)
"""The fewest turns to keep, and a number of turns that the period must divide: multiples of it go."""


class _Place(NamedTuple):
    """A cut, with the ticks that precede it and those of a turn, once each turn is marked with a tick."""

    cut: Cut
    tick: int
    ticks_a_turn: int

    def after(self, detectors: int, ticks: int) -> "_Place":
        return _Place(
            self.cut._replace(before=self.cut.before + detectors), self.tick + ticks, self.ticks_a_turn
        )


class Shortening(NamedTuple):
    model: Any
    places: tuple[_Place, ...] = ()
    marked: Any = None
    """The same, but each turn of a circuit's cut loops begins with a tick."""
    longest_lap: int = 0
    """In turns."""


def _is_loop(item: Any) -> bool:
    return hasattr(item, "repeat_count")


def _turns_and_body(loop: Any) -> tuple[int, Any]:
    turns, body = loop.repeat_count, loop.body_copy()
    while len(body) == 1 and _is_loop(body[0]):
        turns, body = turns * body[0].repeat_count, body[0].body_copy()
    return turns, body


def _passed(part: Any) -> int:
    """By how much `part` advances the numbering of detectors."""
    if is_circuit(part):
        return int(part.num_detectors)
    return int((part + type(part)(f"detector D{part.num_detectors}")).num_detectors - part.num_detectors - 1)


def _ticks(part: Any) -> int:
    return part.num_ticks if is_circuit(part) else 0


def _look_back(circuit: Any, beyond: int = 0) -> int:
    """How many measurements before it `circuit` refers to, if what follows it looks back by `beyond`."""
    for item in reversed(circuit):
        if _is_loop(item):
            own = _look_back(item.body_copy())
        else:
            targets = item.targets_copy() if "rec[" in str(item) else ()
            own = max((-t.value for t in targets if t.is_measurement_record_target), default=0)
        beyond = max(own, beyond - item.num_measurements)
    return beyond


def shortening(model: Any, fewest: int = 8, step: int = 6, reach: int = 0) -> Shortening:
    """A Stim circuit or model whose loops keep about `fewest` turns.

    No cut is made across a reference: a circuit's look back, and a model's look ahead. `reach` is that of
    what surrounds `model`.
    """
    short, marked, places, start = type(model)(), type(model)(), [], 0
    for at in [at for at, item in enumerate(model) if _is_loop(item)]:
        turns, body = _turns_and_body(model[at])
        if not (each := _passed(body)):
            continue
        if is_circuit(model):
            spanned, size = _look_back(model[at + 1 :], reach), body.num_measurements
            inner = shortening(body, fewest, step, max(spanned, _look_back(body)))
        else:
            head = model[:at]
            spanned, size = max(head.num_detectors, reach) - _passed(head), each
            inner = shortening(body, fewest, step, max(spanned, body.num_detectors - each))
        # Two turns of reach fit in the margins that are kept anyway.
        extra = max(0, -(-spanned // max(size, 1)) - 2)
        left_out = max(0, turns - fewest - extra) // step * step
        if not left_out and not inner.places:
            continue
        short, marked, start = short + model[start:at], marked + model[start:at], at + 1
        turn = type(model)("TICK") + inner.marked if is_circuit(model) else inner.marked
        each, kept, before = _passed(inner.model), turns - left_out, (_passed(short), _ticks(marked))
        for k in range(kept if inner.places else 0):
            lead = k * _ticks(turn) + is_circuit(model)
            places += [place.after(k * each, lead).after(*before) for place in inner.places]
        if left_out:
            k = fewest // 2 + (0 if is_circuit(model) else extra)
            places.append(
                _Place(Cut(k * each, each, left_out), k * _ticks(turn), _ticks(turn)).after(*before)
            )
        short, marked = short + inner.model * kept, marked + turn * kept
    if not places:
        return Shortening(model, marked=model)
    return Shortening(short + model[start:], tuple(places), marked + model[start:], fewest // 4)


def shortenings(model: Any) -> Iterator[Shortening]:
    """Ever longer ones. The last is the whole experiment."""
    for fewest, step in _ATTEMPTS if "repeat" in str(model).lower() else ():
        if not (short := shortening(model, fewest, step)).places:
            break
        yield short
    yield Shortening(model)


def _watched(short: Shortening) -> dict[int, dict[Any, Any]]:
    """For the ticks at which a lap may end: the Pauli product that each detector and observable watches."""
    ticks = {p.tick + turns * p.ticks_a_turn for p in short.places for turns in range(short.longest_lap + 1)}
    watched: dict[int, dict[Any, Any]] = {tick: {} for tick in ticks}
    if is_circuit(short.model):
        regions = short.marked.detecting_regions(ticks=sorted(ticks), ignore_anticommutation_errors=True)
        for target, products in regions.items():
            for tick, product in products.items():
                watched[tick][target.is_relative_detector_id(), target.val] = product
    return watched


def repeats_of(
    short: Shortening, stored: Sequence[Indices], span: int, alike: Callable[[int, int], bool]
) -> list[Repeat] | None:
    """The rounds that stand for the turns left out; None unless those must be like the turns that were kept.

    A model's turns are one text. A circuit's errors follow from its text and from what the detectors and
    observables watch at the end of each turn. If that is the same again after a lap, it is after every lap.
    """
    if not short.places:
        return []
    watched, repeats = _watched(short), []
    highest = np.maximum.accumulate([bits.max(initial=-1) for bits in stored])
    lowest = np.minimum.accumulate([bits.min(initial=highest[-1]) for bits in reversed(stored)])[::-1]

    def lap(place: _Place, turns: int) -> Repeat | None:
        step = turns * place.cut.each_turn
        first, second = np.searchsorted(highest, [place.cut.before, place.cut.before + step]).tolist()
        compared = max(second - first, span)
        if place.cut.turns_left_out % turns or first == second or second + compared >= len(stored):
            return None
        moved = {(moves, k + moves * step): pauli for (moves, k), pauli in watched[place.tick].items()}
        is_periodic = (
            moved == watched[place.tick + turns * place.ticks_a_turn]
            and lowest[second] == lowest[first] + step
            and all(np.array_equal(stored[first + k] + step, stored[second + k]) for k in range(compared))
            and all(alike(first + k, second + k) for k in range(second - first))
        )
        return Repeat(first, second - 1, place.cut.turns_left_out // turns, step) if is_periodic else None

    for place in short.places:
        laps = (lap(place, turns) for turns in range(1, short.longest_lap + 1))
        if (repeat := next(filter(None, laps), None)) is None:
            return None
        repeats.append(repeat)
    return repeats
