"""Placing variables in memory banks, so that a whole check is read in one cycle and the banks fill evenly."""

import logging
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from presrbp.base.kernels import cached_kernel
from presrbp.base.memo import remembered
from presrbp.spec.colouring import colour

_log = logging.getLogger(__name__)
_SOURCES = Path(__file__).parents[1]
_MOVES = 5_000
Groups = tuple[tuple[int, ...], ...]


@cached_kernel()
def _levelled(start: np.ndarray, memberships: np.ndarray, room: np.ndarray, banks: int) -> np.ndarray:
    """Tabu search from `start` for a colouring in which no group has more items of a colour than its `room`.

    Returns no items if it finds none. `memberships` lists each item's groups.
    """
    colours, random = start.copy(), 1
    filled, barred_until = np.zeros((len(room), banks), np.int64), np.zeros((len(start), banks), np.int64)
    for item, bank in enumerate(colours):
        for group in memberships[item]:
            filled[group, bank] += 1
    for move in range(1, _MOVES):
        least, chosen, new, troubled = 1 << 60, 0, colours[0], 0
        for item, old in enumerate(colours):
            relief = 0
            for group in memberships[item]:
                relief += filled[group, old] > room[group]
            troubled += relief > 0
            for bank in range(banks if relief else 0):
                clashes = -relief
                for group in memberships[item]:
                    clashes += filled[group, bank] >= room[group]
                random = (random * 1_103_515_245 + 12_345) & 0x7FFF_FFFF
                cost = clashes * 65_536 + random // 32_768
                if bank != old and barred_until[item, bank] < move and cost < least:
                    least, chosen, new = cost, item, bank
        if not troubled:
            return colours
        barred_until[chosen, colours[chosen]] = move + troubled // 2 + random // 32_768 % 10
        for group in memberships[chosen]:
            filled[group, colours[chosen]] -= 1
            filled[group, new] += 1
        colours[chosen] = new
    return colours[:0]


def _coloured(layouts: NDArray[np.int64], groups: Groups, fewest: int) -> NDArray[np.int64]:
    """Few colours for items that lie in these `layouts`, and then as few of one colour in a layout as can be.

    Loading a round takes a cycle for each word of the fullest bank.
    """
    _log.info("placing %s variables in banks", f"{len(layouts):,}")
    best, count = np.array(colour(len(layouts), groups)), layouts.max() + 1
    # After the checks come a group for each layout, and one without a limit that pads the table.
    own: list[list[int]] = [[] for _ in layouts]
    for number, group in enumerate(groups):
        for item in group:
            own[item].append(number)
    memberships = np.full((len(layouts), 1 + max(map(len, own))), len(groups) + count)
    for row, numbers in zip(memberships, own, strict=True):
        row[: len(numbers)] = numbers
    memberships[:, -1] = len(groups) + layouts
    banks = max(fewest, best.max() + 1)
    ideal = -(-np.bincount(layouts) // banks)
    excess = max(np.bincount(best[layouts == each], minlength=1).max() - ideal[each] for each in range(count))
    while (excess := excess - 1) >= 0:
        _log.info("levelling the banks: at most %d steps to go", excess + 1)
        room = np.array([1] * len(groups) + list(ideal + excess) + [memberships.size])
        if not len(level := _levelled(best, memberships, room, banks)):
            break
        best = level
    return best


def _parts(items: int, groups: Groups) -> list[tuple[list[int], Groups]]:
    """The connected parts, largest first: their items, and their groups in their own numbering."""
    links = np.array([(group[0], item) for group in groups for item in group]).T
    count, labels = connected_components(coo_array((np.ones(links.shape[1]), links), (items, items)))
    members: list[list[int]] = [[] for _ in range(count)]
    numbers = []
    for item, label in enumerate(labels.tolist()):
        numbers.append(len(members[label]))
        members[label].append(item)
    own: list[list[tuple[int, ...]]] = [[] for _ in range(count)]
    for group in groups:
        own[labels[group[0]]].append(tuple(numbers[item] for item in group))
    return sorted(zip(members, map(tuple, own), strict=True), key=lambda part: -len(part[0]))


@lru_cache(maxsize=4)
def place(sizes: tuple[int, ...], groups: Groups, fewest: int) -> list[NDArray[np.int64]]:
    """For each layout of `sizes` variables, their banks. Cached: do not change the result.

    The variables are numbered through all layouts, and those of a group get different banks.
    At least `fewest` banks are used.
    """
    return remembered(_SOURCES, repr((sizes, groups, fewest)), partial(_place, sizes, groups, fewest))


def _place(sizes: tuple[int, ...], groups: Groups, fewest: int) -> list[NDArray[np.int64]]:
    layouts, colours = np.repeat(np.arange(len(sizes)), sizes), np.zeros(sum(sizes), np.int64)
    filled = np.zeros((len(sizes), max(fewest, *map(len, groups))))
    # The search has a fixed effort, so each side gets its own. Its full banks then go where there is room.
    for items, own in _parts(len(layouts), groups):
        found = _coloured(layouts[items], own, filled.shape[1]) if len(items) > 1 else np.zeros(1, np.int64)
        filled = np.pad(filled, [(0, 0), (0, max(0, found.max() + 1 - filled.shape[1]))])
        added = np.zeros_like(filled)
        np.add.at(added, (layouts[items], found), 1)
        colours[items] = linear_sum_assignment(added.T @ filled)[1][found]
        np.add.at(filled, (layouts[items], colours[items]), 1)
    return np.split(colours, np.cumsum(sizes)[:-1])


@lru_cache(maxsize=4)
def banks_of(supports: Sequence[tuple[int, ...]], checks: int, phases: int) -> NDArray[np.int64]:
    """The bank of each variable, [phases, variables], where a round's phase is its number modulo `phases`.

    `supports` has each variable's checks, counted from its own round. Cached: do not change the result.
    """
    groups: list[list[int]] = [[] for _ in range(phases * checks)]
    for item, (phase, support) in enumerate(product(range(phases), supports)):
        for check in support:
            groups[(phase * checks + check) % len(groups)].append(item)
    layouts = np.repeat(np.arange(phases), len(supports))
    work = partial(_coloured, layouts, tuple(map(tuple, groups)), 0)
    return remembered(_SOURCES, repr((supports, checks, phases)), work).reshape(phases, -1)
