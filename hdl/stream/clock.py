"""A round's cycles, and the time that is left for it."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import named
from presrbp.spec.stream.timing import LEAST_RESERVE, StreamTiming


class Clock(wiring.Component):
    """Counts a round's cycles, and says when the engines must stop: for the deadline, or for the guarantee.

    Under a guarantee each round earns an income, and a hard one may spend what the others have saved.

    Members:
        idle: The window waits for a round, for a cycle at least.
        counting: The engines run, and have not finished.
        earns, wipe: In the cycle before `idle` at the latest: a round is solved; the experiment is over.
        opened: The round waited for the program to start.
        late, roomy: As in `view_signature`.
        spare, has_reserve: If `asks` take time. The engine works only for one; it may begin to. That is
            known from the third cycle after `idle`.
    """

    def __init__(self, timing: StreamTiming, asks: bool = False) -> None:
        self._timing, self._asks = timing, asks
        self._full_credit = named("FULL_CREDIT", timing.credit)
        super().__init__(
            dict.fromkeys(("idle", "counting", "earns", "wipe", "opened"), In(1))
            | {"late": Out(1), "roomy": Out(1), "cycles": Out(range(timing.bound + 1))}
            | ({"spare": In(1), "has_reserve": Out(1, init=1)} if asks else {})
        )

    def _reserve(self, m: Module, credit: Value) -> None:
        """It gets what the credit has no room for."""
        timing, full = self._timing, named("FULL_RESERVE", self._timing.reserve)
        least = named("LEAST_RESERVE", LEAST_RESERVE)
        reserve = Signal(range(timing.reserve + timing.income + 1), init=timing.reserve, name="reserve")
        with m.If(self.wipe | (reserve > full)):
            m.d.sync += reserve.eq(full)
        with m.Elif(self.idle & (credit > self._full_credit)):
            m.d.sync += reserve.eq(reserve + credit - self._full_credit)
        with m.Elif(self.counting & self.spare):
            m.d.sync += reserve.eq(reserve - 1)
        m.d.sync += self.has_reserve.eq(reserve >= least)
        with m.If(self.counting & self.spare & (reserve == least)):
            m.d.sync += self.late.eq(1)

    def _spend(self, m: Module) -> None:
        timing, spends = self._timing, self.counting & ~self.spare if self._asks else self.counting
        credit = Signal(range(-timing.bound, timing.credit + timing.income + 1), init=timing.credit)
        with m.If(self.wipe | self.idle & (credit > self._full_credit)):
            m.d.sync += credit.eq(self._full_credit)
        with m.Elif(self.earns):
            m.d.sync += credit.eq(credit + named("INCOME", timing.income))
        with m.Elif(spends):
            m.d.sync += credit.eq(credit - 1)
        if self._asks:
            self._reserve(m, credit)
        with m.If(spends & (credit == 1)):
            m.d.sync += self.late.eq(1)
        with m.If(self.counting & (credit <= named("SCARCE_CREDIT", timing.late - timing.roomy + 1))):
            m.d.sync += self.roomy.eq(0)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        timing = self._timing
        cycles = Signal.like(self.cycles, name="count", reset_less=True)
        with m.If(self.idle):
            m.d.sync += [
                cycles.eq(named("OVERHEAD", timing.overhead)),
                self.late.eq(0),
                self.roomy.eq(timing.roomy > 0),
            ]
        with m.Elif(self.counting):
            m.d.sync += cycles.eq(cycles + 1)
            with m.If(cycles == named("LAST_TIMELY_CYCLE", timing.overhead + timing.late - 1)):
                m.d.sync += self.late.eq(1)
            with m.If(cycles == named("LAST_ROOMY_CYCLE", timing.overhead + timing.roomy - 1)):
                m.d.sync += self.roomy.eq(0)
        if timing.credit:
            self._spend(m)
        m.d.comb += self.cycles.eq(cycles + Mux(self.opened, timing.opening, 0) if timing.opening else cycles)
        return m
