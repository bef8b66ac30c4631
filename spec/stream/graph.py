"""One round's Tanner graph in fixed point, laid out as the hardware's tables hold it.

A variable is a cell (step, bank) of its round. Rounds of one phase share a layout.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.stream.blocks import BULK
from presrbp.codes.stream.problem import StreamProblem
from presrbp.spec.stream.banks import banks_of
from presrbp.spec.stream.config import StreamConfig
from presrbp.spec.stream.timing import COMMIT, FEWEST_STEPS, READ
from presrbp.spec.timing import index_bits

EMPTY = -1


class StreamGraph(NamedTuple):
    steps: NDArray[np.int16]
    """[phase, check, bank]: the step of the check's variable in that bank."""
    ages: NDArray[np.int16]
    """[phase, check, bank]: by how many rounds that variable precedes the check; EMPTY if there is none."""
    variables: NDArray[np.int32]
    """[phase, step, bank]: the fault in each cell, or EMPTY."""
    quiet_posteriors: NDArray[np.int16]
    """[FIRST, BULK or LAST, phase, step, bank]: the prior, plus a quiet message from each check."""
    supports: NDArray[np.int32]
    """[fault]: its checks, counted from its own round, and then EMPTY."""
    observables: NDArray[np.uint8]
    """[fault, observable]"""


def fixed_priors(problem: StreamProblem, config: StreamConfig) -> NDArray[np.int64]:
    """[FIRST, BULK or LAST, fault]. A fault that a round lacks gets a prior that no messages can outweigh."""
    possible = problem.chances > 0
    chances = np.where(possible, problem.chances, 0.25)
    ratios = np.log((1 - chances) / chances)
    # The tiny offset keeps a value that lies halfway from rounding differently on another machine.
    levels = np.rint(config.prior * ratios / np.median(ratios[BULK, possible[BULK]]) + 1e-6).astype(np.int64)
    degrees = np.array([len(fault.checks) for fault in problem.faults])
    # One check alone must be able to flip any variable.
    highest = config.max_magnitude * config.scale // config.calm_scale - 1
    return np.where(possible, levels.clip(1, highest), (degrees + 1) * config.max_magnitude + 1)


def posterior_bits(problem: StreamProblem, config: StreamConfig) -> int:
    """Wide enough never to overflow, also after a message is taken off.

    A prior, or what nudges and a pre-flip leave of it, is at most what all its checks can outweigh.
    """
    degree = max(len(fault.checks) for fault in problem.faults)
    nudges_in_flight = COMMIT - READ
    return 1 + index_bits((2 * degree + 2) * config.max_magnitude + max(config.boost, nudges_in_flight) + 2)


def prior_bits(problem: StreamProblem, config: StreamConfig) -> int:
    """Holds any quiet posterior, whatever the error rates."""
    degree = max(len(fault.checks) for fault in problem.faults)
    return ((degree + 1) * config.max_magnitude + 1 + config.quiet * degree).bit_length()


def quiet_posteriors(
    problem: StreamProblem, config: StreamConfig, variables: np.ndarray
) -> NDArray[np.int16]:
    degrees = np.array([len(fault.checks) for fault in problem.faults])
    quiet = fixed_priors(problem, config) + config.quiet * degrees
    return np.ascontiguousarray(np.where(variables == EMPTY, 0, quiet[:, variables]), np.int16)


def build_graph(problem: StreamProblem, config: StreamConfig) -> StreamGraph:
    supports, checks = tuple(fault.checks for fault in problem.faults), problem.checks
    phases = 1 << index_bits(problem.span)
    banks = banks_of(supports, checks, phases)
    depth = max(FEWEST_STEPS, *(np.bincount(row).max() for row in banks))
    variables = np.full((phases, depth, banks.max() + 1), EMPTY, np.int32)
    steps = np.zeros((phases, checks, banks.max() + 1), np.int16)
    ages = np.full_like(steps, EMPTY)
    for (phase, variable), bank in np.ndenumerate(banks):
        step = int((variables[phase, :, bank] != EMPTY).sum())
        variables[phase, step, bank] = variable
        for age, check in (divmod(place, checks) for place in supports[variable]):
            steps[(phase + age) % phases, check, bank], ages[(phase + age) % phases, check, bank] = step, age

    padded = np.full((len(supports), max(map(len, supports))), EMPTY, np.int32)
    observables = np.zeros((len(supports), problem.observables), np.uint8)
    for variable, fault in enumerate(problem.faults):
        padded[variable, : len(fault.checks)] = fault.checks
        observables[variable, list(fault.observables)] = 1
    return StreamGraph(
        steps, ages, variables, quiet_posteriors(problem, config, variables), padded, observables
    )
