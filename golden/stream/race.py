"""Belief propagation in the model: engines that race to solve the window."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

import numpy as np

from presrbp.codes.matrix import Bits
from presrbp.golden.stream.engine import Engine
from presrbp.golden.stream.window import Window
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.margin import margin_of_effort


class Racer(Protocol):
    number: int

    def solve(self, leads: bool) -> tuple[int, bool]: ...


R = TypeVar("R", bound=Racer)


class Racing(Generic[R]):
    """What both pipelines' engines do together."""

    def __init__(
        self, design: StreamDesign, window: Window, engine: Callable[[StreamDesign, Window, int], R]
    ) -> None:
        self._design, self._window, self._engine = design, window, engine
        self._leader = engine(design, window, 0)

    def solve(self, late: int) -> tuple[int, bool]:
        """The first engine to converge leads from here on. The round fails when the leader gives up."""
        design, window, leader = self._design, self._window, self._leader
        window.late, window.roomy = late, design.timing.roomy - (design.timing.late - late)
        cycles, converged = leader.solve(leads=not window.revised)
        for number in range(design.config.engines):
            if number != leader.number:
                other = self._engine(design, window, number)
                its_cycles, solved = other.solve(leads=False)
                if solved and (its_cycles, False, number) < (cycles, not converged, self._leader.number):
                    cycles, converged, self._leader = its_cycles, True, other
        window.margin = margin_of_effort(cycles)
        return cycles, converged


class Race(Racing[Engine]):
    """A `WindowEngine`."""

    def __init__(self, design: StreamDesign, window: Window) -> None:
        super().__init__(design, window, Engine)

    def retire(self) -> Bits:
        """The oldest round's decisions go out of the later rounds' syndromes."""
        design, window, problem = self._design, self._window, self._design.problem
        # Decisions that leave checks unsatisfied would pass on a syndrome that no errors explain.
        if window.oldest >= window.trusted and self._leader.beliefs.missed(window.oldest):
            window.trusted = window.oldest + design.span
        flips = np.zeros_like(window.retired_flips)
        for fault in self._leader.retire(window.oldest):
            flips ^= design.graph.observables[fault]
            for age, check in (divmod(place, problem.checks) for place in problem.faults[fault].checks):
                if window.oldest + age in window.rounds:
                    window.syndromes[window.oldest + age][check] ^= 1
        return window.framed(window.oldest, flips)

    def flips(self) -> Bits:
        takes_best = self._design.timing.judging and self._window.failing and self._window.last
        return self._leader.best[1] if takes_best else self._leader.beliefs.flips()
