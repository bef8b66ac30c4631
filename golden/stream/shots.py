"""Whole experiments, as rounds for a core and back."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from presrbp.base.errors import UserError
from presrbp.codes.matrix import Bits
from presrbp.golden.stream.window import Replies
from presrbp.spec.stream.design import StreamDesign

_LONGEST_SHOT = 1 << 28


class StreamCore(Protocol):
    """The twin, the simulated Verilog or a board."""

    def run(self, rounds: Bits, lasts: NDArray[np.bool_]) -> Replies: ...


class StreamResults(NamedTuple):
    observables: Bits
    """[shots, observables]"""
    converged: NDArray[np.bool_]
    """[shots]: whether every window did."""
    cycles: NDArray[np.int64]
    """[shots, rounds]"""


def beat_table(design: StreamDesign) -> NDArray[np.int64]:
    """[round, bit]: its place in a shot. The core ignores the bits that pad a short round."""
    if design.shot_bits > _LONGEST_SHOT:
        raise UserError(
            f"a shot of {design.problem.name} has {design.shot_bits:,} bits, too many to hold at once; "
            "push its rounds to a StreamDecoder one by one"
        )
    table = np.zeros((len(design.rounds), design.input_bits), np.int64)
    for row, places in zip(table, design.rounds, strict=True):
        row[: len(places)] = places
    return table


def end_flags(shots: int, length: int) -> NDArray[np.bool_]:
    return np.arange(shots * length) % length == length - 1


def run_experiments(core: StreamCore, beats: Bits) -> StreamResults:
    """Decode uint8[shots, rounds, bits], one experiment after the other."""
    shots, length, bits = beats.shape
    replies = core.run(beats.reshape(shots * length, bits), end_flags(shots, length))
    finals = slice(length - 1, None, length)
    return StreamResults(
        replies.observables[finals], replies.converged[finals], replies.cycles.reshape(shots, length)
    )
