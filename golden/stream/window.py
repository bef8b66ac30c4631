"""Which rounds a streaming core holds, and what it answers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from presrbp.codes.matrix import Bits
from presrbp.codes.passes.blocks import BULK, FIRST, LAST
from presrbp.spec.stream.stations import Station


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
    """For bp: the checks of earlier rounds are ignored: a window that failed left them in doubt."""
    last: bool = False
    failing: bool = False
    """The window before this one was not solved."""
    late: int = 0
    roomy: int = 0
    """This round's, as in `StreamTiming`."""
    program: Iterator[Any] = field(default_factory=lambda: iter(()))
    """The stations that are not yet in `stations`."""
    stations: list[Any] = field(default_factory=list)
    informer: Any = None
    """The `Informer` with the signals of these rounds."""

    def planned(self, number: int) -> Any:
        """One of the engine's `stations`. The round may be one that is still to come."""
        self.stations += islice(self.program, max(0, number + 1 - len(self.stations)))
        return self.stations[number]

    def station(self, number: int) -> Station:
        """For bp: the same, with a last round's pages and sizes."""
        own: Station = self.planned(number)
        if self.last and number == self.newest:
            return own._replace(priors=own.last_priors, needed=own.last_needed, detectors=own.last_detectors)
        return own

    @property
    def reloads(self) -> bool:
        """Whether the newest round has other priors than it was expected to."""
        return self.station(self.newest).priors != self.planned(self.newest).priors

    @property
    def rounds(self) -> range:
        return range(self.oldest, self.newest + 1)

    def kind(self, number: int) -> int:
        """In a program of a first, a bulk and a last round."""
        return LAST if self.last and number == self.newest else BULK if number else FIRST


class WindowEngine(Protocol):
    """What `StreamModel` asks of a method. Each experiment gets a new one, from the design and the window."""

    def solve(self, late: int) -> tuple[int, bool]:
        """The window has a new round. Returns the cycles, `late` + the drain at most, and if it converged."""

    def retire(self) -> Bits:
        """The oldest round is about to leave. Returns the observables that it flips."""

    def flips(self) -> Bits:
        """After the last round: those of the whole experiment, with the window's `retired_flips`."""
