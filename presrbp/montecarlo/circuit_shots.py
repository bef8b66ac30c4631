"""Shots of the circuit itself, where its error model would give others: with heralds or soft results."""

import hashlib
import re
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.matrix import Bits
from presrbp.codes.passes.misreadings import with_misreadings
from presrbp.codes.stream.compiled import StreamProblem
from presrbp.codes.stream.errors import is_circuit
from presrbp.codes.stream.signals import gaussian_readout

_BLOCK = 256
"""So many shots share a seed. A shot then depends on its number alone, however a run is cut."""
_EXCLUSIVE = re.compile(r"^\s*(HERALDED_|ELSE_CORRELATED_ERROR)", re.MULTILINE)


class Shots(NamedTuple):
    detectors: Bits
    observables: Bits
    results: Bits
    """Without a Gaussian readout, this and `doubts` have no columns."""
    doubts: NDArray[np.float64]

    def part(self, rows: slice) -> "Shots":
        return Shots._make(each[rows] for each in self)


class CircuitShots:
    """With a `misreading`, a Gaussian readout takes the place of the circuit's own."""

    def __init__(self, circuit: Any, misreading: float | None = None) -> None:
        self.misreading = misreading
        self.circuit = circuit if misreading is None else with_misreadings(circuit, 0).circuit
        """What is sampled."""
        self.digest = hashlib.sha256(f"{self.circuit}\n{misreading!r}".encode()).hexdigest()[:16]

    @classmethod
    def needed_by(cls, problem: StreamProblem) -> "CircuitShots | None":
        """A model takes one channel's cases as independent, and two of them would cancel their herald."""
        if problem.soft:
            return cls(problem.model, problem.misreading)
        return (
            cls(problem.model)
            if is_circuit(problem.model) and _EXCLUSIVE.search(str(problem.model))
            else None
        )

    @cached_property
    def _is_measured(self) -> NDArray[np.bool_]:
        """For each result: whether it is read from qubits, and is no herald or padding."""
        operations = [operation for operation in self.circuit.flattened() if operation.num_measurements]
        is_read = [not operation.name.startswith(("HERALDED", "MPAD")) for operation in operations]
        return np.repeat(np.array(is_read, bool), [operation.num_measurements for operation in operations])

    def _block(self, seed: int, number: int) -> Shots:
        rng, circuit = np.random.default_rng([seed, number, 7]), self.circuit
        stims = int(rng.integers(1 << 63))
        if self.misreading is None:
            events, flips = circuit.compile_detector_sampler(seed=stims).sample(
                _BLOCK, separate_observables=True
            )
            return Shots(events, flips, events[:, :0], np.zeros((_BLOCK, 0)))
        results = circuit.compile_sampler(seed=stims).sample(_BLOCK)
        misread, doubts = gaussian_readout(self.misreading, results.shape, rng)
        doubts[:, ~self._is_measured] = 0
        results ^= misread & (doubts > 0)
        events, flips = circuit.compile_m2d_converter().convert(
            measurements=results, separate_observables=True
        )
        return Shots(events, flips, results, doubts)

    def sample(self, seed: int, start: int, stop: int) -> Shots:
        blocks = [self._block(seed, number) for number in range(start // _BLOCK, -(-stop // _BLOCK))]
        return Shots._make(map(np.concatenate, zip(*blocks, strict=True))).part(
            slice(start % _BLOCK, start % _BLOCK + stop - start)
        )
