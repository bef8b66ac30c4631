"""Parities of checks, summed over all rounds, that no error changes."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy import sparse

from presrbp.codes import gf2
from presrbp.codes.stream.problem import StreamProblem


def _over_all_rounds(places: Sequence[Sequence[int]], checks: int) -> sparse.csr_array:
    """[errors, checks]: whether the error flips the check in an odd number of rounds."""
    errors = np.arange(len(places)).repeat([len(own) for own in places])
    cells = errors, np.concatenate(places) % checks
    collapsed = sparse.csr_array((np.ones(len(errors), int), cells), (len(places), checks))
    collapsed.data %= 2
    collapsed.eliminate_zeros()
    return collapsed


def has_redundant_checks(places: Sequence[Sequence[int]], checks: int) -> bool:
    """Whether there is any such parity. `places` are the checks of each error."""
    by_check = sparse.csr_array(_over_all_rounds(places, checks).T)
    return gf2.rank(by_check) < int(np.count_nonzero(np.diff(by_check.indptr)))


@lru_cache(maxsize=4)
def is_every_check_redundant(problem: StreamProblem) -> bool:
    """Whether each needed check is shown to be in one. Then a lone unsatisfied check proves a corrupted bit.

    A boundary, or a round that measures other checks, ends that.
    """
    counts = {problem.size(kind).needed for kind in range(len(problem.chances))}
    own = [fault.checks for fault in problem.faults if fault.checks[0] < max(counts)]
    if len(counts) > 1 or not own:
        return False
    collapsed = _over_all_rounds(own, problem.checks)
    lone = sparse.eye_array(max(counts), problem.checks, dtype=int, format="csr")
    return gf2.is_quickly_eliminated(collapsed) and gf2.first_in_span(lone, collapsed) is None
