"""Named codes, built from their constructions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from presrbp.base.errors import UserError
from presrbp.codes import constructions
from presrbp.codes.constructions import circulant
from presrbp.codes.matrix import CssCode, binary_matrix, from_supports
from presrbp.codes.problem import DEFAULT_ERROR_RATE, Problem


def _steane() -> CssCode:
    hamming = binary_matrix([[(column >> row) & 1 for column in range(1, 8)] for row in range(3)])
    return CssCode(hamming, hamming)


def _bicycle256() -> CssCode:
    c = circulant(128, [0, 2, 8, 58, 67, 68, 106, 111])
    removed = [0, 1, 11, 58, 59, 67, 69, 72, 73, 75, 90, 91, 99, 114, 116, 119]
    matrix = binary_matrix(sparse.hstack([c, c.T]))[np.delete(np.arange(128), removed)]
    return CssCode(matrix, matrix)


def _ghp882() -> CssCode:
    a = sum(
        sparse.kron(circulant(7, [-offset]), circulant(63, [power]))
        for offset, power in enumerate([27, 54, 0])
    )
    return constructions.two_block(a, sparse.kron(sparse.eye_array(7), circulant(63, [0, 1, 6])))


def _hgp400() -> CssCode:
    # The classical code of Roffe, White, Burton and Campbell.
    supports = [
        (0, 1, 4, 5), (2, 6, 7, 12), (3, 4, 6, 13), (5, 8, 9, 15), (1, 7, 8, 11), (8, 12, 13, 14),
        (0, 7, 13, 15), (3, 5, 10, 12), (2, 3, 11, 15), (4, 9, 10, 11), (1, 6, 10, 14), (0, 2, 9, 14),
    ]  # fmt: skip
    return constructions.hypergraph_product(from_supports(supports, 16))


CATALOGUE: dict[str, Callable[[], CssCode]] = {
    "steane": _steane,
    "bb72": lambda: constructions.bivariate_bicycle(6, 6, "x^3 + y + y^2", "y^3 + x + x^2"),
    "gb126": lambda: constructions.generalized_bicycle(63, [0, 1, 14, 16, 22], [0, 3, 13, 20, 42]),
    "bb144": lambda: constructions.bivariate_bicycle(12, 6, "x^3 + y + y^2", "y^3 + x + x^2"),
    "bicycle256": _bicycle256,
    "bb288": lambda: constructions.bivariate_bicycle(12, 12, "x^3 + y^2 + y^7", "y^3 + x + x^2"),
    "hgp400": _hgp400,
    "ghp882": _ghp882,
}


def decoded_and_other(code: CssCode, basis: str) -> tuple[sparse.csr_array, sparse.csr_array]:
    """(Hz, Hx) for basis Z, and (Hx, Hz) for basis X."""
    if basis not in ("X", "Z"):
        raise UserError(f"the basis must be Z or X, not {basis!r}")
    return (code.hz, code.hx) if basis == "Z" else (code.hx, code.hz)


def named_code(name: str, error_rate: Any = DEFAULT_ERROR_RATE, basis: str = "Z") -> Problem:
    if name not in CATALOGUE:
        raise UserError(f"unknown code {name!r}; the catalogue has {', '.join(CATALOGUE)}")
    pcm, other = decoded_and_other(CATALOGUE[name](), basis)
    return Problem.build(pcm, error_rate, stabilizers=other, name=name)
