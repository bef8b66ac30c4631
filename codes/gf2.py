"""Linear algebra over GF(2), on rows packed into Python integers."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy import sparse

from presrbp.base.errors import UserError
from presrbp.codes.limits import MAX_ELIMINATION_VARIABLES, check_limit
from presrbp.codes.matrix import from_supports

_QUICK_ELIMINATION_CELLS = 200_000_000


def pack(bits: np.ndarray) -> int:
    """Bit i of the result is bits[i]."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def unpack(word: int, width: int) -> np.ndarray:
    """The low `width` bits of `word`, as uint8[width]."""
    packed = (word & ((1 << width) - 1)).to_bytes((width + 7) // 8, "little")
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=width, bitorder="little")


def _rows(matrix: sparse.csr_array) -> Iterable[int]:
    for start, end in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        yield sum(1 << int(column) for column in matrix.indices[start:end])


def _supports(matrix: sparse.csr_array) -> Iterable[bytes]:
    indices = matrix.indices.astype(np.int32)
    return (indices[start:end].tobytes() for start, end in pairwise(matrix.indptr))


def _reduced(basis: dict[int, int], row: int) -> int:
    """What is left of `row` by an echelon basis keyed by leading bit: 0 if it is in the span."""
    while (lead := row.bit_length()) in basis:
        row ^= basis[lead]
    return row


def _extend(basis: dict[int, int], row: int) -> bool:
    """Add `row` to the basis; False if it is in the span already."""
    if row := _reduced(basis, row):
        basis[row.bit_length()] = row
    return bool(row)


def _kernel(matrix: sparse.csr_array) -> list[int]:
    # Eliminate on [columns | identity]: rows whose upper part vanishes name a dependency.
    width = matrix.shape[1]
    basis: dict[int, int] = {}
    for index, column in enumerate(_rows(sparse.csr_array(matrix.T))):
        _extend(basis, column << width | 1 << index)
    return [row for lead, row in basis.items() if lead <= width]


def rank(matrix: sparse.csr_array) -> int:
    basis: dict[int, int] = {}
    return sum(_extend(basis, row) for row in _rows(matrix))


def solve(matrix: sparse.csr_array, target: np.ndarray) -> np.ndarray | None:
    """Some uint8[columns] whose product with `matrix` is `target`; None if there is none."""
    width = matrix.shape[1]
    check_limit(width, MAX_ELIMINATION_VARIABLES, "variables for Gaussian elimination", "the matrix")
    basis: dict[int, int] = {}
    for index, column in enumerate(_rows(sparse.csr_array(matrix.T))):
        if (row := _reduced(basis, column << width | 1 << index)) >> width:
            basis[row.bit_length()] = row
    rest = _reduced(basis, pack(target) << width)
    return None if rest >> width else unpack(rest, width)


def generalized_inverse(matrix: sparse.csr_array) -> sparse.csr_array:
    """The linear map that takes every target within reach of `matrix` to one of its solutions."""
    height, width = matrix.shape
    basis: dict[int, int] = {}
    for index, column in enumerate(_rows(sparse.csr_array(matrix.T))):
        _extend(basis, column << width | 1 << index)
    basis = {lead: row for lead, row in basis.items() if lead > width}
    for row in range(height):  # What is out of reach maps to nothing.
        basis.setdefault(width + row + 1, 1 << width + row)
    solutions = [unpack(_reduced(basis, 1 << width + row), width) for row in range(height)]
    return sparse.csr_array(np.array(solutions).T)


def is_quickly_eliminated(matrix: sparse.csr_array) -> bool:
    return bool(matrix.shape[0] * matrix.shape[1] <= _QUICK_ELIMINATION_CELLS)


def first_in_span(vectors: sparse.csr_array, matrix: sparse.csr_array) -> int | None:
    """The first of `vectors` that is a sum of rows of `matrix`; if that is large, a single row."""
    if not is_quickly_eliminated(matrix):
        rows = {b"", *_supports(matrix)}
        return next((index for index, vector in enumerate(_supports(vectors)) if vector in rows), None)
    basis: dict[int, int] = {}
    for row in _rows(matrix):
        _extend(basis, row)
    return next((index for index, vector in enumerate(_rows(vectors)) if not _reduced(basis, vector)), None)


def logical_operators(pcm: sparse.csr_array, stabilizers: sparse.csr_array) -> sparse.csr_array:
    """Rows L such that a vector in the kernel of `pcm` is a sum of `stabilizers` exactly when L·x = 0."""
    width = pcm.shape[1]
    if width > MAX_ELIMINATION_VARIABLES:
        raise UserError(
            f"logical operators are computed for at most {MAX_ELIMINATION_VARIABLES:,} variables, "
            f"and this code has {width:,}; give them with --logicals"
        )
    basis: dict[int, int] = {}
    for row in _rows(pcm):
        _extend(basis, row)
    found = [np.flatnonzero(unpack(row, width)) for row in _kernel(stabilizers) if _extend(basis, row)]
    return from_supports(found, width)
