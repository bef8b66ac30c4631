"""Pairs of hints that would make a logical error look likelier than a single fault.

A cause shortens all its partners, though it can come with only one. At distance 3, two of them together may
then be shorter than the one edge that flips the same checks and other observables.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

from presrbp.codes.stream.problem import Fault, Hint, StreamProblem


class Shortcut(NamedTuple):
    first: int
    second: int
    """The numbers of the two hints."""
    fault: int
    """The edge that they must not undercut."""
    hint: int | None
    """Its own hint from the same cause, if it has one."""


def shortcuts(problem: StreamProblem, origins: Sequence[tuple[int, Hint]]) -> Iterator[Shortcut]:
    """`origins` has each hint with its kind of round; those of one cause follow each other."""
    checks, by_checks = problem.checks, defaultdict(list)
    for number, fault in enumerate(problem.faults):
        by_checks[fault.checks].append(number)

    def placed(hint: Hint) -> Fault:
        own = problem.faults[hint.effect]
        return own._replace(checks=tuple(at + hint.later * checks for at in own.checks))

    for _, run in groupby(enumerate(origins), lambda each: (each[1][0], each[1][1].cause)):
        hints = {number: hint for number, (_, hint) in run}
        numbers = {(hint.later, hint.effect): number for number, hint in hints.items()}
        for (first, a), (second, b) in combinations(
            ((number, placed(hint)) for number, hint in hints.items()), 2
        ):
            if not 0 < len(ends := sorted({*a.checks} ^ {*b.checks})) <= 2:
                continue
            later, flips = ends[0] // checks, {*a.observables} ^ {*b.observables}
            for rival in by_checks.get(tuple(at - later * checks for at in ends), ()):
                if {*problem.faults[rival].observables} != flips:
                    yield Shortcut(first, second, rival, numbers.get((later, rival)))
