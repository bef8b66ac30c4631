"""Equal rounds share a kind, and runs of kinds become loops."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.passes.blocks import Block, Blocks, HintBlock
from presrbp.codes.stream.compiled import Size
from presrbp.codes.stream.program import Loop, Steps

TOLERANCE = 0.05
"""No rate of a kind is further than this from the rate in one of its rounds, as a share of that."""
_NEAR = 0.024
"""Rounds whose rates are this near to those of a kind's first round join it."""
_LONGEST_PERIOD = 64


class Kind(NamedTuple):
    size: Size
    faults: Block
    hints: HintBlock


def _mean(rows: Sequence[NDArray[np.float64]]) -> list[float]:
    """Equal values keep their value to the last bit."""
    return list((rows[0] + np.mean(np.array(rows) - rows[0], axis=0)).tolist())


def exact_kinds(blocks: Blocks, correlated: bool) -> tuple[list[Kind], list[int]]:
    """The kinds, and that of each round."""
    alike: dict[Hashable, list[int]] = defaultdict(list)
    firsts: list[Kind] = []
    rates: list[list[NDArray[np.float64]]] = []
    hint_rates: list[list[NDArray[np.float64]]] = []
    sequence = []
    for number, (size, block) in enumerate(zip(blocks.sizes, blocks.kept, strict=True)):
        block, hints = dict(sorted(block.items())), blocks.hints(number, correlated)
        own, candidates = np.array(list(block.values())), alike[size, tuple(block), frozenset(hints)]
        # One rate settles most comparisons, where every round has rates of its own.
        hopeful = (k for k in candidates if not block or abs(own[0] / rates[k][0][0] - 1) <= _NEAR)
        kind = next((k for k in hopeful if (np.abs(own / rates[k][0] - 1) <= _NEAR).all()), len(firsts))
        if kind == len(firsts):
            candidates.append(kind)
            firsts.append(Kind(size, block, hints))
            rates.append([])
            hint_rates.append([])
        rates[kind].append(own)
        hint_rates[kind].append(np.array([hints[hint] for hint in firsts[kind].hints]))
        sequence.append(kind)
    kinds = [
        Kind(size, dict(zip(block, _mean(own), strict=True)), dict(zip(hints, _mean(given), strict=True)))
        for (size, block, hints), own, given in zip(firsts, rates, hint_rates, strict=True)
    ]
    return kinds, sequence


def _rolled_once(steps: list[int | Loop]) -> bool:
    """Takes the end of `steps` into a loop, if it repeats what precedes it."""
    last = steps[-1]
    if isinstance(last, Loop):
        if len(steps) > 1 and isinstance(before := steps[-2], Loop) and before.body == last.body:
            steps[-2:] = [Loop(before.turns + last.turns, last.body)]
            return True
        if tuple(steps[-1 - len(last.body) : -1]) == last.body:
            steps[-1 - len(last.body) :] = [Loop(last.turns + 1, last.body)]
            return True
    for size in range(1, min(_LONGEST_PERIOD + 1, len(steps))):
        before = steps[-1 - size]
        if isinstance(before, Loop) and len(before.body) == size and before.body == tuple(steps[-size:]):
            steps[-1 - size :] = [Loop(before.turns + 1, before.body)]
            return True
        if before == last and steps[-2 * size : -size] == steps[-size:]:
            steps[-2 * size :] = [Loop(2, tuple(steps[-size:]))]
            return True
    return False


def rolled(steps: Steps) -> Steps:
    """The same rounds in fewer steps."""
    result: list[int | Loop] = []
    for step in steps:
        if isinstance(step, Loop):
            body = rolled(step.body)
            inner = body[0] if len(body) == 1 else None
            step = (
                Loop(step.turns * inner.turns, inner.body)
                if isinstance(inner, Loop)
                else Loop(step.turns, body)
            )
        # A loop begins as early as it can, and so may meet another of the same rounds.
        moved: list[int | Loop] = []
        while isinstance(step, Loop) and len(step.body) > 1 and result[-1:] == [step.body[-1]]:
            step = Loop(step.turns, (step.body[-1], *step.body[:-1]))
            moved.insert(0, result.pop())
        for each in (step, *moved):
            result.append(each)
            while _rolled_once(result):
                pass
    return tuple(result)
