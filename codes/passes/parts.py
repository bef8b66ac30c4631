"""Which detectors a core hears, and each error's part on each side of them."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from enum import IntEnum
from functools import cached_property
from itertools import chain, permutations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from presrbp.codes.stream.errors import Errors
from presrbp.codes.stream.rounds import Indices

Pieces = Mapping[tuple[int, ...], tuple[tuple[int, ...], ...]]
"""For some parts of errors, the lighter ones that they are cut into. Each has detectors, then observables."""


class Role(IntEnum):
    """In the order of a round's beat."""

    CHECK = 0
    """Of a side with an observable."""
    HERALD = 1
    HINT = 2
    """Of another side: it need not be satisfied."""
    LEFT_OUT = 3


class Flat(NamedTuple):
    """Lists of indices, end to end. None is empty."""

    targets: Indices
    starts: Indices
    owners: Indices
    """The list that each target is in."""

    @classmethod
    def of(cls, lists: Collection[tuple[int, ...]]) -> "Flat":
        sizes = np.fromiter(map(len, lists), np.int64, len(lists))
        targets = np.fromiter(chain.from_iterable(lists), np.int64)
        return cls(targets, np.cumsum(sizes) - sizes, np.repeat(np.arange(len(lists)), sizes))

    def bounds(self, values: Indices) -> tuple[Indices, Indices]:
        """The least and the greatest of each list's `values`."""
        own = values[self.targets]
        return np.minimum.reduceat(own, self.starts), np.maximum.reduceat(own, self.starts)

    def span(self, times: Indices) -> int:
        first, last = self.bounds(times)
        return int((last - first).max(initial=0)) + 1


def roles_of(errors: Errors, labels: Indices, heralds: NDArray[np.bool_], correlated: bool) -> Indices:
    """Each detector's role. Unless `correlated`, or without a second side to hear, none is `HINT`."""
    flat, count = Flat.of(errors), len(heralds)
    is_herald = np.r_[heralds, np.zeros(len(labels) - count, bool)]
    of_herald = is_herald[flat.targets]
    needed = kept = np.isin(labels, labels[count:]) & ~is_herald
    if correlated:
        size = int(labels.max()) + 1
        ends = labels[flat.targets[~of_herald]], size + flat.owners[~of_herald]
        graph = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(size + len(errors),) * 2)
        linked = connected_components(graph, directed=False)[1][labels]
        kept = np.isin(linked, linked[count:]) & ~is_herald
    matters = np.logical_or.reduceat(kept[flat.targets], flat.starts)
    roles = np.full(len(labels), Role.LEFT_OUT, np.int64)
    roles[kept], roles[needed] = Role.HINT, Role.CHECK
    roles[flat.targets[of_herald & matters[flat.owners]]] = Role.HERALD
    roles[np.bincount(flat.targets, minlength=len(labels)) == 0] = Role.LEFT_OUT
    return roles[:count]


class Parts:
    """The distinct parts of errors that flip a detector that is kept."""

    def __init__(self, errors: Errors, labels: Indices, roles: Indices, pieces: Pieces | None = None) -> None:
        self.labels, self.roles, count = labels, roles, len(roles)
        self.pieces = pieces or {}
        self._sides: list[int] = np.where(
            np.r_[roles == Role.LEFT_OUT, np.zeros(len(labels) - count, bool)], -1, labels
        ).tolist()
        numbers: dict[tuple[int, ...], int] = {}
        self.chances: list[float] = []
        self.together: dict[tuple[int, int], float] = defaultdict(float)
        """The chance that two parts happen as one error."""
        self.unseen = 0
        """The errors that flip no kept detector."""
        for symptom, p in errors.items():
            own = []
            for piece in self.of(symptom) if p else ():
                if (number := numbers.setdefault(piece, len(numbers))) == len(self.chances):
                    self.chances.append(0.0)
                earlier = self.chances[number]
                self.chances[number] = earlier * (1 - p) + p * (1 - earlier)
                own.append(number)
            self.unseen += bool(p) and not own
            for pair in permutations(own, 2):
                self.together[pair] += p
        self.detectors = [
            part if part[-1] < count else tuple(t for t in part if t < count) for part in numbers
        ]
        self.observables = [
            tuple(t - count for t in part[len(own) :])
            for part, own in zip(numbers, self.detectors, strict=True)
        ]

    def of(self, symptom: tuple[int, ...]) -> list[tuple[int, ...]]:
        """The parts of one error. Each has its detectors, then its observables."""
        groups: dict[int, list[int]] = {}
        for target in symptom:
            groups.setdefault(self._sides[target], []).append(target)
        seen = (tuple(group) for side, group in groups.items() if side >= 0 and group[0] < len(self.roles))
        return [piece for part in seen for piece in self.pieces.get(part, (part,))]

    def extended(self, roles: Indices, detectors: list[tuple[int, ...]], chance: float) -> "Parts":
        """The same parts on other detectors, and then any further ones, which have this `chance`."""
        other, more = Parts({}, self.labels, self.roles, self.pieces), len(detectors) - len(self.detectors)
        other.roles, other.detectors, other.observables = roles, detectors, self.observables + [()] * more
        other.chances, other.together, other.unseen = (
            self.chances + [chance] * more,
            self.together,
            self.unseen,
        )
        return other

    @cached_property
    def flat(self) -> Flat:
        return Flat.of(self.detectors)

    @cached_property
    def part_roles(self) -> Indices:
        return self.roles[self.flat.targets[self.flat.starts]]

    def members(self, role: Role) -> Indices:
        return np.flatnonzero(self.roles == role)

    def only(self, role: Role) -> tuple[Flat, NDArray[np.float64], Indices]:
        """The parts of one role: their detectors, their chances, and a hash of their observables, or 0."""
        chosen = np.flatnonzero(self.part_roles == role).tolist()
        flips = np.array([hash(own) if (own := self.observables[k]) else 0 for k in chosen], np.int64)
        return Flat.of([self.detectors[k] for k in chosen]), np.array(self.chances)[chosen], flips
