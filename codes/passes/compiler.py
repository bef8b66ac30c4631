"""From a Stim circuit or model to a program: sides, rounds, exact errors, compression, and then the check."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from presrbp.base.errors import InputWarning, UserError
from presrbp.codes.passes.blocks import Blocks
from presrbp.codes.passes.check import Mismatch, checked
from presrbp.codes.passes.closure import cut_off_by_chance
from presrbp.codes.passes.cycles import Measurements
from presrbp.codes.passes.folding import differs, folded
from presrbp.codes.passes.kinds import Kind, exact_kinds, rolled
from presrbp.codes.passes.layouts import Timeline
from presrbp.codes.passes.loops import Shortening, repeats_of, shortenings
from presrbp.codes.passes.one_basis import basis_of_observables
from presrbp.codes.passes.ordering import Layout, places
from presrbp.codes.passes.parts import Parts, Role, roles_of
from presrbp.codes.passes.sides import find_sides
from presrbp.codes.passes.stim_problem import stim_problem
from presrbp.codes.stream import round_list
from presrbp.codes.stream.compiled import Hint, Size, StreamProblem
from presrbp.codes.stream.errors import errors_of, is_circuit
from presrbp.codes.stream.program import FIRST_BULK_LAST, Program
from presrbp.codes.stream.rounds import Indices, Rounds


class Options(NamedTuple):
    rounds: Any = None
    """The user's list."""
    correlated: bool | None = None
    whole_errors: bool = False
    may_stretch: bool = True


class _Reading(NamedTuple):
    """The detectors that are kept, and the errors on them."""

    parts: Parts
    timeline: Timeline


class _Layout(NamedTuple):
    rows: Layout
    cycles: Indices
    """In each round."""
    notes: list[str]


class _Compilation:
    """Of one shortening of the experiment."""

    def __init__(self, model: Any, name: str, short: Shortening, options: Options) -> None:
        self._model, self._name, self._short, self._options = model, name, short, options
        self.notes: list[str] = []
        self._errors, count = errors_of(short.model, name), short.model.num_detectors
        if not count or not self._errors:
            self._refuse_as_empty()
        circuit = short.model if is_circuit(model) else None
        self._measurements = None if circuit is None else Measurements(circuit)
        sides = find_sides(self._errors, count, model.num_observables, circuit)
        self._labels = np.asarray(sides.labels, np.int64)
        self._roles = roles_of(self._errors, self._labels, sides.heralds, bool(options.correlated))
        self._required = self._roles == Role.CHECK
        self._given = None
        if options.rounds is not None:
            self._given = round_list.given_rounds(options.rounds, self._roles, name, self.notes)
            self._roles = round_list.listed_roles(self._given, self._roles, self._errors)
        if not (self._split.part_roles == Role.CHECK).any():
            self._refuse_as_empty()
        roles = self._split.part_roles.tolist()
        has_both = len(np.unique(self._labels[:count][self._required])) > 1 and not options.whole_errors
        self._correlated = (has_both if options.correlated is None else options.correlated) and any(
            Role.HERALD not in (roles[cause], roles[effect]) for cause, effect in self._split.together
        )
        if options.correlated and not self._correlated:
            self.notes.append(f"{name} has no second basis to give hints, so --correlated changes nothing")

    def _refuse_as_empty(self) -> None:
        stim_problem(self._short.model, self._name, one_basis=True)
        raise UserError(f"{self._name} has no errors that flip a detector of an observable's basis")

    @cached_property
    def _split(self) -> Parts:
        return Parts(self._errors, self._labels, self._roles)

    def _reading(self, parts: Parts) -> _Reading:
        return _Reading(parts, Timeline(self._short.model, parts, self._measurements))

    def _whole(self) -> Iterator[_Reading]:
        """In a regular memory, all that the user lists may be checks like any other.

        Stored configurations have their heralds so too.
        """
        kept = self._roles != Role.LEFT_OUT
        if self._given is not None:
            kept = places(self._given, len(kept))[0] >= 0
        elif self._options.whole_errors:
            symptoms, targets = list(self._errors), len(self._labels)
            basis = basis_of_observables(symptoms, range(len(kept), targets))
            basis |= cut_off_by_chance(symptoms, basis, targets)
            kept = np.isin(np.arange(len(kept)), list(basis)) | (self._roles == Role.HERALD)
        sides = len(np.unique(self._labels[: len(kept)][self._required]))
        has_more = (kept & (self._roles == Role.LEFT_OUT)).any()
        if not self._correlated and (self._options.whole_errors or (has_more and sides == 1)):
            roles = np.where(kept, Role.CHECK, Role.LEFT_OUT)
            yield self._reading(Parts(self._errors, np.zeros_like(self._labels), roles))

    def _layouts(self, reading: _Reading) -> Iterator[_Layout]:
        """The natural one, and then any others that might fold."""
        timeline, parts = reading.timeline, reading.parts
        if self._given is not None:
            rows, notes = round_list.judged(self._given, timeline, parts, self._name)
            ends = np.linspace(0, max(timeline.cycles, len(rows)), len(rows) + 1, dtype=int)
            yield _Layout(rows, np.diff(ends), notes)
            return
        of_cycles = timeline.natural(self._name)
        natural, checks = of_cycles[timeline.times.clip(0, timeline.cycles - 1)], parts.members(Role.CHECK)
        rows = timeline.layout(natural)
        yield _Layout(rows, np.bincount(of_cycles.clip(max=len(rows) - 1)), [])
        for rounds in timeline.by_checks(self._options.whole_errors):
            if (rounds[checks] != natural[checks]).any():
                rows = timeline.layout(rounds)
                lasts = [timeline.times[row].max() + 1 for row in rows[:-1]]
                yield _Layout(rows, np.diff([0, *lasts, timeline.cycles]), [])

    def _problem(
        self, reading: _Reading, rounds: Rounds, cycles: Indices, kinds: list[Kind], program: Program
    ) -> StreamProblem:
        checks = max(map(len, rounds.stored))
        faults = tuple(sorted(set().union(*(kind.faults for kind in kinds))))
        numbers = {fault: number for number, fault in enumerate(faults)}
        chances = np.zeros((len(kinds), len(faults)))
        hints = []
        for row, kind in zip(chances, kinds, strict=True):
            row[[numbers[fault] for fault in kind.faults]] = list(kind.faults.values())
            own = (
                Hint(numbers[c], later, numbers[e], p)
                for (c, later, e), p in kind.hints.items()
                if e in numbers
            )
            hints.append(tuple(sorted(own, key=lambda hint: hint.cause)))
        sizes = tuple(kind.size for kind in kinds)
        problem = StreamProblem(
            *(self._name, checks, self._model.num_observables, faults, chances, rounds, self._model, program),
            sizes=() if set(sizes) == {Size(checks, checks)} else sizes,
            hints=tuple(hints) if any(hints) else (),
            correlated=self._correlated,
            cycles=sum(own * debut.runs for own, debut in zip(cycles.tolist(), rounds.debuts, strict=True)),
            whole_errors=self._options.whole_errors,
            short=self._short.model,
            options=self._options,
        )
        required = (
            self._required & (reading.parts.roles == Role.CHECK) if problem.whole_errors else self._required
        )
        account = checked(problem, self._errors, reading.parts.labels, required)
        return replace(problem, account=account._replace(unseen=reading.parts.unseen))

    def _stretching(self, reading: _Reading, blocks: Blocks, cycles: Indices) -> StreamProblem | None:
        if not self._options.may_stretch or (kinds := folded(blocks, self._correlated)) is None:
            return None
        own = blocks.needed
        repeats = repeats_of(
            self._short, blocks.layout, blocks.span, lambda a, b: not differs(own[a], own[b])
        )
        if repeats is None:
            return None
        try:
            return self._problem(reading, Rounds(blocks.layout, repeats), cycles, kinds, FIRST_BULK_LAST)
        except Mismatch:
            return None

    def result(self) -> StreamProblem | None:
        """None if too few turns of a loop were kept to show that the others are like them."""
        split, whole_errors = self._reading(self._split), self._options.whole_errors
        natural, *others = self._layouts(split)
        layouts = [
            (whole, layout)
            for whole in self._whole()
            for layout in reversed(list(self._layouts(whole)))
            if whole_errors or len(layout.rows) == len(natural.rows)
        ]
        for reading, (rows, cycles, notes) in [*layouts, *((split, each) for each in (natural, *others))]:
            if problem := self._stretching(reading, Blocks(reading.parts, rows), cycles):
                self.notes += notes
                return problem
        blocks, cycles = Blocks(split.parts, natural.rows), natural.cycles
        self.notes += natural.notes
        kinds, sequence = exact_kinds(blocks, self._correlated)
        repeats = repeats_of(self._short, blocks.layout, blocks.span, lambda a, b: sequence[a] == sequence[b])
        if repeats is None:
            return None
        rounds = Rounds(blocks.layout, repeats)
        *steps, last = rounds.steps(sequence)
        try:
            return self._problem(split, rounds, cycles, kinds, Program((*rolled(tuple(steps)), last)))
        except Mismatch as mismatch:
            raise UserError(
                f"the program made of {self._name} differs from its error model ({mismatch}), so nothing is "
                "decoded. This is a fault in presrbp: please report it with the circuit"
            ) from None


def compile_stream(model: Any, name: str, options: Options) -> StreamProblem:
    for short in shortenings(model) if options.rounds is None else [Shortening(model)]:
        compilation = _Compilation(model, name, short, options)
        if problem := compilation.result():
            break
    assert problem is not None
    if problem.account.capped:
        compilation.notes.append(
            f"{name} has gauge detectors, or errors of probability 0.5 or more; each is taken for a coin toss"
        )
    for note in compilation.notes:
        warnings.warn(note, InputWarning, stacklevel=3)
    return problem
