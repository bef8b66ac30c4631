"""The user's detectors that each round's beat holds, where the core forms other checks from them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from presrbp.codes.stream.compiled import StreamProblem, Terms
from presrbp.codes.stream.rounds import Indices, Rounds


def _terms(rows: Sequence[Indices], terms_of: Callable[[int], frozenset[int]]) -> list[Terms]:
    """Of a check in pieces, the first one in its last round has the detectors."""
    seen: set[int] = set()
    rounds = []
    for row in reversed(rows):
        own = []
        for check in row.tolist():
            own.append(() if check in seen else tuple(sorted(terms_of(check))))
            seen.add(check)
        rounds.append(tuple(own))
    return rounds[::-1]


def _repeat(rounds: Rounds, terms: list[Terms]) -> bool:
    """Whether the lap after each repeat is the repeat itself, moved on."""
    return all(
        np.array_equal(rounds.stored[at] + step, rounds.stored[later])
        and tuple(tuple(term + step for term in own) for own in terms[at]) == terms[later]
        for first, last, _, step in rounds.repeats
        for at, later in zip(range(first, last + 1), range(last + 1, len(terms)), strict=False)
    )


def with_beats(problem: StreamProblem, terms_of: Callable[[int], frozenset[int]]) -> StreamProblem | None:
    """`problem.rounds` lists checks, and the result's lists detectors. None if a loop's turns differ in them.

    A beat has the detector of each check, in the checks' order, and then any others that they need.
    """
    rows = problem.rounds.stored
    terms = _terms(rows, terms_of)
    if all(own == tuple((check,) for check in row.tolist()) for own, row in zip(terms, rows, strict=True)):
        return problem
    sent: set[int] = set()
    beats = []
    for row, own in zip(rows, terms, strict=True):
        wanted = [check for check, each in zip(row.tolist(), own, strict=True) if each]
        beat = [d for d in dict.fromkeys([*wanted, *(d for each in own for d in each)]) if d not in sent]
        sent.update(beat)
        beats.append(np.array(beat, np.int64))
    rounds = Rounds(beats, problem.rounds.repeats)
    return replace(problem, rounds=rounds, terms=tuple(terms)) if _repeat(rounds, terms) else None


def with_terms(problem: StreamProblem, signals: Sequence[Terms]) -> StreamProblem | None:
    """Each stored round's beat gets the detectors of its `signals`, after those of its checks."""
    sent: set[int] = set()
    beats, terms = [], []
    for number, (beat, own) in enumerate(zip(problem.rounds.stored, signals, strict=True)):
        new = [d for d in dict.fromkeys([*beat.tolist(), *chain(*own)]) if d not in sent]
        sent.update(new)
        beats.append(np.array(new, np.int64))
        checks = problem.terms_of(number)
        terms.append(checks + ((),) * (problem.checks - len(checks)) + own)
    rounds = Rounds(beats, problem.rounds.repeats)
    return replace(problem, rounds=rounds, terms=tuple(terms)) if _repeat(rounds, terms) else None
