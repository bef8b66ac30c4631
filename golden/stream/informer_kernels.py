"""The compiled twin of `informer.py`. `settings` and `state` hold what `window_state.py` lists."""

from typing import Any

import numpy as np

from presrbp.golden.stream.compiling import kernel

NO_MARK = -1


@kernel
def admit(settings: Any, state: Any, slot: int, bits: np.ndarray, last: bool) -> None:
    """`bits` is the round's whole word: its checks, and then its signals."""
    tables, station, start, count = (
        settings.tables.informing,
        state.stations[slot],
        state.syndromes.shape[1],
        0,
    )
    for signal in range(state.signals.shape[1]):
        level = 0
        for bit in range(tables.level_bits):
            level |= bits[start + signal * tables.level_bits + bit] << bit
        state.signals[slot, count, 0], state.signals[slot, count, 1] = signal, level
        count += level > 0
    station.signals, state.window[0].listed_at = count, tables.first_listed + count
    if last:
        station.marks = station.last_marks


@kernel
def cut(settings: Any, state: Any, slot: int, cycles: int) -> None:
    station = state.stations[slot]
    station.signals = min(station.signals, max(0, cycles + 1 - settings.tables.informing.first_listed))


@kernel
def play(settings: Any, state: Any, first: int, oldest: int, start: int, stop: int) -> int:
    """Fills `state.played` with the marks from place `start` to `stop`, and returns their number.

    `first` and `oldest` are slots. A row has a slot, or NO_MARK; a bank; a place; and a value.
    """
    tables, window, mask, count = settings.tables.informing, state.window[0], len(state.syndromes) - 1, 0
    for ahead in range((window.oldest + window.held - 1 - first & mask) + 1):
        slot = first + ahead & mask
        for listed in range(state.stations[slot].signals):
            row, level = (
                state.stations[slot].marks + state.signals[slot, listed, 0],
                state.signals[slot, listed, 1],
            )
            for place in range(start, stop):
                mark, out, count = tables.marks[row, place], state.played[count], count + 1
                out[0] = (
                    slot - mark.age & mask if mark.valid and mark.age <= slot - oldest & mask else NO_MARK
                )
                if out[0] != NO_MARK:
                    cell = tables.cells[state.stations[out[0]].cells + mark.target]
                    out[1], out[2], out[3] = cell[0], cell[1], tables.values[row, place, level - 1]
    return count
