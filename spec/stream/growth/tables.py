"""The memories that describe a circuit to a growth engine: the layout of their rows, and their contents."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from amaranth import signed
from amaranth.lib import data

from presrbp.codes.passes.blocks import MOST_HINTS
from presrbp.spec.packing import address_bits
from presrbp.spec.stream.growth.graph import CAUSE, GrowthGraph
from presrbp.spec.stream.growth.lengths import Lengths
from presrbp.spec.stream.growth.sizes import Sizes
from presrbp.spec.stream.tables import Table

_LENGTH_PITCH = 8
"""The bits that a length takes in an image."""


def _dicts(records: np.ndarray) -> list[dict[str, int]]:
    return [dict(zip(records.dtype.names or (), values, strict=True)) for values in records.tolist()]


def edge_layout(sizes: Sizes) -> data.StructLayout:
    fields = {"way": 2, "age": address_bits(sizes.span), "check": address_bits(sizes.checks)}
    return data.StructLayout(fields | {"flips": sizes.observables})


def edge_rows(sizes: Sizes, graph: GrowthGraph) -> Table:
    about = (
        "At the page's start + check: its edge in each lane. The way is 0 for none, 1 to the boundary, "
        "2 backward and 3 forward; then come the rounds to the far end, that check, and the observables."
    )
    layout = data.ArrayLayout(edge_layout(sizes), sizes.lanes)
    return Table("edge", about, layout, sizes.edge_rows, lambda: map(_dicts, graph.edges))


def length_rows(sizes: Sizes, lengths: Lengths) -> Table:
    rows = np.hstack([lengths.alone, lengths.priors][: 1 + sizes.two_lengths])
    about = "At the page's start + check: each lane's length" + "; then each one's prior" * sizes.two_lengths
    layout = data.ArrayLayout(sizes.bits, rows.shape[1])
    return Table("weight", f"{about}.", layout, sizes.edge_rows, lambda: iter(rows.tolist()), _LENGTH_PITCH)


def cause_rows(sizes: Sizes, graph: GrowthGraph) -> Table:
    pitch = 1 << address_bits(sizes.lanes)
    fields = {"first": address_bits(sizes.hint_rows), "count": MOST_HINTS.bit_length()}
    padded = np.zeros((max(1, len(graph.causes)), pitch), CAUSE)
    padded[: len(graph.causes), : sizes.lanes] = graph.causes
    return Table(
        "cause",
        "At {the page's start + check, lane}: the edge's hints, and the rounds by which its fault is older.",
        data.StructLayout(fields | {"age": address_bits(sizes.span)}),
        sizes.cause_rows * pitch,
        lambda: iter(_dicts(padded.ravel())),
    )


def hint_rows(sizes: Sizes, graph: GrowthGraph) -> Table:
    fields = {"later": signed(address_bits(sizes.span) + 1), "lane": address_bits(sizes.lanes)}
    return Table(
        "hint",
        "The edge that a hint shortens: its round, counted from the cause's, its lane and its earlier end.",
        data.StructLayout(fields | {"check": address_bits(sizes.side)}),
        sizes.hint_rows,
        lambda: iter(_dicts(graph.hints) or [{}]),
    )


def hinted_rows(sizes: Sizes, lengths: Lengths) -> Table:
    def rows() -> Iterator[Any]:
        return ({"length": length} for length in lengths.hinted.tolist() or [0])

    about = "The length of a hint's edge, if its cause is certain."
    return Table("hinted", about, data.StructLayout({"length": sizes.bits}), sizes.hint_rows, rows)


def lengths_in(sizes: Sizes, rows: Mapping[str, Sequence[Any]]) -> Lengths:
    """The inverse of `length_rows` and `hinted_rows`."""
    both = np.array([list(row) for row in rows["weight"]], np.int16)
    hinted = np.array([row.length for row in rows.get("hinted", ())], np.int16)
    return Lengths(both[:, -sizes.lanes :].copy(), both[:, : sizes.lanes].copy(), hinted)


def station_layout(sizes: Sizes) -> data.StructLayout:
    count = sizes.checks.bit_length()
    own = {"edges": address_bits(sizes.edge_rows), "causes": address_bits(sizes.cause_rows)}
    own |= dict.fromkeys(("needed", "hinting", "detectors"), count)
    return data.StructLayout(own | {f"last_{name}": bits for name, bits in own.items()} | {"cut": count})
