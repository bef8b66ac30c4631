"""A lean engine in NumPy: the trials that it runs on one window, and how it judges their results."""

from collections import deque

import numpy as np

from presrbp.golden.stream.lean.beliefs import Beliefs
from presrbp.golden.stream.lean.ledger import Ledger
from presrbp.golden.stream.lean.trial import Task, Trial
from presrbp.golden.stream.window import Window
from presrbp.golden.stream.xorshift import next_random
from presrbp.spec.stream.design import SEED, StreamDesign
from presrbp.spec.stream.lean import arithmetic as rules
from presrbp.spec.stream.lean.method import lean_of
from presrbp.spec.stream.lean.timing import JUDGED


class LeanEngine:
    def __init__(self, design: StreamDesign, window: Window, number: int) -> None:
        self._design, self._spec, self._window, self.number = design, lean_of(design), window, number
        self.beliefs, self.ledger = Beliefs(design, window), Ledger(design, window)
        self.best = (1 << 30, 0)
        """The fewest unsatisfied checks that a state of a last window had, and the flips of its rounds."""
        self._cycle, self._word, self._lone = 0, 0, 0

    @property
    def _is_late(self) -> bool:
        """Time is up; or one check has long been all that is left, which proves a corrupted bit."""
        return self._cycle >= self._window.late or self._lone >= self._design.config.stall > 0

    def _tick(self, is_whole: bool = False) -> None:
        """What goes on in every cycle of a window: the random word, and the judge."""
        self._cycle, self._word, state = self._cycle + 1, next_random(self._word), None
        if is_whole and self._window.last and self._spec.sizes.judges:
            missed = sum(min(self.ledger.missed(number), rules.MOST_MISSED) for number in self._checked)
            state = missed, self.ledger.all_flips()
        self._states.append(state)
        if (judged := self._states.popleft()) is not None:
            self.best = judged if judged[0] < self.best[0] else self.best
            self._lone += self._spec.sizes.stalls and judged[0] == 1

    def _trial(self, task: Task, is_last: bool) -> Trial:
        """Runs it up to the cycle in which it ends."""
        design, window = self._design, self._window
        if task.restarted:
            self.beliefs, self.ledger = Beliefs(design, window), Ledger(design, window)
        trial = Trial(self._spec, window, self.beliefs, self.ledger, task)
        trial.stopping = int(self._is_late)
        self._tick()
        while not trial.ends:
            gives_up = trial.age > design.config.patience and (is_last or self._cycle < window.roomy)
            word, stops = self._word, gives_up or self._is_late
            self._tick(trial.is_whole)
            trial.step(word, stops)
        trial.finish()
        return trial

    def _weight(self, needed: range) -> int:
        for _ in range(self._spec.sizes.weighing):
            self._tick()
        total = sum(self.ledger.weights[number] for number in needed)
        return int(rules.wrapped(np.array(total), rules.WEIGHT_SUM_BITS))

    def solve(self, leads: bool) -> tuple[int, bool]:
        """The cycles until the window is solved or given up, and which it is.

        The engine that `leads` goes on from the last window. Every other trial starts afresh.
        """
        window, config = self._window, self._design.config
        self._checked = range(max(window.oldest, window.trusted), window.newest + 1)
        needed = range(self._checked.start, window.newest + 1 - (0 if window.last else config.lookahead))
        self._word = SEED ^ self.number ^ (window.newest - 1) % self._design.slots << rules.SLOT_SEED_SHIFT
        self._cycle, self._lone, self.best = 0, 0, (1 << 30, 0)
        self._states: deque[tuple[int, int] | None] = deque([None] * JUDGED)
        trials = config.recovery_trials if window.failing else config.trials_each
        found, bar = 0, 1 << rules.WEIGHT_SUM_BITS
        for number in range(trials):
            task = Task(self._checked, needed, number > 0 or not leads, not (number or leads))
            trial = self._trial(task, number == trials - 1)
            is_late, is_roomy = self._is_late, self._cycle < window.roomy
            self._tick(trial.is_whole)
            is_hard = (number > 0 or trial.age > self._spec.strategy.hard_after) and not window.failing
            may_go_on = is_hard and number < trials // 2 and is_roomy and not is_late
            if trial.converged and self._spec.sizes.weighs and may_go_on:
                # A solution that was hard to find may be the wrong one. Go on until one is no heavier.
                found, weight = found + 1, self._weight(needed)
                if found >= config.solutions and weight <= bar:
                    break
                bar = min(bar, weight) + (found >= config.solutions)
            elif trial.converged or is_late:
                break
        return self._cycle, trial.converged
