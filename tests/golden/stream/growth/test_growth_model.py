"""The growth engine's model and twin: they agree, and they decode."""

import numpy as np
import pymatching
import pytest
import stim
from growth_cores import CIRCUITS, admitted, core
from hypothesis import given, settings, strategies
from irregular_circuits import random_circuit
from small_streams import memory, ring_memory
from unfolding import stim_errors

from presrbp import StreamDecoder, StreamDesign, load_stream
from presrbp.codes.circuits import named_circuit
from presrbp.golden.stream.model import StreamModel
from presrbp.golden.stream.shots import end_flags
from presrbp.golden.stream.twin import StreamTwin
from presrbp.sim.stream.cases import Stimulus, playable_length
from presrbp.spec.stream.growth.states import State

pytestmark = pytest.mark.filterwarnings("ignore:.*(no second basis|gauge detectors)")


def assert_twin_equals_model(design, shots, louder, seed=1):
    length = playable_length(design, 2 * design.config.window + 1)
    rounds = Stimulus(design, seed).detectors(shots, length, louder).reshape(shots * length, -1)
    lasts, model = end_flags(shots, length), StreamModel(design)
    replies = StreamTwin(design).run(rounds, lasts)
    for number, reply in enumerate(map(model.push, rounds, lasts)):
        assert all(np.array_equal(own, column[number]) for own, column in zip(reply, replies, strict=True)), (
            number
        )
    return replies


@pytest.mark.parametrize("name", CIRCUITS)
def test_the_twin_equals_the_model(name):
    assert assert_twin_equals_model(core(name, window=6, stride=2), 2, 1.5).cycles.max() > 100


def test_and_when_time_runs_out():
    replies = assert_twin_equals_model(core("surface", window=7, stride=3, pace=90, reaction=500), 8, 1.5)
    assert 0 < replies.converged.mean() < 1 and replies.cycles.max() <= 500


@settings(max_examples=12, derandomize=True, deadline=None)
@given(
    strategies.integers(0, 10**6), strategies.integers(4, 8), strategies.integers(0, 5), strategies.booleans()
)
def test_and_on_random_circuits_and_options(seed, bits, sweeps, correlated):
    problem = load_stream(random_circuit(seed)[0], correlated=correlated)
    options = {"window": problem.span + seed % 5, "bits": bits, "sweeps": sweeps, "confidence": seed % 17}
    assert_twin_equals_model(StreamDesign.of(problem, method="growth", **options), 1, 5, seed)


def matching(circuit, correlated):
    model = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    peer = pymatching.Matching.from_detector_error_model(model, enable_correlations=correlated)
    return lambda shots: peer.decode_batch(shots, enable_correlations=correlated)


SINGLE_FAULTS = {
    "distance 3": memory(rounds=20, p=0.001),
    "distance 3, loud": memory("surface_code:rotated_memory_x", rounds=5, p=0.01),
    "distance 5": memory(distance=5, rounds=3, p=0.003),
    "surgery": named_circuit("surface-surgery"),
    "ring": ring_memory(5, rounds=40, reset=False),
}


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("name", SINGLE_FAULTS)
def test_every_single_fault_is_decoded_wherever_matching_does(name, correlated):
    circuit = SINGLE_FAULTS[name]
    errors = list(stim_errors(circuit))
    shots = np.zeros((len(errors), circuit.num_detectors), np.uint8)
    flips = np.zeros((len(errors), circuit.num_observables), np.uint8)
    for number, (detectors, observables, _) in enumerate(errors):
        shots[number, list(detectors)], flips[number, list(observables)] = 1, 1
    decoder = StreamDecoder(circuit, method="growth", correlated=correlated)
    ours, theirs = (
        (decode(shots) == flips).all(axis=1) for decode in (decoder.decode_batch, matching(circuit, False))
    )
    assert theirs.mean() > 0.99 and not (theirs & ~ours).any()


def failures(circuit, shots, *decoders):
    events, flips = circuit.compile_detector_sampler(seed=5).sample(shots, separate_observables=True)
    return [int((decode(events) != flips).any(axis=1).sum()) for decode in decoders]


def test_hints_make_it_level_with_correlated_matching_also_where_the_window_slides():
    circuit = memory(distance=5, rounds=40, p=0.005)
    cores = (StreamDecoder(circuit, correlated=True, method="growth", sweeps=sweeps) for sweeps in (None, 0))
    hinted, deaf, peer = failures(
        circuit, 4000, *(each.decode_batch for each in cores), matching(circuit, True)
    )
    assert peer > 200 and hinted < 1.15 * peer and deaf > 1.25 * peer


def stability(checks=4, rounds=16, misread=0.15):
    """The product of a ring's checks is fixed, so only a chain through all rounds hides its change."""
    circuit, pairs = (
        stim.Circuit(f"RX {' '.join(map(str, range(checks)))}"),
        [f"Z{at}*Z{(at + 1) % checks}" for at in range(checks)],
    )
    for number in range(rounds):
        circuit += stim.Circuit(
            f"X_ERROR(0.003) {' '.join(map(str, range(checks)))}\nMPP({misread}) {' '.join(pairs)}"
        )
        for at in range(-checks, 0) if number else ():
            circuit.append("DETECTOR", [stim.target_rec(at), stim.target_rec(at - checks)], [at, number])
    circuit.append("OBSERVABLE_INCLUDE", list(map(stim.target_rec, range(-checks, 0))), 0)
    return circuit


def test_the_default_window_holds_the_chains_of_a_stability_experiment():
    circuit = stability(misread=0.2)
    default, short = StreamDecoder(circuit), StreamDecoder(circuit, method="growth", window=4)
    ours, cut, peer = failures(
        circuit, 6000, default.decode_batch, short.decode_batch, matching(circuit, False)
    )
    assert default.design.config.method == "growth" and peer > 20 and ours < 2 * peer < cut


def test_a_cluster_that_waits_for_the_future_is_committed_up_to_it():
    """One ancilla is misread again and again: its check fires at the start, and long after."""
    circuit = stim.Circuit.generated(
        "repetition_code:memory",
        distance=3,
        rounds=12,
        before_measure_flip_probability=0.4,
        before_round_data_depolarization=1e-4,
    )
    design = StreamDesign.of(load_stream(circuit), method="growth", window=3, stride=1)
    rounds = np.zeros((13, 2), np.uint8)
    rounds[[1, 9], 0] = 1
    *_, clusters = admitted(design, rounds[:3], last=False).grow(10**6)
    assert {member.state for member in clusters.members.values()} == {State.WAITING}
    for other in (0, 1):  # Whichever boundary the observable is at, a lost chain would reach it.
        assert (
            not StreamDecoder.from_design(design)
            .decode_rounds(np.roll(rounds, other, 1)[None])
            .observables.any()
        )


def test_a_window_out_of_time_answers_from_the_clusters_that_it_has():
    circuit = memory(distance=5, rounds=6, p=0.004)
    events = circuit.compile_detector_sampler(seed=2).sample(20_000)
    whole, cut = (
        StreamDecoder(circuit, method="growth", deadline=limit).decode_batch_detailed(events)
        for limit in (None, 400)
    )
    late = ~cut.converged
    assert late.sum() > 100 and cut.cycles.max() <= 400 and whole.converged.all()
    assert (cut.observables[~late] == whole.observables[~late]).all()
    # These have made their last join, and lack only the time to end the phase.
    nearly = late & (whole.cycles[:, -1] <= cut.cycles[:, -1] + 1)
    assert cut.observables[nearly].any() and (cut.observables[nearly] == whole.observables[nearly]).all()


def test_a_full_list_is_flagged_and_the_next_experiment_is_clean():
    decoder = StreamDecoder(memory(distance=7, rounds=3), method="growth", window=31)
    experiments = np.zeros((3, 30, 24), np.uint8)
    experiments[0].flat[:512], experiments[1].flat[:514] = 1, 1
    assert decoder.design.engine.sizes.listed == 512
    assert decoder.decode_rounds(experiments).converged.tolist() == [True, False, True]


def test_an_odd_cluster_without_a_boundary_is_flagged():
    decoder = StreamDecoder(ring_memory(), method="growth")
    assert (
        not decoder.push([1, 0, 0, 0], last=True).converged
        and decoder.push([1, 1, 0, 0], last=True).converged
    )


def test_the_default_window_holds_the_chains_of_a_long_repetition_code():
    circuit = memory("repetition_code:memory", distance=25, rounds=30, p=0.05)
    default, earlier = StreamDecoder(circuit), StreamDecoder(circuit, method="bp")
    ours, cut, peer = failures(
        circuit, 250, default.decode_batch, earlier.decode_batch, matching(circuit, False)
    )
    assert default.design.config.method == "growth" and ours <= 2 * peer + 2 < cut
