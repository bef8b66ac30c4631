"""The peers are as strong here as in their own packages."""

import pickle

import numpy as np
import pymatching
import pytest
import stim

from presrbp import ReferenceDecoder, load_code
from presrbp.cli.main import main
from presrbp.codes.matrix import parities
from presrbp.montecarlo.decoders import DecoderSpec, strongest_peers
from presrbp.montecarlo.shots import sample_errors


@pytest.mark.parametrize("correlated", [False, True])
def test_matching_on_a_circuit_is_as_strong_as_on_stims_own_decomposition(correlated):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_x", distance=3, rounds=3, after_clifford_depolarization=0.01,
        before_measure_flip_probability=0.01, before_round_data_depolarization=0.01,
    )  # fmt: skip
    problem = load_code(circuit)
    errors = sample_errors(problem, 1, 0, 4000)
    syndromes = problem.syndromes(errors)
    theirs = pymatching.Matching.from_detector_error_model(
        circuit.detector_error_model(decompose_errors=True), enable_correlations=correlated
    ).decode_batch(syndromes, enable_correlations=correlated)
    decoder = ReferenceDecoder(problem, algorithm="pymatching" + "-correlated" * correlated)
    ours = pickle.loads(pickle.dumps(decoder)).decode_batch_detailed(syndromes)
    assert ours.converged.all()
    their_failures = (parities(problem.logicals, errors) != theirs).sum()
    assert their_failures > 100
    assert problem.failures(errors, ours.corrections).sum() <= 1.03 * their_failures


def test_matching_follows_the_priors_and_survives_an_impossible_syndrome():
    ring = [[1, 1, 0], [0, 1, 1], [1, 0, 1], [0, 0, 0]]
    decoder = ReferenceDecoder(ring, priors=[0.3, 0.001, 0.3], algorithm="pymatching")
    results = decoder.decode_batch_detailed([[1, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]])
    assert results.corrections[0].tolist() == [1, 0, 1]
    assert results.converged.tolist() == [True, False, False]


def test_matching_refuses_a_code_that_is_not_matchable(capsys):
    assert main(["fer", "bb72", "--decoder", "pymatching"]) == 2
    assert "not matchable: variable 0 has 3 checks" in capsys.readouterr().err
    assert "pymatching" not in strongest_peers(load_code("bb72"))
    assert "pymatching" in strongest_peers(load_code("bb:4,4,1+x,1+y"))


def test_scaling_rescues_relay_bp_where_variables_have_many_checks():
    problem = load_code("bicycle256", 0.025)
    errors = sample_errors(problem, 1, 0, 40, weight=12)

    def failures(alpha):
        decoder = ReferenceDecoder(problem, algorithm="relay-bp", legs=10, alpha=alpha)
        return problem.failures(errors, decoder.decode_batch(problem.syndromes(errors))).sum()

    assert failures(0.625) < failures(1)


def test_stored_counts_belong_to_the_settings_that_made_them():
    def identity(text):
        return DecoderSpec.parse(text).identity(load_code(np.eye(2)))

    assert identity("relay-bp") == {"legs": 60, "solutions": 1, "seed": 1}
    assert identity("relay-bp-5") == {"legs": 300, "solutions": 5, "seed": 1}
    assert identity("relay-bp:alpha=0.625")["alpha"] == 0.625
    assert identity("bp-osd-cs")["order"] == 60
