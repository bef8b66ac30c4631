"""The control of a lean engine: its trials, and the stages of each."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed, named, wire
from presrbp.hdl.stream.lean.shapes import LeanShapes
from presrbp.hdl.stream.trials import early_trials, last_trial
from presrbp.hdl.stream.view import view_signature
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.lean.method import lean_of
from presrbp.spec.stream.lean.timing import BRIEFLY, SETTLED


class Trials(wiring.Component):
    """Enters a trial's rounds, lets the picker go while they are unsolved, and ends when all has settled.

    Once it has been `stopping` for its grace it `drops` all offers, so that it ends a little later.

    Members:
        view, leads, finished, converged: As for the engine.
        unsatisfied, has_work, is_active: From the ledger and the picker.
        issues, emits, flips: A visit is at stage 0; a pivot is; it has flipped.
        stalled: Counts as being late.
        begins, forgets: A trial begins; in the next cycle, if it starts afresh.
        entering, entering_row: Stage 0 of a row's syndrome.
        is_open: All have entered, and the trial has not ended.
        goes, stopping, drops: For the picker and the tree of offers.
        engaged, strong, wary: The other side is visited; legs are strong; checks may distrust themselves.
        restarted: It has started afresh.
        is_hot: With `begins`: the trial goes on from a window that failed.
        weighing, weighed, accepted: A solution is compared with others; in the last such cycle, the verdict.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, self._spec = design, lean_of(design)
        outputs = "finished converged begins forgets entering is_open goes stopping drops engaged strong wary"
        super().__init__(
            {"view": In(view_signature(design)), "unsatisfied": In(design.slots)}
            | dict.fromkeys(
                ("leads", "has_work", "is_active", "issues", "emits", "flips", "stalled", "accepted"), In(1)
            )
            | dict.fromkeys([*outputs.split(), "restarted", "is_hot", "weighing", "weighed"], Out(1))
            | {"entering_row": Out(LeanShapes(design).row)}
        )

    def _beyond(self, m: Module, age: Value, time: int, name: str, at_once: Value | int = 0) -> Value:
        """Whether the trial's age exceeds `time`; or throughout, if `at_once` held when it began."""
        flag = Signal(name=name)
        with m.If(self.begins):
            m.d.sync += flag.eq(at_once | (time < 0))
        if 0 <= time <= self._design.config.patience:
            with m.If(~self.begins & (age == named(f"{name.upper()}_AFTER", time))):
                m.d.sync += flag.eq(1)
        return flag

    def _enter(self, m: Module, restarts: Value) -> None:
        view, row = self.view, self.entering_row
        is_last_side = row.side.all() if len(row.side) else Const(1)
        with m.If(self.begins):
            m.d.sync += self.restarted.eq(restarts)
            m.d.sync += [self.entering.eq(1), row.eq(Mux(restarts, view.oldest, view.newest))]
        with m.Elif(self.entering):
            m.d.sync += [row.side.eq(~row.side), row.slot.eq(row.slot + is_last_side)]
            with m.If(is_last_side & (row.slot == view.newest)):
                m.d.sync += [self.entering.eq(0), self.is_open.eq(1)]

    def _is_busy(self, m: Module, restarts: Value) -> Value:
        """Something is on its way that could change the ledger's flags."""
        busy = Signal(self._spec.sizes.flight, name="busy")
        is_brief = Signal(name="is_brief")
        with m.If(self.begins):
            m.d.sync += is_brief.eq(self._spec.may_be_brief & ~(restarts | self.view.last))
        settling = (self.emits | self.entering & ~is_brief).replicate(SETTLED) | self.entering.replicate(
            BRIEFLY
        )
        m.d.sync += busy.eq(Mux(self.view.running, busy[1:] | settling | self.issues.replicate(len(busy)), 0))
        return busy[0]

    def _stop(self, m: Module, stops: Value, is_late: Value) -> Value:
        """Returns that the trial should have ended by now."""
        grace = self._spec.sizes.grace
        count, is_over = Signal(range(grace + SETTLED + 2), name="stopping_for"), Signal(name="is_over")
        m.d.sync += [self.stopping.eq(self.stopping | stops), count.eq(Mux(self.stopping, count + 1, 1))]
        m.d.sync += [
            is_over.eq(is_over | (count == named("OVER_AFTER", grace + SETTLED))),
            self.drops.eq(self.drops | (count == named("DROPS_AFTER", grace - 1))),
        ]
        with m.If(self.begins):
            m.d.sync += [self.stopping.eq(is_late), count.eq(1), is_over.eq(0), self.drops.eq(0)]
        with m.If(~self.view.running):
            m.d.sync += self.drops.eq(1)
        return is_over

    def _watch(self, m: Module) -> None:
        """A search that is stuck and still has met what no likely errors explain."""
        after = self._spec.strategy.distrust_after
        still = Signal(range(after), name="still_for")
        m.d.sync += [still.eq(still + 1), self.wary.eq(self.wary | (still == named("WARY_AFTER", after - 1)))]
        with m.If(self.begins | self.flips):
            m.d.sync += [still.eq(0), self.wary.eq(0)]

    def _weigh(self, m: Module, starts: Value) -> None:
        left = Signal(range(self._spec.sizes.weighing), name="weighing_left")
        m.d.sync += [left.eq(Mux(self.weighing, left - 1, self._spec.sizes.weighing - 1))]
        m.d.sync += [
            self.weighed.eq(self.weighing & (left == 1)),
            self.weighing.eq(starts | self.weighing & ~self.weighed),
        ]

    def _trial_flags(self, m: Module, again: Value) -> tuple[Value, Value, Value]:
        """From a trial's third cycle on: it is not the first; it is the last; it is in the first half."""
        config, view = self._design.config, self.view
        trial = Signal(range(config.trials_each), name="trial")
        m.d.sync += trial.eq(Mux(view.running, trial + again, 0))
        flags = {
            "is_later": trial.any(),
            "is_last": trial == last_trial(config, view.failing),
            "is_early": trial < early_trials(config),
        }
        later, last, early = (delayed(m, flag, name=f"trial_{name}") for name, flag in flags.items())
        return later, last, early

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, spec, strategy, view = self._design.config, self._spec, self._spec.strategy, self.view
        again, was_running, age = (
            Signal(name="again"),
            Signal(name="was_running"),
            Signal(range(config.patience + 2), name="age"),
        )
        restarts, is_late = (
            wire(m, again | ~self.leads, "restarts"),
            wire(m, view.late | self.stalled, "is_late"),
        )
        m.d.comb += [
            self.begins.eq(view.running & (~was_running | again)),
            self.is_hot.eq(view.failing & ~restarts),
        ]
        m.d.sync += [was_running.eq(view.running), self.forgets.eq(self.begins & restarts), again.eq(0)]
        is_spent = self._beyond(m, age, config.patience, "is_spent")
        m.d.sync += age.eq(Mux(self.begins, 0, age + ~is_spent))
        urgent = restarts | view.failing | view.last
        m.d.comb += [
            self.engaged.eq(self._beyond(m, age, config.hints_after - 1, "is_engaged", urgent)),
            self.strong.eq(self._beyond(m, age, strategy.strong_after, "is_strong", self.is_hot)),
        ]
        has_lingered = self._beyond(m, age, strategy.linger - 1, "has_lingered", view.last)
        may_win = self._beyond(m, age, spec.head_start, "may_win", self.leads | again)
        is_later, is_last, is_early = self._trial_flags(m, again)
        self._enter(m, restarts)
        self._watch(m)

        unsolved = delayed(m, self.is_open & (self.unsatisfied & view.needed).any(), name="unsolved")
        solved = wire(m, ~unsolved & may_win, "solved")
        wants = wire(m, ~solved | self.has_work & ~has_lingered, "wants")
        m.d.sync += self.goes.eq(self.is_open & wants & ~self.stopping)
        is_over = self._stop(m, is_late | is_spent & (is_last | view.roomy), is_late)
        is_idle = ~(self._is_busy(m, restarts) | self.goes | self.is_active)
        ends = wire(m, self.is_open & is_idle & (self.stopping | ~wants), "ends")
        weighs: Value = Const(0)
        if spec.sizes.weighs:
            is_hard = (is_later | self._beyond(m, age, strategy.hard_after, "is_hard")) & ~view.failing
            weighs = wire(m, solved & is_hard & is_early & view.roomy & ~is_late, "weighs")
            self._weigh(m, ends & weighs)
            with m.If(self.weighed):
                m.d.sync += [self.finished.eq(self.accepted), again.eq(~self.accepted & ~view.late)]
        with m.If(ends):
            is_done = solved | is_late | is_last
            m.d.sync += [
                self.is_open.eq(0),
                self.converged.eq(solved),
                again.eq(~is_done),
                self.finished.eq(is_done & ~weighs),
            ]
        # It has finished by then. So that the guarantee rests on this counter alone, it is made to.
        with m.If(is_over & view.late & ~self.begins):
            m.d.sync += self.finished.eq(1)
        with m.If(~view.running):
            idle = self.entering, self.is_open, self.goes, self.finished, again
            m.d.sync += Cat(*idle, *[self.weighing, self.weighed] * spec.sizes.weighs).eq(0)
        return m
