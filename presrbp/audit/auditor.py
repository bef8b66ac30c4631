"""Decoding the errors of each weight, and counting what goes wrong."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.audit.errors import LightErrors, Supports
from presrbp.audit.rivals import Rivals
from presrbp.base.errors import UserError
from presrbp.codes.matrix import Bits
from presrbp.codes.problem import Problem
from presrbp.montecarlo.statistics import Interval, weighted_count

Decode = Callable[[Bits], tuple[Bits, NDArray[np.bool_]]]
"""From uint8[shots, checks] to the answers, uint8[shots, variables or observables], and which converged."""

_BATCH_BITS = 500_000


class Failure(NamedTuple):
    variables: list[int]
    checks: list[int]
    """Those that the error flips."""
    answer: list[int]
    """The ones of the decoder's answer."""
    converged: bool
    unavoidable: bool


class Findings(NamedTuple):
    """What became of the errors of one weight."""

    weight: int
    errors: int
    """How many there are."""
    decoded: int
    wrong: int
    unavoidable: int
    """Of the wrong ones, those known to have a rival: see `rivals`."""
    unconverged: int
    probability: float
    """That a shot is an error of this weight, and is decoded wrongly."""
    avoidable_probability: float
    worth: float
    """The probability that one error of a sample stands for; 0 if every error was decoded."""
    example: Failure | None
    """The likeliest avoidable failure, or else the likeliest."""

    @property
    def avoidable(self) -> int:
        return self.wrong - self.unavoidable


def corrections_of(decoder: Any) -> Decode:
    """For a `Decoder` or a `ReferenceDecoder`."""

    def decode(syndromes: Bits) -> tuple[Bits, NDArray[np.bool_]]:
        results = decoder.decode_batch_detailed(syndromes)
        return results.corrections, results.converged

    return decode


class Auditor:
    """Audits any function that decodes `problem`. It answers with corrections, or else with `observables`.

    >>> from presrbp import Decoder, load_code
    >>> steane = load_code("steane")
    >>> auditor = Auditor(steane, corrections_of(Decoder(steane)))
    >>> [(found.decoded, found.wrong, found.avoidable) for found in map(auditor.audit, (1, 2))]
    [(7, 0, 0), (21, 21, 0)]
    """

    def __init__(
        self,
        problem: Problem,
        decode: Decode,
        *,
        observables: bool = False,
        channels: np.ndarray | None = None,
    ) -> None:
        """Variables with the same number in `channels` exclude each other, and never fail together."""
        self._channels = np.arange(problem.variables) if channels is None else channels
        if observables and problem.logicals is None:
            raise UserError(f"{problem.name} has no observables to judge the answers by")
        self._problem, self._decode, self._observables = problem, decode, observables
        self.errors = LightErrors(problem)
        self._rivals = Rivals(problem, self.errors)

    def _judge(self, supports: Supports) -> tuple[NDArray[np.bool_], NDArray[np.bool_], int]:
        """Which answers are wrong, which of those are themselves rivals, and how many did not converge."""
        problem, errors = self._problem, self.errors
        answers, converged = self._decode(errors.flipped(problem.pcm, supports))
        if self._observables:
            assert problem.logicals is not None
            wrong = (answers != errors.flipped(problem.logicals, supports)).any(axis=1)
            wrong &= np.diff(np.sort(self._channels[supports], axis=1), axis=1).all(axis=1)
            excused = np.zeros(wrong.sum(), bool)
        else:
            wrong = problem.failures(errors.bits(supports), answers)
            excused = converged[wrong] & self._rivals.are(answers[wrong], supports[wrong])
        return wrong, excused, int((~converged).sum())

    def _failure(self, support: NDArray[np.intp], unavoidable: bool) -> Failure:
        syndromes = self._problem.syndromes(self.errors.bits(support[None]))
        answers, converged = self._decode(syndromes)
        checks, answer = (np.flatnonzero(bits[0]).tolist() for bits in (syndromes, answers))
        return Failure(support.tolist(), checks, answer, bool(converged[0]), unavoidable)

    def audit(
        self, weight: int, shots: int = 100_000, seed: int = 1, on_shots: Callable[[int], object] = int
    ) -> Findings:
        """Decode every error of this weight, or a sample of `shots` if there are more."""
        if not 1 <= weight <= len(self.errors.uncertain):
            raise UserError(f"no error of {self._problem.name} has weight {weight}")
        sampled = (count := self.errors.count(weight)) > shots
        widest = self._problem.checks if self._observables and not sampled else self._problem.variables
        batch = max(1, _BATCH_BITS // widest)
        batches = (
            self.errors.sample(weight, shots, seed, batch) if sampled else self.errors.every(weight, batch)
        )
        failing, excuses, unconverged = [], [], 0
        for supports in batches:
            wrong, excused, stuck = self._judge(supports)
            failing.append(supports[wrong])
            excuses.append(excused)
            unconverged += stuck
            on_shots(len(supports))

        failed, unavoidable = np.concatenate(failing), np.concatenate(excuses)
        unavoidable[~unavoidable] = self._rivals.exist(failed[~unavoidable])
        worth = self.errors.probability_of_weight(weight) / shots if sampled else 0.0
        chances = self.errors.probabilities(failed)
        shares = np.full(len(failed), worth) if sampled else chances
        worst = np.lexsort((-chances, unavoidable))[:1]
        return Findings(
            weight=weight,
            errors=count,
            decoded=min(count, shots),
            wrong=len(failed),
            unavoidable=int(unavoidable.sum()),
            unconverged=unconverged,
            probability=float(shares.sum()),
            avoidable_probability=float(shares[~unavoidable].sum()),
            worth=worth,
            example=next((self._failure(failed[at], bool(unavoidable[at])) for at in worst), None),
        )


def floor(findings: Sequence[Findings]) -> Interval:
    """The error rate that these weights alone cause. Only samples give the 95 % interval a width."""
    exact = sum(found.probability for found in findings if not found.worth)
    samples = [found for found in findings if found.worth]
    estimate = weighted_count([found.wrong for found in samples], [found.worth for found in samples])
    return Interval(*(exact + end for end in estimate))
