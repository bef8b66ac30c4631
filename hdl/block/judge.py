"""Winner selection."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import View
from amaranth.lib.wiring import In, Out

from presrbp.hdl.block.engine import outcome_layout
from presrbp.hdl.block.weigher import light_limit, weighted_sum
from presrbp.hdl.logic import delayed, lowest_set, named, select, valid_after, wire
from presrbp.spec.block.design import Design


class Judge(wiring.Component):
    """Takes finished trials one at a time, lowest engine first, and keeps the `best`.

    That is the lightest solution, of equals the earliest trial; with no solution, the first trial to end.
    It waits for further solutions at most `grace` cycles after the first.

    Members:
        clear: Forget the best.
        active: A decode is running. `syndrome` holds from its first cycle.
        trusting: The decode is young enough for trial 0's solution to answer whatever it weighs.
        busy, done, outcomes: Each engine's state.
        taken: The engine that was `done` a cycle ago. It is `released` after `judge_delay` more.
        satisfied: The decode may end with this cycle, on enough solutions or on a light or trusted one.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        engines, outcome = design.config.engines, outcome_layout(design)
        super().__init__(
            {
                "clear": In(1),
                "active": In(1),
                "syndrome": In(design.graph.checks),
                "trusting": In(1),
                "busy": In(engines),
                "done": In(engines),
                "outcomes": In(outcome).array(engines),
                "taken": Out(engines),
                "released": Out(engines),
                "best": Out(outcome),
                "satisfied": Out(1),
            }
        )

    def _compare(self, m: Module, chosen: Any, keep: Value, light: Value, judged_any: Value) -> Any:
        """Hold the chosen outcome, weigh it, and set `keep` and `light` for the cycle of its verdict."""
        config, weights, stages = self._design.config, self._design.weights, self._design.timing.weigh_stages
        candidate = Signal.like(chosen, name="candidate", reset_less=True)
        with m.If(self.taken.any()):
            m.d.sync += candidate.eq(chosen)
        weight: Value = Cat()
        if config.solutions > 1:
            weight = weighted_sum(m, candidate.estimate, weights.variables.tolist(), stages, "weight")
            if config.slack:
                # Ready in time: the first trial takes longer than the limit's extra stages.
                m.d.sync += light.eq(weight <= light_limit(m, self.syndrome, weights, stages + 1))
        best_weight = Signal.like(weight, name="best_weight", reset_less=True)
        with m.If(keep):
            m.d.sync += best_weight.eq(weight)
        better = ~self.best.converged | (Cat(candidate.trial, weight) < Cat(self.best.trial, best_weight))
        weighed = valid_after(
            m, self.taken.any(), self._design.timing.judge_delay - 1, self.active, "weighed"
        )
        m.d.sync += keep.eq(self.active & weighed & (~judged_any | candidate.converged & better))
        return candidate

    def _grace_over(self, m: Module, has_solution: Value) -> Value:
        """High `grace` cycles after `has_solution` rises."""
        grace = min(self._design.config.grace, self._design.cycle_bound)
        grace_left, grace_over = Signal(range(grace + 1), reset_less=True), Signal()
        with m.If(self.active & has_solution):
            m.d.sync += [grace_left.eq(grace_left - 1), grace_over.eq(grace_left == 1)]
        with m.Else():
            m.d.sync += [grace_left.eq(named("GRACE", grace)), grace_over.eq(0)]
        return grace_over

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, delay = self._design.config, self._design.timing.judge_delay
        judging, judged_any, keep, light = (
            Signal(name=name) for name in ("judging", "judged_any", "keep", "light")
        )
        solutions = Signal(range(config.solutions + 1))

        take = wire(m, Mux(self.active & ~judging, lowest_set(self.done), 0), "take")
        m.d.sync += self.taken.eq(take)
        released = self.taken
        for stage in range(delay):
            released = delayed(m, Mux(self.active, released, 0), 1, "released", stage + 1)
        m.d.comb += self.released.eq(released)

        chosen = View(self.best.shape(), select(self.taken, self.outcomes))
        if delay:
            chosen = self._compare(m, chosen, keep, light, judged_any)
            solved = wire(m, released.any() & chosen.converged, "solved")
        else:
            # Worked out a cycle early, so that the wide register's enable comes straight from a flip-flop.
            solving = (take & Cat(outcome.converged for outcome in self.outcomes)).any()
            solved = delayed(m, solving, name="solved")
            m.d.sync += keep.eq(solving | take.any() & ~judged_any)

        best = Signal.like(self.best, name="held_best", reset_less=True)
        m.d.comb += self.best.eq(best)
        with m.If(self.clear):
            m.d.sync += best.eq(0)
        with m.Elif(keep & self.active):
            m.d.sync += best.eq(chosen)

        with m.FSM(name="judge") as fsm:
            with m.State("WAITING"):
                with m.If(take.any()):
                    m.next = "JUDGING"
            with m.State("JUDGING"):
                with m.If(released.any() | ~self.active):
                    m.next = "WAITING"
        m.d.comb += judging.eq(fsm.ongoing("JUDGING"))

        with m.If(~self.active):
            m.d.sync += [judged_any.eq(0), solutions.eq(0)]
        with m.Elif(released.any()):
            m.d.sync += judged_any.eq(1)
            m.d.sync += solutions.eq(solutions + (solved & (solutions != config.solutions)))

        if config.has("early-stop"):
            trusted = self.trusting & (chosen.trial == 0) if config.trust else 0
            enough = solved & (light | trusted | (solutions == config.solutions - 1))
        else:
            earlier = Cat(outcome.trial < best.trial for outcome in self.outcomes)
            enough = (solutions == config.solutions) & ~(earlier & self.busy).any()
        if config.grace:
            enough |= self._grace_over(m, solved | solutions.any())
        m.d.comb += self.satisfied.eq(enough)
        return m
