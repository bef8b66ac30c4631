"""MATLAB's `.mat` files. SciPy reads them, and trusts them: this module checks their structure first."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from presrbp.base.errors import UserError
from presrbp.codes.limits import MAX_FILE_BYTES, check_limit, check_size
from presrbp.codes.matrix import CssCode, binary_matrix
from presrbp.codes.readers.names import matrix_keys

HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE_CLASS, _NUMERIC_CLASSES, _COMPLEX_FLAG = 5, range(5, 16), 0x800
_BLOCK_BYTES = 1 << 24


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each data element's type and content."""
    while len(data):
        kind, size = struct.unpack_from(order + "II", data)
        if kind >> 16:  # Up to four bytes share the tag's eight.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        else:
            start, end = 8, 8 + (size if kind == _COMPRESSED else -(-size // 8) * 8)
        if start + size > min(end, len(data)):
            raise ValueError("it is cut short")
        yield kind, data[start : start + size]
        data = data[end:]


def _unpacked_size(packed: memoryview, before: int, path: Path) -> int:
    """`before` and this element's size, found without keeping it."""
    stream, rest = zlib.decompressobj(), bytes(packed)
    while block := stream.decompress(rest, _BLOCK_BYTES):
        before, rest = before + len(block), stream.unconsumed_tail
        check_limit(before, MAX_FILE_BYTES, "or more bytes when unpacked", str(path))
    return before


def _is_numeric(variable: memoryview, order: str) -> bool:
    parts = _elements(variable, order)
    flags, _ = struct.unpack(order + "II", next(parts, (0, b""))[1])
    if flags & 0xFF not in _NUMERIC_CLASSES:
        return False
    kinds = [kind for kind, _ in parts]
    arrays = (3 if flags & 0xFF == _SPARSE_CLASS else 1) + bool(flags & _COMPLEX_FLAG)
    if len(kinds) != 2 + arrays or not _NUMBER_TYPES.issuperset(kinds[2:]):  # After the shape and the name.
        raise ValueError("an array is malformed")
    return True


def _numeric_part(path: Path) -> BytesIO:
    """The file, unpacked, without its strings, cells and structures."""
    data = memoryview(path.read_bytes())
    order = {b"\0\1IM": "<", b"\1\0MI": ">"}.get(bytes(data[HEADER_BYTES - 4 : HEADER_BYTES]))
    if order is None:
        raise UserError(f"{path} is not a MATLAB file of version 5 to 7; save it with save(..., '-v7')")
    size = 0
    for kind, content in _elements(data[HEADER_BYTES:], order):
        size = _unpacked_size(content, size, path) if kind == _COMPRESSED else size + len(content)
    result = BytesIO()
    result.write(data[:HEADER_BYTES])
    for outer in _elements(data[HEADER_BYTES:], order):
        inner = (
            _elements(memoryview(zlib.decompress(outer[1])), order) if outer[0] == _COMPRESSED else [outer]
        )
        for kind, variable in inner:
            if kind == _MATRIX and _is_numeric(variable, order):
                result.writelines([struct.pack(order + "II", kind, len(variable)), variable])
    return result


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="error", category=io.matlab.MatReadWarning):
            yield
    except UserError:
        raise
    except (
        ValueError, TypeError, IndexError, OverflowError, OSError, io.matlab.MatReadWarning,
        struct.error, zlib.error, io.matlab.MatReadError,
    ) as error:  # fmt: skip
        cause = str(error).partition("\n")[0][:200]
        raise UserError(f"{path} is a damaged MATLAB file ({cause})") from None


def _variables(path: Path) -> dict[str, Any]:
    """The numeric arrays. Scalars, such as a code's n and k, count only where there is nothing else."""
    with _reading(path):
        file = _numeric_part(path)
        shapes = {name: shape for name, shape, _ in io.whosmat(file) if not name.startswith("__")}
        for shape in shapes.values():
            check_size(str(path), *shape[:2])
        names = [name for name, shape in shapes.items() if math.prod(shape) > 1] or list(shapes)
        if not names:
            raise UserError(
                f"{path} holds no numeric array; save the matrix itself, outside any struct or cell"
            )
        loaded = io.loadmat(file)
        for name in names:
            if sparse.issparse(loaded[name]) and hasattr(loaded[name], "check_format"):
                loaded[name].check_format(full_check=True)  # SciPy's compiled code trusts the indices.
        return {name: loaded[name] for name in names}


def read_matlab(path: Path) -> sparse.csr_array | CssCode:
    """A matrix; or both of a CSS code, from variables named Hx and Hz."""
    variables = _variables(path)
    keys = matrix_keys(list(variables), path)
    matrices = [binary_matrix(variables[key], f"{path} (variable {key!r})") for key in keys]
    return CssCode(*matrices) if len(matrices) == 2 else matrices[0]


def read_vector(path: Path) -> np.ndarray:
    """The numbers of a file that holds one row or one column."""
    variables = _variables(path)
    if len(variables) != 1:
        raise UserError(f"{path} must hold one array; it has {sorted(variables)[:20]}")
    (vector,) = variables.values()
    if sum(length > 1 for length in vector.shape) > 1 or vector.dtype.kind == "c":
        raise UserError(
            f"{path} must hold one row of real numbers, not {vector.dtype} of shape {vector.shape}"
        )
    return (vector.toarray() if sparse.issparse(vector) else vector).ravel()
