"""Heralds as signals: the experiment is compiled as if none fired, and each then marks its faults."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from presrbp.codes.passes.beats import with_terms
from presrbp.codes.passes.check import Mismatch
from presrbp.codes.passes.experiment import Experiment, xor_of
from presrbp.codes.passes.kinds import TOLERANCE, rolled
from presrbp.codes.passes.parts import Parts, Role
from presrbp.codes.stream.compiled import StreamProblem
from presrbp.codes.stream.errors import Errors
from presrbp.codes.stream.program import Program
from presrbp.codes.stream.rounds import Indices
from presrbp.codes.stream.signals import Mark, Signal

_UNANNOUNCED = 1 / 32
"""An error that only comes with a herald is given at most this share of its rate without it."""

Page = tuple[Signal, ...]


class Heralds:
    """Those of one experiment."""

    def __init__(self, experiment: Experiment, heralds: set[int]) -> None:
        self._experiment, self.detectors = experiment, heralds
        self._outcomes: dict[int, Errors] = defaultdict(lambda: defaultdict(float))
        silent, announced = {}, defaultdict[tuple[int, ...], float](float)
        for symptom, p in experiment.errors.items():
            if heralds.isdisjoint(symptom):
                silent[symptom] = p
                continue
            rest = tuple(target for target in symptom if target not in heralds)
            announced[rest] += p
            for herald in heralds.intersection(symptom):
                self._outcomes[herald][rest] += p
        rarest = min(filter(None, silent.values()), default=1.0)
        floors = {rest: min(p * _UNANNOUNCED, rarest) for rest, p in announced.items() if rest}
        self.silent = replace(experiment, origin=experiment, given_errors=floors | silent)
        """The experiment while no herald fires. It has every error that one can mark."""

    def _chances(self, herald: int, parts: Parts) -> tuple[float, dict[frozenset[int], float]]:
        """Its rate; and given that it fires, the chance of each part of an error, by that part's checks."""
        outcomes = self._outcomes[herald]
        rate, sums = sum(outcomes.values()), defaultdict[frozenset[int], float](float)
        for rest, p in outcomes.items():  # A channel's outcomes exclude each other, so they add.
            for part in parts.of(rest) if p else ():
                sums[frozenset(target for target in part if target < len(parts.roles))] += p
        return min(rate, 1.0), {checks: p / rate for checks, p in sums.items()}

    def _by_round(self, problem: StreamProblem, rows: Sequence[Indices], parts: Parts) -> list[dict[int, Signal]]:
        """A herald comes in the round that measures it, or with its last fault if that is later."""
        places, times = _fault_places(problem, rows), self._experiment.times()
        ends = np.maximum.accumulate([times[row].max(initial=0) for row in rows])
        rounds: list[dict[int, Signal]] = [{} for _ in rows]
        for herald in sorted(self._outcomes):
            rate, chances = self._chances(herald, parts)
            if any(checks not in places and parts.roles[min(checks)] == Role.CHECK for checks in chances):
                raise Mismatch(f"herald D{herald} marks an error that it lacks")
            if marked := [(*places[checks], p) for checks, p in chances.items() if checks in places]:
                measured = min(int(np.searchsorted(ends, times[herald])), len(rows) - 1)
                own = max(measured, *(number for number, _, _ in marked))
                marks = sorted(Mark(own - number, fault, min(p, 1.0)) for number, fault, p in marked)
                rounds[own][herald] = Signal(False, rate, tuple(marks))
        return rounds

    def added_to(self, problem: StreamProblem, rows: Sequence[Indices], parts: Parts) -> StreamProblem | None:
        """`problem` is that of `silent`, and `rows` are its checks. None if a loop's turns differ in heralds.

        Raises:
            Mismatch: The problem stretches, and its heralds do not.
        """
        rounds = self._by_round(problem, rows, parts)
        if not any(rounds):
            return problem
        pages = [tuple(own.values()) for own in rounds]
        paged = _stretched(problem, pages) if problem.program.stretches else _listed(problem, pages)
        terms = [tuple(tuple(sorted(self._experiment.terms(herald))) for herald in own) for own in rounds]
        return paged and with_terms(paged, terms)


def _fault_places(problem: StreamProblem, rows: Sequence[Indices]) -> dict[frozenset[int], tuple[int, int]]:
    """The stored round and the number of the fault that flips these checks. A check may be in pieces."""
    places: dict[frozenset[int], tuple[int, int]] = {}
    owners = [row.tolist() for row in rows] + [[]] * problem.span
    for number, kind in enumerate(problem.stored_kinds):
        for fault in np.flatnonzero(problem.chances[kind]).tolist():
            ends = (divmod(check, problem.checks) for check in problem.faults[fault].checks)
            flipped = xor_of(owners[number + later][at : at + 1] for later, at in ends)
            places.setdefault(frozenset(flipped), (number, fault))
    return places


def _is_like(first: Page, second: Page) -> bool:
    if [signal.shape for signal in first] != [signal.shape for signal in second]:
        return False
    ours, theirs = ([mark.chance for signal in page for mark in signal.marks] for page in (first, second))
    return np.allclose(ours, theirs, rtol=TOLERANCE, atol=0)


def _stretched(problem: StreamProblem, pages: list[Page]) -> StreamProblem:
    """The hinting sides follow the bulk near the ends too, and so do their marks."""
    needed = problem.size(1).needed

    def binding(page: Page) -> Page:
        return tuple(
            signal._replace(marks=tuple(m for m in signal.marks if problem.faults[m.fault].checks[0] < needed))
            for signal in page
        )

    first, *middle, last = pages
    bulk = middle[len(middle) // 2]
    if not all(_is_like(binding(page), binding(bulk)) for page in middle):
        raise Mismatch("the heralds differ from round to round")
    return replace(problem, signals=(first, bulk, last))


def _listed(problem: StreamProblem, pages: list[Page]) -> StreamProblem | None:
    """Rounds of one kind are parted where their heralds differ."""
    kinds: list[tuple[int, Page]] = []
    sequence = []
    for kind, page in zip(problem.stored_kinds, pages, strict=True):
        alike = (k for k, (its_kind, own) in enumerate(kinds) if its_kind == kind and _is_like(own, page))
        sequence.append(next(alike, len(kinds)))
        kinds += [(kind, page)] * (sequence[-1] == len(kinds))
    for first, last, *_ in problem.rounds.repeats:
        if sequence[first : last + 1] != sequence[last + 1 : 2 * last + 2 - first]:
            return None
    *steps, final = problem.rounds.steps(sequence)
    former = [kind for kind, _ in kinds]
    return replace(
        problem,
        program=Program((*rolled(tuple(steps)), final)),
        chances=problem.chances[former],
        sizes=problem.sizes and tuple(problem.sizes[kind] for kind in former),
        hints=problem.hints and tuple(problem.hints[kind] for kind in former),
        signals=tuple(page for _, page in kinds),
    )
