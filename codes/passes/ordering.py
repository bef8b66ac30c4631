"""The order of the detectors in each round. Equal rounds get one order, however they were declared."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from presrbp.codes.passes.parts import Flat
from presrbp.codes.stream.rounds import Indices

Layout = list[Indices]
"""The detectors of each round, in the order of its beat."""
Names = Sequence[tuple[Any, ...]]
"""For each detector: what tells its check, and then what breaks ties."""

_TRUST_IN_NAMES = 1.05


def grouped(detectors: Indices, times: Indices, rounds: int) -> Layout:
    order = detectors[np.argsort(times[detectors], kind="stable")]
    return np.split(order, np.searchsorted(times[order], np.arange(1, rounds)))


def places(layout: Layout, detectors: int) -> tuple[Indices, Indices]:
    """Each detector's round, and its position there; -1 if it has none."""
    sizes, listed = [len(row) for row in layout], np.concatenate(layout)
    times, positions = np.full((2, detectors), -1, np.int64)
    times[listed] = np.repeat(np.arange(len(layout)), sizes)
    positions[listed] = np.arange(len(listed)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return times, positions


def shapes(flat: Flat, times: Indices, positions: Indices) -> tuple[Indices, NDArray[np.uint64]]:
    """Each part's round, and a hash of the checks that it flips, counted from there."""
    own = flat.bounds(times)[0]
    ages = times[flat.targets] - own[flat.owners]
    mixed = ((ages << 32) + positions[flat.targets] + 1).astype(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return own, np.add.reduceat(mixed, flat.starts)


def distinct_faults(flat: Flat, layout: Layout, detectors: int) -> int:
    return len(np.unique(shapes(flat, *places(layout, detectors))[1]))


def _fullest(layout: Layout) -> Indices:
    """Of several, the one in the middle. The ends are not typical."""
    middle = (len(layout) - 1) // 2
    return max(layout[middle : max(middle + 1, len(layout) - 1)] + layout[1:middle], key=len)


def _by_check(layout: Layout, names: Names | Mapping[int, tuple[Any, ...]], lead: Layout) -> Layout:
    """The checks go in the order in which they are first listed, beginning with the rounds of `lead`."""
    ranks: dict[Hashable, int] = {}
    for row in [*lead, *layout]:
        for detector in row.tolist():
            ranks.setdefault(names[detector][0], len(ranks))
    return [
        np.array(sorted(row.tolist(), key=lambda d: (ranks[names[d][0]], names[d][1:])), np.int64)
        for row in layout
    ]


def aligned(layout: Layout, flat: Flat, chances: NDArray[np.float64], detectors: int) -> Layout:
    """Each round follows the one before: a wrong measurement flips its check twice in a row."""
    is_pair = np.diff(np.r_[flat.starts, len(flat.targets)]) == 2
    ends = flat.targets[flat.starts[is_pair]], flat.targets[flat.starts[is_pair] + 1]
    pairs = sparse.csr_array((chances[is_pair], ends), shape=(detectors, detectors))
    listed = np.concatenate(layout)
    pairs = (pairs + pairs.T).tocsr()[listed][:, listed]
    checks, start, before = np.arange(len(listed)), 0, np.zeros(0, np.int64)
    for row in layout:
        if len(row) and len(before):
            weights = pairs[start - len(before) : start, start : start + len(row)].toarray()
            sooner, later = linear_sum_assignment(weights[before], maximize=True)
            checks[start + later] = checks[start - len(before) + before[sooner]]
        before = np.argsort(checks[start : start + len(row)]) if len(row) else before
        start += len(row)
    names = {d: (check,) for d, check in zip(listed.tolist(), checks.tolist(), strict=True)}
    return _by_check(layout, names, [_fullest(layout)])


def ordered(
    layout: Layout, flat: Flat, chances: NDArray[np.float64], names: Sequence[Names], detectors: int
) -> Layout:
    """The order with the fewest distinct faults. Any order is exact; a poor one costs memory."""
    if not len(flat.starts):
        return layout

    def orders() -> Iterator[tuple[Layout, float]]:
        typical = _fullest(layout).tolist()
        for own in names:
            tells_checks_apart = len({own[detector][0] for detector in typical}) == len(typical)
            for lead in ([_fullest(layout)], layout[(len(layout) - 1) // 2 :]):
                yield _by_check(layout, own, lead), 1.0 if tells_checks_apart else _TRUST_IN_NAMES**2
        yield layout, _TRUST_IN_NAMES
        yield aligned(layout, flat, chances, detectors), _TRUST_IN_NAMES

    return min(orders(), key=lambda order: order[1] * distinct_faults(flat, order[0], detectors))[0]
