"""The window's part of what a compiled twin takes. An engine's NamedTuples have these fields too."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.entries import ENDLESS

_WINDOW = ("oldest", "held", "failed", "failing", "late", "spent", "rounds", "entry", "planned")
"""`oldest` is a slot, and `held` counts the rounds. `spent` is the credit that is gone, `rounds` counts
towards a fixed length, and `planned` the slots that have their station."""


class EngineTwin(NamedTuple):
    """What `StreamTwin` asks of a method."""

    push_rounds: Any
    """From `window_kernels.window_kernel`."""
    graph: Callable[[StreamDesign], Any]
    settings: Callable[[StreamDesign], Any]
    """Between them, every constant of the kernels, so that Numba's cache cannot go stale."""
    state: Callable[[StreamDesign], Any]


def _records(names: Sequence[str]) -> np.dtype:
    return np.dtype([(name, np.int64) for name in names])


def window_settings(design: StreamDesign) -> dict[str, Any]:
    """Fields of the settings. They also need `tables`, with the fields of `window_tables`."""
    return {"window": design.config.window, "length": design.length or 0, "endless": ENDLESS}


def window_tables(design: StreamDesign) -> dict[str, Any]:
    program: dict[str, Sequence[Any]] = {"stations": design.engine.stations, "entries": design.entries}
    return {
        name: np.array(list(map(tuple, rows)), _records(rows[0]._fields)) for name, rows in program.items()
    }


def window_state(design: StreamDesign, *own: str) -> dict[str, Any]:
    """Fields of the state; rounds are held by slot. The record `window[0]` gets the engine's `own` too."""
    return {
        "window": np.zeros(1, _records((*_WINDOW, *own))),
        "turns": np.zeros(design.loops.levels, np.int64),
        "stations": np.zeros(design.slots, _records(design.engine.stations[0]._fields)),
        "syndromes": np.zeros((design.slots, design.problem.checks), np.uint8),
        "retired_flips": np.zeros(design.problem.observables, np.uint8),
    }
