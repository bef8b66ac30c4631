"""The decoding problem."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from presrbp.base.errors import UserError
from presrbp.codes import gf2
from presrbp.codes.limits import check_idle
from presrbp.codes.matrix import Bits, as_css_code, binary_matrix, binary_shots, parities

DEFAULT_ERROR_RATE = 0.01


def _priors(priors: Any, variables: int) -> NDArray[np.float64]:
    try:
        values = np.array(priors, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise UserError("error probabilities must be numbers") from None
    if values.ndim and values.shape != (variables,):
        raise UserError(f"the priors have shape {values.shape}, but the code has {variables} variables")
    wrong = np.flatnonzero(~((values >= 0) & (values <= 1)))
    if wrong.size:
        place = f" (variable {wrong[0]})" if values.ndim else ""
        raise UserError(f"an error probability must be from 0 to 1, not {values.flat[wrong[0]]}{place}")
    return np.broadcast_to(values, variables).copy()


def _companion(matrix: Any, what: str, variables: int) -> sparse.csr_array | None:
    if matrix is None:
        return None
    result = binary_matrix(matrix, what)
    if result.shape[1] != variables:
        raise UserError(f"{what} has {result.shape[1]} columns, but the code has {variables} variables")
    check_idle(what, result.shape[0], 0, result.nnz)
    return result


@dataclass(frozen=True, eq=False)
class ModelErrors:
    """How a problem's variables relate to the errors of the Stim model that it comes from."""

    count: int
    """The model's errors, with its `repeat` blocks unrolled."""
    places: NDArray[np.intp]
    """For each variable, one of the errors that were merged into it."""
    order: NDArray[np.intp]
    """The variables sorted by what they flip: the same however the model is ordered or decomposed."""

    def spread(self, corrections: Bits) -> Bits:
        """uint8[shots, variables] to uint8[shots, count], in Stim's numbering."""
        errors = np.zeros((len(corrections), self.count), np.uint8)
        errors[:, self.places] = corrections
        return errors


@dataclass(frozen=True, eq=False)
class Problem:
    """A parity-check matrix, each variable's error probability, and what counts as a logical error.

    Make one with `Problem.build`, which checks and copies its inputs.
    """

    pcm: sparse.csr_array
    priors: NDArray[np.float64]
    given_logicals: sparse.csr_array | None
    stabilizers: sparse.csr_array | None
    """The other matrix of a CSS code: its rows are the errors that do no harm."""
    name: str
    predicts_observables: bool
    """True for a Stim model: the answer is the flipped observables, and only they can be wrong."""
    kept_detectors: NDArray[np.bool_] | None = None
    """When one basis of a Stim model is kept: which of the model's detectors are the checks, in order."""
    model_errors: ModelErrors | None = None

    @classmethod
    def build(
        cls,
        pcm: Any,
        priors: Any = DEFAULT_ERROR_RATE,
        *,
        logicals: Any = None,
        stabilizers: Any = None,
        name: str = "matrix",
        predicts_observables: bool = False,
    ) -> "Problem":
        if css := as_css_code(pcm):
            pcm, stabilizers = css.hz, css.hx if stabilizers is None else stabilizers
        matrix = binary_matrix(pcm)
        checks, variables = matrix.shape
        if not checks or not variables:
            raise UserError(f"the matrix is empty: {checks} checks by {variables} variables")
        check_idle(name, checks, variables, matrix.nnz)
        other = _companion(stabilizers, "the other CSS matrix", variables)
        if other is not None and ((matrix @ other.T).data & 1).any():
            raise UserError("the two CSS matrices do not commute: Hx times Hz transposed is not zero")
        operators = _companion(logicals, "the matrix of logical operators", variables)
        if other is not None and operators is not None and ((operators @ other.T).data & 1).any():
            raise UserError(
                "the logical operators do not commute with the other CSS matrix: "
                "decoding Hz needs Lz, and decoding Hx needs Lx"
            )
        return cls(matrix, _priors(priors, variables), operators, other, name, predicts_observables)

    def with_priors(self, priors: Any) -> "Problem":
        return replace(self, priors=_priors(priors, self.variables))

    @property
    def sorted_order(self) -> NDArray[np.intp] | None:
        """`ModelErrors.order`; None if there is no Stim model, or its variables are in that order already."""
        errors = self.model_errors
        return None if errors is None or (np.diff(errors.order) > 0).all() else errors.order

    def with_sorted_variables(self) -> "Problem":
        """The one problem that all spellings of a Stim model share."""
        if (order := self.sorted_order) is None:
            return self
        assert self.model_errors is not None and self.given_logicals is not None
        return replace(
            self,
            pcm=self.pcm[:, order].sorted_indices(),
            priors=self.priors[order],
            given_logicals=self.given_logicals[:, order].sorted_indices(),
            model_errors=ModelErrors(
                self.model_errors.count, self.model_errors.places[order], np.sort(order)
            ),
        )

    @property
    def checks(self) -> int:
        return int(self.pcm.shape[0])

    @property
    def variables(self) -> int:
        return int(self.pcm.shape[1])

    @property
    def edges(self) -> int:
        return int(self.pcm.nnz)

    @cached_property
    def logicals(self) -> sparse.csr_array | None:
        """The logical operators (or observables): given, computed from both CSS matrices, or unknown."""
        if self.given_logicals is None and self.stabilizers is not None:
            return gf2.logical_operators(self.pcm, self.stabilizers)
        return self.given_logicals

    @property
    def detectors(self) -> int:
        """Bits in a shot as Stim writes it: more than `checks` when one basis is kept."""
        return self.checks if self.kept_detectors is None else len(self.kept_detectors)

    def select_detectors(self, detection_events: Any) -> Bits:
        """Shots of the whole model, [shots, detectors], to syndromes, uint8[shots, checks]."""
        shots = binary_shots(detection_events, self.detectors)
        return shots if self.kept_detectors is None else np.ascontiguousarray(shots[:, self.kept_detectors])

    def syndromes(self, errors: Bits) -> Bits:
        """uint8[..., variables] to uint8[..., checks]."""
        return parities(self.pcm, errors)

    def sample_errors(self, shots: int, rng: np.random.Generator) -> Bits:
        """uint8[shots, variables], each bit drawn from its prior."""
        return (rng.random((shots, self.variables)) < self.priors).view(np.uint8)

    def failures(self, errors: Bits, corrections: Bits) -> NDArray[np.bool_]:
        """Which shots failed. With no logical operators, any difference from the error is a failure."""
        difference = errors ^ corrections
        if self.logicals is None:
            return np.asarray(difference.any(axis=-1))
        flipped = np.asarray(parities(self.logicals, difference).any(axis=-1))
        return flipped if self.predicts_observables else flipped | self.syndromes(difference).any(axis=-1)
