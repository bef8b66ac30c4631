"""Heralds and doubts as signals: an experiment is compiled without them, and each then marks its faults."""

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

_UNANNOUNCED = 1 / 256
"""An error that only comes with a herald gets this share of its rate, or of the rarest silent error's."""

Page = tuple[Signal, ...]


class Signals:
    """The heralds of one experiment; and, given the mean chance of a `misreading`, its results' doubts."""

    def __init__(self, experiment: Experiment, heralds: set[int], misreading: float | None) -> None:
        self._experiment, self.detectors, self._misreading = experiment, heralds, misreading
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
        floors = {rest: _UNANNOUNCED * min(p, rarest) for rest, p in announced.items() if rest}
        self.silent = replace(experiment, origin=experiment, given_errors=floors | silent)
        """The experiment while no herald fires. It has every error that one can mark."""

    def _heralds(self, places: "_Places") -> list[dict[int, Signal]]:
        """A herald comes in the round that measures it, or with its last fault if that is later."""
        rounds: list[dict[int, Signal]] = [{} for _ in places.ends]
        for herald, outcomes in sorted(self._outcomes.items()):
            rate, chances = sum(outcomes.values()), defaultdict[tuple[int, int], float](float)
            for rest, p in outcomes.items():  # A channel's outcomes exclude each other, so they add.
                for place in places.of(rest) if p else ():
                    chances[place] += p / rate
            if chances:
                own = max(places.round_at(places.times[herald]), *(number for number, _ in chances))
                marks = sorted(Mark(own - at, fault, min(p, 1.0)) for (at, fault), p in chances.items())
                rounds[own][herald] = Signal(False, min(rate, 1.0), tuple(marks))
        return rounds

    def _doubts(self, places: "_Places") -> list[dict[int, Signal]]:
        """One that bears on hints alone stays in the round that measures it, so that rounds stay alike."""
        rounds: list[dict[int, Signal]] = [{} for _ in places.ends]
        if self._misreading is None or (measurements := self._experiment.measurements) is None:
            return rounds
        flipped, count = defaultdict(list), self._experiment.count
        # Where errors are cut into pieces, those go by the observables too.
        whole = {tuple(t for t in symptom if t < count): symptom for symptom in self.silent.errors}
        for check, results in enumerate(measurements.records):
            for result in xor_of([result] for result in results) if check not in self.detectors else ():
                flipped[result].append(check)
        for result, checks in sorted(flipped.items()):
            if (roles := set(places.parts.roles[checks].tolist())) <= {Role.LEFT_OUT}:
                continue
            found = places.of(whole.get(tuple(checks), tuple(checks)))
            own = places.round_at(measurements.cycles[result])
            own = max(number for number, _ in found) if Role.CHECK in roles else own
            marks = sorted(Mark(own - number, fault, 1.0) for number, fault in found if number <= own)
            rounds[own][result] = Signal(True, self._misreading, tuple(marks))
        return rounds

    def added_to(self, problem: StreamProblem, rows: Sequence[Indices], parts: Parts) -> StreamProblem | None:
        """`problem` is that of `silent`, and `rows` are its checks. None if a loop's turns differ in signals.

        Raises:
            Mismatch: The problem stretches, and its signals do not.
        """
        places = _Places(problem, rows, parts, self._experiment.times())
        heralds, doubts = self._heralds(places), self._doubts(places)
        pages = [(*own.values(), *more.values()) for own, more in zip(heralds, doubts, strict=True)]
        if not any(pages):
            return problem
        problem = replace(problem, soft=any(doubts), doubted=tuple(map(tuple, doubts)) * any(doubts))
        paged = _stretched(problem, pages) if problem.program.stretches else _listed(problem, pages)
        higher_bits = ((),) * (problem.level_bits - 1)
        terms = [
            tuple(
                bit for herald in own for bit in (tuple(sorted(self._experiment.terms(herald))), *higher_bits)
            )
            for own in heralds
        ]
        return paged and with_terms(paged, terms)


class _Places:
    """Where the program has each error."""

    def __init__(self, problem: StreamProblem, rows: Sequence[Indices], parts: Parts, times: Indices) -> None:
        self.parts, self.times = parts, times
        self.ends = np.maximum.accumulate([times[row].max(initial=0) for row in rows])
        self._faults: dict[frozenset[int], tuple[int, int]] = {}
        owners = [row.tolist() for row in rows] + [[]] * problem.span
        for number, kind in enumerate(problem.stored_kinds):
            for fault in np.flatnonzero(problem.chances[kind]).tolist():
                ends = (divmod(check, problem.checks) for check in problem.faults[fault].checks)
                flipped = xor_of(owners[number + later][at : at + 1] for later, at in ends)
                self._faults.setdefault(frozenset(flipped), (number, fault))

    def round_at(self, cycle: int) -> int:
        return min(int(np.searchsorted(self.ends, cycle)), len(self.ends) - 1)

    def of(self, symptom: tuple[int, ...]) -> list[tuple[int, int]]:
        """The stored round and the fault of each of its parts. Near the ends, a hinting side may lack one."""
        roles, found = self.parts.roles, []
        for part in self.parts.of(symptom):
            if place := self._faults.get(frozenset(target for target in part if target < len(roles))):
                found.append(place)
            elif roles[part[0]] == Role.CHECK:
                raise Mismatch(f"a signal marks an error on D{part[0]} that it lacks")
        return found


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
            signal._replace(
                marks=tuple(m for m in signal.marks if problem.faults[m.fault].checks[0] < needed)
            )
            for signal in page
        )

    first, *middle, last = pages
    bulk = middle[len(middle) // 2]
    if not all(_is_like(binding(page), binding(bulk)) for page in middle):
        raise Mismatch("the signals differ from round to round")
    return replace(problem, signals=(first, bulk, last))


def _listed(problem: StreamProblem, pages: list[Page]) -> StreamProblem | None:
    """Rounds of one kind are parted where their signals differ."""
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
