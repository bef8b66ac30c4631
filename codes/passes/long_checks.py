"""Checks whose errors lie many rounds back, such as a yoke, in a piece for each round.

A piece sees the errors of its own round. A *joint*, a fault that costs next to nothing, passes its parity
on to the next piece, and the last has the detector. So no error is long, and no rounds need be merged.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from presrbp.codes.passes.ordering import Layout, places
from presrbp.codes.passes.parts import Parts
from presrbp.codes.stream.compiled import LIKELIEST
from presrbp.codes.stream.rounds import Indices

LONG = 8
"""A check is cut if one of its errors shows so many rounds before it."""
_WIDE = 64
"""Joints cost accuracy, most of all for a check that is measured again and again, but seldom. So rounds are
merged instead, unless the long checks end with the experiment, and one has more errors than this."""
MOST_REACH = 42
"""The rounds that the longest window holds of one check, beside those that it needs anyway."""


class Chained(NamedTuple):
    parts: Parts
    layout: Layout
    """Both number the pieces after the detectors."""
    owners: Indices
    """For each detector, itself; for each piece, its detector."""
    reach: int
    """The rounds of the longest chain of pieces; 0 without any."""


def _earliest(parts: Parts, times: Indices) -> Indices:
    """For each detector, the first round in which one of its errors shows."""
    flat, earliest = parts.flat, times.copy()
    np.minimum.at(earliest, flat.targets, flat.bounds(times)[0][flat.owners])
    return earliest


def is_worth_chaining(parts: Parts, times: Indices) -> bool:
    """`times` has each detector's round, before any are merged."""
    flat, reach = parts.flat, times - _earliest(parts, times)
    widths = np.bincount(flat.targets, minlength=len(times))
    is_long = reach >= LONG
    is_final = (times[is_long] >= times[flat.targets].max() - 1).all()
    return bool(reach.max() < MOST_REACH and is_final and (widths[is_long] > _WIDE).any())


def chained(parts: Parts, layout: Layout) -> Chained:
    count = len(parts.roles)
    times = places(layout, count)[0]
    earliest = _earliest(parts, times)
    if not len(long := np.flatnonzero(times - earliest >= LONG)):
        return Chained(parts, layout, np.arange(count), 0)
    owners, rows, joints = list(range(count)), [row.tolist() for row in layout], []
    chains: dict[int, dict[int, int]] = defaultdict(dict)
    for detector in long.tolist():
        for number in range(earliest[detector], times[detector]):
            chains[detector][number] = len(owners)
            rows[number].append(len(owners))
            owners.append(detector)
        chain = [*chains[detector].values(), detector]
        joints += [tuple(sorted(pair)) for pair in pairwise(chain)]
    firsts = parts.flat.bounds(times)[0].tolist()
    detectors = [
        tuple(sorted(chains[d].get(first, d) if d in chains else d for d in own))
        for own, first in zip(parts.detectors, firsts, strict=True)
    ]
    cut = parts.extended(parts.roles[owners], detectors + joints, LIKELIEST)
    in_order = [np.array(sorted(row, key=cut.roles.__getitem__), np.int64) for row in rows]
    return Chained(cut, in_order, np.array(owners), int((times - earliest).max()) + 1)
