"""One engine of the streaming core in NumPy, cycle for cycle: the definition that the hardware must meet."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from presrbp.golden.stream.window import Window
from presrbp.spec.config import scaled
from presrbp.spec.stream.design import (
    ABSENT,
    FLIPPED,
    IN_DOUBT,
    NUDGE_ODDS_BITS,
    RANDOM_BITS,
    SEED,
    SURE,
    XORSHIFT,
    StreamDesign,
)
from presrbp.spec.stream.graph import EMPTY
from presrbp.spec.stream.timing import COMMIT, MARK, MERGE, READ, SETTLED


class Cell(NamedTuple):
    """A variable: its round, and its place there."""

    number: int
    step: int
    bank: int


@dataclass
class _Visit:
    number: int
    check: int
    frustrated: bool = False
    fresh: np.ndarray = field(init=False)
    may_nudge: np.ndarray = field(init=False)
    random: int = 0
    pivot: Cell | None = None
    flips: bool = False


class Engine:
    """Beliefs about the window's variables, and the trials that make them explain its syndrome."""

    def __init__(self, design: StreamDesign, window: Window, number: int) -> None:
        self.design, self.window, self.number = design, window, number
        self._random, self._last_pivot = 0, Cell(-1, 0, 0)
        self._forget()

    def _forget(self) -> None:
        problem = self.design.problem
        self.posteriors: dict[int, np.ndarray] = {}
        self.messages: dict[tuple[int, int], np.ndarray] = {}
        self.unannounced: dict[tuple[int, int], np.ndarray] = defaultdict(
            lambda: np.zeros(self.design.banks, bool)
        )
        self.unsatisfied: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(problem.checks, bool))
        self.marked: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(problem.checks, bool))
        self.decisions: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(problem.faults), bool))

    def _draw(self) -> int:
        word, ones = self._random, (1 << RANDOM_BITS) - 1
        word ^= word << XORSHIFT[0] & ones
        word ^= word >> XORSHIFT[1]
        self._random = word ^ word << XORSHIFT[2] & ones
        return self._random

    def _coins(self, word: int) -> np.ndarray:
        return np.array([word >> bank % RANDOM_BITS & 1 for bank in range(self.design.banks)])

    def _load(self, number: int, step: int, restarted: bool) -> None:
        """One word of each bank returns to the quiet state. A new trial pre-flips, and varies the priors."""
        design = self.design
        if step == 0:
            self.posteriors[number] = np.zeros((design.steps, design.banks), int)
            self.unsatisfied[number] ^= self.window.syndromes[number].astype(bool)
            self.marked[number] |= self.window.syndromes[number].astype(bool)
        word = design.graph.quiet_posteriors[self.window.kind(number), number % design.phases, step].copy()
        if restarted and self._last_pivot[:2] == (number, step):
            word[self._last_pivot.bank] = 0
        self.posteriors[number][step] = word + restarted * design.config.boost * self._coins(self._draw())

    def _cells(self, visit: _Visit) -> list[Cell]:
        """The check's variables that are in the window."""
        graph, row = self.design.graph, (visit.number % self.design.phases, visit.check)
        return [
            Cell(visit.number - age, step, bank)
            for bank, (age, step) in enumerate(
                zip(graph.ages[row].tolist(), graph.steps[row].tolist(), strict=True)
            )
            if age != EMPTY and visit.number - age in self.window.rounds
        ]

    def _read(self, visit: _Visit) -> None:
        """Min-sum at one check."""
        config, cells = self.design.config, self._cells(visit)
        posteriors = np.array([self.posteriors[number][step, bank] for number, step, bank in cells], int)
        quiet = np.full(self.design.banks, config.quiet)
        stored = self.messages.setdefault((visit.number, visit.check), quiet)[[cell.bank for cell in cells]]
        incoming = posteriors - stored
        syndrome = self.window.syndromes.get(visit.number)
        visit.frustrated = bool(((incoming < 0).sum() + (syndrome is not None and syndrome[visit.check])) % 2)
        smallest, second = np.sort([*np.abs(incoming), config.max_magnitude, config.max_magnitude])[:2]
        sizes = np.where(np.abs(incoming) == smallest, second, smallest)
        sizes = scaled(sizes, config.scale if visit.frustrated else config.calm_scale)
        negative = (incoming < 0) != visit.frustrated
        sizes >>= negative != (stored < 0)  # A message that changes sign starts at half.
        visit.fresh = np.where(negative, -sizes, sizes)
        visit.may_nudge = visit.frustrated & (posteriors >= 0) & (posteriors <= config.max_magnitude)

    def _commit(self, visit: _Visit) -> None:
        """Add the messages' changes to the posteriors, and choose the pivot, v_t."""
        config, place = self.design.config, (visit.number, visit.check)
        stored, unannounced = self.messages[place], self.unannounced[place]
        coins, best = self._coins(visit.random), (ABSENT, 1)
        for cell, fresh, may_nudge in zip(self._cells(visit), visit.fresh, visit.may_nudge, strict=True):
            number, step, bank = cell
            change, stored[bank] = fresh - stored[bank] - may_nudge * coins[bank], fresh
            before = self.posteriors[number][step, bank]
            after = self.posteriors[number][step, bank] = before + change
            unannounced[bank] ^= (before < 0) != (after < 0)
            urgency = SURE
            if unannounced[bank]:
                urgency = FLIPPED
            elif -config.prior <= after < config.prior:
                nearer = -config.prior // 2 <= after < config.prior // 2
                urgency = IN_DOUBT + 2 * nearer + (not -config.boost <= change < config.boost)
            if (key := (urgency, visit.random >> ~bank % RANDOM_BITS & 1)) > best:
                best, visit.pivot = key, cell
        if best[0] == SURE and not visit.frustrated:
            visit.pivot = None
        if visit.pivot and best[0] != SURE:
            self._last_pivot = visit.pivot
            # One flip a visit is announced. It marks this check again, which announces the next.
            visit.flips, unannounced[visit.pivot.bank] = best[0] == FLIPPED, False

    def _mark(self, visit: _Visit) -> set[int]:
        """The pivot's other checks are worth a visit. Returns the rounds that this writes to."""
        if visit.pivot is None:
            return set()
        design, (number, step, bank) = self.design, visit.pivot
        fault = design.graph.variables[number % design.phases, step, bank]
        self.decisions[number][fault] ^= visit.flips
        for age, check in (
            divmod(place, design.problem.checks) for place in design.problem.faults[fault].checks
        ):
            self.unsatisfied[number + age][check] ^= visit.flips
            self.marked[number + age][check] |= visit.flips or (number + age, check) != (
                visit.number,
                visit.check,
            )
        return set(range(number, number + design.span))

    def _trial(self, start: int, restarted: bool, is_last_trial: bool) -> tuple[int, bool]:
        """Runs from the round's cycle `start`. Returns its last cycle, and whether it converged."""
        design, window, timing = self.design, self.window, self.design.timing
        end = window.newest + 1 + (design.span - 2 if window.last else 0)
        checked = range(max(window.oldest, window.trusted), end)
        needed = range(checked.start, end if window.last else end - design.config.lookahead)
        loads = [
            (n, step)
            for n in (window.rounds if restarted else [window.newest])
            for step in range(design.steps)
        ]
        flying: dict[int, _Visit] = {}
        pending: list[tuple[int, int]] = []
        position, wanted, stopping = 0, False, False
        unsatisfied_rounds = [{number for number, row in self.unsatisfied.items() if row.any()}] * (
            SETTLED - MARK
        )

        for timer in count():
            ready = range(0 if restarted else window.newest) if loads else checked
            unsolved = any(number in needed and number in ready for number in unsatisfied_rounds.pop(0))
            flying.pop(timer - SETTLED, None)
            if not (loads or wanted or pending or flying) and (stopping or not unsolved):
                return start + timer, not unsolved

            if visit := flying.get(timer - COMMIT):
                self._commit(visit)
            if visit := flying.get(timer - READ):
                self._read(visit)
            if visit := flying.get(timer - MERGE):
                visit.random = self._draw()
                visit.may_nudge &= (
                    timer > timing.restless and not visit.random >> RANDOM_BITS - NUDGE_ODDS_BITS
                )
            elif loads:
                self._load(*loads.pop(0), restarted)

            # The picker takes all the marked checks of one round, and then issues one a cycle.
            fetched = None
            if pending:
                flying[timer] = _Visit(*pending.pop(0))
            else:
                number, position = window.oldest + position, (position + 1) % timing.sweep
                if wanted and number in checked and number in ready:
                    fetched = number
                    row = self.marked[number] | self.unsatisfied[number] & (number in needed)
                    pending = [(number, check) for check in np.flatnonzero(row).tolist()]
            written = self._mark(visit) if (visit := flying.get(timer - MARK)) else set()
            if fetched is not None and fetched not in written:
                self.marked[fetched][:] = False
            unsatisfied_rounds.append({number for number, row in self.unsatisfied.items() if row.any()})

            wanted, pending = unsolved and not stopping, [] if stopping else pending
            gives_up = timer == timing.limit and (is_last_trial or start + timer < timing.roomy)
            stopping |= gives_up or start + timer >= timing.late
        raise AssertionError

    def solve(self, leads: bool) -> tuple[int, bool]:
        """The cycles until the window is solved or given up, and which it is.

        The engine that `leads` goes on from the last window. Every other trial starts afresh.
        """
        self._random, self._last_pivot = SEED ^ self.number, Cell(-1, 0, 0)
        trials, now, converged = self.design.config.trials_each, 0, False
        for trial in range(trials):
            if restarted := trial > 0 or not leads:
                self._forget()
            ended, converged = self._trial(now, restarted, trial == trials - 1)
            now = ended + 1
            if converged or ended >= self.design.timing.late:
                break
        return now, converged

    def retire(self, number: int) -> np.ndarray:
        """Forget a round. Returns the faults that it has decided on."""
        for by_round in (self.posteriors, self.unsatisfied, self.marked):
            by_round.pop(number, None)
        for check in range(self.design.problem.checks):
            self.messages.pop((number, check), None)
            self.unannounced.pop((number, check), None)
        return np.flatnonzero(self.decisions.pop(number, []))
