"""How the twins' kernels are compiled."""

from typing import Any

from numba import njit

# The kernels allocate nothing, so they need no reference counts, which would dominate their time.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
kernel = njit(**OPTIONS, **_UNWRAPPED, forceinline=True)
routine = njit(**OPTIONS, **_UNWRAPPED)
"""Like a kernel, but compiled once, and not into each of its callers."""
