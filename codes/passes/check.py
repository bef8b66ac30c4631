"""The check at every load: the program, unfolded, equals Stim's model.

It shares no step with the compression. It starts again from the model's errors, and knows a set of detectors
or observables by the XOR of a random 64-bit number for each.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from presrbp.codes.passes.kinds import TOLERANCE
from presrbp.codes.passes.parts import Flat, Pieces
from presrbp.codes.stream.compiled import LIKELIEST, Account, StreamProblem
from presrbp.codes.stream.errors import Errors
from presrbp.codes.stream.program import census
from presrbp.codes.stream.rounds import Indices

Hashes = NDArray[np.uint64]
_ROUNDING = 1e-6
_COMPARED_ROUNDS = 20_000


class Mismatch(Exception):
    """The program is not the experiment."""


def require(holds: object, complaint: str) -> None:
    if not np.all(holds):  # type: ignore[call-overload]
        raise Mismatch(complaint)


class _Table(NamedTuple):
    """A row for each error."""

    detectors: Hashes
    observables: Hashes
    chances: NDArray[np.float64]
    rounds: Indices
    is_needed: NDArray[np.bool_]


def stored_kinds(problem: StreamProblem) -> list[int]:
    """The program's kind for each stored round, which must be the same wherever that round runs."""
    rounds, program = problem.rounds, problem.program
    if program.stretches:
        return program.kinds(len(rounds.stored))
    require(program.length == len(rounds), "the program has another length")
    if not rounds.repeats:
        return program.kinds(len(rounds))
    kinds = [program.kind_at(debut.number) for debut in rounds.debuts]
    counts: Counter[int] = Counter()
    for kind, debut in zip(kinds, rounds.debuts, strict=True):
        counts[kind] += debut.runs
    require(counts == census(program.steps), "a loop has other rounds")
    for number, kind in zip(range(_COMPARED_ROUNDS), program.continuing(), strict=False):
        require(kind == kinds[rounds.source(number)[0]], f"round {number} is of another kind")
    return kinds


def random_keys(count: int) -> Hashes:
    return np.random.default_rng(0).integers(1, 1 << 64, count, np.uint64)


def _by_side(flat: Flat, labels: Indices, keys: Hashes, is_kept: NDArray[np.bool_]) -> tuple[Flat, Hashes]:
    """What is kept of each error on each side, with the error for its owner; and the hash of that."""
    kept = is_kept[flat.targets]
    targets, owners = flat.targets[kept], flat.owners[kept]
    groups = owners * (labels.max() + 1) + labels[targets]
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    return Flat(targets[order], starts, owners[order]), np.bitwise_xor.reduceat(keys[targets[order]], starts)


def split_errors(errors: Errors, labels: Indices, is_kept: NDArray[np.bool_], pieces: Pieces) -> Flat:
    """The parts and pieces of the errors. A target's owner is its error."""
    keys = random_keys(len(labels))
    parts, hashes = _by_side(Flat.of(errors), labels, keys, is_kept)
    if not pieces:
        return parts
    wholes, cuts = Flat.of(pieces), list(pieces.values())
    found = find(hashes, np.bitwise_xor.reduceat(keys[wholes.targets], wholes.starts)).tolist()
    lists: list[tuple[int, ...]] = []
    owners: list[int] = []
    for own, owner, at in zip(
        np.split(parts.targets, parts.starts[1:]), parts.owners[parts.starts], found, strict=True
    ):
        lists += cuts[at] if at >= 0 else [tuple(own.tolist())]
        owners += [owner] * (len(lists) - len(owners))
    flat = Flat.of(lists)
    return flat._replace(owners=np.array(owners)[flat.owners])


def _expected(flat: Flat, errors: Errors, keys: Hashes, times: Indices, needed: NDArray[np.bool_]) -> _Table:
    """The model's errors, whose parts are `flat`."""
    targets, firsts, owners = flat
    is_detector = targets < len(needed)
    sums = np.array(
        [np.bitwise_xor.reduceat(keys[targets] * own, firsts) for own in (is_detector, ~is_detector)]
    )
    earliest = np.minimum.reduceat(np.where(is_detector, times[targets], times.max()), firsts)
    _, lead, same = np.unique(sums[0] ^ sums[1], True, True)
    chances = np.fromiter(errors.values(), float)[owners[firsts]]
    logs, flipped = np.zeros(len(lead)), np.bincount(same, chances > 0.5) % 2 > 0
    with np.errstate(divide="ignore"):
        np.add.at(logs, same, np.log1p(-2 * np.minimum(chances, 1 - chances)))
    odd = np.where(flipped, 2 + np.expm1(logs), -np.expm1(logs)) / 2
    seen = (sums[0, lead] != 0) & (odd > 0)
    lead = lead[seen]
    return _Table(sums[0, lead], sums[1, lead], odd[seen], earliest[lead], needed[targets[firsts[lead]]])


def unfolded_faults(
    problem: StreamProblem, kinds: list[int], keys: Hashes, detectors: int
) -> tuple[_Table, Indices, Indices]:
    """The program's faults in every round; for each, its number and how many of its checks are absent."""
    stored, flat = problem.rounds.stored, Flat.of([fault.checks for fault in problem.faults])
    grid = np.zeros((len(stored) + problem.span, problem.checks), np.uint64)
    for number, (row, kind) in enumerate(zip(stored, kinds, strict=True)):
        require(len(row) == problem.size(kind).detectors, f"round {number} has another size")
        grid[number, : len(row)] = keys[row]
    flips = np.array(
        [np.bitwise_xor.reduce(keys[[detectors + k for k in fault.observables]]) for fault in problem.faults]
    )
    columns = []
    for number, kind in enumerate(kinds):
        present = np.flatnonzero(problem.chances[kind])
        own = grid[number : number + problem.span].ravel()[flat.targets]
        sums = np.bitwise_xor.reduceat(own, flat.starts)
        missing = np.add.reduceat(own == 0, flat.starts, dtype=int)
        is_needed = flat.targets[flat.starts] < problem.size(kind).needed
        rows = sums, flips, problem.chances[kind], np.full(len(sums), number), is_needed, missing
        columns.append([*(row[present] for row in rows), present])
    *table, missing, numbers = map(np.concatenate, zip(*columns, strict=True))
    return _Table(*table), numbers, missing


def find(keys: Hashes, among: Hashes) -> Indices:
    """Where each key is; -1 if nowhere."""
    if not len(among):
        return np.full(len(keys), -1)
    order = np.argsort(among)
    found = order[np.searchsorted(among, keys, sorter=order).clip(max=len(among) - 1)]
    return np.where(among[found] == keys, found, -1)


def joints_of(problem: StreamProblem, detectors: int) -> tuple[int, ...]:
    """The faults that flip two pieces of one check."""
    keys = random_keys(detectors + problem.observables)
    ours, numbers, missing = unfolded_faults(problem, stored_kinds(problem), keys, detectors)
    return tuple(np.unique(numbers[(ours.detectors == 0) & (missing == 0)]).tolist())


def _check_joints(problem: StreamProblem, rounds: Indices, numbers: Indices) -> None:
    """These faults flip no detector in all. They must join the pieces of each check, and nothing else."""
    stored = problem.rounds.stored
    owners = np.concatenate(stored)
    require(
        len(numbers) == len(owners) - len(np.unique(owners)), "a detector is there twice, and not in pieces"
    )
    if not len(numbers):
        return
    joints = [problem.faults[number] for number in numbers]
    require(all(len(own.checks) == 2 and not own.observables for own in joints), "a joint flips something")
    ages, places = np.divmod([own.checks for own in joints], problem.checks)
    ends = np.cumsum([0, *map(len, stored)])[rounds[:, None] + ages] + places
    graph = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(owners),) * 2)
    require(connected_components(graph, directed=False)[0] == len(np.unique(owners)), "a piece is not joined")


def checked(
    problem: StreamProblem,
    errors: Errors,
    labels: Indices,
    required: NDArray[np.bool_],
    pieces: Pieces | None = None,
) -> Account:
    """What the program leaves out or averages. Raises Mismatch if it differs in any other way.

    `errors` and `labels` are those of the shortened experiment; `required` marks the detectors that bear on
    an observable. `loops.repeats_of` has shown that the turns left out are like those kept. The rounds list
    checks, and one that is in pieces once for each.
    """
    rounds, count, kinds = problem.rounds, len(required), stored_kinds(problem)
    keys = random_keys(len(labels))
    times, needed = np.full(len(labels), -1), np.zeros(count, bool)
    for number, (row, kind) in enumerate(zip(rounds.stored, kinds, strict=True)):
        times[row], needed[row[: problem.size(kind).needed]] = number, True
    require(needed[required], "a detector that bears on an observable is not needed")
    require(count + rounds.debuts[-1].shift == problem.model.num_detectors, "a loop has other detectors")
    is_kept = (times >= 0) | (np.arange(len(labels)) >= count)
    real = _expected(split_errors(errors, labels, is_kept, pieces or {}), errors, keys, times, needed)
    ours, numbers, missing = unfolded_faults(problem, kinds, keys, count)
    is_joint = (ours.detectors == 0) & (missing == 0)
    _check_joints(problem, ours.rounds[is_joint], numbers[is_joint])
    require(ours.chances[is_joint] == LIKELIEST, "a joint is not free")
    ours, numbers, missing = _Table(*(row[~is_joint] for row in ours)), numbers[~is_joint], missing[~is_joint]

    # In a program that stretches, the rounds near the ends, and the sides that only hint, follow the bulk.
    last, span, stretches = len(kinds) - 1, problem.span, problem.program.stretches

    def is_loose(table: _Table) -> NDArray[np.bool_]:
        at = table.rounds
        at_an_end = np.where(table.is_needed, (at == 1) | ((at >= last - span) & (at < last)), at <= span)
        return np.asarray(stretches & (at_an_end | (~table.is_needed & (at >= last - span - 1))))

    whole = np.flatnonzero(missing == 0)
    match = np.r_[whole, -1][find(real.detectors, ours.detectors[whole])]
    found, loose = match >= 0, is_loose(real)
    require(found | (loose & ~real.is_needed), "an error is missing")
    require(len(np.unique(ours.detectors[whole])) == len(whole), "a fault is there twice")
    is_own = found & (ours.observables[match] == real.observables)
    rate, chosen = np.where(real.chances < 0.5 - 1e-12, real.chances, LIKELIEST), np.zeros(len(missing))
    chosen[match[is_own]] = rate[is_own]
    require(rate[found] <= chosen[match[found]] * (1 + TOLERANCE), "an error flips other observables")
    surplus = chosen == 0
    # A round is taken for bulk until the last one arrives, so the bulk has the errors of those before it too.
    borrowed = np.isin(numbers, numbers[match[is_own & loose & (real.rounds >= last - span)]])
    require(
        (is_loose(ours) | (borrowed & (ours.rounds > 0) & (ours.rounds < last)))[surplus],
        "a fault is not in the model",
    )
    deviation = np.where(is_own, np.abs(ours.chances[match] / rate - 1), 0)
    require(loose | (deviation <= TOLERANCE), "an error has another rate")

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
