"""Taking out of a problem what needs no decoding."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from presrbp.codes.matrix import Bits
from presrbp.codes.problem import Problem

_SMALLEST_LLR = 1e-9


def _column_labels(matrix: sparse.csr_array) -> NDArray[np.intp]:
    """A number for each column, the same exactly for equal columns."""
    columns = matrix.tocsc()
    columns.sort_indices()
    labels: dict[bytes, int] = {}
    supports = (columns.indices[start:end].tobytes() for start, end in pairwise(columns.indptr.tolist()))
    return np.array([labels.setdefault(support, len(labels)) for support in supports], np.intp)


def _llrs_of_parities(llrs: NDArray[np.float64], groups: NDArray[np.intp]) -> NDArray[np.float64]:
    """For each variable, the LLR that an odd number of its group is flipped."""
    with np.errstate(divide="ignore"):
        odd = -np.expm1(np.bincount(groups, np.log1p(-2 * special.expit(-llrs)))) / 2
    together = np.clip(-special.logit(odd)[groups], _SMALLEST_LLR, llrs)
    return np.where(np.bincount(groups)[groups] > 1, together, llrs)


@dataclass(frozen=True, eq=False)
class Reduction:
    """A problem in which every variable has a check and is more likely 0 than 1.

    Variables of degree 0, or with a prior of 0 or 1, are left out. A prior above 0.5 is folded into
    the syndrome. Every check stays, so some may be empty.
    """

    pcm: sparse.csr_array
    llrs: NDArray[np.float64]
    """ln((1 − p) / p) of each kept variable: finite and positive."""
    kept: NDArray[np.intp]
    """The original index of each kept variable."""
    likeliest: Bits
    """The likeliest error of the original problem, and so the answer to a zero folded syndrome."""
    syndrome_offset: Bits

    @classmethod
    def of(cls, problem: Problem, order: NDArray[np.intp] | None = None) -> "Reduction":
        """The kept variables are in the problem's order, or else in `order`."""
        priors = problem.priors
        degrees = np.bincount(problem.pcm.indices, minlength=problem.variables)
        kept = np.flatnonzero((degrees > 0) & (priors > 0) & (priors < 1))
        if order is not None:
            kept = order[np.isin(order, kept)]
        likeliest = (priors > 0.5).astype(np.uint8)
        folded = np.minimum(priors[kept], 1 - priors[kept])
        llrs = np.maximum(np.log1p(-folded) - np.log(folded), _SMALLEST_LLR)
        pcm = sparse.csr_array(problem.pcm[:, kept])
        pcm.sort_indices()
        return cls(pcm, llrs, kept, likeliest, problem.syndromes(likeliest))

    def merged(self, problem: Problem) -> "Reduction":
        """With one variable for all that have the same checks: the likeliest, and of equals the first.

        Belief propagation gives such variables one belief, so it flips all of them or none. In a Stim
        model, those that also flip the same observables are one fault, and their probabilities add up.
        """
        checks = _column_labels(self.pcm)
        if checks.max(initial=-1) + 1 == len(checks):
            return self
        llrs = self.llrs
        if problem.predicts_observables and problem.logicals is not None:
            faults = sparse.csr_array(sparse.vstack([self.pcm, problem.logicals[:, self.kept]]))
            llrs = _llrs_of_parities(llrs, _column_labels(faults))
        likeliest_first = np.lexsort((self.llrs, llrs))
        chosen = np.sort(likeliest_first[np.unique(checks[likeliest_first], return_index=True)[1]])
        pcm = sparse.csr_array(self.pcm[:, chosen])
        pcm.sort_indices()
        # Equal priors stay equal, so that they give the same core at every p.
        llrs = self.llrs if self.equal_priors else llrs
        return replace(self, pcm=pcm, llrs=llrs[chosen], kept=self.kept[chosen])

    @property
    def equal_priors(self) -> bool:
        return bool(np.allclose(self.llrs, self.llrs[:1], rtol=1e-9, atol=0))

    def fold(self, syndromes: Bits) -> Bits:
        return syndromes ^ self.syndrome_offset

    def unfold(self, estimates: Bits) -> Bits:
        """uint8[..., kept] to corrections of the original problem."""
        if np.array_equal(self.kept, np.arange(len(self.likeliest))):
            return estimates ^ self.likeliest
        corrections = np.zeros((*estimates.shape[:-1], len(self.likeliest)), np.uint8)
        corrections[..., self.kept] = estimates
        return corrections ^ self.likeliest
