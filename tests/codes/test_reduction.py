import numpy as np
import pytest

from presrbp import Problem
from presrbp.codes.reduction import Reduction

TWINS = [[1, 1, 1, 0], [0, 0, 0, 1]]


def merged(priors, **more):
    problem = Problem.build(TWINS, priors, **more)
    return Reduction.of(problem).merged(problem)


def test_the_likeliest_of_identical_columns_stands_for_all():
    assert merged([0.1, 0.2, 0.1, 0.1]).kept.tolist() == [1, 3]
    equal = merged(0.1)
    assert equal.kept.tolist() == [0, 3] and equal.equal_priors


def test_faults_that_flip_the_same_observables_add_up():
    reduction = merged([0.1, 0.15, 0.1, 0.1], logicals=[[0, 1, 0, 0]], predicts_observables=True)
    assert reduction.kept.tolist() == [0, 3]
    assert reduction.llrs == pytest.approx(np.log([0.82 / 0.18, 0.9 / 0.1]))
