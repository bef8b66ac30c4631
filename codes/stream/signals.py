"""What a machine knows of one shot's errors: heralds, and its doubt about each result.

Both are *signals*. A signal has a level, which is 0 if it says nothing, and makes some faults likelier.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, ndtri

from presrbp.base.errors import UserError

DOUBT_BITS = 3
RESULT_BITS = 1 + DOUBT_BITS
"""A soft result in a beat: its value, and then its level."""
_LEVELS = 1 << DOUBT_BITS
DOUBTS = 1 / (1 + np.exp(_LEVELS - 0.5 - np.arange(_LEVELS)))
"""The chance of a misreading that each level stands for."""


class Mark(NamedTuple):
    """A signal bears on a fault of its own round, or of one `age` rounds before."""

    age: int
    fault: int
    chance: float
    """Of the fault, if its herald is set or its result is misread."""


class Signal(NamedTuple):
    is_doubt: bool
    rate: float
    """How often a herald is set, or a result is misread."""
    marks: tuple[Mark, ...]

    @property
    def shape(self) -> tuple[bool, tuple[tuple[int, int], ...]]:
        """All but the rates."""
        return self.is_doubt, tuple(mark[:2] for mark in self.marks)


def doubt_levels(doubts: np.ndarray) -> NDArray[np.uint8]:
    """7, less the whole part of ln((1 - doubt) / doubt), and no less than 0.

    >>> doubt_levels(np.array([0.5, 0.2, 0.04, 0.001, 0.0009, 0])).tolist()
    [7, 6, 4, 1, 0, 0]
    """
    limits = 1 / (1 + np.exp(np.arange(_LEVELS - 1, 0, -1)))
    return np.searchsorted(limits, doubts).astype(np.uint8)


def checked_levels(doubts: np.ndarray, first_shot: int = 0) -> NDArray[np.uint8]:
    """Those of a user's [shots, results]."""
    if len(wrong := np.argwhere(~((doubts >= 0) & (doubts <= 0.5)))):
        row, place = wrong[0]
        raise UserError(
            f"the doubt of result {place} in shot {first_shot + row} is {doubts[row, place]:g}; it must be "
            "from 0 to 0.5, as the chance that the likelier value is wrong"
        )
    return doubt_levels(doubts)


def level_bits_of(levels: np.ndarray) -> NDArray[np.uint8]:
    """One more axis, with the lowest bit first."""
    return (levels[..., None] >> np.arange(DOUBT_BITS) & 1).astype(np.uint8)


def gaussian_readout(
    misreading: float, shape: tuple[int, ...], rng: np.random.Generator
) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
    """Which results are misread, and their doubts, where two Gaussians overlap by `misreading`."""
    distance = -ndtri(max(misreading, 1e-300))
    values = distance + rng.standard_normal(shape)
    return values < 0, expit(-2 * distance * np.abs(values))
