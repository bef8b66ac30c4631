"""The trial engine."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from presrbp.hdl.block.hazards import HazardFilter
from presrbp.hdl.block.lane import Lane
from presrbp.hdl.block.picker import Picker
from presrbp.hdl.block.placement import placement
from presrbp.hdl.block.states import state_bit
from presrbp.hdl.block.store import Store
from presrbp.hdl.logic import delayed, named, valid_after, wire
from presrbp.spec.block.design import Design
from presrbp.spec.block.timing import PIVOT_STAGE, READ_STAGE


def order_layout(design: Design) -> StructLayout:
    """A trial to run. If it `flips`, it flips `variable`, or with `follow` the engine's own last lead."""
    place = placement(design)
    return StructLayout({"trial": place.trial_bits, "variable": place.variable_bits, "flips": 1, "follow": 1})


def outcome_layout(design: Design) -> StructLayout:
    return StructLayout(
        {"estimate": design.graph.variables, "converged": 1, "trial": placement(design).trial_bits}
    )


def _every(m: Module, counting: Value, first: int, period: int, name: str) -> Value:
    """High after `first` cycles of `counting`, and then every `period` cycles."""
    if (first, period) == (0, 1):
        return Const(1)
    left = Signal(range(max(first, period) + 1), name=f"cycles_to_{name}", reset_less=True)
    due = Signal(name=f"{name}_due", reset_less=True)
    with m.If(~counting):
        m.d.sync += [left.eq(named(f"FIRST_{name.upper()}", first)), due.eq(first == 0)]
    with m.Else():
        gap = named(f"{name.upper()}_GAP", period - 1)
        m.d.sync += [left.eq(Mux(due, gap, left - 1)), due.eq(Mux(due, period == 1, left == 1))]
    return due


class Engine(wiring.Component):
    """Runs one trial at a time, at up to one step a cycle in each lane.

    A trial's age is 0 two cycles after `start`, at its first convergence test. It ends when a test passes,
    at its last age, or on `halt`.

    Members:
        start, order: A pulse, and the trial to run.
        syndrome: Must hold from `start` on.
        halt, flush: End the trial with what it has; abandon it.
        done, outcome: From the cycle after the trial's end, until a pulse of `taken`.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._place = design, placement(design)
        super().__init__(
            {
                "syndrome": In(design.graph.checks),
                "start": In(1),
                "order": In(order_layout(design)),
                "halt": In(1),
                "flush": In(1),
                "done": Out(1),
                "outcome": Out(outcome_layout(design)),
                "taken": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, graph, timing, place = self._design, self._design.graph, self._design.timing, self._place
        m.submodules.picker = picker = Picker(design)
        m.submodules.store = store = Store(design)
        m.submodules.hazards = hazards = HazardFilter(design)
        lanes = [Lane(design) for _ in range(design.config.lanes)]

        running = Signal()
        aging = wire(m, running & delayed(m, running, name="was_running"), "aging")
        unsatisfied = Cat(
            Cat(
                store.held_syndrome[check], *(store.estimate[v] for v in graph.variables_of(check).tolist())
            ).xor()
            for check in range(graph.checks)
        )
        unsatisfied = wire(m, unsatisfied, "parities")
        # Part of the convergence test is done a cycle early: the rest must reach all the engine's control.
        groups = Cat(unsatisfied[at : at + 8].any() for at in range(0, graph.checks, 8))
        solved = wire(m, ~delayed(m, groups, name="unsolved").any(), "solved")
        m.d.comb += [
            store.clear.eq(~running),
            store.syndrome.eq(self.syndrome),
            store.accepted.eq(hazards.accepted),
            hazards.running.eq(running),
            picker.running.eq(running),
            picker.trial.eq(self.order.trial),
            picker.issue.eq(aging & _every(m, aging, 0, timing.step_period, "step")),
            picker.unsatisfied.eq(delayed(m, unsatisfied, name="unsatisfied")),
        ]
        for index, lane in enumerate(lanes):
            m.submodules[f"lane{index}"] = lane
            for read, served in zip(lane.reads, store.reads[index], strict=True):
                wiring.connect(m, read, served)
            m.d.comb += [
                lane.running.eq(running),
                lane.row.eq(picker.rows[index]),
                lane.valid.eq(picker.valid),
                hazards.steps[index].eq(lane.step),
                store.steps[index].eq(lane.step),
            ]

        # The flip goes down lane 0 while the first pivots are still being picked.
        pivot = lanes[0].pivot
        lead = Signal(place.variable_bits, reset_less=True)
        with m.If(delayed(m, self.start, name="started")):
            m.d.comb += lanes[0].row.eq(lead | place.sweep_rows)
        flips = delayed(m, self.start & self.order.flips, 1, "flip", 0)
        m.d.comb += lanes[0].flip.eq(valid_after(m, flips, PIVOT_STAGE, running, "flip", PIVOT_STAGE))
        m.d.comb += lanes[0].nudge.eq(picker.nudge)
        flipped = Signal.like(pivot, name="flipped", reset_less=True)
        with m.If(lanes[0].flip):
            m.d.sync += flipped.eq(pivot)
        m.d.comb += [store.flipped_banks.eq(1 << flipped.bank), store.flipped_address.eq(flipped.address)]

        with m.If(self.start & ~self.order.follow):
            m.d.sync += lead.eq(self.order.variable)
        if design.config.has("follow"):
            # Delayed so that exactly the steps that reach their read count, as in the golden model.
            counted = READ_STAGE + 1
            latest = delayed(m, pivot.variable, counted - PIVOT_STAGE, "latest_pivot", counted)
            with m.If(running & valid_after(m, picker.focused, counted, running, "focused", counted)):
                m.d.sync += lead.eq(latest)

        outcome = Signal.like(self.outcome, name="held_outcome", reset_less=True)
        m.d.comb += self.outcome.eq(outcome)
        tested_estimate = delayed(m, store.estimate, name="tested_estimate")
        with m.If(running):
            m.d.sync += [outcome.estimate.eq(tested_estimate), outcome.converged.eq(solved)]
        tested = _every(m, aging, timing.first_test, timing.test_period, "test")
        expired = _every(m, aging, timing.last_age, 1, "expiry")
        with m.If(self.start):
            m.d.sync += outcome.trial.eq(self.order.trial)

        with m.FSM(name="trial") as fsm:
            with m.State("IDLE"):
                with m.If(self.start & ~self.flush):
                    m.next = "RUNNING"
            with m.State("RUNNING"):
                with m.If(self.flush):
                    m.next = "IDLE"
                with m.Elif(aging & (solved & tested | expired | self.halt)):
                    m.next = "DONE"
            with m.State("DONE"):
                with m.If(self.taken | self.flush):
                    m.next = "IDLE"
        m.d.comb += [running.eq(state_bit(fsm, "RUNNING")), self.done.eq(state_bit(fsm, "DONE"))]
        return m
