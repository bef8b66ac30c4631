"""Parts a circuit's misread results from its other noise, for a core that is told each result's doubt."""

from typing import Any, NamedTuple

from presrbp.base.errors import require

_FLIPS = {
    **dict.fromkeys(("M", "MR", "MY", "MRY"), "X_ERROR"),
    **dict.fromkeys(("MX", "MRX"), "Z_ERROR"),
}
"""Stim's own circuits write a misreading as this flip, on the same qubits, just before the measurement."""
_OTHER_MEASUREMENTS = {"MXX", "MYY", "MZZ", "MPP"}


class Reread(NamedTuple):
    circuit: Any
    results: int
    misread: float
    """How many of them the given circuit misreads, on average."""

    @property
    def rate(self) -> float:
        return self.misread / max(self.results, 1)


def _is_misreading(flip: Any, measurement: Any, is_last: bool) -> bool:
    """A flip before a measurement without a reset stays on the qubit, and matters unless that is the end."""
    if flip.name != _FLIPS.get(measurement.name) or not (is_last or "R" in measurement.name):
        return False
    flipped, measured = ([target.value for target in each.targets_copy()] for each in (flip, measurement))
    return flipped == measured


def with_misreadings(circuit: Any, chance: float, is_whole: bool = True) -> Reread:
    """`circuit` with this `chance` of a misreading for each result, in place of its own. Loops stay."""
    stim, items = require("stim", "stim"), list(circuit)
    last = max((at for at, item in enumerate(items) if item.num_measurements), default=-1) if is_whole else -1
    kept: list[Any] = []
    results, misread = 0, 0.0
    for at, item in enumerate(items):
        if isinstance(item, stim.CircuitRepeatBlock):
            body = with_misreadings(item.body_copy(), chance, is_whole=False)
            results += item.repeat_count * body.results
            misread += item.repeat_count * body.misread
            item = stim.CircuitRepeatBlock(item.repeat_count, body.circuit, tag=item.tag)
        elif item.name in _FLIPS or item.name in _OTHER_MEASUREMENTS:
            own = sum(item.gate_args_copy())
            if kept and _is_misreading(kept[-1], item, at == last):
                own += kept.pop().gate_args_copy()[0]
            results += item.num_measurements
            misread += item.num_measurements * own
            item = stim.CircuitInstruction(item.name, item.targets_copy(), [chance], tag=item.tag)
        kept.append(item)
    whole = stim.Circuit()
    for item in kept:
        whole.append(item)
    return Reread(whole, results, misread)
