"""The check at every load, of the sides and of the hints between them. It too starts from Stim's model."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from presrbp.codes.passes.blocks import MOST_HINTS
from presrbp.codes.passes.check import (
    Hashes,
    find,
    random_keys,
    require,
    split_errors,
    stored_kinds,
    unfolded_faults,
)
from presrbp.codes.passes.parts import Flat, Pieces
from presrbp.codes.readers.stim_models import Symptom
from presrbp.codes.stream.compiled import StreamProblem
from presrbp.codes.stream.errors import Errors
from presrbp.codes.stream.rounds import Indices

_ROUNDING = 1 + 1e-6


def _standing(seen: Hashes, flips: Hashes, chances: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each error, its answer's chance over that of the likeliest other answer to what is `seen` of it."""
    _, firsts, answer = np.unique(seen ^ flips, return_index=True, return_inverse=True)
    totals, view = np.bincount(answer, chances), np.unique(seen[firsts], return_inverse=True)[1]
    order = np.lexsort((-totals, view))
    leads = np.diff(view[order], prepend=-1) > 0
    best, second = totals[order[leads]], np.zeros(leads.sum())
    np.maximum.at(second, view[order[~leads]], totals[order[~leads]])
    rivals = best[view]
    rivals[order[leads]] = second
    standing = (totals / rivals.clip(1e-300))[answer]
    return np.where(seen == 0, np.where(flips == 0, np.inf, 0), standing)


def misjudged(errors: Errors, labels: Indices, heralds: NDArray[np.bool_]) -> list[Symptom]:
    """The single errors that all detectors correct, and that some observable's side gets wrong."""
    flat, keys, count = Flat.of(errors), random_keys(len(labels)), len(heralds)
    chances = np.fromiter(errors.values(), float)
    is_herald = np.r_[heralds, np.zeros(len(labels) - count, bool)]

    def hashes(targets: Indices, owners: Indices, size: int) -> tuple[Hashes, Hashes]:
        sums = np.zeros((2, size), np.uint64)
        np.bitwise_xor.at(sums, ((targets >= count).astype(int), owners), keys[targets])
        return sums[0], sums[1]

    everything, answers = hashes(flat.targets, flat.owners, len(chances))
    is_corrected, is_wrong = _standing(everything, answers, chances) > _ROUNDING, np.zeros(len(chances), bool)
    sides, of_herald = labels[flat.targets], is_herald[flat.targets]
    for side in np.unique(sides[flat.targets >= count]):
        visible = np.flatnonzero((sides == side) | of_herald)
        near, owners = np.unique(flat.owners[visible], return_inverse=True)
        seen, flips = hashes(flat.targets[visible], owners, len(near))
        # Where errors look alike to all detectors too, no side could do better.
        if (own := np.isin(seen, seen[seen != everything[near]])).any():
            is_wrong[near[own]] |= _standing(seen[own], flips[own], chances[near[own]]) < 1 / _ROUNDING
    symptoms = list(errors)
    return [symptoms[error] for error in np.flatnonzero(is_corrected & is_wrong)]


def _odd_chances(happens: sparse.csr_array, chances: NDArray[np.float64]) -> NDArray[np.float64]:
    signs = 1 - 2 * (happens.T @ (chances > 0.5) % 2)
    sizes = np.exp(happens.T @ np.log(np.abs(1 - 2 * chances).clip(1e-300)))
    sums = happens.T @ chances
    return np.asarray(np.where(sums < 1e-9, sums, (1 - signs * sizes) / 2))


def check_hints(
    problem: StreamProblem, errors: Errors, labels: Indices, pieces: Pieces, heralds: NDArray[np.bool_]
) -> None:
    """A hint's chance lies among those that its rounds have in the model, and no fault lacks any hints."""
    if not problem.hints:
        return
    count, keys, kinds = len(heralds), random_keys(len(labels)), stored_kinds(problem)
    is_kept = np.arange(len(labels)) >= count
    is_kept[np.concatenate(problem.rounds.stored)] = True
    parts = split_errors(errors, labels, is_kept, pieces)
    ours, numbers, missing = unfolded_faults(problem, kinds, keys, count)
    whole = np.flatnonzero((missing == 0) & (ours.detectors != 0))
    hashes = np.bitwise_xor.reduceat(keys[parts.targets], parts.starts)
    rows = np.r_[whole, -1][find(hashes, (ours.detectors ^ ours.observables)[whole])]
    owners, heads, rows = (
        parts.owners[parts.starts][rows >= 0],
        parts.targets[parts.starts][rows >= 0],
        rows[rows >= 0],
    )
    is_herald = np.zeros(len(numbers), bool)
    is_herald[rows] = heralds[heads]

    chances = np.fromiter(errors.values(), float)
    happens = sparse.csr_array((np.ones(len(rows)), (owners, rows)), shape=(len(errors), len(numbers)))
    pairs = sparse.coo_array(happens.T @ sparse.diags_array(chances) @ happens)
    later = ours.rounds[pairs.col] - ours.rounds[pairs.row]
    gives = (
        (pairs.row != pairs.col) & (pairs.data > 0) & ~is_herald[pairs.col] & (np.abs(later) < problem.span)
    )
    gives &= problem.correlated | is_herald[pairs.row]
    causes, effects, later = pairs.row[gives], pairs.col[gives], later[gives]
    given = np.minimum(1, pairs.data[gives] / _odd_chances(happens, chances)[causes])

    # A program that stretches has the hints of one round in all.
    groups = np.zeros(len(kinds), np.int64) if problem.program.stretches else np.array(kinds)
    shape = len(problem.chances), len(problem.faults), 2 * problem.span, len(problem.faults)
    names = (groups[ours.rounds[causes]], numbers[causes], later + problem.span, numbers[effects])
    known, which = np.unique(np.ravel_multi_index(names, shape), return_inverse=True)
    lowest, highest = np.full(len(known) + 1, np.inf), np.zeros(len(known) + 1)
    np.minimum.at(lowest, which, given)
    np.maximum.at(highest, which, given)
    partners = np.bincount(causes, minlength=len(numbers)).clip(max=MOST_HINTS)
    for kind, hints in enumerate(problem.hints):
        if hints:
            cause, rounds, effect, chance = map(np.array, zip(*hints, strict=True))
            group = np.full(len(hints), 0 if problem.program.stretches else kind)
            named = np.ravel_multi_index((group, cause, rounds + problem.span, effect), shape, mode="clip")
            at = find(named.astype(np.uint64), known.astype(np.uint64))
            require(at >= 0, "a hint is not in the model")
            require(
                (lowest[at] <= chance * _ROUNDING) & (chance <= highest[at] * _ROUNDING),
                "a hint has another chance",
            )
    counts = [Counter(hint.cause for hint in hints) for hints in problem.hints]
    has = np.array([counts[kinds[at]][number] for at, number in zip(ours.rounds, numbers, strict=True)])
    lacking = np.bincount(ours.rounds, has < partners, len(kinds)) > 0
    require(not (lacking[1:-1].all() if problem.program.stretches else lacking.any()), "a hint is missing")
