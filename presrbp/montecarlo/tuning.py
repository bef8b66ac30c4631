"""Searching for a configuration on the golden model, under a budget of area or latency."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from presrbp.codes.problem import Problem
from presrbp.hdl.block.area import estimate_luts
from presrbp.montecarlo.collect import Collector
from presrbp.montecarlo.decoders import DecoderSpec
from presrbp.montecarlo.plot import figure, log_ticks
from presrbp.montecarlo.statistics import latency
from presrbp.montecarlo.tally import Tally
from presrbp.montecarlo.task import Task
from presrbp.spec.block.config import Config
from presrbp.spec.block.design import Design
from presrbp.spec.config import SCALE_UNIT
from presrbp.spec.stream.config import StreamConfig

_COST_WEIGHT = 0.25
"""Within the budget, doubling the latency or the area must save a sixth of the failures."""
_NOISE_FAILURES = 10
"""Added to every count, so that a handful of failures either way decides nothing."""
_WORTHWHILE = 0.01
_FAST_ONLY = ("lanes", "focus", "nudge", "calm_scale")


class Point(NamedTuple):
    """A configuration, and what it gave."""

    options: dict[str, Any]
    config: Config | StreamConfig
    luts: int
    tally: Tally

    @property
    def cycles(self) -> float:
        return latency(self.tally.cycles)["cycles_mean"]


@dataclass(frozen=True)
class Budget:
    luts: int | None = None
    cycles: float | None = None
    """Of mean latency."""

    def excess(self, point: Point) -> float:
        """0 within the budget; otherwise the logarithm of the factor by which it is missed."""
        uses = [(point.luts, self.luts), (point.cycles, self.cycles)]
        return sum(max(0, math.log(used / limit)) for used, limit in uses if limit)

    def score(self, point: Point) -> tuple[float, float]:
        """Lower is better. What has no budget of its own is traded against the failures."""
        cost = math.log(point.cycles) + (0 if self.luts else math.log(point.luts))
        # A rate, since stored counts may have more shots of some points than of others.
        rate = (point.tally.failures + _NOISE_FAILURES) / point.tally.shots
        return self.excess(point), math.log(rate) + _COST_WEIGHT * cost


def _moves(config: Config) -> Iterator[tuple[str, Any]]:
    """Each option one notch down and one notch up."""
    for name, step, low, high in [
        ("engines", max(1, config.engines // 3), 1, 32),
        ("lanes", 1, 1, 8),
        ("pool", 1, 1, 8),
        ("bits", 1, 3, 7),
        ("scale", 1, 6, SCALE_UNIT),
        ("calm_scale", 1, 6, SCALE_UNIT),
    ]:
        values = getattr(config, name) - step, getattr(config, name) + step
        yield from ((name, value) for value in values if low <= value <= high)
    for name, low, high in [
        ("solutions", 1, 16),
        ("slack", 4, 128),
        ("grace", 25, 3200),
        ("trials", 1, 512),
        ("focus", 25, 3200),
        ("nudge", 16, 1024),
    ]:
        values = getattr(config, name) // 2, getattr(config, name) * 2
        yield from ((name, value) for value in values if low <= value <= high)
    yield from (
        ("iterations", value) for value in (config.iterations / 2, config.iterations * 2) if value <= 50
    )


class Tuner:
    """Moves one option at a time while the score improves. Every point sees the same shots."""

    def __init__(self, problem: Problem, fixed: dict[str, Any], collector: Collector, shots: int) -> None:
        self._problem, self._fixed, self._collector, self._shots = problem, fixed, collector, shots
        self.points: dict[Config | StreamConfig, Point] = {}

    def measure(self, options: dict[str, Any], seed: int) -> Point:
        design = Design.of(self._problem, **options)
        given = {
            name: ",".join(value) if isinstance(value, tuple) else value for name, value in options.items()
        }
        task = Task(self._problem, DecoderSpec(design.config.schedule).with_defaults(given), seed)
        luts = estimate_luts(design)
        return Point(options, design.config, luts, self._collector.collect([task], self._shots)[0])

    def _moves(self, config: Any) -> Iterator[tuple[str, Any]]:
        frozen = {*(_FAST_ONLY if config.schedule == "paper" else ())}
        frozen |= {"bits"} if "prior" in self._fixed else set()
        frozen |= {"pool"} if config.flags else set()
        return ((name, value) for name, value in _moves(config) if name not in frozen)

    def _is_new(self, options: dict[str, Any]) -> bool:
        return Design.of(self._problem, **options).config not in self.points

    def search(
        self, budget: Budget, seed: int, on_better: Callable[[Point], object] = lambda _: None
    ) -> Point:
        best = self.measure(self._fixed, seed)
        self.points[best.config] = best
        previous = None
        while best is not previous:
            previous = best
            on_better(best)
            for name, value in self._moves(previous.config):
                options = best.options | {name: value}
                if name in self._fixed or not self._is_new(options):
                    continue
                point = self.measure(options, seed)
                self.points[point.config] = point
                excess, merit = budget.score(best)
                if budget.score(point) < (excess, merit - _WORTHWHILE):
                    best = point
        return best


def plot_trade_off(path: Path, points: list[Point], chosen: Point, budget: Budget, title: str) -> None:
    note = f"{chosen.tally.shots:,} shots a point, on the golden model. No failure is drawn as half of one."
    with figure(path, 2, note) as panels:

        def rate(point: Point) -> float:
            return max(point.tally.failures, 0.5) / point.tally.shots

        measures: list[tuple[str, float | None, Callable[[Point], float]]] = [
            ("mean latency (cycles)", budget.cycles, lambda point: point.cycles),
            ("estimated area (LUT4)", budget.luts, lambda point: point.luts),
        ]
        for panel, (label, limit, x), (other, _, shade) in zip(panels, measures, measures[::-1], strict=True):
            dots = panel.scatter([*map(x, points)], [*map(rate, points)], c=[*map(shade, points)], s=22)
            for point, marker, name in [(points[0], "s", "start"), (chosen, "o", "chosen")]:
                panel.plot(
                    x(point), rate(point), marker, color="C3", fillstyle="none", markersize=12, label=name
                )
            if limit:
                panel.axvline(limit, color="0.4", linestyle=":", label="budget")
            panel.set(title=title, xlabel=label, ylabel="frame error rate", xscale="log", yscale="log")
            log_ticks(panel.xaxis)
            log_ticks(panel.yaxis)
            panel.figure.colorbar(dots, ax=panel, label=other)
            panel.legend()
