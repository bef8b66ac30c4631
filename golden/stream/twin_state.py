"""What the compiled twin takes: every constant, so that Numba's cache cannot go stale, and its memory."""

from typing import NamedTuple

import numpy as np

from presrbp.codes.stream.blocks import BULK, FIRST, LAST
from presrbp.spec.config import scaled
from presrbp.spec.stream import timing
from presrbp.spec.stream.design import (
    FLIPPED,
    IN_DOUBT,
    NUDGE_ODDS_BITS,
    SEED,
    SURE,
    XORSHIFT,
    StreamDesign,
)


class Settings(NamedTuple):
    window: int
    lookahead: int
    span: int
    engines: int
    trials_each: int
    max_magnitude: int
    prior: int
    quiet: int
    boost: int
    scaled: np.ndarray
    """[frustrated, magnitude]"""
    seed: np.uint64 = np.uint64(SEED)
    xorshift: tuple[np.uint64, ...] = tuple(map(np.uint64, XORSHIFT))
    nudge_odds_bits: int = NUDGE_ODDS_BITS
    first: int = FIRST
    bulk: int = BULK
    last: int = LAST
    read: int = timing.READ
    merge: int = timing.MERGE
    commit: int = timing.COMMIT
    mark: int = timing.MARK
    settled: int = timing.SETTLED
    sure: int = SURE
    in_doubt: int = IN_DOUBT
    flipped: int = FLIPPED

    @classmethod
    def of(cls, design: StreamDesign) -> "Settings":
        config = design.config
        sizes = scaled(np.arange(config.max_magnitude + 1), np.array([[config.calm_scale], [config.scale]]))
        return cls(
            *(config.window, config.lookahead, design.span, config.engines, config.trials_each),
            *(config.max_magnitude, config.prior, config.quiet, config.boost, sizes.astype(np.int16)),
        )


_WINDOW = np.dtype([(name, np.int64) for name in ("oldest", "held", "doubted", "slid", "leader", "failed")])
"""`oldest` is a slot, `held` counts the rounds, and `doubted` the oldest ones whose checks are ignored."""
_ENGINE = np.dtype([("random", np.uint64), ("pivot_slot", np.int64), ("pivot_cell", np.int64)])
_VISIT = np.dtype(
    [
        *((name, np.int64) for name in ("valid", "slot", "check", "frustrated", "flips", "nudges")),
        *((name, np.int64) for name in ("pivot_slot", "pivot_cell")),
        ("random", np.uint64),
    ]
)
_FLIGHT = 32
"""A power of two above the pipeline's depth."""


class State(NamedTuple):
    """Rounds are held by slot, as in the hardware. A cell is step * banks + bank."""

    window: np.ndarray
    syndromes: np.ndarray
    retired_flips: np.ndarray
    # For each engine:
    engines: np.ndarray
    posteriors: np.ndarray
    messages: np.ndarray
    unannounced: np.ndarray
    visited: np.ndarray
    unsatisfied: np.ndarray
    unsatisfied_count: np.ndarray
    marked: np.ndarray
    carries: np.ndarray
    flips: np.ndarray
    # For the trial that runs:
    visits: np.ndarray
    addresses: np.ndarray
    fresh: np.ndarray
    may_nudge: np.ndarray
    pending: np.ndarray

    @classmethod
    def of(cls, design: StreamDesign) -> "State":
        checks, observables, banks = design.problem.checks, design.problem.observables, design.banks
        each = design.config.engines, design.slots
        return cls(
            window=np.zeros(1, _WINDOW),
            syndromes=np.zeros((design.slots, checks), np.uint8),
            retired_flips=np.zeros(observables, np.uint8),
            engines=np.zeros(each[0], _ENGINE),
            posteriors=np.zeros((each[0], design.slots * design.steps * banks), np.int16),
            messages=np.zeros((*each, checks, banks), np.int16),
            unannounced=np.zeros((*each, checks, banks), np.uint8),
            visited=np.zeros((*each, checks), np.uint8),
            unsatisfied=np.zeros((*each, checks), np.uint8),
            unsatisfied_count=np.zeros(each, np.int64),
            marked=np.zeros((*each, checks), np.uint8),
            carries=np.zeros((*each, design.span, checks), np.uint8),
            flips=np.zeros((*each, observables), np.uint8),
            visits=np.zeros(_FLIGHT, _VISIT),
            addresses=np.zeros((_FLIGHT, banks), np.int32),
            fresh=np.zeros((_FLIGHT, banks), np.int16),
            may_nudge=np.zeros((_FLIGHT, banks), np.uint8),
            pending=np.zeros(checks, np.int64),
        )
