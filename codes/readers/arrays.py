"""NumPy's `.npy` and `.npz` files, dense or from `scipy.sparse.save_npz`. Nothing is ever unpickled."""

import math
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from presrbp.base.errors import UserError
from presrbp.codes.limits import MAX_EDGES, MAX_FILE_BYTES, MAX_NODES, check_limit, check_size
from presrbp.codes.matrix import CssCode, binary_matrix
from presrbp.codes.readers.names import matrix_keys

_CHUNK = 1 << 20
_DAMAGE = (
    ValueError, KeyError, IndexError, TypeError, EOFError, OverflowError, RuntimeError, AttributeError,
    SyntaxError, TokenError, OSError, zipfile.BadZipFile, zlib.error,
)  # fmt: skip


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except UserError:
        raise
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0][:200]
        raise UserError(f"{path} is damaged, or is not a NumPy file ({cause})") from None


def _header(file: IO[bytes], what: str) -> tuple[tuple[int, ...], bool, np.dtype]:
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, fortran_order, dtype = read(file)
    if dtype.hasobject:
        raise UserError(
            f"{what} holds pickled Python objects, which are never loaded; "
            "save a sparse matrix with scipy.sparse.save_npz"
        )
    check_limit(math.prod(shape) * dtype.itemsize, MAX_FILE_BYTES, "bytes when unpacked", what)
    return shape, fortran_order, dtype


def _values(file: IO[bytes], count: int, dtype: np.dtype, what: str) -> np.ndarray:
    if dtype.kind not in "biufc":
        raise UserError(f"{what} must hold numbers, not values of type {dtype}")
    data = file.read(count * dtype.itemsize)
    if len(data) < count * dtype.itemsize:
        raise UserError(f"{what} is cut short: it holds fewer values than its header declares")
    return np.frombuffer(data, dtype)


def _dense(file: IO[bytes], what: str) -> sparse.csr_array:
    """Read in chunks, so that memory follows the edges and not the zeros."""
    shape, fortran_order, dtype = _header(file, what)
    if len(shape) != 2:
        raise UserError(f"{what} must have 2 dimensions, but has shape {shape}")
    check_size(what, *shape)
    cells, edges = math.prod(shape), 0
    places, values = [np.empty(0, np.intp)], [np.empty(0, np.uint8)]
    for start in range(0, cells, _CHUNK):
        chunk = _values(file, min(_CHUNK, cells - start), dtype, what)
        found = np.flatnonzero(chunk != 0)
        check_size(what, edges=(edges := edges + len(found)))
        places.append(found + start)
        values.append(chunk[found])
    where = np.unravel_index(np.concatenate(places), shape, order="F" if fortran_order else "C")
    stored = np.concatenate(values)
    if stored.dtype == np.float16:  # SciPy has no sparse type for it.
        stored = stored.astype(np.float32)
    return binary_matrix(sparse.coo_array((stored, where), shape=shape), what)


def _members(archive: zipfile.ZipFile, path: Path) -> dict[str, str]:
    """The archive's arrays: file names by key."""
    unpacked = sum(member.file_size for member in archive.infolist())
    check_limit(unpacked, MAX_FILE_BYTES, "bytes when unpacked", str(path))
    return {name[:-4]: name for name in archive.namelist() if name.endswith(".npy")}


def _sparse(archive: zipfile.ZipFile, members: dict[str, str], path: Path) -> sparse.csr_array:
    for key, name in members.items():
        with archive.open(name) as file:
            count = math.prod(_header(file, str(path))[0])
        if key == "indptr":
            check_limit(count - 1, MAX_NODES, "rows or columns", str(path))
        else:
            check_limit(count // 2 if key == "coords" else count, MAX_EDGES, "stored entries", str(path))
    with archive.open(members["shape"]) as file:
        check_size(str(path), *map(int, npy.read_array(file, allow_pickle=False)[:2]))
    matrix = sparse.load_npz(path)
    if hasattr(matrix, "check_format"):  # SciPy's compiled code trusts the indices.
        matrix.check_format(full_check=True)
    return binary_matrix(matrix, str(path))


def read_array(path: Path) -> sparse.csr_array | CssCode:
    """A matrix; or both of a CSS code, from an archive with arrays named hx and hz."""
    with path.open("rb") as file, _reading(path):
        if file.peek(2)[:2] != b"PK":
            return _dense(file, str(path))
        archive = zipfile.ZipFile(file)
        members = _members(archive, path)
        if {"format", "shape", "data"} <= set(members):
            return _sparse(archive, members, path)

        def member(key: str) -> sparse.csr_array:
            with archive.open(members[key]) as array:
                return _dense(array, f"{path} (array {key!r})")

        matrices = [member(key) for key in matrix_keys(list(members), path)]
        return CssCode(*matrices) if len(matrices) == 2 else matrices[0]


def read_vector(path: Path) -> np.ndarray:
    """The numbers of a file that holds one row or one column."""
    with path.open("rb") as file, _reading(path):
        source: IO[bytes] = file
        if file.peek(2)[:2] == b"PK":
            archive = zipfile.ZipFile(file)
            if len(members := _members(archive, path)) != 1:
                raise UserError(f"{path} must hold one array; it has {sorted(members)}")
            source = archive.open(next(iter(members.values())))
        shape, _, dtype = _header(source, str(path))
        check_size(str(path), columns=math.prod(shape))
        if sum(length > 1 for length in shape) > 1 or dtype.kind == "c":
            raise UserError(f"{path} must hold one row of real numbers, not {dtype} of shape {shape}")
        return _values(source, math.prod(shape), dtype, str(path))
