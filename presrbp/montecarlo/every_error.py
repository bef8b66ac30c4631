"""All errors of one weight in turn, as shots, so that they are shared out and stored like any others."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from presrbp.codes.matrix import Bits
from presrbp.codes.problem import Problem
from presrbp.montecarlo.decoders import DecoderSpec
from presrbp.montecarlo.task import Task


def numbered_errors(variables: int, weight: int, numbers: ArrayLike) -> NDArray[np.int64]:
    """[numbers, weight]: the variables that each flips, by the combinatorial number system."""
    left = np.array(numbers, np.int64)
    flipped = np.empty((len(left), weight), np.int64)
    for size in range(weight, 0, -1):
        before = np.array([math.comb(variable, size) for variable in range(variables)])
        flipped[:, size - 1] = np.searchsorted(before, left, side="right") - 1
        left -= before[flipped[:, size - 1]]
    return flipped


def probability_of(problem: Problem, weight: int, numbers: ArrayLike) -> float:
    """That one of these errors happens. No prior may be 1."""
    odds = problem.priors / (1 - problem.priors)
    flipped = numbered_errors(problem.variables, weight, numbers)
    return float(odds[flipped].prod(axis=1).sum() * np.prod(1 - problem.priors))


@dataclass(frozen=True)
class _OnEveryError(DecoderSpec):
    """`inner`, with error number i as shot i."""

    inner: Any = None

    def identity(self, problem: Problem) -> Any:
        return self.inner.identity(problem) | {"errors": "every"}

    def build(self, problem: Problem) -> Any:
        return self.inner.build(problem)

    def warm_up(self, decoder: Any, problem: Problem) -> None:
        self.inner.warm_up(decoder, problem)

    def draw(
        self, problem: Problem, seed: int, start: int, stop: int, weight: int | None
    ) -> tuple[Any, Bits]:
        errors = np.zeros((stop - start, problem.variables), np.uint8)
        np.put_along_axis(errors, numbered_errors(problem.variables, weight or 0, range(start, stop)), 1, 1)
        return self.inner.syndromes(problem, errors, seed, start), errors

    def failures(self, problem: Problem, errors: Bits, results: Any) -> NDArray[np.bool_]:
        return np.asarray(self.inner.failures(problem, errors, results))


def heaviest_listable(task: Task) -> int:
    """Up to this weight, one try of each error settles how often the decoder fails."""
    problem = task.problem
    if problem.priors.max() == 1:
        return -1
    # A decoder that also hears the other basis gets random detectors there.
    heard = task.decoder.syndromes(problem, np.zeros((1, problem.variables), np.uint8), 0, 0).shape[1]
    return problem.variables if heard == problem.checks else 0


def on_every_error(task: Task, weight: int) -> Task:
    """It has C(variables, weight) shots."""
    spec = _OnEveryError(task.decoder.name, label=f"{task.decoder} on every error", inner=task.decoder)
    return replace(task, decoder=spec, weight=weight)
