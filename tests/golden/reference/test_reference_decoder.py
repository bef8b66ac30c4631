"""One set of cases for every floating-point decoder and peer."""

import doctest
import pickle

import ldpc
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from presrbp import ReferenceDecoder, UserError
from presrbp.codes.catalogue import named_code
from presrbp.golden.reference import decoder as decoder_module
from presrbp.golden.reference.peers import PACKAGES
from presrbp.golden.reference.settings import ALGORITHMS
from presrbp.montecarlo.shots import sample_errors

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
our_algorithms = pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name not in PACKAGES])


def failures(problem, errors, algorithm, **options):
    corrections = ReferenceDecoder(problem, algorithm=algorithm, **options).decode_batch(
        problem.syndromes(errors)
    )
    return int(problem.failures(errors, corrections).sum())


@every_algorithm
def test_checks_of_degree_one_and_repeated_rows(algorithm):
    pcm = [[1, 0, 0, 0], [1, 1, 1, 0], [1, 1, 1, 0], [0, 1, 1, 1], [0, 0, 0, 1]]
    decoder = ReferenceDecoder(pcm, error_rate=0.1, algorithm=algorithm)
    assert decoder.decode([1] * 5).tolist() == [1, 0, 0, 1] and decoder.converge
    assert decoder.decode([0] * 5).tolist() == [0, 0, 0, 0] and decoder.converge
    decoder.decode([0, 1, 0, 0, 0])  # No error has this syndrome.
    assert not decoder.converge


@every_algorithm
def test_a_check_that_is_left_with_one_variable(algorithm):
    decoder = ReferenceDecoder([[1, 0, 0], [1, 1, 0], [0, 1, 1]], 0.1, algorithm, trials=1)
    errors = np.array([[a, b, c] for a in (0, 1) for b in (0, 1) for c in (0, 1)], np.uint8)
    assert np.array_equal(decoder.decode_batch(decoder.problem.syndromes(errors)), errors)


@every_algorithm
def test_one_variable_and_more_checks(algorithm):
    assert ReferenceDecoder([[1], [1], [1]], 0.1, algorithm).decode([1, 1, 1]).tolist() == [1]


@every_algorithm
def test_priors_of_zero_a_half_and_more(algorithm):
    pcm = [[1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0], [0, 0, 0, 0, 0, 0]]
    decoder = ReferenceDecoder(pcm, priors=[0, 0.5, 0.6, 1, 0.6, 0.1], algorithm=algorithm)
    corrections = decoder.decode_batch([[0, 0, 0], [1, 1, 0]])
    assert corrections.tolist() == [[0, 0, 1, 1, 1, 0], [0, 1, 0, 1, 1, 0]]
    nothing_free = ReferenceDecoder(pcm, error_rate=0, algorithm=algorithm)
    assert nothing_free.decode_batch_detailed([[0, 0, 0], [1, 0, 0]]).converged.tolist() == [True, False]


@pytest.mark.parametrize("algorithm", ["pre-srbp", "sbpgd", "sbp-osd-cs", "bp-osd-cs"])
def test_counts_are_clamped_to_what_a_small_code_allows(algorithm):
    steane = named_code("steane", 0.05)
    decoder = ReferenceDecoder(steane, algorithm=algorithm, trials=15, rounds=50, order=10)
    assert decoder.decode_batch_detailed(steane.syndromes(np.eye(7, dtype=np.uint8))).converged.all()
    assert decoder.decode_batch([]).shape == (0, 7)


@every_algorithm
def test_an_answer_depends_on_its_syndrome_alone_and_survives_pickling(algorithm):
    problem = named_code("bb72", 0.07)
    syndromes = problem.syndromes(sample_errors(problem, 1, 0, 40))
    before = syndromes.copy()
    decoder = ReferenceDecoder(problem, algorithm=algorithm, iterations=5, seed=7)
    forwards = decoder.decode_batch(syndromes)
    copy = pickle.loads(pickle.dumps(decoder))
    assert np.array_equal([copy.decode(syndrome) for syndrome in syndromes[::-1]], forwards[::-1])
    assert forwards.dtype == np.uint8 and np.array_equal(syndromes, before)


@every_algorithm
def test_priors_steer_the_answer(algorithm):
    chain = [[1, 1, 0], [0, 1, 1]]
    decoder = ReferenceDecoder(chain, priors=[0.3, 0.001, 0.3], algorithm=algorithm, select="lightest")
    assert decoder.decode([1, 1]).tolist() == [1, 0, 1]


@our_algorithms
@pytest.mark.parametrize("rule", ["tanh", "min-sum"])
@pytest.mark.parametrize("p", [1e-300, 1e-3, 0.5 - 1e-12, 0.5, 1 - 1e-16])
def test_posteriors_stay_finite(algorithm, rule, p):
    problem = named_code("bb144", p)
    trapped = problem.syndromes(np.isin(np.arange(144), [0, 3, 6, 12]))
    decoder = ReferenceDecoder(
        problem, algorithm=algorithm, commit_rule=rule, residual_rule=rule, trials=2, rounds=20
    )
    for syndrome in (trapped, np.arange(72) == 0):
        assert np.isfinite(decoder.trace(syndrome).posteriors).all()


@our_algorithms
def test_a_variable_with_many_certain_checks_does_not_overflow(algorithm):
    decoder = ReferenceDecoder(np.c_[np.ones(100), np.eye(100)], 1e-300, algorithm)
    assert np.flatnonzero(decoder.decode(np.ones(100))).tolist() == [0]
    assert np.isfinite(decoder.trace(np.arange(100) < 50).posteriors).all()


@every_algorithm
@settings(derandomize=True, deadline=None, max_examples=25, database=None)
@given(data=st.data(), checks=st.integers(1, 6), variables=st.integers(1, 8))
def test_any_small_problem(algorithm, data, checks, variables):
    pcm = data.draw(arrays(np.uint8, (checks, variables), elements=st.integers(0, 1)))
    priors = data.draw(arrays(float, variables, elements=st.sampled_from([0, 1e-30, 0.01, 0.2, 0.5, 0.9, 1])))
    syndrome = data.draw(arrays(np.uint8, checks, elements=st.integers(0, 1)))
    decoder = ReferenceDecoder(pcm, priors=priors, algorithm=algorithm)
    correction = decoder.decode(syndrome)
    assert decoder.converge == (pcm @ correction % 2 == syndrome).all()
    assert not correction[priors == 0].any() and correction[priors == 1].all()


def beside_ldpc(code, p):
    """For the shots where either converges: whether the corrections agree, and whether ldpc stayed finite."""
    problem = named_code(code, p)
    syndromes = problem.syndromes(sample_errors(problem, 1, 0, 1000))
    ours = ReferenceDecoder(problem, algorithm="sbp").decode_batch_detailed(syndromes)
    peer = ldpc.BpDecoder(sparse.csr_matrix(problem.pcm), error_rate=p, max_iter=90, bp_method="product_sum")
    theirs, finite = zip(
        *((peer.decode(s), np.isfinite(peer.log_prob_ratios).all()) for s in syndromes), strict=True
    )
    either = ours.converged | (problem.syndromes(np.array(theirs)) == syndromes).all(axis=1)
    assert either.sum() > 900
    return (ours.corrections == theirs).all(axis=1)[either], np.array(finite)[either]


@pytest.mark.parametrize(
    "code, p", [("bb144", 0.03), ("gb126", 0.03), ("bicycle256", 0.02), ("hgp400", 0.02)]
)
def test_sbp_matches_ldpc(code, p):
    same, _ = beside_ldpc(code, p)
    assert same.mean() >= 0.99


def test_on_ghp882_sbp_differs_from_ldpc_only_where_ldpc_overflows():
    same, finite = beside_ldpc("ghp882", 0.02)
    assert same[finite].all() and same.mean() >= 0.95


def test_scaled_min_sum_matches_ldpc():
    problem = named_code("bb144").with_priors(np.random.default_rng(1).uniform(0.01, 0.07, 144))
    options = {"max_iter": 4, "bp_method": "minimum_sum", "ms_scaling_factor": 0.75}
    peer = ldpc.BpDecoder(sparse.csr_matrix(problem.pcm), error_channel=list(problem.priors), **options)
    ours = ReferenceDecoder(problem, algorithm="sbp", iterations=4, commit_rule="min-sum", scale=0.75)
    for syndrome in problem.syndromes(sample_errors(problem, 1, 0, 20, weight=8)):
        peer.decode(syndrome)
        np.testing.assert_allclose(ours.trace(syndrome).posteriors, peer.log_prob_ratios, atol=1e-6)


@pytest.mark.parametrize("weight, printed", [(12, 88), (13, 50), (14, 17)])
def test_pre_srbp_solves_the_share_that_the_paper_prints(weight, printed):
    problem = named_code("bicycle256", 0.02)
    solved = 100 - failures(problem, sample_errors(problem, 1, 0, 100, weight), "pre-srbp")
    assert abs(solved - printed) <= 12  # 100 errors leave a standard deviation of up to 5 points.


@pytest.mark.parametrize("algorithm", ["slbpro", "sbpgd", "post-adjust-sbp", "sbp-osd-0", "sbp-osd-cs"])
def test_comparison_decoders_improve_on_sbp(algorithm):
    problem = named_code("hgp400", 0.02)
    errors = sample_errors(problem, 1, 0, 1500)
    assert failures(
        problem, errors, algorithm, iterations=3 if algorithm == "sbpgd" else None
    ) < 0.9 * failures(problem, errors, "sbp")


def test_the_random_order_follows_the_seed():
    problem = named_code("bb72", 0.05)
    syndrome = problem.syndromes(sample_errors(problem, 1, 0, 1, weight=6))[0]
    runs = [("slbp", 1), ("slbpro", 1), ("slbpro", 2), ("slbpro", 2)]
    ends = [
        ReferenceDecoder(problem, None, name, seed=seed).trace(syndrome).posteriors for name, seed in runs
    ]
    assert len({end.tobytes() for end in ends}) == 3


@pytest.mark.parametrize(
    "options, message",
    [
        ({"algorithm": "bp"}, "unknown algorithm 'bp'; choose from sbp"),
        ({"trails": 3}, "unknown option 'trails'"),
        ({"trials": 0}, "trials must be a whole number of at least 1"),
        ({"iterations": 2.5}, "iterations must be a whole number"),
        ({"iterations": 2**70}, "iterations must be at most"),
        ({"scale": float("nan")}, "scale must be above 0"),
        ({"select": "best"}, "select must be first or lightest"),
        ({"error_rate": 0.1, "priors": [0.1, 0.1]}, "not both"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(UserError, match=message):
        ReferenceDecoder([[1, 1]], **options)


def test_bad_syndromes():
    decoder = ReferenceDecoder([[1, 1]])
    with pytest.raises(UserError, match="has 2 bits, but the code has 1"):
        decoder.decode([1, 0])
    with pytest.raises(UserError, match="not binary"):
        decoder.decode_batch([[2]])


def test_the_docstring_example():
    assert tuple(doctest.testmod(decoder_module)) == (0, 2)


@pytest.mark.parametrize(("name", "value"), [("trials", 2), ("algorithm", "sbp"), ("error_rate", 0.2)])
def test_a_setting_that_would_change_nothing_raises(name, value):
    with pytest.raises(UserError, match=f"{name} cannot be changed"):
        setattr(ReferenceDecoder([[1, 1]]), name, value)
