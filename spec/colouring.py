"""Graph colouring, to place variables in banks and checks in check-node units.

Items that share a group must differ in colour. A colouring is perfect if it has only as many colours
as the largest group has items. Everything here is deterministic.
"""

import heapq
import random
from collections.abc import Sequence
from functools import lru_cache

Groups = Sequence[Sequence[int]]

_EFFORT = 1_500_000
"""Elementary steps for each search: a few tenths of a second."""


def _memberships(items: int, groups: Groups) -> list[list[int]]:
    memberships: list[list[int]] = [[] for _ in range(items)]
    for index, group in enumerate(groups):
        for item in group:
            memberships[item].append(index)
    return memberships


def _greedy(groups: Groups, memberships: Groups, order: Sequence[float]) -> list[int]:
    """DSATUR: always colour the item with the fewest colours left."""
    colours = [-1] * len(memberships)
    taken = [0] * len(memberships)
    queue = sorted((0, order[item], item) for item in range(len(memberships)))
    while queue:
        item = heapq.heappop(queue)[2]
        if colours[item] >= 0:
            continue
        free = ~taken[item] & (taken[item] + 1)
        colours[item] = free.bit_length() - 1
        for group in memberships[item]:
            for other in groups[group]:
                if colours[other] < 0 and not taken[other] & free:
                    taken[other] |= free
                    heapq.heappush(queue, (-taken[other].bit_count(), order[other], other))
    return colours


def _exact_cover(required: list[int], rivals: list[int], available: int) -> int | None:
    """Items that share no group, one from each `required` group, by bounded search. Sets are bit masks."""
    stack, effort = [(0, available, required)], _EFFORT
    while stack and effort > 0:
        chosen, available, required = stack.pop()
        required = [group for group in required if not group & chosen]
        if not required:
            return chosen
        effort -= len(required)
        if options := min((group & available for group in required), key=int.bit_count):
            item = options & -options
            stack.append((chosen, available & ~item, required))
            stack.append((chosen | item, available & ~rivals[item.bit_length() - 1], required))
    return None


def _peeled(groups: Groups, memberships: Groups) -> list[int]:
    """Give one colour to an item of every fullest group, while that is possible; the rest greedily.

    Algebraic codes often hide a perfect colouring, which this finds and greedy choices miss.
    """
    masks = [sum(1 << item for item in group) for group in groups]
    rivals = [0] * len(memberships)
    for mask, group in zip(masks, groups, strict=True):
        for item in group:
            rivals[item] |= mask
    left, layers = (1 << len(memberships)) - 1, []
    while fullest := max((mask & left).bit_count() for mask in masks):
        layer = _exact_cover([mask for mask in masks if (mask & left).bit_count() == fullest], rivals, left)
        if layer is None:
            break
        layers.append(layer)
        left &= ~layer
    rest = [[item for item in group if left >> item & 1] for group in groups]
    colours = _greedy(rest, _memberships(len(memberships), rest), range(len(memberships)))
    return [
        next((at for at, layer in enumerate(layers) if layer >> item & 1), len(layers) + colour)
        for item, colour in enumerate(colours)
    ]


def _without_last_colour(neighbours: Groups, start: list[int]) -> list[int] | None:
    """Tabu search for a colouring with one colour fewer than `start`."""
    count = max(start)
    draw = random.Random(count).random  # Of Random's methods, only this one is stable between versions.
    colours = [colour if colour < count else int(draw() * count) for colour in start]
    clashes = [[0] * count for _ in colours]
    for item, others in enumerate(neighbours):
        for other in others:
            clashes[item][colours[other]] += 1
    clashing = {item for item, colour in enumerate(colours) if clashes[item][colour]}
    barred_until = [[0] * count for _ in colours]
    effort, move = _EFFORT, 0
    while clashing and effort > 0:
        move += 1
        options = [
            (clashes[item][colour] - clashes[item][colours[item]], draw(), item, colour)
            for item in sorted(clashing)
            for colour in range(count)
            if colour != colours[item] and barred_until[item][colour] < move
        ]
        effort -= len(clashing) * count
        if options:
            item, new = min(options)[2:]
            old, colours[item] = colours[item], new
            barred_until[item][old] = move + len(clashing) // 2 + int(draw() * 10)
            for other in neighbours[item]:
                clashes[other][old] -= 1
                clashes[other][new] += 1
            for other in (item, *neighbours[item]):
                (clashing.add if clashes[other][colours[other]] else clashing.discard)(other)
            effort -= 4 * len(neighbours[item])
    return None if clashing else colours


@lru_cache(maxsize=4)
def colour(items: int, groups: tuple[tuple[int, ...], ...]) -> list[int]:
    """A colour for each item, from 0 up, with few colours in all. Cached: do not change the result."""
    memberships = _memberships(items, groups)
    sizes = [len(group) for group in groups]
    best = _greedy(groups, memberships, [-sum(sizes[group] for group in own) for own in memberships])
    if max(best) < max(sizes) or sum(size**2 for size in sizes) > _EFFORT:
        return best
    best = min(best, _peeled(groups, memberships), key=max)
    neighbours = [
        sorted({other for group in own for other in groups[group]} - {item})
        for item, own in enumerate(memberships)
    ]
    while max(best) >= max(sizes) and (fewer := _without_last_colour(neighbours, best)):
        best = fewer
    renumbered = {colour: at for at, colour in enumerate(sorted(set(best)))}
    return [renumbered[colour] for colour in best]
