"""Putting rounds in their quiet state, in the cycles that visits leave free."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.codes.passes.blocks import BULK, FIRST, LAST
from presrbp.hdl.logic import delayed, function_of, wire
from presrbp.hdl.stream.bank import KIND_BITS, load_layout
from presrbp.hdl.stream.datapath import pivot_layout
from presrbp.hdl.stream.sequencer import plan_port, station_of
from presrbp.hdl.stream.stages import Shapes
from presrbp.hdl.stream.view import view_signature
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.timing import FEWEST_STEPS


class RoundLoader(wiring.Component):
    """Loads the newest round, or the whole window for a trial that is `restarted`. It may go on ahead.

    Members:
        restart: The next cycle is a trial's first.
        leads, wipe: The engine's beliefs are those of the last window; the experiment is over.
        merging, paused: A visit is at stage MERGE; the trial is over, and may be followed by another.
        pivot: PIVOT.
        load, preflip, preflip_bank, varied: For the datapath.
        enters, entering_slot: That round's syndrome goes to the ledger.
        loading, ready: The window is not whole yet; the rounds whose checks may be visited.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, self._shapes = design, (shapes := Shapes(design))
        super().__init__(
            {"view": In(view_signature(design)), "pivot": In(pivot_layout(design))}
            | dict.fromkeys(("restart", "restarted", "leads", "wipe", "merging", "paused"), In(1))
            | {"load": Out(load_layout(design)), "preflip_bank": Out(shapes.bank)}
            | {"entering_slot": Out(shapes.slot), "ready": Out(design.slots)}
            | dict.fromkeys(("preflip", "varied", "enters", "loading"), Out(1))
            | plan_port(design)
        )

    def _look_up(self, m: Module, at_newest: Value) -> Value:
        """Finds the page of priors. Returns whether the step is its round's last."""
        design, view, load = self._design, self.view, self.load
        if design.paged:
            own = station_of(m, self.plan, load.word.slot, "pages", "priors", "last_priors", "last_step")
            m.d.comb += load.page.eq(Mux(at_newest & view.last, own.last_priors, own.priors))
            return self._is_last_step(own.last_step)
        kind = Mux(at_newest & view.last, LAST, Mux(view.first & (load.word.slot == 0), FIRST, BULK))
        page = Cat(load.word.slot[: self._shapes.phase], kind[:KIND_BITS])
        m.d.comb += load.page.eq(function_of(wire(m, page, "page"), design.pages.priors[:-1], len(load.page)))
        return self._is_last_step(Const(design.steps - 1, self._shapes.step))

    def _is_last_step(self, last: Value) -> Value:
        step = self.load.word.step
        return (step[1:] == last[1:]) & ((step[0] == last[0]) | self.load.double.any())

    def _on_arrival(self, m: Module, step: Signal, slot: Signal) -> Value:
        """Returns whether the window is whole after this cycle."""
        view, load, restarted = self.view, self.load, self.restarted
        at_newest = wire(m, ~restarted | (slot == view.newest), "at_newest")
        ends_round = wire(m, load.valid & self._look_up(m, at_newest), "ends_round")
        m.d.comb += [
            load.valid.eq(view.running & self.loading & ~self.merging),
            load.word.slot.eq(self.entering_slot),
            self.enters.eq(load.valid & (step == 0)),
            self.varied.eq(restarted),
        ]
        with m.If(self.restart):
            m.d.sync += [step.eq(0), slot.eq(view.oldest)]
        with m.Elif(ends_round):
            m.d.sync += [step.eq(0), slot.eq(slot + 1)]
        with m.Elif(load.valid):
            m.d.sync += step.eq(step + 1)
        return ends_round & at_newest

    def _ahead(self, m: Module, step: Signal, slot: Signal) -> Value:
        """The same. Steps are double unless a restart varies them.

        A trial's first cycle only lets the newest round enter, which takes FEWEST_STEPS.
        """
        design, view, load = self._design, self.view, self.load
        young, full = Signal(FEWEST_STEPS - 1, name="young"), Signal(name="ring_is_full")
        m.d.sync += young.eq(Mux(self.restart, -1, young << 1))
        arrives = delayed(m, ~view.running & self.leads, name="arrives")
        inside, varied = view.live.bit_select(slot, 1), Signal(name="is_varied")
        with m.If(self.restart):
            m.d.sync += varied.eq(view.running | ~self.leads)
        ends_round = wire(m, load.valid & self._look_up(m, slot == view.newest), "ends_round")
        with m.If(~self.restart & ends_round & (slot == view.newest)):
            m.d.sync += varied.eq(0)
        reloads = (
            station_of(m, self.plan, view.newest, "reloads", "reloads").reloads if design.paged else Const(1)
        )
        m.d.comb += [
            load.valid.eq(view.running & ~(self.merging | self.paused | arrives | full)),
            load.word.slot.eq(slot),
            self.enters.eq(view.running & arrives | load.valid & self.varied & (step == 0)),
            self.varied.eq(varied),
            load.double.eq(~varied),
        ]
        with m.If(self.wipe):
            m.d.sync += [step.eq(0), slot.eq(0), full.eq(0)]
        with m.Elif(self.restart & (view.running | ~self.leads)):
            m.d.sync += [step.eq(0), slot.eq(view.oldest), full.eq(0)]
        with m.Elif(~view.running):
            m.d.sync += full.eq((slot + 1)[: len(slot)] == view.oldest)
        with m.Elif(arrives & view.last & reloads):
            m.d.sync += [step.eq(0), slot.eq(view.newest), full.eq(0)]
        with m.Elif(ends_round):
            m.d.sync += [step.eq(0), slot.eq(slot + 1), full.eq((slot + 2)[: len(slot)] == view.oldest)]
        with m.Elif(load.valid):
            m.d.sync += step.eq(step + Mux(varied, 1, 2))
        return ~inside & ~young[-1]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        view, load = self.view, self.load
        step, slot = Signal(self._shapes.step, name="step"), Signal(self._shapes.slot, name="slot")
        m.d.comb += [load.word.step.eq(step), self.entering_slot.eq(Mux(self.restarted, slot, view.newest))]
        is_whole = (self._ahead if self._design.config.preload else self._on_arrival)(m, step, slot)
        with m.If(self.restart):
            # Until the engines start, `checked` lacks the round that is about to be loaded.
            m.d.sync += [self.loading.eq(1), self.ready.eq(Mux(self.leads & ~view.running, view.checked, 0))]
        with m.Elif(is_whole):
            m.d.sync += [self.loading.eq(0), self.ready.eq(view.checked)]

        # The paper's pre-flip: the last pivot of a stuck trial starts the next one at zero.
        remembered, word = Signal(name="has_pivot"), Signal(self._shapes.word, name="last_pivot")
        with m.If(self.pivot.doubted):
            m.d.sync += [remembered.eq(1), word.eq(self.pivot.word), self.preflip_bank.eq(self.pivot.bank)]
        with m.If(~view.running):
            m.d.sync += remembered.eq(0)
        m.d.comb += self.preflip.eq(load.valid & self.varied & remembered & (load.word == word))
        return m
