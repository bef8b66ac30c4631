"""The check at every load, where the checks or the errors are not those of the model."""

from collections.abc import Sequence

import numpy as np

from presrbp.codes.passes.check import Hashes, random_keys, require
from presrbp.codes.passes.experiment import Experiment, xor_of
from presrbp.codes.passes.parts import Flat, Pieces
from presrbp.codes.stream.compiled import StreamProblem
from presrbp.codes.stream.errors import Errors
from presrbp.codes.stream.rounds import Indices


def check_pieces(pieces: Pieces) -> None:
    require(
        all(xor_of(own) == set(whole) for whole, own in pieces.items()),
        "an error's pieces do not add up to it",
    )


def _symptoms(errors: Errors, keys: Hashes) -> Hashes:
    flat = Flat.of(errors)
    return np.setdiff1d(np.bitwise_xor.reduceat(keys[flat.targets], flat.starts), np.zeros(1, np.uint64))


def check_forming(problem: StreamProblem, checks: Sequence[Indices], experiment: Experiment) -> None:
    """What the core forms from the beats is flipped by each error just as its faults say.

    `checks` are the rounds that `check.checked` has seen.
    """
    count, keys = experiment.count, random_keys(experiment.count + problem.observables)
    keys[np.setdiff1d(np.arange(count), np.concatenate(checks))] = 0
    fed, arrived = np.r_[np.zeros(count, np.uint64), keys[count:]], set()
    for row, beat, terms in zip(checks, problem.rounds.stored, problem.terms, strict=True):
        arrived.update(beat.tolist())
        for check, own in zip(row.tolist(), terms, strict=True):
            require(arrived.issuperset(own), f"the check of D{check} needs a detector that is still to come")
            fed[list(own)] ^= keys[check]
    if experiment.origin is None or experiment.origin.sums:
        # Stim has derived the errors of these very sums.
        expected = np.r_[np.zeros(count, np.uint64), keys[count:]]
        for check in np.flatnonzero(keys[:count]).tolist():
            expected[list(experiment.terms(check))] ^= keys[check]
        require(fed == expected, "a check is formed from other detectors")
    else:
        ours, real = _symptoms(experiment.errors, keys), _symptoms(experiment.origin.errors, fed)
        require(np.array_equal(ours, real), "a check is formed from other detectors")
