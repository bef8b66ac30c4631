"""A sparse basis of detectors: the checks that hold the same information, each flipped by few errors.

Any sum of detectors is a detector too, and a decoder of local errors needs the local ones. So a check takes
in another whenever fewer errors then flip it. That drops copies, differences sums over time, and parts
products.
"""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from functools import reduce
from itertools import pairwise
from operator import xor

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from presrbp.codes.matrix import from_supports
from presrbp.codes.stream.errors import Errors, merged_errors
from presrbp.codes.stream.rounds import Indices

Sums = Mapping[int, frozenset[int]]
"""For each check that is not just its own detector, the detectors that it is the XOR of; none if dropped."""

_ROWS_AT_ONCE = 2_000
_FIRM, _LIKELY, _ANY = 0.6, 0.53, 0.500001
"""The share of a check's errors that another must have to take it in. Near a half, Y errors mislead."""
_HEAVY, _CLEAR_GAIN = 1.25, 0.75
"""A check of so many times the median weight seeks a way out, which must leave less than this share."""
_MOST_BITS = 1_000_000_000
_TINY = 1e-9
_Worths = NDArray[np.float64]
"""What each error counts for."""


def incidence(errors: Errors, detectors: int) -> sparse.csr_array:
    """[detector or observable, error]"""
    targets = max([detectors, *(symptom[-1] + 1 for symptom in errors)])
    return sparse.csr_array(from_supports(list(errors), targets).T, dtype=np.int32)


def _rows(matrix: sparse.csr_array) -> list[Indices]:
    matrix.sort_indices()
    return [matrix.indices[start:end] for start, end in pairwise(matrix.indptr.tolist())]


def _stacked(rows: list[Indices], columns: int) -> sparse.csr_array:
    ends = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.ones(ends[-1], np.int32), np.concatenate(rows), ends), (len(rows), columns))


def _packed(bits: Indices) -> int:
    dense = np.zeros(bits.max(initial=0) + 1, bool)
    dense[bits] = True
    return int.from_bytes(np.packbits(dense, bitorder="little").tobytes(), "little")


def _gains(
    flips: sparse.csr_array, worths: _Worths, takers: Indices, share: float
) -> Iterator[tuple[Indices, Indices, _Worths]]:
    """Pairs of a taker and another check that has over `share` of its errors there; and the taker's gain."""
    weights, transposed = flips @ worths, sparse.csr_array((flips * worths).T)
    for start in range(0, len(takers), _ROWS_AT_ONCE):
        own = takers[start : start + _ROWS_AT_ONCE]
        shared = (flips[own] @ transposed).tocoo()
        helps = (shared.data > share * weights[shared.col]) & (own[shared.row] != shared.col)
        yield own[shared.row[helps]], shared.col[helps], (2 * shared.data - weights[shared.col])[helps]


def is_sparsest(flips: sparse.csr_array) -> bool:
    """Whether no check gains by taking in another."""
    pairs = _gains(flips, np.ones(flips.shape[1]), np.arange(flips.shape[0]), _ANY)
    return not any(len(gains) for _, _, gains in pairs)


class _Descent:
    def __init__(self, flips: sparse.csr_array, times: Indices, start: Sums) -> None:
        self._rows, self._errors, self._times = _rows(flips), flips.shape[1], times
        self.sums = [start.get(check, frozenset({check})) for check in range(len(times))]
        self._was_flipped = np.diff(flips.indptr) > 0

    def fork(self) -> "_Descent":
        other = copy(self)
        other._rows, other.sums = list(self._rows), list(self.sums)
        return other

    def _sweep(self, takers: Indices, share: float, worths: _Worths, lag: int) -> list[int]:
        """Each takes in what helps, of the checks that rank before it. Returns those that have changed."""
        rows, flips = self._rows, _stacked(self._rows, self._errors)
        weights = flips @ worths
        # Of two equal checks, the one that stays is the earlier, or else the one that needs no forming.
        ranks = np.argsort(np.lexsort((np.array([len(own) for own in self.sums]), weights, self._times)))
        taker, other, gain = map(np.concatenate, zip(*_gains(flips, worths, takers, share), strict=True))
        pairs = np.lexsort((ranks[other], -gain, -ranks[taker]))
        pairs = pairs[ranks[other[pairs]] < ranks[taker[pairs]]]
        pairs = pairs[self._times[other[pairs]] + lag <= self._times[taker[pairs]]]
        changed = {}
        for check, term in zip(taker[pairs].tolist(), other[pairs].tolist(), strict=True):
            if share * weights[term] < weights[check]:
                both = np.setxor1d(rows[check], rows[term], assume_unique=True)
                if weights[check] - (weight := worths[both].sum()) > (2 * share - 1) * weights[term]:
                    rows[check], weights[check], changed[check] = both, weight, True
                    self.sums[check] ^= self.sums[term]
        return list(changed)

    def _escape(self) -> bool:
        """A sum of many checks may be heavy, though taking one off it gains nothing. True if any was.

        Elimination, earliest errors first, leaves of each check only what the lighter and earlier ones lack.
        """
        rows, flips = self._rows, _stacked(self._rows, self._errors)
        weights = np.diff(flips.indptr)
        if len(rows) * self._errors > _MOST_BITS:
            return False
        shown = np.full(self._errors, self._times.max())
        np.minimum.at(shown, flips.indices, np.repeat(self._times, weights))
        bit_of = np.argsort(np.argsort(-shown, kind="stable"))
        heavy, lighter = _HEAVY * np.median(weights[weights > 0]), {}
        pivots: dict[int, tuple[int, int]] = {}
        for check in np.lexsort((weights, self._times)).tolist():
            left, terms = _packed(bit_of[rows[check]]), 1 << check
            while pivot := pivots.get(left.bit_length()):
                left, terms = left ^ pivot[0], terms ^ pivot[1]
            if left:
                pivots[left.bit_length()] = left, terms
            if weights[check] > heavy and left.bit_count() < _CLEAR_GAIN * weights[check]:
                own = [term for term in range(terms.bit_length()) if terms >> term & 1]
                lighter[check] = (
                    reduce(np.setxor1d, [rows[k] for k in own]),
                    reduce(xor, [self.sums[k] for k in own]),
                )
        for check, (row, terms_of_it) in lighter.items():
            rows[check], self.sums[check] = row, terms_of_it
        return bool(lighter)

    def run(self, share: float, worths: _Worths, lag: int = 0) -> None:
        """A check takes in only those that are at least `lag` cycles older."""
        while changed := self._sweep(np.arange(len(self._rows)), share, worths, lag):
            while changed := self._sweep(np.array(changed), share, worths, lag):
                pass

    def run_with_escapes(self) -> None:
        self.run(_FIRM, ones := np.ones(self._errors))
        while self._escape():
            self.run(_FIRM, ones)

    def silent(self) -> list[int]:
        return [check for check, row in enumerate(self._rows) if self._was_flipped[check] and not len(row)]

    def basis(self) -> Sums:
        formed = {check: own for check, own in enumerate(self.sums) if own != {check}}
        return formed | dict.fromkeys(self.silent(), frozenset())


def _redundant(identities: Iterable[tuple[int, frozenset[int]]]) -> set[int]:
    """A detector for each sum that no error flips, such that those that remain give them all."""
    pivots: dict[int, frozenset[int]] = {}
    for check, terms in identities:
        while known := [term for term in terms if term in pivots]:
            terms ^= pivots[known[0]]
        pivots[check if check in terms else max(terms)] = terms
    return set(pivots)


def sparse_bases(flips: sparse.csr_array, chances: _Worths, times: Indices, start: Sums) -> list[Sums]:
    """One that only lacks what says nothing new; one with the clear gains; three with slighter ones.

    `flips` is [check, error] for the checks of `start`. None takes in one of a later time.
    """
    firm = _Descent(flips, times, start)
    firm.run_with_escapes()
    in_time, by_count, by_chance = firm.fork(), firm.fork(), firm.fork()
    in_time.run(_ANY, np.ones(len(chances)), lag=1)
    by_count.run(_ANY, np.ones(len(chances)))
    by_chance.run(_LIKELY, np.sqrt(chances) + _TINY)  # Y errors are many, but each is unlikely.
    redundant = _redundant((check, by_count.sums[check]) for check in by_count.silent())
    return [
        dict.fromkeys(redundant, frozenset()),
        *(each.basis() for each in (firm, in_time, by_count, by_chance)),
    ]


def on_checks(errors: Errors, sums: Sums, detectors: int) -> Errors:
    """What `errors` flip of the checks, which have their detectors' numbers."""
    flips = incidence(errors, detectors)
    terms = [sorted(sums.get(target, (target,))) for target in range(flips.shape[0])]
    formed = sparse.csr_array(flips.T @ from_supports(terms, len(terms)).T.astype(np.int32))
    formed.data &= 1
    formed.eliminate_zeros()
    return merged_errors(zip((tuple(row.tolist()) for row in _rows(formed)), errors.values(), strict=True))
