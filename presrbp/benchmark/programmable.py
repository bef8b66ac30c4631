"""Programmable cores: their size, and each circuit in them beside its own fixed core."""

import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

from presrbp.base.errors import InputWarning
from presrbp.benchmark.bench import Bench, Table, mean_cycles, ratio
from presrbp.codes.stream.problem import load_stream
from presrbp.constraints.synthesis import synthesize
from presrbp.montecarlo.points import Point
from presrbp.montecarlo.streaming import Comparison, StreamSpec
from presrbp.montecarlo.task import Task
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.program_image import ProgramImage

_CORES: dict[str, tuple[str, dict[str, Any]]] = {
    "surface": ("surface7-memory", {"correlated": True, "also": ["surface-surgery"]}),
    "surface, growth": (
        "surface7-memory",
        {"correlated": True, "also": ["surface5-surgery"], "method": "growth"},
    ),
    "gross": ("bb144-memory", {}),
}
_LOADED = (
    ("surface", "repetition5-memory", 0.02, 20_000),
    ("surface", "surface3-memory", 0.004, 20_000),
    ("surface", "surface5-memory", 0.004, 20_000),
    ("surface", "surface7-memory", 0.005, 20_000),
    ("surface", "surface-surgery", 0.003, 10_000),
    ("surface", "surface-cnot", 0.003, 10_000),
    ("surface, growth", "surface7-memory", 0.005, 20_000),
    ("surface, growth", "surface5-surgery", 0.003, 10_000),
    ("gross", "bb72-memory", 0.003, 10_000),
    ("gross", "bb90-memory", 0.004, 3_000),
    ("gross", "bb144-memory", 0.004, 5_000),
)
"""The core, the circuit, its noise and its shots."""
_BUS_MHZ = 100


@cache
def _core(name: str) -> StreamDesign:
    code, options = _CORES[name]
    return StreamDesign.of(load_stream(code), programmable=True, **options)


def loaded_row(
    bench: Bench, core: StreamDesign, code: Any, shots: int, p: float | None = None
) -> dict[str, str]:
    """`code` is anything that `load_stream` takes, and `p` the noise of a catalogue circuit."""
    problem, options = load_stream(code, noise=p), core.config.to_dict()
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # There may be no second basis.
        shared = {name: options[name] for name in ("correlated", "method")}
        specs = [StreamSpec.of(problem, own) for own in (options, shared)]
    comparison, image = Comparison(problem), ProgramImage.of(specs[0].design)
    tasks = [Task(comparison.problem, comparison.entered(spec), bench.seed, noise=p) for spec in specs]
    tallies = bench.collector.collect(tasks, bench.shots(shots))
    loaded, fixed = map(Point, tasks, tallies)
    return {
        "circuit": f"`{problem.name}`",
        "image": f"{len(image.words):,} words",
        f"loading at {_BUS_MHZ} MHz": f"{image.bus_cycles / _BUS_MHZ:,.0f} µs",
        "p": "-" if p is None else f"{p:g}",
        "shots": f"{loaded.shots:,}",
        "failures: loaded, fixed": ", ".join(f"{tally.failures:,}" for tally in tallies),
        "ratio": ratio(loaded.ratio_to(fixed)),
        "cycles a round: loaded, fixed": ", ".join(f"{mean_cycles(tally):.0f}" for tally in tallies),
    }


def stream_programmable(bench: Bench) -> Table:
    return [
        {"core": core} | loaded_row(bench, _core(core), code, shots, p) for core, code, p, shots in _LOADED
    ]


def stream_programmable_cores(bench: Bench) -> Table:
    reports = {name: synthesize(_core(name), progress=bench.say) for name in _CORES}
    return [
        {"core": name, "LUT4": f"{found.lut:,}", "flip-flops": f"{found.ff:,}"}
        | {"block RAMs": str(found.bram), "clock": f"{found.fmax_mhz:.1f} MHz"}
        for name, found in reports.items()
    ]


SECTIONS: tuple[Callable[[Bench], Table], ...] = (stream_programmable, stream_programmable_cores)
