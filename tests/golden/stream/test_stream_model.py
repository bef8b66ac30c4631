"""The compiled twin against the NumPy model, and what the algorithm promises."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_streams import memory, ring_core, ring_problem

from presrbp import StreamDesign, load_stream
from presrbp.codes.stream.sampling import sample_experiments
from presrbp.golden.stream.backlog import backlog
from presrbp.golden.stream.model import StreamModel
from presrbp.golden.stream.shots import end_flags, run_experiments
from presrbp.golden.stream.twin import StreamTwin
from presrbp.spec.stream.timing import QUEUE_CYCLES

OPTIONS = st.fixed_dictionaries(
    {
        "window": st.integers(3, 6),
        "trials": st.integers(1, 4),
        "engines": st.integers(1, 3),
        "patience": st.sampled_from([16, 60]),
        "bits": st.integers(4, 6),
        "scale": st.integers(12, 16),
        "deadline": st.sampled_from([None, 60, 200]),
    }
)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(OPTIONS, st.booleans(), st.integers(0, 2**32))
def test_the_twin_equals_the_model(options, reset, seed):
    design, rng = StreamDesign.of(ring_problem(5, reset), **options), np.random.default_rng(seed)
    rounds, lasts = (rng.random((24, 5)) < 0.2).view(np.uint8), rng.random(24) < 0.12
    model, replies = StreamModel(design), StreamTwin(design).run(rounds, lasts)
    expected = [model.push(bits, bool(last)) for bits, last in zip(rounds, lasts, strict=True)]
    for column, wanted in zip(replies, zip(*expected, strict=True), strict=True):
        assert column.tolist() == np.array(wanted).tolist()
    assert replies.cycles.max() <= design.cycle_bound <= (options["deadline"] or design.cycle_bound)


def test_the_twin_equals_the_model_on_a_bicycle_code():
    design = StreamDesign.of(load_stream("bb72-memory", noise=0.004), patience=100, trials=3, window=4)
    rounds, lasts = (
        sample_experiments(design.problem, 1, 7, np.random.default_rng(1)).detectors[0],
        end_flags(1, 7),
    )
    model, replies = StreamModel(design), StreamTwin(design).run(rounds, lasts)
    expected = [model.push(bits, bool(last)) for bits, last in zip(rounds, lasts, strict=True)]
    assert replies.cycles.tolist() == [reply.cycles for reply in expected]
    assert replies.observables.tolist() == [reply.observables.tolist() for reply in expected]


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
