"""One engine of the streaming core in NumPy, cycle for cycle: the definition that the hardware must meet."""

from itertools import count

import numpy as np

from presrbp.golden.stream.beliefs import Beliefs, Cell, Visit, coin
from presrbp.golden.stream.informer import Marked
from presrbp.golden.stream.window import Window
from presrbp.golden.stream.xorshift import next_random
from presrbp.spec.stream.design import (
    MOST_UNSATISFIED,
    NUDGE_ODDS_BITS,
    RANDOM_BITS,
    SEED,
    WEIGHT_SUM_BITS,
    StreamDesign,
)
from presrbp.spec.stream.informing import PLAY_CYCLES
from presrbp.spec.stream.memory import FIRST_STRENGTH, SECOND_COIN, memory_terms
from presrbp.spec.stream.timing import COMMIT, FEWEST_STEPS, HINT, MARK, MERGE, READ, SETTLED, STALL_CYCLES

__all__ = ["Cell", "Engine"]


def _as_visits(played: list[Marked | None], start: int) -> dict[int, Visit]:
    return {
        timer: Visit(hinter=Cell(mark.number, mark.place, mark.bank), size=mark.value, gives=True)
        for timer, mark in enumerate(played, start)
        if mark and mark.value
    }


class Engine:
    """The trials that make its beliefs explain the window's syndrome."""

    def __init__(self, design: StreamDesign, window: Window, number: int) -> None:
        self.design, self.window, self.number = design, window, number
        self.beliefs = Beliefs(design, window)
        self.best = (0, window.retired_flips)
        """The fewest unsatisfied checks that a state of this window had, and its observables."""
        self._random, self._to_load = 0, (0, 0)
        self._stalled, self._late = 0, 0
        self._last_pivot: Cell | None = None
        self._begin_first_leg()

    @property
    def unsatisfied(self) -> dict[int, np.ndarray]:
        return self.beliefs.unsatisfied

    def _begin_first_leg(self) -> None:
        self._leg_visits, self._is_first_leg = 0, True
        self._terms = memory_terms(self.design.config)[[FIRST_STRENGTH] * self.design.banks]

    def _draw(self) -> int:
        self._random = next_random(self._random)
        return self._random

    def _merge(self, visit: Visit, restless: bool) -> None:
        """The visit takes its memory and its random word. A leg ends after so many visits."""
        config, word = self.design.config, self._random
        self.beliefs.remember(visit, self._terms)
        self._leg_visits += 1
        if self._leg_visits == config.leg:
            drawn = [
                coin(word, bank) + 2 * coin(word, bank + SECOND_COIN) for bank in range(self.design.banks)
            ]
            self._leg_visits, self._is_first_leg, self._terms = 0, False, memory_terms(config)[drawn]
        visit.random = self._draw()
        lucky = not visit.random >> RANDOM_BITS - NUDGE_ODDS_BITS
        visit.nudges = restless and not config.leg and visit.frustrated and lucky

    def _load(self, restarted: bool) -> None:
        """The next step that there is room for. Preloading takes two. A new trial varies the priors."""
        design, window, (number, step) = self.design, self.window, self._to_load
        if number >= (window.oldest + design.slots - 1 if design.config.preload else window.newest + 1):
            return
        varied, word = restarted and number <= window.newest, self._draw()
        if step == 0 and (varied or not design.config.preload):
            self.beliefs.enter(number)
        boosts = [varied * design.config.boost * coin(word, bank) for bank in range(design.banks)]
        steps = window.station(number).steps
        end = min(steps, step + (2 if design.config.preload and not varied else 1))
        for each in range(step, end):
            self.beliefs.load(number, each, boosts, self._last_pivot if varied else None)
        self._to_load = (number, end) if end < steps else (number + 1, 0)

    def _fetch(self, number: int, engaged: bool) -> list[Visit]:
        """All the marked checks of one round, and its unsatisfied ones if they are due."""
        row = self.beliefs.marked[number] | self.beliefs.unsatisfied[number] & (number in self._needed)
        checks = np.flatnonzero(row if engaged else row[: self.design.first_hinting_check])
        return [Visit(number, check) for check in checks.tolist()]

    def _judge(self) -> None:
        missed = sum(min(self.beliefs.missed(number), MOST_UNSATISFIED) for number in self._checked)
        if self.design.timing.judging and self.window.last and missed < self.best[0]:
            self.best = missed, self.beliefs.flips()

    def _missed(self) -> dict[int, int]:
        """The rounds that have unsatisfied checks, and how many."""
        return {number: missed for number in self._checked if (missed := self.beliefs.missed(number))}

    def _stall(self, cycle: int) -> None:
        """One check stays unsatisfied, and all else is explained: it is likely to be a corrupted bit."""
        self._stalled += 1
        if self._stalled == self.design.config.stall:
            self._late = min(self._late, cycle + STALL_CYCLES)

    def _trial(self, start: int, restarted: bool, is_last_trial: bool) -> tuple[int, bool]:
        """Runs from the round's cycle `start`. Returns its last cycle, and whether it converged."""
        design, window, timing, beliefs = self.design, self.window, self.design.timing, self.beliefs
        preloaded = design.config.preload and not restarted
        flying: dict[int, Visit] = {}
        pending: list[Visit] = []
        position, wanted, stopping, loading = 0, False, False, True
        flags = [self._missed()] * (SETTLED - MARK)
        first = window.oldest if restarted else window.newest
        unplayed = (
            window.informer.play(first, window.oldest, range(design.informing.pitch))
            if design.informing.count
            else []
        )
        marks, played_until = dict[int, Visit](), -1

        for timer in count():
            loaded = range(window.oldest, 0 if loading and restarted else window.newest + (not loading))
            ready = loaded if loading else self._checked
            missed = flags.pop(0)
            unsolved = any(number in self._needed and number in ready for number in missed)
            if unsolved and not loading and sum(missed.values()) == 1:
                self._stall(start + timer)
            flying.pop(timer - timing.settled, None)
            # Once the window is loaded, the signals set its priors. No check is fetched meanwhile.
            informing = not (loading or stopping) and (bool(unplayed) or timer <= played_until)
            if informing and unplayed and start + timer >= window.informer.listed_at:
                marks = _as_visits(unplayed, timer + PLAY_CYCLES)
                unplayed, played_until = [], timer + PLAY_CYCLES + len(unplayed) - 1
            ends = not (loading or wanted or pending or flying or informing) and (stopping or not unsolved)
            was_loading, was_behind = loading, self._to_load[0] <= window.newest

            if visit := flying.get(timer - COMMIT):
                beliefs.commit(visit)
                self._last_pivot = visit.pivot if visit.doubted else self._last_pivot
            if visit := flying.get(timer - READ):
                beliefs.read(visit)
            if visit := flying.get(timer - 1):
                beliefs.address(visit, loaded)
            if visit := flying.get(timer - MERGE):
                self._merge(visit, timer > timing.restless)
            elif preloaded and timer == 0:
                beliefs.enter(window.newest)
                if window.last and window.reloads:
                    self._to_load = window.newest, 0
            else:
                # With paths, a first trial starts afresh only since the rounds have changed.
                self._load(restarted and not (design.problem.paths and start == self.number == 0))
            if design.config.preload:
                loading &= was_behind or timer < FEWEST_STEPS - 1
            else:
                loading = self._to_load[0] <= window.newest

            # The picker takes the checks of one round, and then issues one a cycle. Hints go first.
            fetched, cause = None, flying.get(timer - HINT)
            if hints := timer in marks:
                flying[timer] = marks[timer]
            elif hints := bool(design.flip_lanes and cause and cause.flips):
                assert cause is not None
                flying[timer] = Visit(hinter=cause.pivot, gives=cause.is_on)
            if not pending:
                number, position = window.oldest + position, (position + 1) % timing.sweep
                if wanted and number in self._checked and number in ready:
                    engaged = restarted or window.failing or timer >= design.config.hints_after
                    fetched, pending = number, self._fetch(number, engaged)
            elif not hints:
                flying[timer] = pending.pop(0)
            written = beliefs.mark(visit) if (visit := flying.get(timer - timing.mark)) else set()
            if fetched is not None and fetched not in written:
                beliefs.marked[fetched][:] = False
            flags.append(self._missed())
            if not was_loading:
                self._judge()
            if ends:
                return start + timer, not unsolved

            wanted = unsolved and not (stopping or informing)
            pending, marks = ([], {}) if stopping else (pending, marks)
            gives_up = timer == timing.limit and (is_last_trial or start + timer < window.roomy)
            stopping |= gives_up or start + timer >= self._late
        raise AssertionError

    def _weight(self) -> int:
        half = 1 << WEIGHT_SUM_BITS - 1
        return (sum(self.beliefs.weights[number] for number in self._needed) + half) % (2 * half) - half

    def solve(self, leads: bool) -> tuple[int, bool]:
        """The cycles until the window is solved or given up, and which it is.

        The engine that `leads` goes on from the last window. Every other trial starts afresh.
        """
        design, window, config, timing = self.design, self.window, self.design.config, self.design.timing
        end = window.newest + 1 + (design.span - 2 if window.last else 0)
        self._checked = range(max(window.oldest, window.trusted), end)
        self._needed = range(self._checked.start, end if window.last else end - config.lookahead)
        self._random, self._last_pivot, self.best = SEED ^ self.number, None, (1 << 30, window.retired_flips)
        self._stalled, self._late = 0, window.late
        if not (leads and window.failing):
            self._begin_first_leg()
        trials = config.recovery_trials if window.failing else config.trials_each
        ended, converged, found, bar = -1, False, 0, 1 << WEIGHT_SUM_BITS
        for trial in range(trials):
            if restarted := trial > 0 or not leads:
                self.beliefs, self._to_load = Beliefs(design, window), (window.oldest, 0)
            ended, converged = self._trial(ended + 1, restarted, trial == trials - 1)
            is_hard = (restarted or not self._is_first_leg) and not window.failing
            if converged and timing.weighing and is_hard and trial < trials // 2 and ended < window.roomy:
                # A solution that was hard to find may be the wrong one. Go on until one is no heavier.
                ended, found, weight = ended + timing.weighing, found + 1, self._weight()
                if found >= config.solutions and weight <= bar:
                    break
                bar = min(bar, weight) + (found >= config.solutions)
            elif converged or ended >= self._late:
                break
        if config.preload:
            self._load(False)
        return ended + 1 + timing.judging * (window.last and not converged), converged

    def retire(self, number: int) -> np.ndarray:
        """Forget a round. Returns the faults that it has decided on."""
        return self.beliefs.retire(number)
