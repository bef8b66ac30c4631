"""Binary matrices and vectors: conversion from what users hold, and products over GF(2)."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from presrbp.base.errors import UserError
from presrbp.codes.limits import check_size

Bits = NDArray[np.uint8]


class CssCode(NamedTuple):
    """The two parity-check matrices of a CSS code."""

    hx: sparse.csr_array
    hz: sparse.csr_array


def _qldpc_classes(code: Any) -> set[str]:
    return {base.__name__ for base in type(code).__mro__ if base.__module__.startswith("qldpc.codes")}


def as_css_code(code: Any) -> CssCode | None:
    """Both matrices of a `CssCode` or of a quantum code from `qldpc`; None for anything else."""
    if isinstance(code, CssCode):
        return CssCode(binary_matrix(code.hx, "Hx"), binary_matrix(code.hz, "Hz"))
    classes = _qldpc_classes(code)
    if "CSSCode" in classes:
        return as_css_code(CssCode(code.matrix_x, code.matrix_z))
    if "QuditCode" in classes:
        raise UserError(f"{type(code).__name__} is not a CSS code; only CSS and classical codes are decoded")
    return None


def _numeric(values: Any, what: str) -> np.ndarray:
    if hasattr(type(values), "irreducible_poly") and type(values).order != 2:  # A galois array.
        raise UserError(f"{what} is over GF({type(values).order}); only GF(2) is decoded")
    try:
        array = np.asarray(values)
    except ValueError:
        raise UserError(f"{what} has rows of different lengths") from None
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if array.dtype.kind not in "biuf":
        raise UserError(f"{what} must hold the numbers 0 and 1, not values of type {array.dtype}")
    return array


def binary_matrix(matrix: Any, what: str = "the matrix") -> sparse.csr_array:
    """A copy of `matrix` as uint8 CSR with sorted indices and no stored zeros. −1 counts as 1.

    A CSS code stands for its Hz, and a classical code from `qldpc` for its parity-check matrix.
    """
    if css := as_css_code(matrix):
        return css.hz
    if "ClassicalCode" in _qldpc_classes(matrix):
        matrix = matrix.matrix
    source: Any = matrix if sparse.issparse(matrix) else _numeric(matrix, what)
    if source.ndim != 2:
        raise UserError(f"{what} must have 2 dimensions, not {source.ndim}")
    edges = source.nnz if sparse.issparse(source) else np.count_nonzero(source)
    check_size(what, source.shape[0], source.shape[1], int(edges))
    if sparse.issparse(source):
        entries = sparse.coo_array(source, copy=True)
        if entries.dtype == bool:  # A position given twice must add up to 2, as with any other type.
            entries.data = entries.data.astype(np.uint8)
        entries.sum_duplicates()
        stored = _numeric(entries.data, what) != 0
        rows, columns, values = entries.row[stored], entries.col[stored], entries.data[stored]
    else:
        rows, columns = np.nonzero(source)
        values = source[rows, columns]
    wrong = np.flatnonzero(np.abs(values) != 1)
    if wrong.size:
        at = wrong[0]
        raise UserError(f"{what} is not binary: row {rows[at]}, column {columns[at]} holds {values[at]}")
    return ones_at(rows, columns, source.shape)


def ones_at(rows: Any, columns: Any, shape: tuple[int, ...]) -> sparse.csr_array:
    """The matrix with a 1 at each (row, column). The positions must be distinct."""
    where = np.asarray(rows, np.int32), np.asarray(columns, np.int32)
    result = sparse.csr_array((np.ones(len(where[0]), np.uint8), where), shape=shape)
    result.sort_indices()
    return result


def from_supports(supports: Sequence[Any], columns: int) -> sparse.csr_array:
    """The matrix whose row i has its ones in the distinct columns `supports[i]`."""
    lengths = np.fromiter(map(len, supports), np.intp, len(supports))
    indices = np.fromiter(chain.from_iterable(supports), np.int32, lengths.sum())
    return ones_at(np.repeat(np.arange(len(supports)), lengths), indices, (len(supports), columns))


def binary_shots(shots: Any, width: int, what: str = "the syndrome") -> Bits:
    """`shots` as contiguous uint8[shots, width], after checking shape and values."""
    array = _numeric(shots, what)
    if array.shape == (0,):
        array = array.reshape(0, width)
    if array.ndim != 2:
        raise UserError(f"a batch must have shape (shots, {width}), not {array.shape}")
    if array.shape[1] != width:
        raise UserError(f"{what} has {array.shape[1]} bits, but the code has {width} checks")
    unsigned = array.dtype.kind in "bu"
    if array.size and (array.max() > 1 if unsigned else not ((array == 0) | (array == 1)).all()):
        shot, bit = np.argwhere((array != 0) & (array != 1))[0]
        raise UserError(f"{what} is not binary: shot {shot}, bit {bit} holds {array[shot, bit]}")
    return np.ascontiguousarray(array, np.uint8)


def one_shot(syndrome: Any) -> np.ndarray:
    """A single syndrome as a batch of one."""
    array = _numeric(syndrome, "the syndrome")
    if array.ndim != 1:
        raise UserError(f"decode takes one syndrome, not shape {array.shape}; use decode_batch for many")
    return array[None]


def parities(matrix: sparse.csr_array, vectors: Bits) -> Bits:
    """`matrix` times each vector over GF(2): uint8[..., columns] to uint8[..., rows]."""
    # uint8 sums wrap at 256, which keeps their parity.
    return np.ascontiguousarray((matrix @ np.asarray(vectors, np.uint8).T).T & 1)


def first_repeat(keys: np.ndarray) -> int | None:
    """The index of the first key that equals an earlier one."""
    if np.diff(np.sort(keys)).all():
        return None
    order = np.argsort(keys, kind="stable")
    return int(order[1:][np.diff(keys[order]) == 0].min())
