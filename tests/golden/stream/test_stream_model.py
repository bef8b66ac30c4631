"""The compiled twin against the NumPy model, and what the algorithm promises."""

import random

import irregular_circuits as irregular
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_streams import least_guarantee, memory, ring_core, ring_problem, short_problem

from presrbp import StreamDesign, load_stream
from presrbp.codes.stream.sampling import sample_experiments
from presrbp.golden.stream.backlog import backlog
from presrbp.golden.stream.model import StreamModel
from presrbp.golden.stream.shots import end_flags, run_experiments
from presrbp.golden.stream.twin import StreamTwin
from presrbp.spec.stream.timing import QUEUE_CYCLES

PROBLEMS = {
    "ring": lambda: ring_problem(5),
    "errors of three rounds": lambda: ring_problem(5, reset=False),
    "a fixed length": short_problem,
    "both bases": lambda: load_stream(memory(p=0.01), correlated=True),
    "heralds": lambda: load_stream(irregular.heralded(rounds=5)),
    "heralds as checks": lambda: load_stream(irregular.heralded(rounds=5), as_written=True),
    "loops": lambda: load_stream(irregular.nested_loops()),
    "both bases, missing checks": lambda: load_stream(
        irregular.missing_checks(irregular.surface(), turns=3), correlated=True
    ),
}
OPTIONS = {
    "window": [3, 4, 6],
    "trials": [1, 2, 4, 6],
    "engines": [1, 1, 2, 3],
    "patience": [16, 60],
    "bits": [4, 5, 6],
    "scale": [12, 14, 16],
    "calm_scale": [13, 16],
    "confidence": [0, 3, 12],
    "deadline": [None, None, 120, 300],
    "leg": [0, 1, 5, 20],
    "solutions": [1, 2, 3],
    "recovery": [0, 1, 2],
    "strength": [13, 28],
    "hints_after": [0, 12],
    "stall": [0, 0, 5, 30],
    "preload": [False, True],
}


def random_core(problem, seed):
    """Every third has a guarantee, and every third searches long among solutions."""
    rng = random.Random(f"{len(problem.faults)} {seed}")
    options = {name: rng.choice(values) for name, values in OPTIONS.items()}
    if seed % 3 == 1:
        pace, reaction = least_guarantee(problem, **options)
        options |= {"pace": pace + rng.choice([0, 20]), "reaction": reaction + rng.choice([30, 100])}
    if seed % 3 == 2:
        options |= {"trials": 48, "engines": 1, "solutions": 2, "leg": 1, "patience": 60, "deadline": None}
    return StreamDesign.of(problem, **options)


def assert_twin_equals_model(design, rounds, lasts):
    model, replies = StreamModel(design), StreamTwin(design).run(rounds, lasts)
    expected = [model.push(bits, bool(last)) for bits, last in zip(rounds, lasts, strict=True)]
    for column, wanted in zip(replies, zip(*expected, strict=True), strict=True):
        assert column.tolist() == np.array(wanted).tolist(), design.config
    assert replies.cycles.max() <= design.cycle_bound <= (design.config.deadline or design.cycle_bound)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_twin_equals_the_model(name):
    """A whole experiment, and then some that end anywhere, on or off the program."""
    problem = PROBLEMS[name]()
    for seed in range(6):
        design, rng = random_core(problem, seed), np.random.default_rng(seed)
        whole = sample_experiments(problem, 1, design.length or 8, rng, louder=3).detectors[0]
        noise = (rng.random((14, design.input_bits)) < 0.2).view(np.uint8)
        lasts = np.r_[end_flags(1, len(whole)), rng.random(len(noise)) < 0.15]
        assert_twin_equals_model(design, np.r_[whole, noise], lasts)


def test_the_twin_equals_the_model_on_a_bicycle_code():
    design = StreamDesign.of(load_stream("bb72-memory", noise=0.004), patience=100, trials=3, window=4)
    rounds = sample_experiments(design.problem, 1, 7, np.random.default_rng(1)).detectors[0]
    assert_twin_equals_model(design, rounds, end_flags(1, 7))


@pytest.mark.parametrize(
    "circuit",
    [
        memory(p=0.001),
        memory("surface_code:rotated_memory_x", 5, p=0.004),
        memory("repetition_code:memory"),
        "bb72-memory",
    ],
    ids=["surface 3", "surface 5", "repetition", "bicycle"],
)
@pytest.mark.parametrize("length", [3, 14])
def test_every_single_fault_is_corrected(circuit, length):
    problem = load_stream(circuit)
    twin, checks = StreamTwin(StreamDesign.of(problem)), problem.checks
    for number in range(length):
        kind = 2 if number == length - 1 else min(number, 1)
        faults = [
            fault for fault, chance in zip(problem.faults, problem.chances[kind], strict=True) if chance
        ]
        shots = np.zeros((len(faults), length * checks), np.uint8)
        for shot, fault in zip(shots, faults, strict=True):
            shot[number * checks + np.array(fault.checks)] = 1
        results = run_experiments(twin, shots.reshape(len(faults), length, checks))
        assert results.converged.all()
        assert [tuple(np.flatnonzero(row)) for row in results.observables] == [
            fault.observables for fault in faults
        ]


def test_the_core_recovers_from_a_window_that_misses_its_deadline():
    design, rng = StreamDesign.of(load_stream("bb72-memory"), deadline=1500), np.random.default_rng(4)
    calm = sample_experiments(design.problem, 1, 80, rng).detectors[0]
    hit = calm.copy()
    hit[10:12] = rng.integers(0, 2, (2, design.problem.checks))
    usual, replies = (StreamTwin(design).run(rounds, end_flags(1, 80)) for rounds in (calm, hit))
    assert usual.converged.all() and replies.converged[:10].all() and not replies.converged[20:].any()
    assert replies.cycles.max() <= 1500 and replies.cycles[35:].mean() < 1.2 * usual.cycles[35:].mean()
    offsets = replies.observables[35:] ^ usual.observables[35:]
    assert (offsets == offsets[0]).all()


def test_no_state_grows_with_the_rounds():
    """So nothing can wrap after 2^32 of them: the state after a quiet lap of the ring is the state before."""
    design = ring_core()
    twin, lap = StreamTwin(design), np.zeros((design.slots, 4), np.uint8)
    states = []
    for _ in range(3):
        twin.run(lap, np.zeros(len(lap), bool))
        states.append([array.tobytes() for array in twin._state])
    assert states[1] == states[2]


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.integers(3, 60), min_size=1, max_size=30), st.integers(1, 40))
def test_the_backlog_is_that_of_a_queue(cycles, period):
    free, starts = 0, []
    for number, count in enumerate(cycles):
        starts.append(max(free, number * period))
        free = starts[-1] + count
    found = backlog(np.array(cycles), period, 7)
    arrivals = np.arange(len(cycles)) * period
    assert found.reaction.tolist() == (np.add(starts, cycles) - arrivals + 7).tolist()
    waiting = [
        sum(start + QUEUE_CYCLES >= at for start in starts[: number + 1])
        for number, at in enumerate(arrivals)
    ]
    assert found.waiting.tolist() == waiting
