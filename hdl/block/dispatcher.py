"""Starting trials on idle engines."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.block.engine import order_layout
from presrbp.hdl.block.placement import placement
from presrbp.hdl.logic import lowest_set, named, wire
from presrbp.spec.block.design import Design


class Dispatcher(wiring.Component):
    """Gives the next trial to the lowest idle engine, one a cycle; `start` and `order` follow a cycle later.

    Members:
        begin, active: The unflipped trial goes out on `begin`, the cycle before `active` rises.
        candidates: The ranker's variables to flip.
        start, order: A pulse for one engine, and its trial.
        busy, released: An engine is busy from its start until the judge releases it.
        exhausted: Every trial has run and been released.
    """

    def __init__(self, design: Design) -> None:
        self._config = design.config
        engines = design.config.engines
        super().__init__(
            {
                "begin": In(1),
                "active": In(1),
                "candidates": In(stream.Signature(placement(design).variable_bits)),
                "released": In(engines),
                "start": Out(engines),
                "order": Out(order_layout(design)),
                "busy": Out(engines),
                "exhausted": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        unflipped = int(config.has("unflipped"))
        started = Signal(range(config.trials + 1))
        all_started = Signal()
        used = Signal(config.engines)

        engine = wire(m, lowest_set(~self.busy), "engine")
        follow = wire(m, int(config.has("follow")) & ~started[0] & (engine & used).any(), "follow")
        wanted = wire(m, ~self.busy.all() & ~all_started, "wanted")
        go = wire(m, wanted & (follow | self.candidates.valid), "go")
        start = wire(m, Mux(go, engine, 0), "starting")
        m.d.comb += self.candidates.ready.eq(wanted & ~follow)
        m.d.comb += self.exhausted.eq(all_started & ~self.busy.any())

        with m.If(~self.active):
            m.d.sync += [register.eq(unflipped) for register in (started, used, self.busy)]
            m.d.sync += all_started.eq(config.trials == unflipped)
            m.d.sync += [self.start.eq(self.begin & unflipped), self.order.eq(0)]
        with m.Else():
            m.d.sync += [
                self.start.eq(start),
                self.busy.eq(self.busy & ~self.released | start),
                used.eq(used | start),
                self.order.trial.eq(started),
                self.order.variable.eq(self.candidates.payload),
                self.order.flips.eq(1),
                self.order.follow.eq(follow),
            ]
            with m.If(go):
                m.d.sync += [
                    started.eq(started + 1),
                    all_started.eq(started == named("LAST_TRIAL", config.trials - 1)),
                ]
        return m
