"""Taking out of a problem what needs no decoding."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from presrbp.codes.matrix import Bits
from presrbp.codes.problem import Problem

_SMALLEST_LLR = 1e-9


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
