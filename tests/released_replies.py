"""Replies that a release recorded. A line of NAME.replies.csv is a round and its reply.

Bits are hex bytes, lowest bit first.
"""

import csv
from pathlib import Path

import numpy as np


def recorded(name, design, part=slice(None)):
    """The rounds, their end flags, and the columns of the replies."""
    rows = list(csv.DictReader(Path(f"{name}.replies.csv").read_text().splitlines()))[part]

    def bits(column, count):
        packed = np.array([list(bytes.fromhex(row[column])) for row in rows], np.uint8)
        return np.unpackbits(packed, axis=1, count=count, bitorder="little")

    lasts, *status = ([int(row[key]) for row in rows] for key in ("last", "converged", "final", "cycles"))
    replies = [bits("observables", design.problem.observables).tolist(), *status]
    return bits("round", design.input_bits), np.array(lasts, bool), replies


def assert_replies(core, name, part=slice(None)):
    rounds, lasts, expected = recorded(name, core.design, part)
    got = core.run(rounds, lasts)
    assert [column.tolist() for column in (got.observables, got.converged, got.final, got.cycles)] == expected
