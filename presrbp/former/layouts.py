"""Of `presrbp.codes.passes.layouts`: how release 0.2.0 sorted a model's detectors into rounds.

A layout is int[rounds, checks]: a column holds the detectors of one check, in the order of time.
Each way here is a guess; `blocks.fold` tells whether the errors repeat under it.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from presrbp.base.errors import UserError, require
from presrbp.codes.problem import Problem
from presrbp.codes.stream.rounds import Indices

FEWEST_ROUNDS = 3


class NotAStream(UserError):
    """The detectors do not form equal rounds, or the errors do not repeat."""

    def __init__(self, complaint: str, number: int = 0, rounds: int = 0) -> None:
        """The complaint's {round} is round `number` of so many `rounds`."""
        super().__init__(complaint)
        self._number, self._rounds = number, rounds

    def round_name(self, loop_was_cut: bool) -> str:
        if loop_was_cut and 2 * self._number > self._rounds:
            return f"{self._rounds - self._number} from the end"
        return str(self._number)


def measured_qubits(circuit: Any) -> tuple[list[Hashable], list[list[int]]]:
    """What each measurement reads, and the measurements of each detector in ascending order."""
    gate_data = require("stim", "stim").gate_data
    reads: list[Hashable] = []
    records = []
    for operation in circuit.flattened():
        if operation.name == "DETECTOR":
            records.append(sorted(len(reads) + target.value for target in operation.targets_copy()))
        elif gate_data(operation.name).produces_measurements:
            herald = operation.name.startswith("HERALDED")
            reads += [
                (herald, *((target.value, target.pauli_type) for target in group))
                for group in operation.target_groups()
            ]
    return reads, records


def _from_columns(checks: Mapping[int, Hashable], times: Mapping[int, float]) -> Indices:
    """`checks` says which check each detector watches."""
    columns = defaultdict(list)
    for detector in sorted(checks, key=times.__getitem__):
        columns[checks[detector]].append(detector)
    length = Counter(map(len, columns.values())).most_common(1)[0][0]
    usual = np.array([column for column in columns.values() if len(column) == length])
    if len(usual) == len(columns):
        return usual.T
    odd = next(column for column in columns.values() if len(column) != length)
    starts = [np.median([times[detector] for detector in row]) for row in usual.T]
    nearest = [int(np.abs(np.subtract(starts, times[detector])).argmin()) for detector in odd]
    counts = np.bincount(nearest, minlength=length)
    differs = int(np.flatnonzero(counts != 1)[0])
    raise NotAStream(
        f"round {{round}} differs: the check of detector D{odd[0]} has {counts[differs]} detectors there, "
        f"and {len(odd)} in all where most checks have {length}",
        differs,
        length,
    )


def _by_ancilla(circuit: Any, detectors: Indices) -> Indices:
    """A detector's earliest measurement reads its check's ancilla, and its latest tells the time."""
    reads, records = measured_qubits(circuit)
    if empty := [detector for detector in detectors if not records[detector]]:
        raise NotAStream(f"detector D{empty[0]} has no measurements")
    return _from_columns({d: reads[records[d][0]] for d in detectors}, {d: records[d][-1] for d in detectors})


def _by_coordinate(places: Mapping[int, list[float]], time_axis: int) -> Indices:
    """One coordinate is the time, and the others name the check."""
    checks = {d: (*at[:time_axis], *at[time_axis + 1 :]) for d, at in places.items()}
    return _from_columns(checks, {d: at[time_axis] for d, at in places.items()})


def by_labels(model: Any, detectors: Indices) -> Iterator[Callable[[], Indices]]:
    """The layouts that measurements and coordinates suggest, the surest first. Each may raise NotAStream."""
    if hasattr(model, "num_measurements"):
        yield partial(_by_ancilla, model, detectors)
    places = model.get_detector_coordinates(detectors.tolist())
    if (axes := min(map(len, places.values()))) > 1:
        yield from (partial(_by_coordinate, places, axis) for axis in reversed(range(axes)))


def _aligned(layout: Indices, pairs: sparse.csr_array) -> Indices:
    """Reorder each round to follow the one before: a wrong measurement flips its check twice in a row."""
    layout = layout.copy()
    if layout.shape[1] < 2:
        return layout
    for later in range(1, len(layout)):
        chances = pairs[layout[later - 1]][:, layout[later]].toarray()
        layout[later] = layout[later][linear_sum_assignment(chances, maximize=True)[1]]
    return layout


def by_order(problem: Problem, detectors: Indices) -> Iterator[list[Indices]]:
    """For each size of round, from the smallest: detectors listed round by round, or check by check."""
    columns = problem.pcm.tocsc()
    starts = columns.indptr[:-1][is_pair := np.diff(columns.indptr) == 2]
    ends = detectors[columns.indices[starts]], detectors[columns.indices[starts + 1]]
    pairs = sparse.csr_array((problem.priors[is_pair], ends), shape=(problem.detectors,) * 2)
    for checks in range(1, len(detectors) // FEWEST_ROUNDS + 1):
        if len(detectors) % checks == 0:
            listed = detectors.reshape(-1, checks)
            yield [listed, _aligned(listed, pairs + pairs.T), detectors.reshape(checks, -1).T]


def given_layout(rounds: Any, detectors: int, name: str) -> Indices:
    """The user's rounds, checked against a model of so many `detectors`."""
    try:
        rows = [np.asarray(row) for row in rounds]
    except (TypeError, ValueError):
        raise UserError("the rounds must be a list, with a list of detector indices for each round") from None
    seen: set[int] = set()
    for number, row in enumerate(rows):
        if row.ndim != 1 or not row.size or row.dtype.kind not in "iu":
            raise UserError(f"round {number} must be a list of detector indices")
        if len(row) != len(rows[0]):
            raise UserError(f"round {number} has {len(row)} detectors, and round 0 has {len(rows[0])}")
        for detector in row.tolist():
            if not 0 <= detector < detectors:
                raise UserError(f"round {number} lists D{detector}, but {name} has {detectors} detectors")
            if detector in seen:
                raise UserError(f"round {number} lists D{detector} a second time")
            seen.add(detector)
    if len(rows) < FEWEST_ROUNDS:
        raise UserError(f"give at least {FEWEST_ROUNDS} rounds: a first, a bulk and a last one")
    return np.array(rows, np.int64)
