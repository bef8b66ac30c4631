"""Choosing the reader for a file."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from presrbp.base.errors import UserError
from presrbp.base.outputs import protect
from presrbp.codes.limits import MAX_FILE_BYTES, check_limit
from presrbp.codes.readers import (
    alist,
    arrays,
    matlab,
    matrix_market,
    priors,
    stim_models,
    supports,
    tables,
    text,
)
from presrbp.codes.readers.compression import unpacked

READERS: dict[str, Callable[[Path], Any]] = {
    "alist": alist.read_alist,
    "mtx": matrix_market.read_matrix_market,
    "numpy": arrays.read_array,
    "matlab": matlab.read_matlab,
    "dense": tables.read_dense,
    "json": supports.read_supports,
    "dem": partial(stim_models.read_stim, is_circuit=False),
    "stim": partial(stim_models.read_stim, is_circuit=True),
}
_PRIOR_READERS: dict[str, Callable[[Path], Any]] = {
    "numpy": arrays.read_vector,
    "matlab": matlab.read_vector,
    "json": supports.read_json_priors,
}
_SUFFIXES = {
    ".alist": "alist", ".mtx": "mtx", ".mmx": "mtx", ".npy": "numpy", ".npz": "numpy",
    ".json": "json", ".dem": "dem", ".stim": "stim",
}  # fmt: skip
_NOT_READ = {
    ".zip": "unpack it first", ".bz2": "unpack it first", ".xz": "unpack it first",
    ".xlsx": "save the sheet as CSV", ".xls": "save the sheet as CSV", ".ods": "save the sheet as CSV",
    ".pkl": "pickles are never loaded", ".pickle": "pickles are never loaded",
}  # fmt: skip
# How a file begins, for names that do not tell. No dense matrix of 0 and 1 begins in these ways.
_OPENINGS = {
    "mtx": r"(?i)%%MatrixMarket",
    "json": r"\{",
    "alist": r"(?![01]\s+[01]\n)[1-9][0-9]*[ \t]+[0-9]+\n[0-9]+[ \t]+[0-9]+\n",
    "dem": r"error(\[.*\])?\([0-9.e-]+\)|detector[ (\[].*D[0-9]|repeat [0-9]+ \{",
    "stim": r"QUBIT_COORDS\(|R[XYZ]? [0-9]+( [0-9]+)*\n",
}


def _format(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if suffix in _NOT_READ:
        raise UserError(f"cannot read {path}: {_NOT_READ[suffix]}")
    with path.open("rb") as file:
        start = file.read(matlab.HEADER_BYTES)
    if start.startswith((b"\x93NUMPY", b"PK\x03\x04")):
        return "numpy"
    # Octave and MATLAB also save text under this suffix.
    if b"\0" in start and (start.startswith(b"MATLAB") or suffix == ".mat"):
        return "matlab"
    opening = text.opening(path)
    return next((name for name, pattern in _OPENINGS.items() if re.match(pattern, opening)), "dense")


def _check_file(path: Path) -> None:
    if not path.is_file():
        cause = "a folder" if path.is_dir() else "a pipe or a device; save it to a file first"
        raise UserError(f"{path} is {cause}" if path.exists() else f"{path}: no such file")
    protect(path)
    if not (size := path.stat().st_size):
        raise UserError(f"{path} is empty")
    check_limit(size, MAX_FILE_BYTES, "bytes", str(path))


def checked_format(path: Path, given: str | None = None) -> str:
    """The file's format, after checking that it is a file of a size that is read."""
    if given is not None and given not in READERS:
        raise UserError(f"unknown code format {given!r}; choose from {', '.join(READERS)}")
    _check_file(path)
    return given or _format(path)


def read_code(path: Path, given: str | None = None) -> tuple[str, Any]:
    """The file's format, and what its reader makes of it."""
    _check_file(path)
    with unpacked(path) as plain:
        kind = checked_format(plain, given)
        return kind, READERS[kind](plain)


def read_looped(path: Path, given: str | None = None) -> Any:
    """A Stim file whose loops may have any length; None for a file of another format."""
    _check_file(path)
    with unpacked(path) as plain:
        kind = checked_format(plain, given)
        return (
            stim_models.read_stim(plain, kind == "stim", unrolled=False) if kind in ("stim", "dem") else None
        )


def read_priors(path: Path, variables: int | None = None) -> Any:
    _check_file(path)
    with unpacked(path) as plain:
        read = _PRIOR_READERS.get(checked_format(plain))
        return read(plain) if read else priors.read_probabilities(plain, variables)
