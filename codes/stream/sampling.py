"""Experiments of any length, drawn from the errors of a first, a bulk and a last round."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from presrbp.codes import gf2
from presrbp.codes.matrix import Bits, from_supports, parities
from presrbp.codes.stream.blocks import BULK, FIRST, LAST
from presrbp.codes.stream.problem import StreamProblem
from presrbp.codes.stream.readout import Readout

_DRAWS_AT_ONCE = 1 << 22


class Experiments(NamedTuple):
    detectors: Bits
    """[shots, rounds, checks]"""
    observables: Bits


def sample_experiments(
    problem: StreamProblem, shots: int, length: int, rng: np.random.Generator, louder: float = 1.0
) -> Experiments:
    """`shots` experiments of `length` rounds, with every error rate multiplied by `louder`."""
    checks, faults, span = problem.checks, problem.faults, problem.span
    flipped = sparse.csr_array(from_supports([fault.checks for fault in faults], span * checks).T)
    observed = sparse.csr_array(from_supports([fault.observables for fault in faults], problem.observables).T)
    reach = np.array([fault.checks[-1] // checks for fault in faults])
    detectors = np.zeros((shots * length + span, checks), np.uint8)
    flips = np.zeros((shots * length, problem.observables), np.uint8)
    size = max(1, _DRAWS_AT_ONCE // len(faults))
    for start in range(0, shots * length, size):
        rows = np.arange(start, min(start + size, shots * length))
        left = length - 1 - rows % length
        chances = louder * problem.chances[np.where(left == 0, LAST, np.where(rows % length, BULK, FIRST))]
        errors = ((rng.random(chances.shape) < chances) & (reach <= left[:, None])).view(np.uint8)
        for age, part in enumerate(np.split(parities(flipped, errors), span, axis=1)):
            detectors[rows + age] ^= part
        flips[rows] = parities(observed, errors)
    totals = flips.reshape(shots, length, problem.observables).sum(axis=1, dtype=np.uint8) & 1
    return Experiments(detectors[: shots * length].reshape(shots, length, checks), totals)


def measurements_for(readout: Readout, detectors: Bits, rng: np.random.Generator) -> Bits:
    """Random results [shots, rounds, width] that form these detectors, as far as any can."""
    shots, length, _ = detectors.shape
    results = rng.integers(0, 2, (shots, length, readout.width), np.uint8)
    history, memory = np.zeros((shots, readout.memory), np.uint8), readout.memory
    matrices = [
        from_supports([[memory + at for at in row] for row in recipe.records], memory + recipe.length)
        for recipe in readout.recipes
    ]
    repairs = [gf2.generalized_inverse(sparse.csr_array(matrix[:, memory:])) for matrix in matrices]
    for number in range(length):
        kind = -1 if number == length - 1 else min(number, len(matrices) - 2)
        own = results[:, number, : readout.recipes[kind].length]
        formed = parities(matrices[kind], np.hstack([history, own])) ^ np.array(
            readout.recipes[kind].parities, np.uint8
        )
        own ^= parities(repairs[kind], formed ^ detectors[:, number])
        history = np.hstack([history, own])[:, own.shape[1] :]
    return results
