"""Named memory circuits: bivariate bicycle codes in the depth-8 cycle of Bravyi et al., Nature 627, 778."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from presrbp.base.errors import UserError, require
from presrbp.codes import constructions, gf2

DEFAULT_NOISE = 0.001
_MOST_NOISE = 0.5

Monomial = tuple[int, int]
"""The powers of x and y."""


class Bicycle(NamedTuple):
    """The order of the monomials matters: it is the order of the gates."""

    x_size: int
    y_size: int
    a: tuple[Monomial, Monomial, Monomial]
    b: tuple[Monomial, Monomial, Monomial]
    distance: int


_GROSS_POLYNOMIALS = ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0))
MEMORIES = {
    "bb72-memory": Bicycle(6, 6, *_GROSS_POLYNOMIALS, 6),
    "bb90-memory": Bicycle(15, 3, ((9, 0), (0, 1), (0, 2)), ((0, 0), (2, 0), (7, 0)), 10),
    "bb108-memory": Bicycle(9, 6, *_GROSS_POLYNOMIALS, 10),
    "bb144-memory": Bicycle(12, 6, *_GROSS_POLYNOMIALS, 12),
    "bb288-memory": Bicycle(12, 12, ((3, 0), (0, 2), (0, 7)), _GROSS_POLYNOMIALS[1], 18),
}

# Which of its six data qubits a check meets in each of the seven layers of gates.
_X_ORDER = (None, 1, 4, 3, 5, 0, 2)
_Z_ORDER = (3, 5, 0, 1, 2, 4, None)


def _line(gate: str, targets: Iterable[Any]) -> str:
    return " ".join([gate, *map(str, targets)])


def _records(offsets: Iterable[int]) -> list[str]:
    return [f"rec[{offset}]" for offset in offsets]


def _neighbours(code: Bicycle) -> tuple[np.ndarray, np.ndarray]:
    """The data qubits of the X checks, and of the Z checks: int[6, checks] each."""
    half = code.x_size * code.y_size
    x, y = np.divmod(np.arange(half), code.y_size)

    def shifted(monomials: Iterable[Monomial], sign: int) -> np.ndarray:
        return np.array(
            [(x + sign * i) % code.x_size * code.y_size + (y + sign * j) % code.y_size for i, j in monomials]
        )

    return (
        np.vstack([shifted(code.a, 1), half + shifted(code.b, 1)]),
        np.vstack([shifted(code.b, -1), half + shifted(code.a, -1)]),
    )


def _cycle(x_data: np.ndarray, z_data: np.ndarray, p: float) -> list[str]:
    """Measures the Z checks, then the X checks."""
    half = x_data.shape[1]
    data, x_checks, z_checks = np.arange(2 * half), *np.arange(2 * half, 4 * half).reshape(2, half)
    lines = [_line("RX", x_checks), _line(f"Z_ERROR({p})", x_checks)]
    for x_step, z_step in zip(_X_ORDER, _Z_ORDER, strict=True):
        pairs = [] if x_step is None else [np.c_[x_checks, x_data[x_step]]]
        if z_step is None:
            lines.append(_line(f"M({p})", z_checks))
        else:
            pairs.append(np.c_[z_data[z_step], z_checks])
        busy = np.concatenate(pairs).ravel()
        lines += [_line("CX", busy), _line(f"DEPOLARIZE2({p})", busy)]
        lines += [_line(f"DEPOLARIZE1({p})", np.setdiff1d(data, busy)), "TICK"]
    lines += [_line(f"MX({p})", x_checks), _line("R", z_checks), _line(f"X_ERROR({p})", z_checks)]
    return [*lines, _line(f"DEPOLARIZE1({p})", data), "TICK"]


def bicycle_memory(code: Bicycle, noise: float = DEFAULT_NOISE, rounds: int | None = None) -> Any:
    """A stim.Circuit that keeps logical zeros for `rounds` cycles; by default, as many as the distance.

    Every gate, reset, measurement and idle data qubit fails with probability `noise`.
    """
    rounds = code.distance if rounds is None else rounds
    if not 0 < noise <= _MOST_NOISE:
        raise UserError(f"a circuit's noise must be above 0 and at most {_MOST_NOISE}, not {noise}")
    if rounds < 1:
        raise UserError(f"a memory circuit needs at least one round, not {rounds}")
    x_data, z_data = _neighbours(code)
    half, p = x_data.shape[1], float(noise)
    data, prepared = range(2 * half), [*range(2 * half), *range(3 * half, 4 * half)]
    cycle = _cycle(x_data, z_data, p)

    lines = [_line("R", prepared), _line(f"X_ERROR({p})", prepared), *cycle]
    lines += [_line("DETECTOR", _records([check - 2 * half])) for check in range(half)]
    if rounds > 1:
        changes = [_line("DETECTOR", _records([at, at - 2 * half])) for at in range(-2 * half, 0)]
        lines += [f"REPEAT {rounds - 1} {{", *cycle, *changes, "}"]
    lines.append(_line(f"M({p})", data))
    lines += [
        _line("DETECTOR", _records([*(z_data[:, check] - 2 * half), check - 4 * half]))
        for check in range(half)
    ]
    polynomials = (" + ".join(f"x^{i}*y^{j}" for i, j in monomials) for monomials in (code.a, code.b))
    css = constructions.bivariate_bicycle(code.x_size, code.y_size, *polynomials)
    for index, operator in enumerate(gf2.logical_operators(css.hz, css.hx).toarray()):
        lines.append(_line(f"OBSERVABLE_INCLUDE({index})", _records(np.flatnonzero(operator) - 2 * half)))
    return require("stim", "stim").Circuit("\n".join(lines))


def named_memory(name: str, noise: float | None = None, rounds: int | None = None) -> Any:
    """The stim.Circuit of a name such as "bb144-memory". `noise` is 0.001 unless given."""
    if name not in MEMORIES:
        raise UserError(f"unknown circuit {name!r}; the catalogue has {', '.join(MEMORIES)}")
    return bicycle_memory(MEMORIES[name], DEFAULT_NOISE if noise is None else noise, rounds)
