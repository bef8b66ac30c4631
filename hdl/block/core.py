"""The decoder behind the bus: a ranker, trial engines and a judge."""

from collections.abc import Callable
from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from presrbp.codes.gf2 import pack
from presrbp.hdl.block.dispatcher import Dispatcher
from presrbp.hdl.block.engine import Engine
from presrbp.hdl.block.judge import Judge
from presrbp.hdl.block.limits import check_hardware_limits
from presrbp.hdl.block.ranker import Ranker
from presrbp.hdl.block.states import state_bit
from presrbp.hdl.logic import named, wire
from presrbp.spec.block.design import Design

_CYCLE_BITS = 24


def result_layout(design: Design) -> StructLayout:
    return StructLayout({"output": design.output_bits, "converged": 1, "trial": 16, "cycles": _CYCLE_BITS})


class Core(wiring.Component):
    """Decodes one syndrome at a time, and holds the result until it is taken.

    The result's `cycles` is the latency at the top's ports: it counts the top's input and output
    registers, and never exceeds `design.cycle_bound`. `make_engine` lets the export share one module.

    Members:
        syndrome: Taken while the core is idle.
        result: The output word, the converged flag, the answering trial and the cycles.
    """

    def __init__(self, design: Design, make_engine: Callable[[Design], Any] = Engine) -> None:
        check_hardware_limits(design)
        self._design, self._make_engine = design, make_engine
        super().__init__(
            {
                "syndrome": In(stream.Signature(design.problem.checks)),
                "result": Out(stream.Signature(result_layout(design))),
            }
        )

    def _output(self, m: Module, estimate: Value) -> Value:
        """Put back the variables that needed no decoding, and apply the observables if asked."""
        reduction, observables = self._design.reduction, self._design.observables
        bits: list[Value] = [Const(0)] * len(reduction.likeliest)
        for variable, bit in zip(reduction.kept.tolist(), estimate, strict=True):
            bits[variable] = bit
        correction = wire(m, Cat(bits) ^ pack(reduction.likeliest), "correction")
        if observables is None:
            return correction
        supports = np.split(observables.indices, observables.indptr[1:-1])[: observables.shape[0]]
        return Cat(Cat(correction[v] for v in support.tolist()).xor() for support in supports)

    def _trials(self, m: Module, folded: Value, active: Value, cycles: Value) -> tuple[Any, Value]:
        """Add all that runs trials. Return the best outcome, and whether the decode may end."""
        design, config, idle = self._design, self._design.config, self.syndrome.ready
        m.submodules.ranker = ranker = Ranker(design)
        m.submodules.dispatcher = dispatcher = Dispatcher(design)
        m.submodules.judge = judge = Judge(design)
        wiring.connect(m, ranker.candidates, dispatcher.candidates)

        syndrome = Signal.like(folded, name="held_syndrome", reset_less=True)
        halt, trusting = Signal(name="halt"), Signal(name="trusting")
        with m.If(idle):
            m.d.sync += [syndrome.eq(folded), halt.eq(0), trusting.eq(config.trust > 2)]
        with m.Else():
            with m.If(cycles == named("LAST_TRUSTED_CYCLE", config.trust - 1)):
                m.d.sync += trusting.eq(0)
            if config.deadline is not None:
                with m.If(cycles == named("HALT_AT", config.deadline - design.timing.wind_down)):
                    m.d.sync += halt.eq(1)
        m.d.comb += [
            ranker.syndrome.eq(folded),
            ranker.load.eq(idle),
            ranker.active.eq(active),
            dispatcher.begin.eq(idle & self.syndrome.valid),
            dispatcher.active.eq(active),
            dispatcher.released.eq(judge.released),
            judge.clear.eq(idle),
            judge.active.eq(active),
            judge.syndrome.eq(syndrome),
            judge.trusting.eq(trusting),
            judge.busy.eq(dispatcher.busy),
        ]
        for index in range(config.engines):
            m.submodules[f"engine{index}"] = engine = self._make_engine(design)
            m.d.comb += [
                engine.syndrome.eq(syndrome),
                engine.start.eq(dispatcher.start[index]),
                engine.order.eq(dispatcher.order),
                engine.halt.eq(halt),
                engine.flush.eq(~active),
                engine.taken.eq(judge.taken[index]),
                judge.done[index].eq(engine.done),
                judge.outcomes[index].eq(engine.outcome),
            ]
        return judge.best, judge.satisfied | dispatcher.exhausted

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, result = self._design, self.result.payload
        idle, active, zero = Signal(name="idle"), Signal(name="active"), Signal(name="zero_syndrome")
        cycles = Signal(range(design.cycle_bound + 1))
        folded = wire(m, self.syndrome.payload ^ pack(design.reduction.syndrome_offset), "folded")
        m.d.comb += self.syndrome.ready.eq(idle)

        if design.graph.variables:
            best, finish = self._trials(m, folded, active, cycles)
            estimate, converged = best.estimate, best.converged
            m.d.comb += result.trial.eq(best.trial)
        else:
            estimate, converged, finish = Cat(), Const(0), Const(1)
        if design.config.deadline is not None:
            finish |= cycles == named("LAST_CYCLE", design.config.deadline - 1)
        m.d.comb += [
            result.output.eq(self._output(m, estimate)),
            result.converged.eq(converged | zero),
            result.cycles.eq(Mux(cycles[_CYCLE_BITS:].any() if len(cycles) > _CYCLE_BITS else 0, -1, cycles)),
        ]

        with m.FSM(name="decode", init="IDLE") as fsm:
            m.d.comb += self.result.valid.eq(fsm.ongoing("ANSWERING"))
            with m.State("IDLE"):
                with m.If(self.syndrome.valid):
                    m.next = "DECODING"
            with m.State("DECODING"):
                with m.If(zero | finish):
                    m.next = "ANSWERING"
            with m.State("ANSWERING"):
                with m.If(self.result.ready):
                    m.next = "IDLE"
        m.d.comb += [idle.eq(state_bit(fsm, "IDLE")), active.eq(state_bit(fsm, "DECODING"))]

        with m.If(idle):
            # By the next cycle two have passed: one in the top's input register, one in ours.
            m.d.sync += [cycles.eq(2), zero.eq(~folded.any())]
        with m.If(active):
            m.d.sync += cycles.eq(cycles + 1)
        return m
