"""Of `presrbp.codes.passes.loops`: how release 0.2.0 cut an experiment's longest loop."""

from typing import Any, NamedTuple

from presrbp.codes.passes.loops import _is_loop, _passed, _turns_and_body
from presrbp.codes.stream.rounds import Cut

_FEWEST_TURNS, _CUT_STEP = 8, 6


class Shortened(NamedTuple):
    model: Any
    detectors: Cut
    measurements: Cut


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
        at: turns * _passed(body) for at, (turns, body) in loops.items() if turns >= _FEWEST_TURNS + _CUT_STEP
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
    detectors = Cut(_passed(head), _passed(body), turns - kept)
    return Shortened(head + body * kept + tail, detectors, measurements)
