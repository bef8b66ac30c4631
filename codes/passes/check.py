"""The check at every load: the program, unfolded, equals Stim's model.

It shares no step with the compression. It starts again from the model's errors, and knows a set of detectors
or observables by the sum of a random 64-bit number for each.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.passes.kinds import TOLERANCE
from presrbp.codes.passes.parts import Flat
from presrbp.codes.stream.compiled import LIKELIEST, Account, StreamProblem
from presrbp.codes.stream.errors import Errors
from presrbp.codes.stream.program import census
from presrbp.codes.stream.rounds import Indices

_Hashes = NDArray[np.uint64]
_ROUNDING = 1e-6
_COMPARED_ROUNDS = 20_000


class Mismatch(Exception):
    """The program is not the experiment."""


def _require(holds: object, complaint: str) -> None:
    if not np.all(holds):  # type: ignore[call-overload]
        raise Mismatch(complaint)


class _Table(NamedTuple):
    """A row for each error."""

    detectors: _Hashes
    observables: _Hashes
    chances: NDArray[np.float64]
    rounds: Indices
    is_needed: NDArray[np.bool_]


def _kinds(problem: StreamProblem) -> list[int]:
    """The program's kind for each stored round, which must be the same wherever that round runs."""
    rounds, program = problem.rounds, problem.program
    if program.stretches:
        return program.kinds(len(rounds.stored))
    _require(program.length == len(rounds), "the program has another length")
    if not rounds.repeats:
        return program.kinds(len(rounds))
    kinds = [program.kind_at(debut.number) for debut in rounds.debuts]
    counts: Counter[int] = Counter()
    for kind, debut in zip(kinds, rounds.debuts, strict=True):
        counts[kind] += debut.runs
    _require(counts == census(program.steps), "a loop has other rounds")
    for number, kind in zip(range(_COMPARED_ROUNDS), program.continuing(), strict=False):
        _require(kind == kinds[rounds.source(number)[0]], f"round {number} is of another kind")
    return kinds


def _expected(
    errors: Errors, labels: Indices, keys: _Hashes, times: Indices, needed: NDArray[np.bool_]
) -> _Table:
    """The model's errors, split by side. `times` is -1 for what no round lists."""
    flat, count = Flat.of(errors), len(needed)
    kept = (flat.targets >= count) | (times[flat.targets] >= 0)
    targets, owners = flat.targets[kept], flat.owners[kept]
    _, firsts, part = np.unique(owners * (labels.max() + 1) + labels[targets], True, True)
    sums, is_detector = np.zeros((2, len(firsts)), np.uint64), targets < count
    np.add.at(sums, ((~is_detector).astype(int), part), keys[targets])
    earliest = np.full(len(firsts), times.max())
    np.minimum.at(earliest, part[is_detector], times[targets[is_detector]])
    _, lead, same = np.unique(sums[0] + sums[1], True, True)
    chances = np.fromiter(errors.values(), float)[owners[firsts]]
    logs, flipped = np.zeros(len(lead)), np.bincount(same, chances > 0.5) % 2 > 0
    with np.errstate(divide="ignore"):
        np.add.at(logs, same, np.log1p(-2 * np.minimum(chances, 1 - chances)))
    odd = np.where(flipped, 2 + np.expm1(logs), -np.expm1(logs)) / 2
    seen = (sums[0, lead] != 0) & (odd > 0)
    lead = lead[seen]
    return _Table(sums[0, lead], sums[1, lead], odd[seen], earliest[lead], needed[targets[firsts[lead]]])


def _unfolded(
    problem: StreamProblem, kinds: list[int], keys: _Hashes, detectors: int
) -> tuple[_Table, Indices, Indices]:
    """The program's faults in every round; for each, its number and how many of its checks are absent."""
    stored, flat = problem.rounds.stored, Flat.of([fault.checks for fault in problem.faults])
    grid = np.zeros((len(stored) + problem.span, problem.checks), np.uint64)
    for number, (row, kind) in enumerate(zip(stored, kinds, strict=True)):
        _require(len(row) == problem.size(kind).detectors, f"round {number} has another size")
        grid[number, : len(row)] = keys[row]
    flips = np.array([keys[[detectors + k for k in fault.observables]].sum() for fault in problem.faults])
    columns = []
    for number, kind in enumerate(kinds):
        present = np.flatnonzero(problem.chances[kind])
        own = grid[number : number + problem.span].ravel()[flat.targets]
        sums, missing = np.add.reduceat(own, flat.starts), np.add.reduceat(own == 0, flat.starts, dtype=int)
        is_needed = flat.targets[flat.starts] < problem.size(kind).needed
        rows = sums, flips, problem.chances[kind], np.full(len(sums), number), is_needed, missing
        columns.append([*(row[present] for row in rows), present])
    *table, missing, numbers = map(np.concatenate, zip(*columns, strict=True))
    return _Table(*table), numbers, missing


def _find(keys: _Hashes, among: _Hashes) -> Indices:
    """Where each key is; -1 if nowhere."""
    if not len(among):
        return np.full(len(keys), -1)
    order = np.argsort(among)
    found = order[np.searchsorted(among, keys, sorter=order).clip(max=len(among) - 1)]
    return np.where(among[found] == keys, found, -1)


def checked(problem: StreamProblem, errors: Errors, labels: Indices, required: NDArray[np.bool_]) -> Account:
    """What the program leaves out or averages. Raises Mismatch if it differs in any other way.

    `errors` and `labels` are those of the shortened experiment; `required` marks the detectors that bear on
    an observable. `loops.repeats_of` has shown that the turns left out are like those kept.
    """
    rounds, count, kinds = problem.rounds, len(required), _kinds(problem)
    keys = np.random.default_rng(0).integers(1, 1 << 64, len(labels), np.uint64)
    times, needed = np.full(len(labels), -1), np.zeros(count, bool)
    for number, (row, kind) in enumerate(zip(rounds.stored, kinds, strict=True)):
        times[row], needed[row[: problem.size(kind).needed]] = number, True
    _require((times >= 0).sum() == sum(map(len, rounds.stored)), "a detector is in two rounds")
    _require(needed[required], "a detector that bears on an observable is not needed")
    _require(count + rounds.debuts[-1].shift == problem.model.num_detectors, "a loop has other detectors")
    real = _expected(errors, labels, keys, times, needed)
    ours, numbers, missing = _unfolded(problem, kinds, keys, count)

    # In a program that stretches, the rounds near the ends, and the sides that only hint, follow the bulk.
    last, span, stretches = len(kinds) - 1, problem.span, problem.program.stretches

    def is_loose(table: _Table) -> NDArray[np.bool_]:
        at = table.rounds
        at_an_end = np.where(table.is_needed, (at == 1) | ((at >= last - span) & (at < last)), at <= span)
        return np.asarray(stretches & (at_an_end | (~table.is_needed & (at >= last - span - 1))))

    whole = np.flatnonzero(missing == 0)
    match = np.r_[whole, -1][_find(real.detectors, ours.detectors[whole])]
    found, loose = match >= 0, is_loose(real)
    _require(found | (loose & ~real.is_needed), "an error is missing")
    _require(len(np.unique(ours.detectors[whole])) == len(whole), "a fault is there twice")
    is_own = found & (ours.observables[match] == real.observables)
    rate, chosen = np.where(real.chances < 0.5 - 1e-12, real.chances, LIKELIEST), np.zeros(len(missing))
    chosen[match[is_own]] = rate[is_own]
    _require(rate[found] <= chosen[match[found]] * (1 + TOLERANCE), "an error flips other observables")
    surplus = chosen == 0
    # A round is taken for bulk until the last one arrives, so the bulk has the errors of those before it too.
    borrowed = np.isin(numbers, numbers[match[is_own & loose & (real.rounds >= last - span)]])
    _require(
        (is_loose(ours) | (borrowed & (ours.rounds > 0) & (ours.rounds < last)))[surplus],
        "a fault is not in the model",
    )
    deviation = np.where(is_own, np.abs(ours.chances[match] / rate - 1), 0)
    _require(loose | (deviation <= TOLERANCE), "an error has another rate")

    runs = np.array([debut.runs for debut in rounds.debuts], object)

    def total(at: Indices) -> int:
        return int(np.bincount(at, minlength=len(runs)).astype(object) @ runs)

    is_off = deviation > _ROUNDING
    return Account(
        left_out=problem.model.num_detectors - total(times[times >= 0]),
        merged=total(real.rounds[found & ~is_own]),
        averaged=total(real.rounds[is_off & ~loose]),
        deviation=float(deviation[is_off & ~loose].max(initial=0)),
        approximated=total(real.rounds[loose & (is_off | ~found)])
        + total(ours.rounds[surplus & (missing == 0)]),
        capped=total(real.rounds[real.chances >= 0.5 - 1e-12]),
    )
