"""An engine's control: loading, deciding when a trial is over, and starting the next."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.codes.stream.blocks import BULK, FIRST, LAST
from presrbp.hdl.logic import address_bits, delayed, wire
from presrbp.hdl.stream.bank import load_layout
from presrbp.hdl.stream.datapath import pivot_layout
from presrbp.hdl.stream.stages import Shapes
from presrbp.spec.stream.design import RANDOM_BITS, SEED, XORSHIFT, StreamDesign


def view_signature(design: StreamDesign) -> wiring.Signature:
    """The window, as it tells its engines. The masks have a bit for each slot.

    running: A round is being solved. The members up to `last` hold meanwhile.
    oldest, newest, live: The slots of the rounds that it holds.
    checked, needed: The rounds whose checks count; those of them that must be satisfied.
    first, last: The oldest round began the experiment; the newest ends it.
    late, roomy: It is time to stop; there is time for another trial.
    """
    slot = Shapes(design).slot
    return wiring.Signature(
        {"running": Out(1), "oldest": Out(slot), "newest": Out(slot)}
        | dict.fromkeys(("live", "checked", "needed"), Out(design.slots))
        | dict.fromkeys(("first", "last", "late", "roomy"), Out(1))
    )


def _next_random(m: Module, word: Value) -> Value:
    word = wire(m, word ^ (word << XORSHIFT[0])[:RANDOM_BITS], "shifted_once")
    word = wire(m, word ^ word >> XORSHIFT[1], "shifted_twice")
    return word ^ (word << XORSHIFT[2])[:RANDOM_BITS]


class Trials(wiring.Component):
    """Runs trials while the window is `running`, until one converges or the last gives up.

    Members:
        view, number, leads: The window; this engine's number; its beliefs are those of the last window.
        unsatisfied, flying, merging, pivot: The ledger's flags; a visit is at any stage; one is at stage
            MERGE; the pivot at stage PIVOT.
        restart: The next cycle is a trial's first.
        forget: A trial that starts afresh is in its first cycle.
        wanted, ready, stopping: For the picker.
        load, preflip, preflip_bank, varied, restless, random: For the datapath.
        finished, converged: Set a cycle after the last trial's end.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, self._shapes = design, Shapes(design)
        super().__init__(
            {
                "view": In(view_signature(design)),
                "number": In(address_bits(design.config.engines)),
                "unsatisfied": In(design.slots),
                "pivot": In(pivot_layout(design)),
                "ready": Out(design.slots),
                "load": Out(load_layout(design)),
                "preflip_bank": Out(self._shapes.bank),
                "random": Out(RANDOM_BITS),
            }
            | dict.fromkeys(("leads", "flying", "merging"), In(1))
            | dict.fromkeys(("restart", "forget", "wanted", "stopping", "finished", "converged"), Out(1))
            | dict.fromkeys(("preflip", "varied", "restless"), Out(1))
        )

    def _load(self, m: Module, restarted: Value) -> Value:
        """Loads the newest round, or all if `restarted`, in the cycles that visits leave free."""
        view, load = self.view, self.load
        loading = Signal()
        step = Signal(self._shapes.step)
        slot = Signal(self._shapes.slot)
        at_newest = wire(m, ~restarted | (slot == view.newest), "at_newest")
        m.d.comb += [
            load.valid.eq(view.running & loading & ~self.merging),
            load.word.step.eq(step),
            load.word.slot.eq(Mux(restarted, slot, view.newest)),
            load.kind.eq(
                Mux(at_newest & view.last, LAST, Mux(view.first & (load.word.slot == 0), FIRST, BULK))
            ),
        ]
        with m.If(self.restart):
            m.d.sync += [loading.eq(1), step.eq(0), slot.eq(view.oldest)]
            # Until the engines start, `checked` lacks the round that is about to be loaded.
            m.d.sync += self.ready.eq(Mux(self.leads & ~view.running, view.checked, 0))
        with m.Elif(load.valid & (step == self._design.steps - 1)):
            m.d.sync += [loading.eq(~at_newest), step.eq(0), slot.eq(slot + 1)]
            with m.If(at_newest):
                m.d.sync += self.ready.eq(view.checked)
        with m.Elif(load.valid):
            m.d.sync += step.eq(step + 1)

        # The paper's pre-flip: the last pivot of a stuck trial starts the next one at zero.
        remembered, word = Signal(name="has_pivot"), Signal(self._shapes.word, name="last_pivot")
        with m.If(self.pivot.doubted):
            m.d.sync += [remembered.eq(1), word.eq(self.pivot.word), self.preflip_bank.eq(self.pivot.bank)]
        with m.If(~view.running):
            m.d.sync += remembered.eq(0)
        m.d.comb += self.preflip.eq(load.valid & restarted & remembered & (load.word == word))
        return loading

    def elaborate(self, platform: object) -> Module:
        m = Module()
        view, timing, trials = self.view, self._design.timing, self._design.config.trials_each
        restarted = Signal()
        timer = Signal(range(timing.limit + 1))
        trial = Signal(range(trials))
        loading = self._load(m, restarted)
        m.d.comb += self.varied.eq(restarted)

        unsolved = wire(m, (self.unsatisfied & view.needed & self.ready).any(), "unsolved")
        at_rest = wire(m, ~(loading | self.wanted | self.flying | self.finished), "at_rest")
        is_last = delayed(m, trial == trials - 1, name="is_last_trial")
        retries = wire(m, at_rest & unsolved & self.stopping & ~is_last & ~view.late, "retries")
        m.d.comb += self.restart.eq(retries | ~view.running)
        m.d.sync += [
            timer.eq(timer + 1),
            self.wanted.eq(unsolved & ~self.stopping),
            self.stopping.eq(self.stopping | view.late | (timer == timing.limit) & (is_last | view.roomy)),
            self.restless.eq(self.restless | (timer == timing.restless)),
        ]
        with m.If(self.restart):
            m.d.sync += [timer.eq(0), self.wanted.eq(0), self.stopping.eq(0), self.restless.eq(0)]
        begins = delayed(m, self.restart, name="begins")
        m.d.comb += self.forget.eq(begins & restarted & view.running)

        with m.If(~view.running):
            m.d.sync += [restarted.eq(~self.leads), trial.eq(0), self.finished.eq(0)]
        with m.Elif(retries):
            m.d.sync += [restarted.eq(1), trial.eq(trial + 1)]
        with m.Elif(at_rest & (self.stopping | ~unsolved)):
            m.d.sync += [self.finished.eq(1), self.converged.eq(~unsolved)]

        with m.If(~view.running):
            m.d.sync += self.random.eq(SEED ^ self.number)
        with m.Elif(self.merging | loading):
            m.d.sync += self.random.eq(_next_random(m, self.random))
        return m
