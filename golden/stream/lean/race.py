"""Lean engines that race to solve the window."""

import numpy as np

from presrbp.codes.matrix import Bits
from presrbp.golden.stream.lean.engine import LeanEngine
from presrbp.golden.stream.race import Racing
from presrbp.golden.stream.window import Window
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.lean.method import lean_of


class LeanRace(Racing[LeanEngine]):
    """A `WindowEngine`."""

    def __init__(self, design: StreamDesign, window: Window) -> None:
        super().__init__(design, window, LeanEngine)

    def _bits(self, flips: int) -> Bits:
        return np.asarray(flips >> np.arange(self._design.problem.observables) & 1, np.uint8)

    def retire(self) -> Bits:
        """The oldest round's decisions go out of the next round's syndrome."""
        window, ledger = self._window, self._leader.ledger
        # Decisions that leave checks unsatisfied would pass on a syndrome that no errors explain.
        if window.oldest >= window.trusted and ledger.missed(window.oldest):
            window.trusted = window.oldest + self._design.span
        window.syndromes[window.oldest + 1][list(ledger.carries[window.oldest])] ^= 1
        flips = ledger.flips[window.oldest]
        ledger.forget(window.oldest)
        self._leader.beliefs.forget(window.oldest)
        return self._bits(flips)

    def flips(self) -> Bits:
        takes_best = lean_of(self._design).sizes.judges and self._window.failing
        flips = self._leader.best[1] if takes_best else self._leader.ledger.all_flips()
        return np.asarray(self._window.retired_flips ^ self._bits(flips))
