"""The gross code under a guarantee: each row is one routed core, and the failures of that very core."""

from collections.abc import Callable

from presrbp.benchmark.bench import Bench, Table, failures
from presrbp.benchmark.experiments import comparison_of, problem_of, rate, synthesized, tally_of
from presrbp.montecarlo.points import Point
from presrbp.montecarlo.streaming import StreamSpec
from presrbp.montecarlo.task import Task

_GROSS = "bb144-memory"
_SHOTS = {(135, 6750): {0.001: 4_000_000, 0.002: 1_000_000}, (153, 1530): {0.002: 400_000}}
"""By pace and reaction, and by error rate. At its core's clock, a pace is a microsecond or less."""


def measured_under(bench: Bench, pace: int, reaction: int, p: float) -> Point:
    comparison = comparison_of(_GROSS, p)
    spec = StreamSpec.of(problem_of(_GROSS, p, True), {"pace": pace, "reaction": reaction})
    task = Task(comparison.problem, comparison.entered(spec), bench.seed, noise=p)
    return Point(task, bench.collector.collect([task], bench.shots(_SHOTS[pace, reaction][p]))[0])


def bicycle_guarantee(bench: Bench) -> Table:
    """A core is routed with the priors of its lower error rate. Others change only what its tables hold."""
    rows = []
    for (pace, reaction), rates in _SHOTS.items():
        points = {p: measured_under(bench, pace, reaction, p) for p in rates}
        found = synthesized(bench, problem_of(_GROSS, min(rates), True), pace=pace, reaction=reaction)
        clock = found.fmax_mhz or 0
        core = {
            "`--pace`, `--reaction`": f"{pace}; {reaction:,}",
            "LUT4": f"{found.lut:,}",
            "block RAMs": str(found.bram),
        }
        core |= {
            "clock": f"{clock:.1f} MHz",
            "in µs": f"{pace / clock:.2f}; {reaction / clock:.1f}",
        }
        for p, point in points.items():
            counts = f"{failures(tally_of(point))} of {point.shots:,}: {rate(point.fer)}"
            rows.append(core | {"p": f"{p:g}", "failures": counts})
    return rows


SECTIONS: tuple[Callable[[Bench], Table], ...] = (bicycle_guarantee,)
