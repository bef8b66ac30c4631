"""Small codes and circuits whose distance is known."""

from typing import Any

import numpy as np

from presrbp.base.errors import require
from presrbp.codes.constructions import hypergraph_product
from presrbp.codes.problem import Problem
from presrbp.codes.readers.load import load_code

_NOISES = (
    "after_clifford_depolarization",
    "before_round_data_depolarization",
    "before_measure_flip_probability",
    "after_reset_flip_probability",
)


def chain(length: int) -> np.ndarray:
    """The checks of a repetition code."""
    return ring(length)[:-1]


def ring(length: int) -> np.ndarray:
    identity = np.eye(length, dtype=int)
    return identity + np.roll(identity, 1, axis=1)


def hamming(checks: int) -> np.ndarray:
    return np.arange(1, 1 << checks) >> np.arange(checks)[:, None] & 1


def product(first: Any, second: Any, basis: str = "Z") -> Problem:
    """Two chains give an unrotated surface code, and two rings a toric code."""
    return load_code(hypergraph_product(first, second), basis=basis)


def rotated_surface(distance: int, basis: str = "Z") -> Problem:
    row, column = np.divmod(np.arange(distance**2), distance)

    def faces(rows: range, columns: range, parity: int) -> np.ndarray:
        corners = [(r, c) for r in rows for c in columns if (r + c) % 2 == parity]
        return np.array([np.isin(row, (r, r + 1)) & np.isin(column, (c, c + 1)) for r, c in corners], int)

    inner, outer = range(distance - 1), range(-1, distance)
    matrices = {"Z": faces(outer, inner, 0), "X": faces(inner, outer, 1)}
    return Problem.build(matrices.pop(basis), stabilizers=matrices.popitem()[1])


def memory(task: str, distance: int, noise: float = 0.001, one_basis: bool = False) -> Problem:
    """One of Stim's memory circuits, over `distance` rounds, with its four noise parameters equal."""
    generate = require("stim", "stim").Circuit.generated
    circuit = generate(task, distance=distance, rounds=distance, **dict.fromkeys(_NOISES, noise))
    return load_code(circuit, one_basis=one_basis)
