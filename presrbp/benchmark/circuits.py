"""Circuit by circuit: the streaming cores' programs, sizes and failures, beside their peers'."""

import warnings
from typing import Any

from presrbp.base.errors import InputWarning, UserError
from presrbp.benchmark.bench import Bench, Table, failures, mean_cycles, ratio
from presrbp.codes.stream.problem import load_stream
from presrbp.hdl.stream.area import estimate_block_rams
from presrbp.montecarlo.decoders import PLAIN_PEER, DecoderSpec
from presrbp.montecarlo.points import Point
from presrbp.montecarlo.streaming import Comparison, StreamSpec
from presrbp.montecarlo.tally import Tally
from presrbp.montecarlo.task import Task

CIRCUITS = (
    ("repetition5-memory", 0.02, 20_000),
    ("surface3-memory", 0.004, 20_000),
    ("surface5-memory", 0.004, 20_000),
    ("surface7-memory", 0.004, 10_000),
    ("surface-surgery", 0.003, 10_000),
    ("surface5-surgery", 0.003, 10_000),
    ("surface-cnot", 0.003, 10_000),
    ("surface5-cnot", 0.003, 3_000),
    ("bb72-memory", 0.003, 3_000),
    ("bb72-cnot", 0.002, 1_000),
    ("bb72-surgery", 0.002, 3_000),
)
"""Each with its noise and its shots. Where the peer is Relay-BP, that takes most of the time."""
_PEERS = {"pymatching": "PyMatching", "relay-bp": "Relay-BP"}


def _correlated_matching(comparison: Comparison, peer: DecoderSpec) -> list[DecoderSpec]:
    """Empty unless matching is the plain peer, and the whole model comes apart into edges too."""
    if peer.name != "pymatching":
        return []
    try:
        spec = comparison.entered(DecoderSpec.parse("pymatching-correlated"))
        spec.build(comparison.problem)
    except UserError:
        return []
    return [spec]


def circuit_row(bench: Bench, code: Any, shots: int, p: float | None = None) -> dict[str, str]:
    """`code` is anything that `load_stream` takes, and `p` the noise of a catalogue circuit."""
    problem = load_stream(code, noise=p)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # There may be no second basis.
        cores = [StreamSpec.of(problem, options) for options in ({}, {"correlated": True})]
    comparison = Comparison(problem)
    specs = [comparison.entered(spec) for spec in (*cores, DecoderSpec.parse(PLAIN_PEER))]
    specs += _correlated_matching(comparison, specs[2])
    tasks = [Task(comparison.problem, spec, bench.seed, noise=p) for spec in specs]
    tallies: list[Tally] = bench.collector.collect(tasks, bench.shots(shots))
    # Another section may have stored more shots of one of them, and a row has one count.
    tallies = bench.collector.collect(tasks, max(tally.shots for tally in tallies))
    plain, both, peer, *matcher = map(Point, tasks, tallies)
    designs = [core.design for core in cores]
    cycles = [
        mean_cycles(tally) * len(design.rounds) / design.problem.cycles
        for design, tally in zip(designs, tallies, strict=False)
    ]
    return {
        "circuit": f"`{problem.name}`",
        "p": "-" if p is None else f"{p:g}",
        "rounds": f"{len(problem.rounds):,}",
        "method": ", ".join(design.config.method for design in designs),
        "kinds": ", ".join(str(len(design.problem.chances)) for design in designs),
        "block RAMs": ", ".join(str(estimate_block_rams(design)) for design in designs),
        "cycles": ", ".join(f"{each:.0f}" for each in cycles),
        "shots": f"{plain.shots:,}",
        "one basis": failures(tallies[0]),
        "correlated": failures(tallies[1]),
        "plain peer": f"{tallies[2].failures:,} ({_PEERS[specs[2].name]})",
        "correlated PyMatching": f"{tallies[3].failures:,}" if matcher else "-",
        "one basis over plain peer": ratio(plain.ratio_to(peer)),
        "correlated over plain peer": ratio(both.ratio_to(peer)),
        "correlated over correlated PyMatching": ratio(both.ratio_to(matcher[0]) if matcher else None),
    }


def stream_circuits(bench: Bench) -> Table:
    return [circuit_row(bench, name, shots, p) for name, p, shots in CIRCUITS]
