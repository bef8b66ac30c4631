"""Another circuit's error rates, on the faults and kinds of a problem that has a core already."""

import warnings
from collections import Counter
from dataclasses import replace

import numpy as np

from presrbp.base.errors import InputWarning, UserError
from presrbp.codes.stream.compiled import StreamProblem
from presrbp.codes.stream.program import unfolded
from presrbp.codes.stream.signals import Signal

_FAR_APART = 1.25


def _kind(problem: StreamProblem, number: int) -> int:
    return problem.stored_kinds[problem.rounds.source(number)[0]]


def _meetings(other: StreamProblem, problem: StreamProblem) -> Counter[tuple[int, int, bool]]:
    """How often a kind of `problem` meets one of `other`, and whether that is near an end of a stretch."""
    theirs, length = other.stored_kinds, len(other.rounds)
    if not problem.program.stretches:
        numbers = {debut.number for each in (other, problem) for debut in each.rounds.debuts}
        return Counter((_kind(problem, n), _kind(other, n), False) for n in numbers)
    first, bulk, last = unfolded(problem.program.steps)
    margin = problem.span if problem.correlated else 1
    meetings: Counter[tuple[int, int, bool]] = Counter()
    for kind, (number, _, runs) in zip(theirs, other.rounds.debuts, strict=True):
        own = first if number == 0 else last if number == length - 1 else bulk
        at_an_end = own == bulk and not margin <= number < max(2, length - problem.span - problem.correlated)
        meetings[own, kind, at_an_end and not other.program.stretches] += runs
    return meetings


def _signals_of(
    other: StreamProblem, problem: StreamProblem, columns: list[int]
) -> tuple[tuple[Signal, ...], ...] | None:
    """`problem`'s, with the chances of `other`, whose faults it numbers as `columns`; None if they differ."""
    if not (problem.signals and other.signals):
        return None if problem.signals or other.signals else ()
    pages = list(problem.signals)
    for (kind, theirs, _), _ in reversed(_meetings(other, problem).most_common()):
        if len(pages[kind]) != len(other.signals[theirs]):
            return None
        page = []
        for own, new in zip(pages[kind], other.signals[theirs], strict=True):
            chances = {(mark.age, columns[mark.fault]): mark.chance for mark in new.marks}
            marks = tuple(mark._replace(chance=chances.get(mark[:2], 0.0)) for mark in own.marks)
            if marks and not any(mark.chance for mark in marks):
                return None
            page.append(new._replace(marks=marks))
        pages[kind] = tuple(page)
    return tuple(pages)


def with_rates_of(other: StreamProblem, problem: StreamProblem) -> StreamProblem:
    def refuse(reason: str) -> UserError:
        own = "the core's circuit" if other.name == problem.name else problem.name
        return UserError(
            f"{other.name} is not {own} with other error rates: {reason}. It needs a core of its own"
        )

    if (other.checks, other.observables) != (problem.checks, problem.observables):
        raise refuse(f"it has {other.checks} checks a round and {other.observables} observables")
    if not problem.program.stretches and len(other.rounds) != len(problem.rounds):
        raise refuse(f"it has {len(other.rounds)} rounds, not {len(problem.rounds)}")
    numbers = {fault: number for number, fault in enumerate(problem.faults)}
    columns = np.array([numbers.get(fault, -1) for fault in other.faults])
    exists, heads = problem.chances > 0, np.array([fault.checks[0] for fault in problem.faults])
    their_heads = np.array([fault.checks[0] for fault in other.faults])
    borrows = problem.program.stretches and not other.program.stretches  # The hinting sides follow the bulk.
    sums, weights = np.zeros((2, *exists.shape)), np.zeros((2, *exists.shape))
    lowest, highest = np.full(sums.shape, np.inf), np.zeros(sums.shape)
    for (kind, theirs, at_an_end), count in _meetings(other, problem).items():
        if problem.size(kind) != other.size(theirs):
            raise refuse("its rounds have other sizes")
        present = np.flatnonzero(other.chances[theirs])
        known = (columns[present] >= 0) & exists[kind, columns[present]]
        if not (known | (borrows & (their_heads[present] >= problem.size(kind).needed))).all():
            raise refuse("it has other errors")
        at, rates = (int(at_an_end), kind, columns[present[known]]), other.chances[theirs, present[known]]
        sums[at] += count * rates
        weights[at] += count
        lowest[at], highest[at] = np.minimum(lowest[at], rates), np.maximum(highest[at], rates)
    # The rounds near the ends count only for the faults that no other round has.
    tables = sums, weights, lowest, highest
    total, weight, lowest, highest = (np.where(weights[0] > 0, table[0], table[1]) for table in tables)
    chances = np.where(lowest == highest, highest, total / np.maximum(weight, 1))
    if borrows:
        hinting = heads >= problem.size(0).needed
        for table in (chances, lowest, highest):
            table[:, hinting] = table[1, hinting]
    if ((chances > 0) != exists).any():
        raise refuse("it has other errors: it lacks some")
    if (spread := float((highest / lowest).max())) > _FAR_APART:
        note = f"{other.name} has rates {spread:.2g} times apart in rounds of one kind; they are averaged"
        warnings.warn(note, InputWarning, stacklevel=3)
    if (signals := _signals_of(other, problem, columns.tolist())) is None:
        raise refuse("it has other heralds")
    return replace(problem, chances=chances, signals=signals)
