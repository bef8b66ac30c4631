"""Rates too low to sample: try all the lightest errors, sample heavier ones, and fit the failure spectrum."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from presrbp.base.errors import UserError
from presrbp.montecarlo.collect import Collector
from presrbp.montecarlo.every_error import heaviest_listable, on_every_error, probability_of
from presrbp.montecarlo.on_circuit import OnCircuit
from presrbp.montecarlo.shots import weight_probabilities
from presrbp.montecarlo.spectrum import SATURATING, Counts, Fit, Floats, fit_spectrum
from presrbp.montecarlo.statistics import Interval, weighted_count
from presrbp.montecarlo.tally import Tally
from presrbp.montecarlo.task import Task

_PILOT = 32  # What a weight gets at first.
_SPACING = 1.1  # Of the weights that are sampled.
_LEFT_OUT = 0.01  # Heavier weights are added until all the rest together could add this share.
_GROWTH = 0.4  # Of the shots, at most, between two fits.
_FAILURE_COST = 3000  # In shots that succeed. A guess: it steers shots, and enters no result.


@dataclass(frozen=True)
class Spectrum:
    """One decoder's tallies by error weight, and the rate that they give."""

    tallies: dict[int, Tally]
    """Of random errors."""
    enumerated: dict[int, Tally]
    """Of all errors of the lightest weights."""
    probabilities: Floats
    fer: Interval
    ceiling: float
    """The upper limit with no assumption on how failures grow with weight."""
    fitted_up_to: int | None

    def worth(self, weight: int) -> float:
        """The probability that one random shot of this weight stands for, with the weights around it."""
        sampled, every = np.array(list(self.tallies)), np.arange(len(self.probabilities))
        return float(self.probabilities @ np.interp(every, sampled, sampled == weight)) / (
            self.tallies[weight].shots
        )

    def rows(self) -> list[dict[str, Any]]:
        """The counts behind the rate, by weight."""
        return [
            {"weight": weight, "shots": tally.shots, "failures": tally.failures}
            | {"probability": float(self.probabilities[weight]), "every_error": weight in self.enumerated}
            for weight, tally in sorted((self.tallies | self.enumerated).items())
            if weight < len(self.probabilities)
        ]


def check_rare(task: Task) -> None:
    if isinstance(task.decoder, OnCircuit):
        raise UserError(
            "--rare counts independent faults, which heralds, exclusive errors and soft results are not; "
            "leave it out, and use --max-failures"
        )


def _ladder(probabilities: Floats) -> list[int]:
    """The weights that may be sampled: all light ones, and then ever fewer."""
    possible = np.flatnonzero(probabilities)
    weights = [int(possible[0])]
    while weights[-1] < possible[-1]:
        weights.append(min(max(int(weights[-1] * _SPACING), weights[-1] + 1), int(possible[-1])))
    return weights


def _more_shots(fit: Fit, shots: NDArray[np.int64], most: int) -> NDArray[np.int64]:
    """Shots go to the weights that best tell the interval's two ends apart, each until it should have."""
    _, low, high = np.minimum(fit.shares, 1)
    apart = (np.sqrt(high) - np.sqrt(low)) ** 2
    merits = apart / (1 + _FAILURE_COST * (low + high) / 2)
    best = np.argsort(-merits, kind="stable")[: np.count_nonzero(merits >= merits.max() / 2)]
    enough = np.maximum(np.ceil(2 / np.maximum(apart[best], 1 / most)).astype(np.int64), shots[best])
    more = np.zeros_like(shots)
    more[best] = np.diff(np.minimum(np.cumsum(enough), most), prepend=0)
    return more


class _Run:
    """Each decision looks only at the shots planned so far, so a restarted run takes the same path."""

    def __init__(self, collector: Collector, task: Task, shots: int, onset: int) -> None:
        self._collector, self._task, self._onset = collector, task, onset
        self._probabilities = weight_probabilities(task.problem)
        self._budget, self._listable = shots, heaviest_listable(task)
        self._enumerated: dict[int, Tally] = {}
        self._exact: dict[int, float] = {}
        self._tasks: dict[int, Task] = {}
        self.planned: dict[int, int] = {}

    @property
    def spare(self) -> int:
        return self._budget - sum(self.planned.values())

    def _tallies(self) -> dict[int, Tally]:
        tallies = self._collector.collect(list(self._tasks.values()), list(self.planned.values()))
        return dict(zip(self.planned, tallies, strict=True))

    def counts(self) -> Counts:
        """Decodes what is planned."""
        rows = [
            (weight, self.planned[weight], len(tally.failed_among(self.planned[weight])))
            for weight, tally in self._tallies().items()
            if weight not in self._exact
        ]
        return Counts(*np.array(rows, np.int64).reshape(-1, 3).T)

    def fit(self, extrapolate: bool = True) -> Fit:
        counts = self.counts()
        failing = [weight for weight, rate in self._exact.items() if rate]
        lightest = min([*failing, *counts.weights[counts.failures > 0], self._onset])
        if lightest < self._onset:
            raise UserError(
                f"{self._task.decoder} failed on an error of weight {lightest}; "
                f"lower --onset {self._onset}, or leave it out"
            )
        return fit_spectrum(counts, self._probabilities, self._exact, self._onset if extrapolate else None)

    def climb(self, rate: float | None = None) -> None:
        """Add weights until failures are common, or, given the rate, until heavier ones cannot matter."""
        for weight in _ladder(self._probabilities)[len(self.planned) :]:
            if rate is None:
                counts = self.counts()
                done = (counts.failures > SATURATING * counts.shots).any()
            else:
                done = self._probabilities[max(self.planned) + 1 :].sum() <= _LEFT_OUT * rate
            if done or not self.spare:
                return
            self._tasks[weight] = replace(self._task, weight=weight)
            self.planned[weight] = min(_PILOT, self.spare)

    def settle_lightest(self) -> None:
        """Try every error of the next weights, as long as that costs no more than the sampling so far."""
        problem = self._task.problem
        for weight in range(len(self._exact), min(self._listable, max(self.planned)) + 1):
            errors = math.comb(problem.variables, weight)
            if errors > min(self.spare, sum(self.planned.values())):
                return
            (tally,) = self._collector.collect([on_every_error(self._task, weight)], [errors])
            self._enumerated[weight], self._exact[weight] = (
                tally,
                probability_of(problem, weight, tally.failed),
            )
            self._budget -= errors

    def sample_more(self, fit: Fit) -> None:
        counts, most = self.counts(), min(self.spare, math.ceil(_GROWTH * sum(self.planned.values())))
        if len(counts.weights):
            more = _more_shots(fit, counts.shots, most)
            for weight, shots in zip(counts.weights.tolist(), more.tolist(), strict=True):
                self.planned[weight] += shots

    def result(self) -> Spectrum:
        """From all shots that are known, planned or not."""
        tallies = self._tallies()
        self.planned = {weight: tally.shots for weight, tally in tallies.items()}
        fit = self.fit()
        ceiling = max(self.fit(extrapolate=False).fer.high, fit.fer.high)
        top = int(self.counts().weights[fit.fitted - 1]) if fit.fitted else None
        return Spectrum(tallies, self._enumerated, self._probabilities, fit.fer, ceiling, top)


def collect_rare(
    collector: Collector,
    task: Task,
    shots: int,
    max_failures: int | None = None,
    onset: int = 0,
    on_estimate: Callable[[Interval], object] = lambda fer: None,
) -> Spectrum:
    """Spend up to `shots` shots, or stop at the precision that `max_failures` plain failures would give.

    Errors lighter than `onset` are assumed never to fail.
    """
    check_rare(task)
    run = _Run(collector, task, shots, onset)
    wanted = weighted_count([max_failures], [1]) if max_failures else Interval(1, 1, 1)
    run.climb()
    run.settle_lightest()
    while spare := run.spare:
        fit = run.fit()
        on_estimate(fit.fer)
        if fit.fer.high * wanted.low <= fit.fer.low * wanted.high:
            break
        run.sample_more(fit)
        run.climb(fit.fer.value)
        run.settle_lightest()
        if run.spare == spare:  # Every error that matters has been tried.
            break
    return run.result()
