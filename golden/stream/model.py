"""The streaming core in NumPy: a window that slides by one round, and engines that race to solve it."""

import numpy as np

from presrbp.codes.matrix import Bits
from presrbp.golden.stream.engine import Engine
from presrbp.golden.stream.window import Reply, Window
from presrbp.spec.stream.design import StreamDesign


class StreamModel:
    """Exact to the cycle, and slow. `twin.StreamTwin` gives the same replies, fast."""

    def __init__(self, design: StreamDesign) -> None:
        self.design = design
        self._begin()

    def _begin(self) -> None:
        self._window = Window(np.zeros(self.design.problem.observables, np.uint8))
        self._leader, self._converged = Engine(self.design, self._window, 0), True

    def _race(self) -> tuple[int, bool]:
        """The first engine to converge leads from here on. The round fails when the leader gives up."""
        leader = self._leader
        cycles, converged = leader.solve(leads=True)
        for number in range(self.design.config.engines):
            if number != leader.number:
                other = Engine(self.design, self._window, number)
                its_cycles, solved = other.solve(leads=False)
                if solved and (its_cycles, False, number) < (cycles, not converged, self._leader.number):
                    cycles, converged, self._leader = its_cycles, True, other
        return cycles, converged

    def _retire(self) -> None:
        """The oldest round's decisions go into the observables, and out of the later rounds' syndromes."""
        window, problem = self._window, self.design.problem
        for fault in self._leader.retire(window.oldest):
            window.retired_flips ^= self.design.graph.observables[fault]
            for age, check in (divmod(place, problem.checks) for place in problem.faults[fault].checks):
                if window.oldest + age in window.rounds:
                    window.syndromes[window.oldest + age][check] ^= 1
        del window.syndromes[window.oldest]
        window.oldest += 1

    def push(self, bits: Bits, last: bool = False) -> Reply:
        """One round's detectors in, and its reply out."""
        window = self._window
        window.newest, window.last = window.newest + 1, last
        window.syndromes[window.newest] = np.array(bits, np.uint8)
        cycles, converged = self._race()
        self._converged &= converged
        if last:
            while window.rounds:
                self._retire()
        elif len(window.rounds) == self.design.config.window:
            # Decisions that leave checks unsatisfied would pass on a syndrome that no errors explain.
            if window.oldest >= window.trusted and self._leader.unsatisfied[window.oldest].any():
                window.trusted = window.oldest + self.design.span
            self._retire()
        reply = Reply(
            window.retired_flips.copy(), self._converged, last, cycles + self.design.timing.overhead
        )
        if last:
            self._begin()
        return reply
