"""An engine's control: deciding when a trial is over, and starting the next."""

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, delayed, named, wire
from presrbp.hdl.stream.stages import several_set
from presrbp.hdl.stream.view import view_signature
from presrbp.hdl.stream.xorshift import next_random
from presrbp.spec.stream.config import StreamConfig
from presrbp.spec.stream.design import RANDOM_BITS, SEED, StreamDesign
from presrbp.spec.stream.timing import STALL_CYCLES

__all__ = ["Trials", "view_signature"]


def last_trial(config: StreamConfig, failing: Value) -> Value:
    """Its number. A window that follows a failed one has fewer."""
    recovery = named("LAST_RECOVERY_TRIAL", config.recovery_trials - 1)
    return Mux(failing, recovery, named("LAST_TRIAL", config.trials_each - 1))


def early_trials(config: StreamConfig) -> Value:
    """So many may go on after a solution, to find a lighter one."""
    return named("EARLY_TRIALS", config.trials_each // 2)


class Trials(wiring.Component):
    """Runs trials while the window is `running`, until one converges or the last gives up.

    Members:
        view, number, leads: The window; this engine's number; its beliefs are those of the last window.
        unsatisfied, crowded, loading, ready: The ledger's flags, and the loader's.
        flying, draws: A visit is at any stage; one, or a step of loading, is at stage MERGE.
        informing: The signals' marks are being played, or are about to be.
        later_leg, accepted: The first leg is over; the weigher takes the solution.
        restart: The next cycle is a trial's first.
        restarted, forget: The trial starts afresh; it is in its first cycle.
        unvaried: With paths, this is the first trial of the first engine.
        wanted, stopping, engaged: For the picker.
        restless, random: For the datapath.
        paused, weighing, weighed: Between trials; a solution is being weighed; in the last cycle of that.
        finished, converged: Set a cycle after the last trial's end.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        super().__init__(
            {"view": In(view_signature(design)), "number": In(address_bits(design.config.engines))}
            | {"unsatisfied": In(design.slots), "ready": In(design.slots), "random": Out(RANDOM_BITS)}
            | ({"informing": In(1)} if design.informing.count else {})
            | ({"unvaried": Out(1)} if design.problem.paths else {})
            | {"crowded": In(design.slots * bool(design.config.stall))}
            | dict.fromkeys(("leads", "loading", "flying", "draws", "later_leg", "accepted"), In(1))
            | dict.fromkeys(("restart", "restarted", "forget", "wanted", "stopping", "engaged"), Out(1))
            | dict.fromkeys(("restless", "paused", "weighing", "weighed", "finished", "converged"), Out(1))
        )

    def _unless_informing(self, flag: Value) -> Value:
        return flag & ~self.informing if self._design.informing.count else flag

    def _late(self, m: Module, unsolved: Value) -> Value:
        """The window's time is up; or one lone check has resisted for so long that it must be corrupted."""
        view, stall = self.view, self._design.config.stall
        if not stall:
            return view.late
        assert STALL_CYCLES == 2, "one stage finds a lone check, and one counts"
        several = (
            several_set(m, self.unsatisfied & view.checked, "rounds") | (self.crowded & view.checked).any()
        )
        is_lone = delayed(m, view.running & unsolved & ~self.loading & ~several, name="is_lone")
        count, stalled = Signal(range(stall), name="lone_cycles"), Signal(name="stalled")
        with m.If(~view.running):
            m.d.sync += [count.eq(0), stalled.eq(0)]
        with m.Elif(is_lone):
            m.d.sync += [
                count.eq(count + 1),
                stalled.eq(stalled | (count == named("LAST_LONE_CYCLE", stall - 1))),
            ]
        return view.late | stalled

    def _time(self, m: Module, unsolved: Value, is_last: Value, late: Value) -> None:
        view, timing, hints_after = self.view, self._design.timing, self._design.config.hints_after
        timer = Signal(range(max(timing.limit, hints_after) + 1))
        is_hard = Signal(name="is_hard")
        m.d.sync += [
            timer.eq(timer + 1),
            self.wanted.eq(self._unless_informing(unsolved & ~self.stopping)),
            self.stopping.eq(
                self.stopping | late | (timer == named("PATIENCE", timing.limit)) & (is_last | view.roomy)
            ),
            self.restless.eq(self.restless | (timer == named("RESTLESS_AFTER", timing.restless))),
        ]
        if hints_after:
            m.d.sync += is_hard.eq(is_hard | (timer == named("LAST_EASY_CYCLE", hints_after - 1)))
        m.d.comb += self.engaged.eq(is_hard if hints_after else 1)
        with m.If(self.restart):
            m.d.sync += [timer.eq(0), self.wanted.eq(0), self.stopping.eq(0), self.restless.eq(0)]
            m.d.sync += is_hard.eq(view.running | ~self.leads | view.failing)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        view, timing, config = self.view, self._design.timing, self._design.config
        trial, retries = Signal(range(config.trials_each), name="trial"), Signal(name="retries")
        is_last = delayed(m, trial == last_trial(config, view.failing), name="is_last_trial")
        unsolved = wire(m, (self.unsatisfied & view.needed & self.ready).any(), "unsolved")
        at_rest = wire(m, self._unless_informing(~(self.loading | self.wanted | self.flying)), "at_rest")
        late = self._late(m, unsolved)
        self._time(m, unsolved, is_last, late)

        # A solution that was hard to find may be the wrong one, and is compared with others.
        doubts = Const(0)
        if timing.weighing:
            is_early = delayed(m, (trial < early_trials(config)) & ~view.failing, name="is_early_trial")
            doubts = is_early & view.roomy & (self.restarted | self.later_leg)
        pause = Signal(range(max(timing.weighing, timing.judging) + 1), name="pause")
        m.d.sync += pause.eq(Mux(self.paused, pause + 1, 1))

        def or_reset() -> None:
            with m.If(~view.running):
                m.next = "SEARCHING"

        with m.FSM(name="trial"):
            with m.State("SEARCHING"):
                m.d.sync += self.converged.eq(~unsolved)
                with m.If(at_rest & ~unsolved):
                    m.next = "FINISHED"
                    if timing.weighing:
                        with m.If(doubts):
                            m.next = "WEIGHING"
                with m.Elif(at_rest & self.stopping & ~is_last & ~late):
                    m.d.comb += retries.eq(1)
                with m.Elif(at_rest & self.stopping):
                    m.next = "FINISHED"
                    if timing.judging:
                        with m.If(view.last):
                            m.next = "JUDGING"
                or_reset()
            if timing.weighing:
                with m.State("WEIGHING"):
                    m.d.comb += [self.paused.eq(1), self.weighing.eq(1)]
                    m.d.sync += self.weighed.eq(pause == named("LAST_WEIGHING_CYCLE", timing.weighing - 1))
                    with m.If(self.weighed & self.accepted):
                        m.next = "FINISHED"
                    with m.Elif(self.weighed):
                        m.d.comb += retries.eq(1)
                        m.next = "SEARCHING"
                    or_reset()
            if timing.judging:
                with m.State("JUDGING"):
                    m.d.comb += self.paused.eq(1)
                    with m.If(pause == named("JUDGING_CYCLES", timing.judging)):
                        m.next = "FINISHED"
                    or_reset()
            with m.State("FINISHED"):
                m.d.comb += self.finished.eq(1)
                or_reset()

        if self._design.problem.paths:
            m.d.comb += self.unvaried.eq((trial == 0) & (self.number == 0))
        m.d.comb += self.restart.eq(retries | ~view.running)
        m.d.comb += self.forget.eq(delayed(m, self.restart, name="begins") & self.restarted & view.running)
        with m.If(~view.running):
            m.d.sync += [self.restarted.eq(~self.leads), trial.eq(0), self.weighed.eq(0)]
            m.d.sync += self.random.eq(named("SEED", SEED) ^ self.number)
        with m.Else():
            with m.If(retries):
                m.d.sync += [self.restarted.eq(1), trial.eq(trial + 1)]
            with m.If(self.draws):
                m.d.sync += self.random.eq(next_random(m, self.random))
        return m
