"""The exact errors and hints of every round. An error belongs to the earliest round in which it shows."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from presrbp.codes.passes.ordering import Layout, places
from presrbp.codes.passes.parts import Parts, Role
from presrbp.codes.stream.compiled import LIKELIEST, Fault, Size

FIRST, BULK, LAST = range(3)
MOST_HINTS = 16

Block = dict[Fault, float]
HintBlock = dict[tuple[Fault, int, Fault], float]
"""Cause, rounds later and effect, to the effect's chance. Each cause has its best first."""


def likeliest(block: Block) -> Block:
    """Of faults that flip the same checks, one: a decoder cannot tell them apart."""
    if len({fault.checks for fault in block}) == len(block):
        return block
    best = {fault.checks: fault for fault in sorted(block, key=lambda fault: (block[fault], fault))}
    return {fault: block[fault] for fault in best.values()}


class Blocks:
    def __init__(self, parts: Parts, layout: Layout) -> None:
        self.parts, self.layout = parts, layout
        self.checks = checks = max(map(len, layout))
        self.sizes = [Size(int((parts.roles[row] != Role.HINT).sum()), len(row)) for row in layout]
        times, positions = places(layout, len(parts.roles))
        flat = parts.flat
        self.span = max(2, flat.span(times))
        own = flat.bounds(times)[0]
        flipped = (times[flat.targets] - own[flat.owners]) * checks + positions[flat.targets]
        listed = flipped[np.lexsort((flipped, flat.owners))].tolist()
        self._rounds: list[int] = own.tolist()
        self._faults = [
            Fault(tuple(listed[start : start + len(detectors)]), observables)
            for start, detectors, observables in zip(
                flat.starts.tolist(), parts.detectors, parts.observables, strict=True
            )
        ]
        self.needed: list[Block] = [{} for _ in layout]
        """By round, the faults on the sides that must be satisfied."""
        self.others: list[Block] = [{} for _ in layout]
        only_hints = (parts.part_roles == Role.HINT).tolist()
        for fault, number, p, hints in zip(
            self._faults, self._rounds, parts.chances, only_hints, strict=True
        ):
            if p:
                (self.others if hints else self.needed)[number][fault] = p if p < 0.5 else LIKELIEST

    @cached_property
    def kept(self) -> list[Block]:
        """By round, the faults that a decoder can tell apart."""
        return [likeliest(needed) | others for needed, others in zip(self.needed, self.others, strict=True)]

    @cached_property
    def _partners(self) -> list[dict[int, list[tuple[float, int]]]]:
        partners: list[dict[int, list[tuple[float, int]]]] = [defaultdict(list) for _ in self.layout]
        is_herald = (self.parts.part_roles == Role.HERALD).tolist()
        for (cause, effect), p in self.parts.together.items():
            if not is_herald[effect]:
                partners[self._rounds[cause]][cause].append((p, effect))
        return partners

    def hints(self, number: int, correlated: bool) -> HintBlock:
        """Those whose cause is in that round. Unless `correlated`, only heralds give any."""
        hints, faults, rounds, kept = {}, self._faults, self._rounds, self.kept
        for cause, partners in self._partners[number].items():
            if faults[cause] in kept[number] and (correlated or self.parts.part_roles[cause] == Role.HERALD):
                # Rounding keeps the order of equal chances from depending on the order of a sum.
                ranked = sorted(
                    (-float(f"{p:.6g}"), rounds[effect] - number, faults[effect], p)
                    for p, effect in partners
                    if abs(rounds[effect] - number) < self.span and faults[effect] in kept[rounds[effect]]
                )
                for _, later, effect, p in ranked[:MOST_HINTS]:
                    hints[faults[cause], later, effect] = min(1.0, p / self.parts.chances[cause])
        return hints
