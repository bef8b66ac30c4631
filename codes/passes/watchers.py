"""What a circuit shows of its detectors' bases: two of one basis watch a qubit in the same Pauli at once."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any


def companions(circuit: Any, detectors: Iterable[int]) -> dict[int, set[int]]:
    """For each of these detectors of a stim.Circuit, those of them that watch with it at some TICK."""
    watchers: dict[tuple[int, int, int], set[int]] = defaultdict(set)
    targets = [f"D{detector}" for detector in detectors]
    regions = (
        circuit.detecting_regions(targets=targets, ignore_anticommutation_errors=True) if targets else {}
    )
    for target, region in regions.items():
        for tick, paulis in region.items():
            for qubit in paulis.pauli_indices():
                watchers[tick, qubit, paulis[qubit]].add(target.val)
    found: dict[int, set[int]] = defaultdict(set)
    for group in watchers.values():
        for detector in group:
            found[detector] |= group - {detector}
    return found
