"""What the default configurations promise: every error that the distance allows is corrected."""

import numpy as np
import pytest
import stim

from presrbp import Problem, load_code
from presrbp.audit.cores import auditor_of
from presrbp.codes.circuits import DEFAULT_NOISE
from presrbp.codes.constructions import hypergraph_product
from presrbp.spec.design import Design

HAMMING = load_code("steane").pcm


def chain(length):
    return np.eye(length - 1, length, dtype=int) + np.eye(length - 1, length, 1, dtype=int)


def ring(length):
    return np.eye(length, dtype=int) + np.roll(np.eye(length, dtype=int), 1, axis=1)


def product(first, second):
    return Problem.build(hypergraph_product(first, second))


def rotated_surface(distance):
    def faces(rows, columns, parity):
        row, column = np.divmod(np.arange(distance**2), distance)
        corners = [(r, c) for r in rows for c in columns if (r + c) % 2 == parity]
        return np.array([np.isin(row, (r, r + 1)) & np.isin(column, (c, c + 1)) for r, c in corners], int)

    inner, outer = range(distance - 1), range(-1, distance)
    return Problem.build(faces(outer, inner, 0), stabilizers=faces(inner, outer, 1))


def memory(task, noise=DEFAULT_NOISE, one_basis=False):
    kinds = "after_clifford_depolarization", "before_round_data_depolarization"
    kinds += "before_measure_flip_probability", "after_reset_flip_probability"
    circuit = stim.Circuit.generated(task, distance=3, rounds=3, **dict.fromkeys(kinds, noise))
    return load_code(circuit, one_basis=one_basis)


@pytest.mark.parametrize(
    ("problem", "weight", "shots"),
    [
        pytest.param(rotated_surface(7), 2, 1200, id="rotated-2"),
        pytest.param(rotated_surface(7), 3, 3000, id="rotated-3"),
        pytest.param(product(chain(5), chain(5)), 2, 1000, id="unrotated"),
        pytest.param(product(ring(5), ring(5)), 2, 1300, id="toric"),
        pytest.param(product(HAMMING, HAMMING), 1, 100, id="hamming"),
        pytest.param(product(HAMMING, chain(5)), 1, 100, id="hamming-by-chain"),
        pytest.param(Problem.build(chain(13)), 6, 500, id="repetition-13"),
        pytest.param(Problem.build(chain(31)), 15, 100, id="repetition-31"),
        pytest.param(load_code("bb72"), 2, 3000, id="bb72"),
    ],
)
def test_errors_within_half_the_distance(problem, weight, shots):
    found = auditor_of(Design.of(problem)).audit(weight, shots)
    assert found.wrong == 0, found.example


@pytest.mark.parametrize(
    ("task", "options"),
    [
        ("surface_code:rotated_memory_x", {}),
        ("surface_code:rotated_memory_z", {"one_basis": True}),
        ("color_code:memory_xyz", {}),
        ("color_code:memory_xyz", {"noise": 0.005}),
        ("repetition_code:memory", {}),
    ],
)
def test_single_faults_of_a_memory(task, options):
    found = auditor_of(Design.of(memory(task, **options))).audit(1)
    assert found.avoidable == 0, found.example


def test_the_warm_start_is_left_out_just_where_it_misleads():
    hamming = product(HAMMING, HAMMING)
    assert auditor_of(Design.of(hamming, without=())).audit(1).avoidable == 7
    assert not Design.of(hamming).config.has("warm-start")
    assert Design.of(load_code("bb144")).config.has("warm-start")


def test_the_trials_follow_the_solutions():
    assert [Design.of(load_code("bb144"), solutions=count).config.trials for count in (1, 2)] == [32, 64]
