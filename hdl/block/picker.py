"""The choice of the next pivot, v_t."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.block.placement import placement
from presrbp.hdl.logic import delayed, named, reduce_in_stages, valid_after, wire
from presrbp.spec.block.design import Design
from presrbp.spec.block.timing import CHOICE_BITS, PHASE_BITS, PHASE_STEP, phase_bit
from presrbp.spec.timing import index_bits

_Node = tuple[Value, Value]
"""Whether any check below is unsatisfied, and the index of the chosen one."""


class Picker(wiring.Component):
    """Gives each lane a row of the pivot table, `pick_stages` cycles after `issue`.

    A focused step takes a variable of an unsatisfied check, found by a tree with no feedback, so that
    it can be pipelined at will. Any other step takes the next variable in order.

    Members:
        running, trial: Between trials it is held at the start of that trial's sequence of choices.
        issue, unsatisfied: Pick now, among these checks.
        rows, valid: Each lane's row, and that there is one.
        focused, nudge: With `valid`: the rows come from unsatisfied checks; lane 0's step is to be a nudge.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._place = design, placement(design)
        super().__init__(
            {
                "running": In(1),
                "trial": In(self._place.trial_bits),
                "issue": In(1),
                "unsatisfied": In(design.graph.checks),
                "rows": Out(self._place.row_bits).array(design.config.lanes),
                "focused": Out(1),
                "valid": Out(1),
                "nudge": Out(1),
            }
        )

    def _focus_row(self, m: Module, phase: Value) -> Value:
        levels, stages = index_bits(len(self.unsatisfied)), self._design.timing.pick_stages
        phases = [phase]
        for stage in range(stages):
            phases.append(delayed(m, phases[-1], 1, "phase", stage + 1))

        def merge(nodes: Sequence[_Node], stage: int) -> _Node:
            while len(nodes) > 1:
                prefer_right = phases[stage][phase_bit(levels - 1 - len(nodes[0][1]))]
                parents = []
                for (left, left_index), (right, right_index) in zip(nodes[::2], nodes[1::2], strict=True):
                    go_right = wire(m, right & (prefer_right | ~left), f"level{len(left_index)}_goes_right")
                    index = Cat(Mux(go_right, right_index, left_index), go_right)
                    parents.append((wire(m, left | right, f"level{len(left_index)}_unsatisfied"), index))
                nodes = parents
            return delayed(m, nodes[0][0], 1, "found", stage + 1), delayed(
                m, nodes[0][1], 1, "check", stage + 1
            )

        leaves = [*self.unsatisfied, *[Const(0)] * ((1 << levels) - len(self.unsatisfied))]
        _, check = reduce_in_stages(m, [(leaf, Cat()) for leaf in leaves], stages, merge)
        return Cat(phases[-1][:CHOICE_BITS], check)

    def _focus(self, m: Module) -> list[Value]:
        config, timing = self._design.config, self._design.timing
        focus = min(config.focus, timing.last_age)
        phase = Signal(PHASE_BITS, reset_less=True)
        focus_left = Signal(range(focus + 1), reset_less=True)
        odd = Signal(reset_less=True)
        with m.If(~self.running):
            m.d.sync += [focus_left.eq(named("FOCUS", focus)), odd.eq(0)]
            m.d.sync += phase.eq(self.trial[::-1] << PHASE_BITS - len(self.trial))
        with m.Elif(self.issue):
            m.d.sync += [odd.eq(~odd), phase.eq(phase + named("PHASE_STEP", config.lanes * PHASE_STEP))]
            m.d.sync += focus_left.eq(focus_left - focus_left.any())
        focused = self.issue & (focus_left.any() | ~odd)
        m.d.comb += self.focused.eq(
            valid_after(m, focused, timing.pick_stages, self.running, "focused", timing.pick_stages)
        )
        phases = (
            wire(m, (phase + lane * PHASE_STEP)[:PHASE_BITS], f"lane{lane}_phase")
            for lane in range(config.lanes)
        )
        return [self._focus_row(m, phase) for phase in phases]

    def _nudge(self, m: Module) -> None:
        period = min(self._design.config.nudge, self._design.timing.last_age)
        left = Signal(range(period + 1), name="steps_to_nudge", reset_less=True)
        due, steps = Signal(name="nudge_due", reset_less=True), named("NUDGE_PERIOD", period)
        with m.If(~self.running):
            m.d.sync += [left.eq(steps), due.eq(0)]
        with m.Elif(self.valid):
            m.d.sync += [left.eq(Mux(left == 1, steps, left - 1)), due.eq(left == 1)]
        m.d.comb += self.nudge.eq(due)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, variables = self._design.config, self._design.graph.variables
        stages = self._design.timing.pick_stages
        m.d.comb += self.valid.eq(valid_after(m, self.issue, stages, self.running, "valid", stages))
        if config.nudge:
            self._nudge(m)
        focus_rows = self._focus(m) if config.focus else [0] * config.lanes
        for lane, focus_row in enumerate(focus_rows):
            sweep = Signal(self._place.variable_bits, name=f"lane{lane}_sweep", reset_less=True)
            with m.If(~self.running):
                m.d.sync += sweep.eq(lane * variables // config.lanes)
            with m.Elif(self.valid & ~self.focused):
                m.d.sync += sweep.eq(Mux(sweep == named("LAST_VARIABLE", variables - 1), 0, sweep + 1))
            m.d.comb += self.rows[lane].eq(Mux(self.focused, focus_row, sweep | self._place.sweep_rows))
        return m
