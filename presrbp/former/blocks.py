"""Of `presrbp.codes.passes.blocks`: how release 0.2.0 folded a regular memory."""

import math
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.passes.blocks import Block, Fault, likeliest
from presrbp.codes.problem import Problem
from presrbp.codes.stream.rounds import Indices
from presrbp.former.layouts import FEWEST_ROUNDS, NotAStream

LONGEST_SPAN = 4
_TOLERANCE = 0.02
"""Probabilities this close count as equal. It is far less than a step of a fixed-point prior."""


class OddRound(NotAStream):
    """Most rounds repeat, and this one does not."""


class Periodic(NotAStream):
    """The rounds repeat in twos or more."""


def span_of(faults: Iterable[Fault], checks: int) -> int:
    """The rounds that one fault can touch; at least 2."""
    return max([2, *(fault.checks[-1] // checks + 1 for fault in faults)])


def _blocks(problem: Problem, layout: Indices) -> list[Block]:
    rounds, checks = layout.shape
    kept = (
        np.arange(problem.checks) if problem.kept_detectors is None else problem.kept_detectors.nonzero()[0]
    )
    place = np.full(problem.detectors, -1)
    place[layout.ravel()] = np.arange(layout.size)
    assert problem.logicals is not None
    flipped, observed = problem.pcm.T.tolil().rows, problem.logicals.T.tolil().rows
    places = place[kept].tolist()
    blocks: list[Block] = [{} for _ in range(rounds)]
    for rows, observables, p in zip(flipped, observed, problem.priors.tolist(), strict=True):
        if p and (seen := sorted(places[row] for row in rows if places[row] >= 0)):
            own = seen[0] // checks
            if (span := seen[-1] // checks - own + 1) > LONGEST_SPAN:
                raise NotAStream(
                    f"an error of round {{round}} spans {span} rounds, and {LONGEST_SPAN} is the most",
                    own,
                    rounds,
                )
            fault = Fault(tuple(at - own * checks for at in seen), tuple(observables))
            earlier = blocks[own].get(fault, 0.0)
            blocks[own][fault] = earlier * (1 - p) + p * (1 - earlier)
    return blocks


def _difference(block: Block, bulk: Block, may_be_quieter: bool = False) -> str | None:
    if extra := len(block.keys() - bulk.keys()):
        return f"it has {extra} errors that the other rounds lack"
    if not may_be_quieter and len(block) < len(bulk):
        return f"it lacks {len(bulk) - len(block)} of the other rounds' {len(bulk)} errors"
    for fault, p in block.items():
        if not (math.isclose(p, bulk[fault], rel_tol=_TOLERANCE) or (may_be_quieter and p < bulk[fault])):
            return f"an error has probability {p:.3g} there, and {bulk[fault]:.3g} in the other rounds"
    return None


def _bulk(blocks: list[Block], span: int) -> Block:
    """The block that the middle of the experiment repeats."""
    middle = range(1, max(2, len(blocks) - span))
    from_centre = sorted(middle, key=lambda number: abs(number - middle[len(middle) // 2]))
    # A few candidates are enough to outvote one odd round, which touches `span` blocks.
    bulk = min(
        (blocks[number] for number in from_centre[: 2 * span + 1]),
        key=lambda candidate: sum(_difference(blocks[number], candidate) is not None for number in middle),
    )
    # Circuits often begin or end with a noiseless cycle.
    odd = {n: _difference(blocks[n], bulk, n in (middle[0], middle[-1])) for n in middle}
    if differing := [number for number, difference in odd.items() if difference]:
        place = differing[0], len(blocks)
        for period in range(2, (len(middle) - 1) // 2 + 1):
            if not any(_difference(blocks[n], blocks[n + period]) for n in middle[1:-period]):
                raise Periodic(
                    f"round {{round}} differs: the schedule has a period of {period} rounds", *place
                )
        kind = OddRound if bulk and len(middle) - len(differing) >= max(2, len(differing)) else NotAStream
        raise kind(f"round {{round}} differs: {odd[differing[0]]}", *place)
    if not bulk:
        raise NotAStream("the rounds of its middle have no errors")
    return bulk


class Folded(NamedTuple):
    faults: tuple[Fault, ...]
    chances: NDArray[np.float64]
    """[FIRST, BULK or LAST][fault]; 0 where such a round lacks the fault."""


def fold(problem: Problem, layout: Indices) -> Folded:
    """Raises NotAStream unless the errors repeat from round to round."""
    rounds, checks = layout.shape
    if rounds < FEWEST_ROUNDS:
        raise NotAStream(
            f"it has only {rounds} rounds of detectors, and needs a first, a bulk and a last one"
        )
    blocks = _blocks(problem, layout)
    span = span_of(chain(*blocks), checks)
    bulk = likeliest(_bulk(blocks, span))
    # A round is taken for bulk until the last one arrives, so the bulk needs the errors of those before it.
    known = {fault.checks for fault in bulk}
    for block in blocks[max(1, rounds - span) : -1]:
        bulk = {fault: p for fault, p in likeliest(block).items() if fault.checks not in known} | bulk
    kinds = likeliest(blocks[0]), bulk, likeliest(blocks[-1])
    faults = tuple(sorted(set().union(*kinds)))
    return Folded(faults, np.array([[kind.get(fault, 0.0) for fault in faults] for kind in kinds]))
