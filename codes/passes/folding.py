"""A regular memory as a first, a bulk and a last round, so that one core takes it at any length.

This proposes; `check` decides whether the fold stands for the experiment.
"""

import math

from presrbp.codes.passes.blocks import Block, Blocks, HintBlock, likeliest
from presrbp.codes.passes.kinds import Kind
from presrbp.codes.stream.compiled import Size

FEWEST_ROUNDS = 3
_LONGEST_SPAN = 4
"""The rounds that an error spans at the end are approximated, so they must be few."""
_TOLERANCE = 0.02
"""Probabilities this close count as equal. It is far less than a step of a fixed-point prior."""
_LOUDEST_END = 3


def differs(block: Block, bulk: Block, may_be_quieter: bool = False) -> bool:
    if not block.keys() <= bulk.keys() or (len(block) < len(bulk) and not may_be_quieter):
        return True
    return not all(
        math.isclose(p, bulk[fault], rel_tol=_TOLERANCE) or (may_be_quieter and p < bulk[fault])
        for fault, p in block.items()
    )


def _bulk(blocks: list[Block], middle: range, span: int) -> int | None:
    """A round that all of `middle` repeat. Circuits often begin or end with a noiseless cycle."""
    from_centre = sorted(middle, key=lambda number: abs(number - middle[len(middle) // 2]))
    candidates, ends = from_centre[: 2 * span + 1], (middle[0], middle[-1])
    bulk = min(candidates, key=lambda k: sum(differs(blocks[n], blocks[k]) for n in {*candidates, *ends}))
    is_regular = blocks[bulk] and not any(differs(blocks[n], blocks[bulk], n in ends) for n in middle)
    return bulk if is_regular else None


def _hinting_round(blocks: Blocks) -> int | None:
    """A round with the bulk's faults on the other sides. Their first and last detectors have other faults."""
    counts, rounds, span = (
        [size.detectors - size.needed for size in blocks.sizes],
        len(blocks.sizes),
        blocks.span,
    )
    if not any(counts):
        return max(1, (rounds - span + 1) // 2)
    if set(counts[1:-1]) != {max(counts)} or not set(counts) <= {0, max(counts)}:
        return None
    middle = range(span - bool(counts[0]), rounds - span - (not counts[-1]) + 1)
    if len(middle) > 2:
        middle = middle[:-1]
    return _bulk(blocks.others, middle, span) if middle else (rounds - 1) // 2


def _shows_period(needed: list[Block], span: int, checks: int) -> bool:
    """Whether a round between the first and the last has all its errors there, and the next repeats it."""
    if len(needed) < span + 2:
        return False
    if len(needed) > span + 2:  # Then `_bulk` compares several.
        return True
    second, third = ({fault for fault in block if fault.checks[-1] < checks} for block in needed[1:3])
    return second == third


def folded(blocks: Blocks, correlated: bool, on_trust: bool = False) -> list[Kind] | None:
    """The three kinds; None unless the errors repeat from round to round, or `on_trust`, seem to."""
    needed, rounds = blocks.needed, len(blocks.needed)
    span = max([2, *(fault.checks[-1] // blocks.checks + 1 for block in needed for fault in block)])
    if rounds < FEWEST_ROUNDS or span > _LONGEST_SPAN or len({size.needed for size in blocks.sizes}) > 1:
        return None
    if not on_trust and not _shows_period(needed, span, blocks.checks):
        return None
    usual = _bulk(needed, range(1, max(2, rounds - span)), span)
    if usual is None or (hinting := _hinting_round(blocks)) is None:
        return None
    bulk, ending = likeliest(needed[usual]), needed[max(1, rounds - span) : -1]
    if any(sum(block.values()) > _LOUDEST_END * sum(bulk.values()) for block in ending):
        return None
    # A round is taken for bulk until the last one arrives, so the bulk needs the errors of those before it.
    known = {fault.checks for fault in bulk}
    for block in ending:
        bulk = {fault: p for fault, p in likeliest(block).items() if fault.checks not in known} | bulk
    others, hints = blocks.others[hinting], blocks.hints(hinting, correlated)
    table = {*needed[0], *bulk, *needed[-1], *others}

    def kind(size: Size, own: Block) -> Kind:
        faults = own | others
        usable: HintBlock = {hint: p for hint, p in hints.items() if hint[0] in faults and hint[2] in table}
        return Kind(size, faults, usable)

    first, middle, last = blocks.sizes[0], blocks.sizes[1], blocks.sizes[-1]
    return [kind(first, likeliest(needed[0])), kind(middle, bulk), kind(last, likeliest(needed[-1]))]
