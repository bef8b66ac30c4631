"""An experiment's detectors, sorted into rounds that follow the machine's cycles."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from presrbp.base.errors import UserError
from presrbp.codes.passes import clocks
from presrbp.codes.passes.cycles import Measurements
from presrbp.codes.passes.long_checks import is_worth_chaining
from presrbp.codes.passes.ordering import Layout, Names, grouped, ordered
from presrbp.codes.passes.parts import Parts, Role
from presrbp.codes.stream.errors import is_circuit
from presrbp.codes.stream.rounds import Indices

LONGEST_SPAN = 8
"""The rounds that one error may touch."""
MOST_MERGED = 8
"""The cycles that may share a round, to shorten a span."""
_LONGEST_PAUSE = 3
"""So many cycles without a check may be phases of a longer one, such as those of the other basis."""


def _rounds_of_cycles(has_checks: list[bool], has_any: list[bool]) -> Indices:
    """A cycle without checks is a round of its own, unless it is at an end or such pauses are the rule."""
    first, last = has_checks.index(True), len(has_checks) - has_checks[::-1].index(True)
    are_phases = 4 * has_checks[first:last].count(False) >= last - first - 1
    opens, start = [True] * len(has_checks), 0
    for has, run in groupby(has_checks):
        end = start + len(list(run))
        is_short, at_an_end = end - start <= _LONGEST_PAUSE, start == 0 or end == len(opens)
        if not has and (
            (is_short and (are_phases or at_an_end)) or (at_an_end and not any(has_any[start:end]))
        ):
            leads = first > 0 and end < len(opens)  # Then it joins the round that follows.
            opens[start + leads : end + leads] = [False] * (end - start)
        start = end
    return np.cumsum(opens, dtype=np.int64) - 1


class Timeline:
    """When each kept detector arrives, and what tells the detectors of one check."""

    def __init__(self, model: Any, parts: Parts, measurements: Measurements | None) -> None:
        self._model, self._parts, self._measurements = model, parts, measurements
        self._kept = np.flatnonzero(parts.roles != Role.LEFT_OUT)
        self._table = clocks.coordinates(model, self._kept)
        self.times, self.is_sure = self._clock()
        last = self.times[self._kept].max() if measurements is None else measurements.cycles.max(initial=0)
        self.cycles = int(last) + 1

    def _clock(self) -> clocks.Clock:
        if is_circuit(self._model):
            assert self._measurements is not None
            return clocks.Clock(self._measurements.times, True)
        stated, flat = clocks.by_coordinate(self._model, self._table, self._parts), self._parts.flat
        if stated and flat.span(stated.times) <= (LONGEST_SPAN if stated.is_sure else LONGEST_SPAN // 2):
            return stated
        found = clocks.by_order(self._parts)
        return stated if stated and stated.is_sure and not found.is_sure else found

    @cached_property
    def _labels(self) -> list[tuple[Names, Any]]:
        """What measurements and coordinates say of each detector: its check, and when it comes."""
        labels: list[tuple[Names, Any]] = []
        if self._measurements is not None:
            latest = np.array([max(row, default=-1) for row in self._measurements.records])
            labels.append((self._measurements.names(), latest))
        if self._table.shape[1] > 1:
            table, times = np.nan_to_num(self._table, nan=-1.0), self.times[self._kept]
            ranks = [np.unique(axis, return_inverse=True)[1] for axis in table[self._kept].T]
            axis = np.argmax([abs(np.cov(rank, times, ddof=0)[0, 1]) / (rank.std() or 1) for rank in ranks])
            labels.append(([(tuple(place),) for place in np.delete(table, axis, 1).tolist()], table[:, axis]))
        return labels

    def natural(self, name: str, may_chain: bool = False) -> Indices:
        """The round of each cycle. Long errors merge some, unless their checks `may_chain` and gain by it."""
        has_checks = np.bincount(self.times[self._parts.members(Role.CHECK)], minlength=self.cycles) > 0
        has_any = np.bincount(self.times[self._kept], minlength=self.cycles) > 0
        rounds = _rounds_of_cycles(has_checks.tolist(), has_any.tolist())
        first, last = self._parts.flat.bounds(times := rounds[self.times.clip(0, self.cycles - 1)])
        if may_chain and is_worth_chaining(self._parts, times):
            return rounds
        for merged in range(1, MOST_MERGED + 1):
            if (last // merged - first // merged).max() < LONGEST_SPAN:
                return rounds // merged
        worst = int(np.argmax(last - first))
        raise UserError(
            f"{name} cannot be streamed: an error of round {first[worst]} also flips a detector more than "
            f"{(LONGEST_SPAN - 1) * MOST_MERGED} rounds later, and no window holds both. Compare each result "
            "with a recent one, or list fewer and longer rounds (--round-list FILE, or round_list= in Python)"
        )

    def by_checks(self, as_stated: bool) -> Iterator[Indices]:
        """Other rounds of each detector, in which every check has one; a schedule may be staggered.

        Each follows the cycles: no round of it holds what comes well after the next. A check's detectors go
        by their cycles, or `as_stated` by their last results or their coordinates.
        """
        checks = self._parts.members(Role.CHECK)
        for names, stated in self._labels:
            clock = stated if as_stated else self.times
            columns = defaultdict(list)
            for detector in checks[np.argsort(clock[checks], kind="stable")].tolist():
                columns[names[detector][0]].append(detector)
            if len(set(map(len, columns.values()))) == 1:
                table = np.array(list(columns.values())).T
                times = self.times[table]
                if (times.max(axis=1)[:-1] <= times.min(axis=1)[1:] + 1).all() and np.diff(
                    times, axis=0
                ).all():
                    rounds = np.searchsorted(times.max(axis=1), self.times).clip(max=len(table) - 1)
                    rounds[table] = np.arange(len(table))[:, None]
                    yield rounds

    def in_order(self, rows: Layout) -> Layout:
        """`rows` in beat order: by role, and each role's detectors by check."""
        groups, roles = [], self._parts.roles
        for role in (Role.CHECK, Role.HERALD, Role.HINT):
            flat, chances, _ = self._parts.only(role)
            own = [row[roles[row] == role] for row in rows]
            groups.append(ordered(own, flat, chances, [names for names, _ in self._labels], len(roles)))
        return [np.concatenate(row) for row in zip(*groups, strict=True)]

    def layout(self, rounds: Indices) -> Layout:
        """Given the round of each detector."""
        return self.in_order(grouped(self._kept, rounds, int(rounds[self._kept].max()) + 1))
