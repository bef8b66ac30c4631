"""The failure spectrum: the share of each weight's errors that fail, and the rates that the counts allow.

If an error fails because it holds one of some sets of k faults, the share grows as C(weight, k). So where
failures are rare, the spectrum is taken to be a sum of such terms, of every size k and with any amounts.
A floor of light failures that the counts could hide is then part of the interval.

The rate is linear in the amounts, and the counts' deviance is convex. With the deviance replaced by its
tangents, the likeliest spectrum and the two extreme ones are each a linear program.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse, special

from presrbp.montecarlo.statistics import Interval

Floats = NDArray[np.float64]

SATURATING = 0.1
"""From this share on, failing sets overlap too much for the sum to hold."""
_DEVIANCE = -2 * np.log(0.05)
"""What the interval allows over the best fit. The usual 3.84 would be too little for counts near zero."""
_MISFIT = 0.002
"""A fit is rejected if chance would give so large a deviance less often than this."""
_TANGENTS = np.r_[-12:-4:2, -4:4:0.2, 4:13:2]
"""Where they touch, in standard deviations."""


@dataclass(frozen=True)
class Counts:
    """Random errors of some weights, which ascend."""

    weights: NDArray[np.int64]
    shots: NDArray[np.int64]
    failures: NDArray[np.int64]


class Fit(NamedTuple):
    fer: Interval
    shares: Floats
    """[3, weights counted]: the spectra that give the rate, its lower limit and its upper limit."""
    fitted: int
    """How many of the lightest weights follow the sum. Each of the others has a share of its own."""


def _terms(weights: NDArray[np.int64], fitted: int, smallest: int) -> Floats:
    """[weights from 0, terms]: the shares that a unit of each term gives. Free shares are joined by lines."""
    every, free = np.arange(weights[-1] + 1), weights[fitted:]
    top = weights[fitted - 1] if fitted else weights[0] - 1
    sizes, light = np.arange(smallest, top + 1 if fitted else 0), np.minimum(every, top)[:, None]
    # ln C(weight, size) / C(top, size), which is −inf for a size above the weight.
    logs = special.gammaln(light + 1) - special.gammaln(np.maximum(light - sizes + 1, 0))
    sums = np.exp(logs - logs[top])
    hats = np.array([np.interp(every, np.r_[top, free], unit) for unit in np.eye(len(free) + 1)]).T
    return np.hstack([sums * hats[:, :1], hats[:, 1:]])


class _Program:
    """Its variables: each term's expected failures, then those and the deviance of each failing weight."""

    def __init__(self, shares: Floats, shots: NDArray[np.int64], failures: NDArray[np.int64]) -> None:
        self._units = shots @ shares
        expected, seen = shares * shots[:, None] / self._units, failures[failures > 0]
        terms, eye = len(self._units), sparse.eye_array(len(seen))
        touching = seen[:, None] * np.exp(_TANGENTS / np.sqrt(seen[:, None] + 1))
        slopes, each = 2 - 2 * seen[:, None] / touching, sparse.kron(eye, np.ones((len(_TANGENTS), 1)))
        self._tangents = sparse.hstack(
            [sparse.csr_array((slopes.size, terms)), each.multiply(slopes.reshape(-1, 1)), -each]
        )
        self._limits = (2 * seen[:, None] * np.log(touching / seen[:, None])).ravel()
        self._sums = np.hstack([expected[failures > 0], -eye.toarray(), 0 * eye.toarray()])
        self._deviance = np.r_[2 * expected[failures == 0].sum(axis=0), 0 * seen, np.ones(len(seen))]
        self.likeliest = self._solve(self._deviance)
        self.least_deviance = float(self._deviance @ self._solution)

    def _solve(self, costs: Floats, *more: optimize.LinearConstraint) -> Floats:
        """The terms' amounts."""
        rules = [
            optimize.LinearConstraint(self._tangents, ub=self._limits),
            optimize.LinearConstraint(self._sums, 0, 0),
        ]
        result = optimize.milp(costs, constraints=[*rules, *more])
        if not result.success:
            raise ArithmeticError(f"the failure spectrum has no fit: {result.message}")
        self._solution = np.maximum(result.x, 0)
        return np.asarray(self._solution[: len(self._units)] / self._units)

    def extremes(self, rates: Floats) -> tuple[Floats, Floats]:
        """The amounts that the counts allow with the least and the greatest `rates @ amounts`."""
        allowed = optimize.LinearConstraint(self._deviance, ub=self.least_deviance + _DEVIANCE)
        costs = np.r_[rates / self._units, np.zeros(len(self._deviance) - len(rates))]
        # The costs span many decades, so each program is scaled to about its own answer.
        greatest = costs.max() or 1.0
        small = max(float(rates @ self.likeliest) / 1000, greatest / 1e9)
        return self._solve(costs / small, allowed), self._solve(-costs / greatest, allowed)


def fit_spectrum(
    counts: Counts, probabilities: Floats, exact: Mapping[int, float], onset: int | None = 0
) -> Fit:
    """The failure rate, given each weight's probability, and the lightest weights' `exact` parts of the rate.

    `counts` are of heavier weights than those. The sum is fitted up to the weight where failures stop being
    rare, or as far as it agrees with the counts. It has no sets of fewer faults than `onset`; with None, it
    is not used.
    """
    weights, shots, failures = counts.weights, counts.shots, counts.failures
    known = sum(exact.values())
    unknown = np.where(np.isin(np.arange(len(probabilities)), list(exact)), 0, probabilities)
    if not len(weights):
        return Fit(Interval(known, known, min(known + float(unknown.sum()), 1.0)), np.zeros((3, 0)), 0)
    smallest = min((weight for weight, rate in exact.items() if rate), default=max(exact, default=-1) + 1)
    fitted = int(np.argmax(np.r_[failures > SATURATING * shots, True])) if onset is not None else 0
    smallest = max(smallest, onset or 0)
    while True:
        if fitted and weights[fitted - 1] < smallest:
            fitted = 0
        terms = _terms(weights, fitted, smallest)
        program = _Program(terms[weights], shots, failures)
        freedom = np.count_nonzero(failures[:fitted]) + 1
        if not fitted or special.chdtrc(freedom, program.least_deviance) > _MISFIT:
            break
        fitted -= 1
    covered = unknown[: len(terms)]
    spectra = np.array([program.likeliest, *program.extremes(covered @ terms)]) @ terms.T
    value, low, high = np.minimum(known + spectra @ covered + [0, 0, unknown[len(terms) :].sum()], 1).tolist()
    return Fit(Interval(value, min(low, value), max(high, value)), spectra[:, weights], fitted)
