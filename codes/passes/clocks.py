"""Time in a detector error model: a coordinate, or else the order of its detectors and its errors."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.passes.ordering import Layout, aligned, places, shapes
from presrbp.codes.passes.parts import Flat, Parts, Role
from presrbp.codes.stream.rounds import Indices

_SHIFT = re.compile(r"shift_detectors(?:\[[^\]\n]*\])?\(([^)]*)\)")
_REGULAR_SPAN = 4
_LONGEST_PERIOD = 6


class Clock(NamedTuple):
    times: Indices
    """The cycle of each detector that is kept."""
    is_sure: bool
    """Whether the input says so, or proves it by repeating."""


def coordinates(model: Any, detectors: Indices) -> NDArray[np.float64]:
    """[detector, axis], with the axes that most of `detectors` have. NaN where one has too few."""
    given = model.get_detector_coordinates(detectors.tolist())
    axes = int(np.median([len(at) for at in given.values()]))
    table = np.full((model.num_detectors, axes), np.nan)
    for detector, at in given.items():
        if len(at) >= axes:
            table[detector] = at[:axes]
    return table


def _with_the_rest(times: Indices, parts: Parts) -> Indices:
    """A detector without a time takes that of the detectors that fire with it most, or of those beside it."""
    kept = np.flatnonzero(parts.roles != Role.LEFT_OUT)
    if (times[kept] >= 0).all():
        return times
    votes: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    starts = parts.flat.bounds(times)[0].tolist()
    for (known, other), p in parts.together.items():
        if starts[known] >= 0 > starts[other]:
            for detector in parts.detectors[other]:
                votes[detector][starts[known]] += p
    by_votes, by_place, before = times.copy(), times.copy(), 0
    runs = [list(run) for _, run in groupby(kept.tolist(), key=lambda detector: times[detector] < 0)]
    for run, following in zip(runs, [*runs[1:], None], strict=True):
        if times[run[0]] >= 0:
            before = int(times[run[-1]])
            continue
        after = int(times[following[0]]) if following else before
        by_votes[run] = [max(votes[d], key=votes[d].__getitem__, default=before) for d in run]
        # Between two rounds, the first few end the one and the others begin the next.
        gains = np.cumsum([0, *(votes[d].get(before, 0) - votes[d].get(after, 0) for d in run)])
        by_place[run] = np.where(np.arange(len(run)) < gains.argmax(), before, after)
    return min(by_place, by_votes, key=lambda each: (parts.flat.span(each), np.bincount(each[kept]).max()))


def _refinements(times: Indices, where: list[Any], parts: Parts) -> Iterator[Indices]:
    """The time may stand still for several cycles, so that a check comes again. Three ways to part them."""
    recent: dict[int, set[Any]] = defaultdict(set)
    turns, counts, finer = Counter[int](), Counter[Any](), np.zeros((2, len(times)), np.int64)
    for detector in (timed := np.flatnonzero(times >= 0)).tolist():
        time, check = times[detector], (parts.roles[detector], *where[detector])
        if check in recent[time]:
            turns[time] += 1
            recent[time].clear()
        recent[time].add(check)
        finer[:, detector] = turns[time], counts[check]
        counts[check] += 1
    for order in (finer[0], finer[1], len(times) - 1 - finer[1]) if turns else ():
        refined = times.copy()
        refined[timed] = np.unique(times[timed] * len(times) + order[timed], return_inverse=True)[1]
        yield _with_the_rest(refined, parts)


def by_coordinate(model: Any, table: NDArray[np.float64], parts: Parts) -> Clock | None:
    """The axis that behaves most like time, if any does. No one sign is sure, so they are weighed."""
    known = ~np.isnan(table).any(axis=1)
    checks = np.flatnonzero(known & (parts.roles == Role.CHECK))
    if not table.shape[1] or not len(checks):
        return None
    flat, _, flips = parts.only(Role.CHECK)
    pairs = {own for own in parts.detectors if len(own) == 2}
    shifts = [[float(value) for value in text.split(",")] for text in set(_SHIFT.findall(str(model)))]

    def slices(axis: int, detectors: Indices) -> Indices:
        times = np.full(len(table), -1, np.int64)
        times[detectors] = np.unique(table[detectors, axis], return_inverse=True)[1]
        return times

    def likeness(axis: int) -> tuple[float, int]:
        times = slices(axis, checks)
        is_last, count = axis == table.shape[1] - 1 and axis > 0, int(times.max()) + 1
        if count == 1:
            return 0.5 + is_last, count
        rest = map(tuple, np.delete(table[checks], axis, axis=1).tolist())
        at = dict(zip(zip(times[checks].tolist(), rest, strict=True), checks.tolist(), strict=True))
        in_order = (np.diff(times[checks]) < 0).sum() <= count // 4 * (table.shape[1] > 1) / 2
        if not in_order and 3 * len(at) < 2 * len(checks):
            return 0, count  # The coordinates name only the check.
        steps = [(d, at.get((time + 1, place), -1)) for (time, place), d in at.items() if time < count - 1]
        linked = np.mean([(min(step), max(step)) in pairs for step in steps])
        is_shifted = any(shift[axis] for shift in shifts if axis < len(shift))
        # An observable can be flipped at any time, but not at any place.
        is_local = len(np.unique(flat.bounds(times)[0][flips != 0])) == 1 and count > 1
        return 4 * is_shifted + in_order + 1.5 * (linked > 0.5) + is_last - 2 * is_local, count

    scores = [likeness(axis) for axis in range(table.shape[1])]
    axis = max(reversed(range(len(scores))), key=scores.__getitem__)
    if scores[axis][0] < 1:
        return None
    times = slices(axis, np.flatnonzero(known & (parts.roles != Role.LEFT_OUT)))
    finer = [each for each in _refinements(times, table.tolist(), parts) if flat.span(each) <= _REGULAR_SPAN]
    times = min(finer, key=flat.span) if finer else _with_the_rest(times, parts)
    return Clock(times, scores[axis][0] > 2)


def _period(layout: Layout, flat: Flat, flips: Indices, detectors: int) -> int | None:
    """After how many rounds the errors mostly repeat, with an observable in each; 0 if too few tell."""
    times, positions = places(layout, detectors)
    own, hashes = shapes(flat, times, positions)
    totals = np.zeros(len(layout), np.uint64)
    np.add.at(totals, own, hashes * (1 + 2 * flips).astype(np.uint64))
    middle = slice(1, max(2, len(layout) - max(2, flat.span(times))))
    totals, observed = totals[middle], np.bincount(own[flips != 0], minlength=len(layout))[middle] > 0
    if not observed[slice(1, -1) if len(observed) > 4 else slice(None)].all():
        return None
    periods = range(1, min(_LONGEST_PERIOD, len(totals) // 2) + 1)
    return next((p for p in periods if np.mean(totals[p:] == totals[:-p]) >= 0.5), None) if periods else 0


def _equal_rounds(checks: Indices, flat: Flat, detectors: int) -> Iterator[Layout]:
    """From the smallest size: the detectors listed round by round, and then check by check."""
    sizes = [size for size in range(1, len(checks) // 3 + 1) if len(checks) % size == 0]
    for table in [*(checks.reshape(-1, n) for n in sizes), *(checks.reshape(n, -1).T for n in sizes)]:
        times = np.zeros(detectors, np.int64)
        times[table] = np.arange(len(table))[:, None]
        if flat.span(times) <= _REGULAR_SPAN:
            yield list(table)


def _levels(checks: Indices, flat: Flat, detectors: int) -> Layout:
    """Each round reaches as far as the errors of the one before."""
    count, ranks = len(checks), np.zeros(detectors, np.int64)
    ranks[checks] = np.arange(count)
    lows, highs = flat.bounds(ranks)
    back, ahead = np.arange(count), np.arange(count)
    np.minimum.at(back, ranks[flat.targets], lows[flat.owners])
    np.maximum.at(ahead, ranks[flat.targets], highs[flat.owners])
    reach = np.maximum.accumulate(ahead) + 1

    def unmatched(size: int) -> float:
        """The share of the first two rounds' detectors that no error links to the other round."""
        return float(((ahead[:size] < size).sum() + (back[size : reach[size - 1]] >= size).sum()) / size)

    ends = [min(range(int(reach[0]), 0, -1), key=unmatched)]
    while ends[-1] < count:
        start = ends[-1] if reach[ends[-1] - 1] <= ends[-1] else ends[-1] - 1
        ends.append(int(reach[start]))
    return [checks[start:end] for start, end in pairwise([0, *ends])]


def by_order(parts: Parts) -> Clock:
    """The shortest rounds under which the errors repeat, or else rounds that follow the errors' reach."""
    checks, count = parts.members(Role.CHECK), len(parts.roles)
    flat, chances, flips = parts.only(Role.CHECK)
    periodic, unproved = [], []
    for layout in _equal_rounds(checks, flat, count):
        times = places(layout, count)[0]
        periods = {_period(layout, flat, flips, count)}
        if 1 not in periods:
            periods.add(_period(aligned(layout, flat, chances, count), flat, flips, count))
        if 1 in periods:
            return Clock(_with_the_rest(times, parts), True)
        first, last = flat.bounds(times)
        # Two patches that are listed in turn look like a period too, but no error leads from one to the next.
        if any(periods) and len(np.unique(first[last == first + 1])) > len(layout) // 2:
            periodic.append(times)
        elif 0 in periods:
            unproved.append(times)
    levels = places(_levels(checks, flat, count), count)[0]
    unproved = [times for times in unproved if 3 * (times.max() + 1) >= 2 * (levels.max() + 1)]
    times = min(unproved, key=flat.span) if unproved else [*periodic, levels][0]
    return Clock(_with_the_rest(times, parts), False)
