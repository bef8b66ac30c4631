"""Cores that take heralds or soft results: what they gain, and what they cost."""

from typing import Any, NamedTuple

import numpy as np

from presrbp.benchmark.bench import Bench, Table, failures, mean_cycles, ratio
from presrbp.benchmark.experiments import synthesized, tally_of
from presrbp.codes.circuits import named_circuit
from presrbp.codes.passes.misreadings import with_misreadings
from presrbp.codes.stream.problem import StreamProblem, load_stream
from presrbp.codes.stream.sampling import measurements_for, typical_detectors
from presrbp.montecarlo.decoders import PLAIN_PEER, DecoderSpec
from presrbp.montecarlo.points import Point
from presrbp.montecarlo.streaming import Comparison, StreamSpec
from presrbp.montecarlo.task import Task
from presrbp.spec.stream.design import StreamDesign
from presrbp.stream.decoder import StreamDecoder

_MISREADING, _QUIET_SHOTS = 0.04, 2_000


class Case(NamedTuple):
    code: str
    noise: str
    p: float
    shots: int
    correlated: bool = False

    @property
    def options(self) -> dict[str, Any]:
        return {"input": "measurements"} if self.noise == "soft" else {}

    @property
    def plain(self) -> StreamProblem:
        return load_stream(f"{self.code}-memory", noise=self.p, correlated=self.correlated)

    @property
    def problem(self) -> StreamProblem:
        if self.noise != "soft":
            return load_stream(f"{self.code}-{self.noise}", noise=self.p, correlated=self.correlated)
        circuit = with_misreadings(named_circuit(f"{self.code}-memory", self.p), _MISREADING).circuit
        return load_stream(circuit, correlated=self.correlated, soft=True)


_CASES = (
    *(
        Case("surface5", noise, 0.002, 20_000, correlated)
        for noise in ("erasure", "loss", "soft")
        for correlated in (False, True)
    ),
    Case("bb72", "erasure", 0.0015, 4_000),
    Case("bb72", "loss", 0.002, 4_000),
)


def _quiet_cycles(bench: Bench, informed: StreamDesign, plain: StreamDesign) -> str:
    """Both get the same errors, and no signal is set."""
    rng = np.random.default_rng(bench.seed)
    checks = typical_detectors(plain.problem, bench.shots(_QUIET_SHOTS), len(plain.rounds), rng)
    means = []
    for design in (informed, plain):
        words = np.pad(checks, [(0, 0), (0, 0), (0, design.word_bits - plain.checks)])
        beats = measurements_for(design.readout, words, rng) if design.readout else words
        means.append(StreamDecoder.from_design(design).decode_rounds(beats).cycles.mean())
    return "{:.1f}, {:.1f}".format(*means)


def _row(bench: Bench, case: Case) -> dict[str, str]:
    problem = case.problem
    comparison = Comparison(problem)
    specs = StreamSpec.of(problem, case.options), DecoderSpec.parse(PLAIN_PEER)
    tasks = [Task(comparison.problem, comparison.entered(spec), bench.seed, noise=case.p) for spec in specs]
    ours, peer = map(Point, tasks, bench.collector.collect(tasks, bench.shots(case.shots)))
    informed = StreamDesign.of(problem, **case.options)
    alike = case.options | {"method": informed.config.method} | informed.config.engine
    built, bare = (
        synthesized(bench, problem, "pack", **case.options),
        synthesized(bench, case.plain, "pack", **alike),
    )
    return {
        "circuit": f"`{case.code}-{case.noise}`".replace("-soft`", "-memory`, soft"),
        "p": f"{case.p:g}",
        "core": informed.config.method + ", correlated" * case.correlated,
        "LUT4: with, without": f"{built.lut:,}, {bare.lut:,}",
        "block RAMs": f"{built.bram}, {bare.bram}",
        "cycles": f"{mean_cycles(tally_of(ours)):.1f}",
        "quiet cycles": _quiet_cycles(bench, informed, StreamDesign.of(case.plain, **alike)),
        "shots": f"{ours.shots:,}",
        "failures": failures(tally_of(ours)),
        "peer": f"{tally_of(peer).failures:,}",
        "ratio": ratio(ours.ratio_to(peer)),
    }


def shot_priors(bench: Bench) -> Table:
    return [_row(bench, case) for case in _CASES]
