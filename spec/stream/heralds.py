"""Heralds: which faults they are, and what their silence says about the others."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.stream.problem import StreamProblem
from presrbp.codes.stream.program import Loop, translated

STRONGEST, STRONGEST_OF_A_HERALD = 3, 7
"""Hints, in units of `StreamConfig.boost`. A flip may be wrong, and a herald is not."""
_LEAST_UNHERALDED = 1 / 32
"""The share of its rate that a fault keeps. A herald's hint must be able to undo the rest."""
_AS_LIKELY_AS_NOT = 0.35


def herald_faults(problem: StreamProblem) -> NDArray[np.bool_]:
    """[kind, fault]: whether it gives hints, and is the only fault on its only check."""
    heralds = np.zeros(problem.chances.shape, bool)
    for kind, hints in enumerate(problem.hints):
        present = [problem.faults[fault].checks for fault in problem.chances[kind].nonzero()[0]]
        degrees = np.bincount(np.concatenate([[0], *present]).astype(int))
        degrees[0] -= 1
        effects = {hint.effect for hint in hints}
        for cause in {hint.cause for hint in hints} - effects:
            checks = problem.faults[cause].checks
            heralds[kind, cause] = problem.chances[kind, cause] > 0 and (degrees[list(checks)] == 1).all()
    return heralds


def erased_faults(problem: StreamProblem) -> list[int]:
    """Those that some signal makes about as likely as not."""
    marks = (mark for own in problem.signals for signal in own for mark in signal.marks)
    return sorted({mark.fault for mark in marks if mark.chance >= _AS_LIKELY_AS_NOT})


def _neighbours(problem: StreamProblem) -> dict[tuple[int, int], set[int]]:
    """For a kind and a number of rounds, which may be negative, the kinds that come so much earlier."""
    neighbours: dict[tuple[int, int], set[int]] = defaultdict(set)

    def note(before: tuple[int, ...], kind: int) -> tuple[tuple[int, ...], int]:
        for age, other in enumerate((kind, *before)):
            neighbours[kind, age].add(other)
            neighbours[other, -age].add(kind)
        return (kind, *before)[: problem.span - 1], kind

    steps = problem.program.steps
    if problem.program.stretches:
        steps = (*steps[:-2], Loop(problem.span, steps[-2:-1]), steps[-1])
    nothing_before: tuple[int, ...] = ()
    translated(steps, nothing_before, note)
    return neighbours


def unheralded_chances(problem: StreamProblem) -> NDArray[np.float64]:
    """[kind, fault]: its rate while its heralds are silent. That is its prior until one gives it a hint."""
    if not (heralds := herald_faults(problem)).any():
        return problem.chances
    announced: dict[tuple[int, int], np.ndarray] = defaultdict(lambda: np.zeros(len(problem.faults)))
    for kind, hints in enumerate(problem.hints):
        for cause, later, effect, chance in hints:
            if heralds[kind, cause]:
                announced[kind, later][effect] += problem.chances[kind, cause] * chance
    rest = problem.chances.copy()
    for (kind, later), others in _neighbours(problem).items():
        rest[kind] -= np.min([announced[other, later] for other in others], axis=0)
    return np.maximum(rest, _LEAST_UNHERALDED * problem.chances)
