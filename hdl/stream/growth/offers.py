"""Shorter lengths, on their way to the lanes."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, delayed, greater
from presrbp.hdl.stream.growth.shapes import Shapes
from presrbp.hdl.stream.stages import one_hot
from presrbp.spec.stream.growth.sizes import Sizes
from presrbp.spec.stream.growth.timing import ROW, WORD

assert WORD == ROW + 3


def proposal_layout(sizes: Sizes) -> data.StructLayout:
    """A length for an edge, by its lane and its owner."""
    fields = {"valid": 1, "lane": address_bits(sizes.lanes), "length": sizes.bits}
    return data.StructLayout(fields | {"address": Shapes(sizes).address})


class Offers(wiring.Component):
    """Takes a `proposal` every cycle, one after the lanes were `probing` its owner; offers it two later.

    A lane reads the edge's length before the three proposals ahead are written. The hinter leaves such gaps.
    Marks do not, so with `Sizes.has_marks` each proposal is first cut to those of the same edge.
    While the engine is not `decoding`, the lanes' lengths are zeroed, a word a cycle.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {"decoding": In(1), "proposal": In(proposal_layout(sizes))}
            | {"offered": Out(sizes.lanes), "offer": Out(Shapes(sizes).offer)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        own = delayed(m, self.proposal, name="proposal_s1")
        offer, length = Signal.like(self.offer, name="offer_s2", reset_less=True), own.length
        if self._sizes.has_marks:
            ahead = [own, *(delayed(m, self.proposal, cycles, f"ahead_{cycles}") for cycles in (2, 3))]
            new = self.proposal
            same = Cat(each.valid & (each.lane == new.lane) & (each.address == new.address) for each in ahead)
            same = delayed(m, same, name="same_edge_s1")
            # The nearest has been cut to those before it.
            before = [
                offer.length,
                *(delayed(m, offer.length, cycles, f"length_{cycles}") for cycles in (1, 2)),
            ]
            shortest = Mux(same[0], before[0], Mux(same[1], before[1], before[2]))
            length = Mux(same.any() & greater(length, shortest), shortest, length)
            m.d.sync += offer.repeats.eq(same[2])
        scrubbed = Signal.like(offer.address, name="scrubbed", reset_less=True)
        m.d.sync += [
            scrubbed.eq(scrubbed + ~self.decoding),
            offer.scrubs.eq(~self.decoding),
            offer.address.eq(Mux(self.decoding, own.address, scrubbed)),
            offer.length.eq(Mux(self.decoding, length, -1)),
            self.offered.eq(Mux(own.valid & self.decoding, one_hot(own.lane, len(self.offered)), 0)),
        ]
        m.d.comb += self.offer.eq(offer)
        return m
