"""The streaming core: its area and clock, its time a round, and its failures beside its peers'."""

import time
from collections.abc import Callable, Sequence
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from presrbp.base.errors import require
from presrbp.benchmark.bench import Bench, Table, failures, mean_cycles, ratio
from presrbp.codes.circuits import named_memory
from presrbp.codes.stream.problem import StreamProblem, load_stream
from presrbp.constraints.report import Report
from presrbp.constraints.synthesis import synthesize
from presrbp.montecarlo.decoders import DecoderSpec, build_decoder
from presrbp.montecarlo.plot import Axes, plot_curves
from presrbp.montecarlo.points import Point
from presrbp.montecarlo.shots import sample_errors
from presrbp.montecarlo.statistics import Interval, paired_ratio, proportion
from presrbp.montecarlo.streaming import StreamSpec, whole_experiment
from presrbp.montecarlo.tally import Tally
from presrbp.montecarlo.task import Task
from presrbp.spec.stream.design import StreamDesign
from presrbp.stream.decoder import StreamDecoder
from presrbp.stream.pacing import Pacing, sampled_cycles

_GROSS = "bb144-memory"
_GROSS_SHOTS = {
    0.001: (400_000, 0),
    0.002: (200_000, 0),
    0.003: (40_000, 10_000),
    0.004: (2_000, 2_000),
    0.005: (300, 300),
}
"""For each error rate, the core's shots and how many of them Relay-BP decodes too."""
_OTHERS = (
    ("surface 5", 0.004, 20_000, "pymatching"),
    ("surface 9", 0.004, 10_000, "pymatching"),
    ("bb72-memory", 0.003, 3_000, "relay-bp-5"),
    ("bb90-memory", 0.004, 1_500, "relay-bp-5"),
)
_OPTIONS: dict[str, dict[str, Any]] = {
    "`--input measurements`": {"input": "measurements"},
    "`--queue 512`": {"queue": 512},
    "`--loadable-priors`": {"loadable_priors": True},
}
_PERIOD_US = 1.0
_whole = cache(whole_experiment)


@cache
def _problem(name: str, p: float) -> StreamProblem:
    """A catalogue circuit, or Stim's rotated surface memory over 2d rounds with noise of all four kinds."""
    if not name.startswith("surface"):
        return load_stream(name, noise=p)
    distance = int(name.split()[1])
    noises = ["after_clifford_depolarization", "after_reset_flip_probability"]
    noises += ["before_measure_flip_probability", "before_round_data_depolarization"]
    generated = require("stim", "stim").Circuit.generated
    return load_stream(
        generated(
            "surface_code:rotated_memory_z",
            distance=distance,
            rounds=2 * distance,
            **dict.fromkeys(noises, p),
        )
    )


def _synthesized(bench: Bench, problem: StreamProblem, stop_after: str = "route", **options: Any) -> Report:
    return synthesize(StreamDesign.of(problem, **options), stop_after=stop_after, progress=bench.say)


def _measured(bench: Bench, name: str, p: float, shots: int, decoder: str = "") -> Point:
    problem = _problem(name, p)
    task = Task(
        _whole(problem),
        DecoderSpec.parse(decoder) if decoder else StreamSpec.of(problem, {}),
        bench.seed,
        noise=p,
    )
    return Point(task, bench.collector.collect([task], bench.shots(shots))[0])


def _tally(point: Point) -> Tally:
    assert isinstance(point.counts, Tally)
    return point.counts


def _rate(interval: Interval) -> str:
    return "{:.1e} [{:.1e}, {:.1e}]".format(*interval).replace("0.0e+00", "0").replace("e-0", "e-")


def _area(found: Report) -> dict[str, str]:
    return {"LUT4": f"{found.lut:,}", "flip-flops": f"{found.ff:,}", "block RAMs": str(found.bram)}


def _time(tally: Tally, clock: float) -> str:
    return f"{mean_cycles(tally) / clock:.2f} µs ({mean_cycles(tally):,.1f})"


def stream_core(bench: Bench) -> Table:
    found = _synthesized(bench, _problem(_GROSS, 0.001))
    return [_area(found) | {"clock": f"{found.fmax_mhz:.1f} MHz"}]


def stream_time(bench: Bench) -> Table:
    clock, rows = _synthesized(bench, _problem(_GROSS, 0.001)).fmax_mhz or 0, []
    for p in (0.001, 0.002, 0.003):
        design = StreamDesign.of(_problem(_GROSS, p))
        tally = _tally(_measured(bench, _GROSS, p, _GROSS_SHOTS[p][0]))
        row = {
            "p": f"{p:g}",
            "time a round": _time(tally, clock),
            "slowest round": f"{max(tally.cycles) / clock:,.0f} µs",
        }
        if mean_cycles(tally) / clock < _PERIOD_US:
            cycles = sampled_cycles(design, bench.shots(50_000), len(design.rounds), bench.seed)
            summary = Pacing.of(cycles, _PERIOD_US, clock, design.input_cycles).summary()
            reaction = "{median:.2f}, {p99:.2f}, {p999:,.1f} µs".format(**summary["reaction_us"])
            backlog = f"{summary['backlog']['max']:,}"
        else:
            reaction, backlog = "falls behind", "-"
        rows.append(row | {"reaction time: median, 99 %, 99.9 %": reaction, "largest backlog": backlog})
    return rows


def stream_failures(bench: Bench) -> Table:
    rows, points = [], []
    for p, (shots, shared) in _GROSS_SHOTS.items():
        ours = _measured(bench, _GROSS, p, shots)
        peer = _measured(bench, _GROSS, p, shared, "relay-bp") if shared else None
        points += [ours] + ([peer] if peer else [])
        rows.append(
            {
                "p": f"{p:g}",
                "shots": f"{ours.shots:,}",
                "failures": failures(_tally(ours)),
                "rate": _rate(ours.fer),
            }
            | {
                "Relay-BP, first solution": f"{_tally(peer).failures} of {peer.shots:,}"
                if peer
                else "not run"
            }
            | {"ratio on those shots": ratio(ours.ratio_to(peer)) if peer else "-"}
        )
    names = {"stream": "presrbp, round by round", "relay-bp": "Relay-BP (first solution), whole block"}
    curves = [point.summary() | {"curve": names[str(point.task.decoder)]} for point in points]
    plot_curves(
        bench.folder / "stream-failures.png",
        curves,
        Axes(x_label="circuit noise p", y_label="failures in 12 rounds"),
    )
    return rows


def stream_codes(bench: Bench) -> Table:
    rows = []
    for name, p, shots, decoder in _OTHERS:
        found = _synthesized(bench, _problem(name, p))
        clock = found.fmax_mhz or 0
        ours, peer, quiet = (
            _measured(bench, name, p, shots),
            _measured(bench, name, p, shots, decoder),
            _measured(bench, name, 0.001, shots),
        )
        rows.append(
            {
                "circuit": name,
                **_area(found),
                "clock": f"{clock:.1f} MHz",
                "time a round, p = 0.001": _time(_tally(quiet), clock),
            }
            | {
                "p": f"{p:g}",
                "time a round": _time(_tally(ours), clock),
                "shots": f"{ours.shots:,}",
                "failures": failures(_tally(ours)),
            }
            | {"peer": f"`{decoder}`: {_tally(peer).failures}", "ratio": ratio(ours.ratio_to(peer))}
        )
    return rows


def stream_options(bench: Bench) -> Table:
    problem = _problem(_GROSS, 0.001)
    plain = _synthesized(bench, problem, "pack")
    rows = []
    for flag, options in _OPTIONS.items():
        found = _synthesized(bench, problem, "pack", **options)
        added = found.lut - plain.lut, found.ff - plain.ff, found.bram - plain.bram
        rows.append(
            {"option": flag} | {name: f"{count:+,}" for name, count in zip(_area(found), added, strict=True)}
        )
    return rows


def _failed(decoder: StreamDecoder, circuit: Any, shots: int, seed: int) -> np.ndarray:
    """Stim samples the circuit, whose length need not be the decoder's."""
    events, flips = circuit.compile_detector_sampler(seed=seed).sample(shots, separate_observables=True)
    results = decoder.decode_rounds(events[:, np.array(load_stream(circuit).rounds)])
    return np.asarray((results.observables != flips).any(axis=1))


def stream_length(bench: Bench) -> Table:
    rows = []
    for name, p in (("bb72-memory", 0.002), (_GROSS, 0.003)):
        decoder = StreamDecoder(named_memory(name, p, 6))
        for length in (25, 1000):
            failed = _failed(
                decoder, named_memory(name, p, length), bench.shots(300_000 // length), bench.seed
            )
            each = Interval._make(
                1 - (1 - end) ** (1 / length) for end in proportion(int(failed.sum()), len(failed))
            )
            row = {"circuit": name, "p": f"{p:g}", "rounds": f"{length:,}", "shots": f"{len(failed):,}"}
            rows.append(row | {"failures": str(failed.sum()), "failures a round": _rate(each)})
    return rows


def with_noisy_qubits(circuit: Any, qubits: Sequence[int], factor: float) -> Any:
    """The circuit with every error that touches one of these qubits so many times as likely."""
    stim, noisy = require("stim", "stim"), set(qubits)
    result = stim.Circuit()
    for operation in circuit.flattened():
        if not (stim.gate_data(operation.name).is_noisy_gate and operation.gate_args_copy()):
            result.append(operation)
            continue
        for is_hit, groups in groupby(
            operation.target_groups(), lambda group: any(each.value in noisy for each in group)
        ):
            chances = [chance * (factor if is_hit else 1) for chance in operation.gate_args_copy()]
            result.append(operation.name, [target for group in groups for target in group], chances)
    return result


def stream_drift(bench: Bench) -> Table:
    """One qubit in ten becomes five times as noisy."""
    circuit, shots = named_memory(_GROSS, 0.002), bench.shots(6_000)
    qubits = np.random.default_rng(bench.seed).choice(
        circuit.num_qubits, circuit.num_qubits // 10, replace=False
    )
    drifted = with_noisy_qubits(circuit, qubits.tolist(), 5)
    decoder = StreamDecoder(circuit, loadable_priors=True)
    failed = {"stale": _failed(decoder, drifted, shots, bench.seed)}
    decoder.load_priors(drifted)
    failed["loaded"] = _failed(decoder, drifted, shots, bench.seed)
    failed["of a core generated for that noise"] = _failed(StreamDecoder(drifted), drifted, shots, bench.seed)
    stale = failed["stale"]
    return [
        {"priors": name, "shots": f"{shots:,}", "failures": str(own.sum())}
        | {
            "over stale": "-"
            if own is stale
            else ratio(paired_ratio(*(int(each.sum()) for each in (own & stale, own & ~stale, stale & ~own))))
        }
        for name, own in failed.items()
    ]


def stream_speed(bench: Bench) -> Table:
    """Processor time for a shot of 12 rounds at p = 0.001, on one core and the same shots."""
    problem = _problem(_GROSS, 0.001)
    block = _whole(problem)
    syndromes = block.syndromes(sample_errors(block, bench.seed, 0, bench.shots(2_000)))
    decoders = {
        "`StreamDecoder`": StreamSpec.of(problem, {}).build(block),
        "Relay-BP, first solution": build_decoder("relay-bp", block),
    }
    row = {}
    for name, decoder in decoders.items():
        decoder.decode(syndromes[0])
        began = time.process_time()
        decoder.decode_batch_detailed(syndromes)
        row[name] = f"{1e6 * (time.process_time() - began) / len(syndromes):,.0f} µs"
    return [row]


SECTIONS: tuple[Callable[[Bench], Table], ...] = (
    stream_core,
    stream_time,
    stream_failures,
    stream_codes,
    stream_length,
    stream_options,
    stream_drift,
    stream_speed,
)
