"""The same experiment, with its detectors written in other ways."""

import random
from collections import defaultdict

import stim

from presrbp.codes.passes.cycles import Measurements


def written_as(circuit, rows):
    """`circuit` with a detector for each of `rows`, the sum of those that it lists."""
    records, count = Measurements(circuit).records, circuit.num_measurements
    lines = [line for line in str(circuit.flattened()).splitlines() if not line.startswith("DETECTOR")]
    for row in rows:
        results = set()
        for detector in row:
            results ^= set(records[detector])
        lines.append(" ".join(["DETECTOR", *(f"rec[{at - count}]" for at in sorted(results))]))
    return stim.Circuit("\n".join(lines))


def _plain(circuit):
    return [{detector} for detector in range(circuit.num_detectors)]


def _times(circuit):
    return Measurements(circuit).times.tolist()


def _columns(circuit):
    """The detectors of each check that an ancilla measures."""
    measurements, columns = Measurements(circuit), defaultdict(list)
    for detector, row in enumerate(measurements.records):
        columns[measurements.reads[row[0]]].append(detector)
    return [sorted(column, key=measurements.times.__getitem__) for column in columns.values()]


def copies(circuit, rng, rows):
    return rows + [set(row) for row in rng.sample(rows, len(rows) // 3)]


def extra_products(circuit, rng, rows):
    return rows + [first ^ second for first, second in (rng.sample(rows, 2) for _ in range(4))]


def long_detectors(circuit, rng, rows):
    return rows + [set(column) for column in rng.sample(_columns(circuit), 2)]


def products(circuit, rng, rows):
    """Some take in another of their cycle, or of the one before."""
    times, rows = _times(circuit), list(rows)
    for taker in rng.sample(range(len(times)), len(times) // 5):
        if others := [k for k, time in enumerate(times) if k != taker and 0 <= times[taker] - time <= 1]:
            rows[taker] = rows[taker] ^ rows[rng.choice(others)]
    return rows


def sums_over_time(circuit, rng, rows):
    rows = list(rows)
    for column in _columns(circuit):
        for sooner, later in zip(column, column[1:] if rng.random() < 0.7 else (), strict=False):
            rows[later] = rows[later] ^ rows[sooner]
    return rows


def another_order(circuit, rng, rows):
    return rng.sample(rows, len(rows))


WAYS = [sums_over_time, products, extra_products, long_detectors, copies, another_order]
"""Several may be applied, in this order."""


def rewritten(circuit, ways, seed=0):
    rng, rows = random.Random(seed), _plain(circuit)
    for way in ways:
        rows = way(circuit, rng, rows)
    return written_as(circuit, rows)


def shots_of(circuits, shots, seed):
    """The detectors that each of `circuits` gives for the same results, and the observables' flips."""
    results = circuits[0].compile_sampler(seed=seed).sample(shots)
    converted = [
        circuit.compile_m2d_converter().convert(measurements=results, separate_observables=True)
        for circuit in circuits
    ]
    return [events for events, _ in converted], converted[0][1]
