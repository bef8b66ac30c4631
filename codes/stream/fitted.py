"""The rates of a model that was fitted to data, on the faults of a circuit with the same detectors."""

import warnings
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from presrbp.base.errors import InputWarning, UserError
from presrbp.codes.stream.compiled import LIKELIEST, StreamProblem
from presrbp.codes.stream.errors import errors_of

_LIGHT = 0.05
"""Errors that the core lacks may have this share of all rates."""

_Check = tuple[int, int]
"""Its round, and its place there."""


class _Faults:
    """Finds a problem's faults by the detectors of its whole experiment."""

    def __init__(self, problem: StreamProblem) -> None:
        self._problem = problem
        self.kinds = problem.program.kinds(len(problem.rounds))
        self._fed: dict[int, list[_Check]] = defaultdict(list)
        for number in range(len(self.kinds)):
            stored, shift = problem.rounds.source(number)
            for place, terms in enumerate(problem.terms_of(stored)[: problem.checks]):
                for detector in terms:
                    self._fed[detector + shift].append((number, place))
        self._numbers: list[dict[tuple[int, ...], int]] = [
            {problem.faults[fault].checks: fault for fault in row.nonzero()[0].tolist()}
            for row in problem.chances
        ]

    def parts(self, detectors: list[int]) -> list[list[_Check]]:
        """The checks that they flip: those that must be satisfied, and those that give hints."""
        flipped: set[_Check] = set()
        for detector in detectors:
            flipped.symmetric_difference_update(self._fed.get(detector, ()))
        needed = {(at, place) for at, place in flipped if place < self._problem.size(self.kinds[at]).needed}
        return [sorted(needed), sorted(flipped - needed)]

    def on(self, checks: list[_Check]) -> tuple[int, int] | None:
        """The round and the number of the fault on exactly these."""
        first = checks[0][0]
        own = tuple((at - first) * self._problem.checks + place for at, place in checks)
        fault = self._numbers[self.kinds[first]].get(own)
        return None if fault is None else (first, fault)


def _named(symptom: tuple[int, ...], detectors: int) -> str:
    return " ".join(f"D{each}" if each < detectors else f"L{each - detectors}" for each in symptom)


def with_fitted_rates(problem: StreamProblem, model: Any, name: str) -> StreamProblem:
    """`problem` with the rates of `model`, averaged over the rounds of each kind.

    A fault that the model lacks keeps its rate. Hints and marks keep their conditional chances.

    Raises:
        UserError: The model has other detectors or observables, or much of its noise is not the problem's.
    """

    def refuse(reason: str) -> UserError:
        return UserError(f"{name} cannot give the rates of {problem.name}: {reason}")

    detectors = problem.model.num_detectors
    if model.num_detectors != detectors or model.num_observables not in (0, problem.observables):
        raise refuse(
            f"it has {model.num_detectors:,} detectors and {model.num_observables} observables, "
            f"not {detectors:,} and {problem.observables}"
        )
    errors = errors_of(model, name)  # It refuses a model that is too long to unroll.
    faults, rates, lacked = _Faults(problem), defaultdict[tuple[int, int], float](float), {}
    heralds = set(problem.heralds)
    for symptom, p in errors.items():
        observables = tuple(target - detectors for target in symptom if target >= detectors)
        needed, hinting = faults.parts([target for target in symptom if target < detectors])
        for part in (needed, hinting) if p and heralds.isdisjoint(symptom) else ():
            place = faults.on(part) if part else None
            is_judged = part is needed and model.num_observables
            if place and not (is_judged and problem.faults[place[1]].observables != observables):
                rates[place] += p * (1 - 2 * rates[place])
            elif part:
                lacked[symptom] = p
    if not rates:
        raise refuse("none of its errors is one of the core's")
    notes = []
    if lacked:
        share = sum(lacked.values()) / (sum(lacked.values()) + sum(rates.values()))
        worst = max(lacked, key=lacked.__getitem__)
        words = (
            f"{len(lacked):,} of its errors, with {100 * share:.2g} % of its noise, are not the core's; the "
            f"likeliest is {_named(worst, detectors)}, at {lacked[worst]:.2g}"
        )
        if share > _LIGHT:
            raise refuse(words)
        notes.append(f"{words}. They are left out")
    sums, counts = np.zeros((2, *problem.chances.shape))
    for (number, fault), p in rates.items():
        sums[faults.kinds[number], fault] += p
        counts[faults.kinds[number], fault] += 1
    if unfitted := int(((problem.chances > 0).any(axis=0) & ~counts.any(axis=0)).sum()) - len(problem.joints):
        notes.append(f"it lacks {unfitted:,} of the core's errors, which keep their rates")
    for note in notes:
        warnings.warn(f"{name} gives the rates of {problem.name}, but {note}", InputWarning, stacklevel=3)
    fitted = np.minimum(sums / counts.clip(1), LIKELIEST)
    return replace(problem, chances=np.where(counts > 0, fitted, problem.chances))
