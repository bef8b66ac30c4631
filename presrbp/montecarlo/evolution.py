"""Searching a lean core's strategy by CMA-ES (Hansen, arXiv 1604.00772), on several circuits at once."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from presrbp.base.errors import UserError, require
from presrbp.codes.stream.problem import StreamProblem
from presrbp.montecarlo.collect import Collector
from presrbp.montecarlo.statistics import latency
from presrbp.montecarlo.streaming import StreamSpec, whole_experiment
from presrbp.montecarlo.tally import Tally
from presrbp.montecarlo.task import Task
from presrbp.spec.stream.config import StreamConfig
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.lean.method import lean_of
from presrbp.spec.stream.lean.strategy import SPANS, Span, Strategy

_OPTIONS = {"leg": Span(10, 65_535, 50), "confidence": Span(0, 16, 1)}
"""Those that are searched with the strategy, unless they are given."""
_UNFELT = ("distrust", "distrust_after")
"""They serve against leakage, which no circuit's shots have."""
_FLAGGED, _TAIL = 0.3, 2
"""A shot that did not converge counts as so much of a failure. A slow round is a near miss: it counts as its
share of the time that it could have had, to this power. Near misses are many, and so steady the search."""
_TIME_WEIGHT = 0.25
"""Without a guarantee, doubling the mean time must save a sixth of the failures."""
_OUTSIDE = 0.02
"""What a candidate pays for each squared step beyond a number's range."""


class Case(NamedTuple):
    name: str
    problem: StreamProblem
    shots: int


def badness(tally: Tally, config: StreamConfig) -> float:
    """Lower is better. It is a logarithm, so that each case counts alike, whatever its error rate."""
    allowed = config.reaction or config.patience * config.trials_each
    beyond = {cycles - (config.pace or 0): count for cycles, count in tally.cycles.items()}
    near = sum(count * min(cycles / allowed, 1) ** _TAIL for cycles, count in beyond.items() if cycles > 0)
    time = 0 if config.reaction else _TIME_WEIGHT * math.log(latency(tally.cycles)["cycles_mean"])
    return math.log((1 + tally.failures + _FLAGGED * tally.no_convergence + near) / tally.shots) + time


class Evolution:
    """The candidates of one generation all see the same shots, and each generation sees new ones."""

    def __init__(self, cases: Sequence[Case], fixed: dict[str, Any], collector: Collector) -> None:
        self._cases, self._fixed, self._collector = cases, fixed, collector
        first = StreamDesign.of(cases[0].problem, **fixed)
        if first.config.engine_name != "lean":
            raise UserError(f"the core for {cases[0].name} has no strategy; add --strategy quick, or careful")
        self._start = lean_of(first).strategy._asdict() | {
            name: getattr(first.config, name) for name in _OPTIONS
        }
        idle = {
            *_UNFELT,
            *fixed,
            *["hard_after"] * (first.config.solutions == 1),
            *["linger"] * (not first.config.pace),
        }
        self._spans = {name: span for name, span in (SPANS | _OPTIONS).items() if name not in idle}
        self._experiments: dict[StreamProblem, Any] = {}

    def measure(
        self, cases: Sequence[Case], options: dict[str, Any], seed: int
    ) -> list[tuple[Tally, StreamConfig]]:
        specs = [StreamSpec.of(case.problem, options) for case in cases]
        for case in cases:
            if case.problem not in self._experiments:
                self._experiments[case.problem] = whole_experiment(case.problem)
        tasks = [
            Task(self._experiments[case.problem], spec, seed) for case, spec in zip(cases, specs, strict=True)
        ]
        tallies = self._collector.collect(tasks, [case.shots for case in cases])
        return [(tally, spec.design.config) for tally, spec in zip(tallies, specs, strict=True)]

    def _options(self, steps: np.ndarray) -> tuple[dict[str, Any], float]:
        """Those that lie so many steps from the start, within their ranges; and the squared steps beyond."""
        low, high, step = np.transpose(list(self._spans.values()))
        wanted = np.array([self._start[name] for name in self._spans]) + steps * step
        values = self._start | dict(
            zip(self._spans, np.rint(wanted.clip(low, high)).astype(int).tolist(), strict=True)
        )
        options = {name: values.pop(name) for name in _OPTIONS}
        beyond = float((((wanted - wanted.clip(low, high)) / step) ** 2).sum())
        return self._fixed | options | {"strategy": str(Strategy(**values))}, beyond

    def search(
        self,
        generations: int,
        seed: int,
        on_generation: Callable[[int, dict[str, Any]], object] = lambda *_: None,
    ) -> dict[str, Any]:
        """The options at the centre of the last generation. The shots have the seeds that follow `seed`."""
        optimiser = require("cmaes", "tune").CMA(np.zeros(len(self._spans)), 0.7, seed=seed % (1 << 32))
        for generation in range(1, generations + 1):
            scored = []
            for steps in [optimiser.ask() for _ in range(optimiser.population_size)]:
                options, beyond = self._options(steps)
                results = self.measure(self._cases, options, seed + generation)
                scored.append(
                    (steps, float(np.mean([badness(*each) for each in results])) + _OUTSIDE * beyond)
                )
            optimiser.tell(scored)
            on_generation(generation, self._options(optimiser.mean)[0])
        return self._options(optimiser.mean)[0]
