"""The window's part of what a compiled twin takes. An engine's NamedTuples have these fields too."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.entries import ENDLESS, Entry
from presrbp.spec.stream.informing import FIRST_LISTED, PLAY_CYCLES, Post

_WINDOW = ("oldest", "held", "failed", "failing", "late", "spent", "rounds", "entry", "planned", "listed_at")
"""`oldest` is a slot, and `held` counts the rounds. `spent` is the credit that is gone, `rounds` counts
towards a fixed length, and `planned` the slots that have their station. `listed_at` is the `Informer`'s."""


class InformingTables(NamedTuple):
    marks: np.ndarray
    cells: np.ndarray
    values: np.ndarray
    level_bits: int
    first_listed: int = FIRST_LISTED
    play_cycles: int = PLAY_CYCLES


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


def _station_records(design: StreamDesign) -> np.dtype:
    """The engine's station, the signals' post, and the number of signals that the round has listed."""
    return _records((*design.engine.stations[0]._fields, *Post._fields, "signals"))


def window_tables(design: StreamDesign) -> dict[str, Any]:
    informing = design.informing
    stations = [(*own, *post, 0) for own, post in zip(design.engine.stations, informing.posts, strict=True)]
    return {
        "stations": np.array(stations, _station_records(design)),
        "entries": np.array(list(map(tuple, design.entries)), _records(Entry._fields)),
        "informing": InformingTables(
            informing.marks, informing.cells, informing.values, informing.level_bits
        ),
    }


def window_state(design: StreamDesign, *own: str) -> dict[str, Any]:
    """Fields of the state; rounds are held by slot. The record `window[0]` gets the engine's `own` too."""
    return {
        "window": np.zeros(1, _records((*_WINDOW, *own))),
        "turns": np.zeros(design.loops.levels, np.int64),
        "stations": np.zeros(design.slots, _station_records(design)),
        "signals": np.zeros((design.slots, design.informing.count, 2), np.int64),
        "played": np.zeros((design.slots * design.informing.count * design.informing.pitch, 4), np.int64),
        "syndromes": np.zeros((design.slots, design.problem.checks), np.uint8),
        "retired_flips": np.zeros(design.problem.observables, np.uint8),
    }
