"""An experiment's errors and checks, in the bases that are worth compiling."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.passes import clocks
from presrbp.codes.passes.basis import Sums, incidence, is_sparsest, on_checks, sparse_bases
from presrbp.codes.passes.cycles import Measurements
from presrbp.codes.passes.loops import Shortening
from presrbp.codes.passes.parts import Parts, Role
from presrbp.codes.stream.errors import Errors, errors_of, is_circuit
from presrbp.codes.stream.rounds import Indices

_DETECTOR = re.compile(r"^DETECTOR(\([^)]*\))?.*\n", re.MULTILINE)
_CLEAR_GAIN = 0.7
"""A basis with this share of the edges, or less, is better without a trial."""
_MOST_PAIRS = 300_000_000
"""Of detectors that share an error, if that is more than `_MANY_DETECTORS` on average."""
_MANY_DETECTORS = 64
_PROBED_CYCLES = 24
_GROWTH = 2.5
"""A detector is cumulative if so many times more errors flip it at the end of the probe than early on."""


def xor_of(sets: Iterable[Iterable[int]]) -> set[int]:
    total: set[int] = set()
    for each in sets:
        total.symmetric_difference_update(each)
    return total


def _with_checks(circuit: Any, records: list[list[int]], placed: bool = True) -> Any:
    """`circuit` with detectors of these results. They come last, in order, and may keep their places."""
    text, count = f"{circuit.flattened().without_tags()}\n", circuit.num_measurements
    places = _DETECTOR.findall(text) if placed else [""] * len(records)
    declared = (
        " ".join([f"DETECTOR{place}", *(f"rec[{at - count}]" for at in row)])
        for place, row in zip(places, records, strict=True)
    )
    return type(circuit)(_DETECTOR.sub("", text) + "\n".join(declared))


@dataclass(frozen=True, eq=False)
class Experiment:
    """A check has the number of the detector that it stands for."""

    written: Shortening
    name: str
    sums: Sums = field(default_factory=dict)
    origin: "Experiment | None" = None
    """The same in the basis whose errors Stim has derived. Left out, that is this one."""
    given_errors: Errors | None = None
    """In place of the model's own."""

    @property
    def count(self) -> int:
        return int(self.written.model.num_detectors)

    def terms(self, check: int) -> frozenset[int]:
        return self.sums.get(check, frozenset({check}))

    @cached_property
    def _as_written(self) -> Measurements:
        return self.origin._as_written if self.origin else Measurements(self.written.model)

    @cached_property
    def short(self) -> Shortening:
        """A circuit has the checks for its detectors. A model is as it was written."""
        if not self.sums or not is_circuit(self.written.model):
            return self.written
        own = self._as_written.records
        records = [sorted(xor_of(own[term] for term in self.terms(check))) for check in range(self.count)]
        model = _with_checks(self.written.model, records)
        marked = _with_checks(self.written.marked, records) if self.written.places else model
        return self.written._replace(model=model, marked=marked)

    @cached_property
    def measurements(self) -> Measurements | None:
        if not is_circuit(self.written.model):
            return None
        if not self.sums:
            return self._as_written
        measurements, own = Measurements(self.short.model), self._as_written.records
        for check, terms in self.sums.items():
            measurements.wait_for(check, [at for term in terms for at in own[term]])
        return measurements

    @cached_property
    def errors(self) -> Errors:
        if self.given_errors is not None:
            return self.given_errors
        if self.origin is None:
            return errors_of(self.short.model, self.name)
        if not self.origin.sums:
            return on_checks(self.origin.errors, self.sums, self.count)
        return errors_of(self.short.model, self.name)

    def times(self) -> Indices:
        """When each detector is known. Where a model does not say, all are known at once."""
        if self.measurements is not None:
            return self.measurements.times
        model, flipped = self.written.model, np.diff(incidence(self.errors, self.count).indptr) > 0
        roles = np.where(flipped[: self.count], Role.CHECK, Role.LEFT_OUT)
        parts = Parts(self.errors, np.zeros(self.count + model.num_observables, np.int64), roles)
        clock = clocks.by_coordinate(model, clocks.coordinates(model, parts.members(Role.CHECK)), parts)
        return clock.times if clock and clock.is_sure else np.zeros(self.count, np.int64)

    @property
    def edges(self) -> int:
        return sum(map(len, self.errors))


def _differenced(written: Experiment) -> Sums:
    """Cumulative detectors, each with the one before it. They are found in a long circuit's first cycles.

    As they are written, their errors grow with the square of the length, and Stim could not list them.
    """
    if (measured := written.measurements) is None:
        return {}
    # Such detectors hide the cycles too, so each goes by what it reads last.
    of_read = defaultdict(list)
    for latest, detector in sorted((row[-1], d) for d, row in enumerate(measured.records) if row):
        of_read[measured.reads[latest]].append(detector)
    if not (long := [own for own in of_read.values() if len(own) >= 4 * _PROBED_CYCLES]):
        return {}
    circuit, end = (
        written.written.model.flattened(),
        min(measured.records[own[_PROBED_CYCLES]][-1] for own in long),
    )
    results = np.cumsum([operation.num_measurements for operation in circuit])
    head = circuit[: int(np.searchsorted(results, end, side="right"))]
    probed = [d for d, row in enumerate(measured.records) if row and row[-1] < head.num_measurements]
    probe = _with_checks(head, [measured.records[d] for d in probed], placed=False)
    flips = incidence(errors_of(probe, written.name), len(probed))
    weights = dict(zip(probed, np.diff(flips.indptr).tolist(), strict=False))
    sums: dict[int, frozenset[int]] = {}
    for own in of_read.values():
        early = [weights[detector] for detector in own if detector in weights]
        if len(early) >= 8 and early[-1] > _GROWTH * early[len(early) // 4] and (np.diff(early) >= 0).all():
            sums |= {later: frozenset({sooner, later}) for sooner, later in pairwise(own)}
    return sums


def _check_density(experiment: Experiment) -> None:
    pairs = sum(len(symptom) ** 2 for symptom in experiment.errors)
    if pairs > _MOST_PAIRS and pairs > _MANY_DETECTORS * experiment.edges:
        longest = max(experiment.errors, key=len)
        raise UserError(
            f"{experiment.name} cannot be streamed: one error flips {len(longest):,} detectors, from "
            f"D{longest[0]} on. Compare each result with a recent one, or give a circuit, not its model"
        )


def bases_of(written: Experiment, listed: Indices | None, may_form: bool) -> list[Experiment]:
    """The plainest first. `listed` has the round of each detector, if the user gave the rounds."""
    first = written
    if may_form and listed is None and (differences := _differenced(written)):
        first = replace(written, sums=differences)
    if not first.errors:
        return [first]
    _check_density(first)
    flips = incidence(first.errors, first.count)[: first.count]
    if is_sparsest(flips):
        return [first]
    times = first.times() if listed is None else np.where(listed < 0, first.count, listed)
    bases: list[Experiment] = []
    found = sparse_bases(flips, np.fromiter(first.errors.values(), float), times, first.sums)
    for number, sums in enumerate(found if may_form else found[:1]):
        if sums not in found[bool(first.sums) : number] and (number or not first.sums):
            basis = first if sums == first.sums else replace(first, sums=sums, origin=first)
            bases = [*(each for each in bases if basis.edges > _CLEAR_GAIN * each.edges), basis]
    return bases
