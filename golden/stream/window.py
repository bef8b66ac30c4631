"""Which rounds a streaming core holds, and what it answers."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.matrix import Bits
from presrbp.codes.stream.blocks import BULK, FIRST, LAST


class Reply(NamedTuple):
    """The answer to one round."""

    observables: Bits
    """The flips since the experiment began: in the rounds that have left the window, or in all if `final`."""
    converged: bool
    """Whether every window so far converged."""
    final: bool
    cycles: int
    """The cycles that this round kept the core busy."""


class Replies(NamedTuple):
    """The answers to a run of rounds: a row for each."""

    observables: Bits
    converged: NDArray[np.bool_]
    final: NDArray[np.bool_]
    cycles: NDArray[np.int64]

    @classmethod
    def empty(cls, rounds: int, observables: int) -> "Replies":
        flags = np.zeros(rounds, np.bool_), np.zeros(rounds, np.bool_)
        return cls(np.zeros((rounds, observables), np.uint8), *flags, np.zeros(rounds, np.int64))


@dataclass
class Window:
    """Rounds are numbered from the experiment's first."""

    retired_flips: Bits
    """The observables that the rounds before `oldest` flipped."""
    syndromes: dict[int, Bits] = field(default_factory=dict)
    """By round: the detectors, without what the retired rounds explain."""
    oldest: int = 0
    newest: int = -1
    trusted: int = 0
    """The checks of earlier rounds are ignored: a window that failed left them in doubt."""
    last: bool = False

    @property
    def rounds(self) -> range:
        return range(self.oldest, self.newest + 1)

    def kind(self, number: int) -> int:
        return LAST if self.last and number == self.newest else BULK if number else FIRST
