"""Checks with very many errors, in several narrow pieces. The widest check sets the width of the datapath.

The first piece has the detector. Each other one passes its parity to that through a *joint*, a fault that
costs next to nothing. So the same errors satisfy the pieces as satisfy the check.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate

import numpy as np

from presrbp.codes.stream.compiled import LIKELIEST, Fault, Size, StreamProblem
from presrbp.codes.stream.program import census, translated
from presrbp.codes.stream.rounds import Indices, Rounds

WIDEST = 224
"""Wider checks are always split."""
_PIECE = 64
"""The errors that a piece of those has."""
_CROWDED = 3
"""Checks of over two such pieces are split too, if one has one in so many of the experiment's errors."""
_NARROW, _OUTLYING = 32, 2.5
"""Above the first, a check is split too if it has so many times the errors of nine in ten."""

_Edge = tuple[int, int]
"""A fault, and the age at which a check meets it."""


def _histories(problem: StreamProblem) -> list[tuple[int, ...]]:
    """The kinds of a round and of those before it, newest first, wherever a program may be."""
    span, seen = problem.span, set()

    def note(before: tuple[int, ...], kind: int) -> tuple[tuple[int, ...], int]:
        seen.add((kind, *before))
        return (kind, *before)[: span - 1], kind

    nothing: tuple[int, ...] = ()
    translated(problem.program.steps, nothing, note)
    return sorted(seen)


def _meetings(problem: StreamProblem) -> tuple[list[list[_Edge]], list[np.ndarray]]:
    """For each place in a round: its edges, and bool[situation, edge], which of them exist at once."""
    edges: list[list[_Edge]] = [[] for _ in range(problem.checks)]
    for number, fault in enumerate(problem.faults):
        for check in fault.checks:
            edges[check % problem.checks].append((number, check // problem.checks))
    if problem.program.stretches:  # Every round has room for all faults.
        return edges, [np.ones((1, len(own)), bool) for own in edges]
    shapes, shape_of = np.unique(problem.chances > 0, axis=0, return_inverse=True)
    shapes = np.vstack([shapes, np.zeros_like(shapes[0])])
    situations = np.unique(
        [[*shape_of[list(kinds)], *[-1] * (problem.span - len(kinds))] for kinds in _histories(problem)],
        axis=0,
    )
    tables = (np.array(own, np.int64).reshape(-1, 2).T for own in edges)
    return edges, [shapes[situations[:, ages], faults] for faults, ages in tables]


def _piece_size(degrees: Indices, errors: float) -> int | None:
    """`degrees` are those of the checks that there are. None if all stay whole."""
    usual = max(int(np.percentile(degrees, 90, method="lower")), 1)
    if degrees.max() > max(_NARROW, _OUTLYING * usual) and usual <= _PIECE:
        return max(usual, math.ceil(math.sqrt(2 * degrees.max())))
    is_crowded = degrees.max() > max(2 * _PIECE, errors / _CROWDED)
    return _PIECE if is_crowded or degrees.max() > WIDEST else None


def _shared_out(exists: np.ndarray, pieces: int) -> list[int]:
    """The piece of each edge. The first starts with the joints of the others, and those with one each."""
    loads, chosen = np.ones((len(exists), pieces), np.int64), []
    loads[:, 0] = pieces - 1
    for when in exists.T:
        chosen.append(int(loads[when].max(axis=0, initial=0).argmin()))
        loads[when, chosen[-1]] += 1
    return chosen


def narrowed(problem: StreamProblem) -> StreamProblem:
    """In the result, `rounds` lists a check once for each of its pieces."""
    edges, exists = _meetings(problem)
    degrees = np.array([own.sum(axis=1) for own in exists])
    runs, faults_of = census(problem.program.steps), (problem.chances > 0).sum(axis=1).tolist()
    errors = math.inf if problem.program.stretches else sum(n * faults_of[kind] for kind, n in runs.items())
    if (size := _piece_size(degrees[degrees > 0], errors)) is None:
        return problem
    counts = [1 if most <= size else -(-(most - 2) // (size - 2)) for most in degrees.max(axis=1).tolist()]
    starts = [0, *accumulate(counts)]
    checks, moved = starts[-1], defaultdict(list)
    for place, own in enumerate(edges):
        for (fault, age), piece in zip(own, _shared_out(exists[place], counts[place]), strict=True):
            moved[fault].append(age * checks + starts[place] + piece)
    faults = [Fault(tuple(sorted(moved[k])), fault.observables) for k, fault in enumerate(problem.faults)]
    joints = [
        Fault((first, first + piece), ())
        for first, count in zip(starts, counts, strict=False)
        for piece in range(1, count)
    ]
    sizes = tuple(
        Size(*(starts[each] for each in problem.size(kind))) for kind in range(len(problem.chances))
    )
    free = [[LIKELIEST * (joint.checks[0] < own.detectors) for joint in joints] for own in sizes]
    rows = [np.repeat(row, counts[: len(row)]) for row in problem.rounds.stored]
    return replace(
        problem,
        checks=checks,
        faults=(*faults, *joints),
        chances=np.hstack([problem.chances, free]),
        rounds=Rounds(rows, problem.rounds.repeats),
        sizes=() if set(sizes) == {Size(checks, checks)} else sizes,
    )
