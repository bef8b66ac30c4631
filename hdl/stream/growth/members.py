"""The record of each check that a decoding has touched."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.stream.growth.shapes import Shapes, block_ram
from presrbp.spec.stream.growth.sizes import Sizes


class Members(wiring.Component):
    """A read takes two cycles. A write shows in a read that begins two cycles after it.

    Members:
        decoding, starts: As for `Phases`. While it is not decoding, the memory is zeroed, a word a cycle.
        epoch: That of this decoding. A reset leaves it alone, so that nothing old comes back to life.
        address, record, is_current, is_listed: What is there; this decoding wrote it; it is to be visited.
        write, written, stored: A new record; the same a cycle later; and that, or the zeroing, by address.
        drops, dropped: This check has left the list of those to visit.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes, shapes = sizes, Shapes(sizes)
        super().__init__(
            {"decoding": In(1), "starts": In(1), "epoch": Out(shapes.epoch), "address": In(shapes.address)}
            | {"record": Out(shapes.record), "is_current": Out(1), "is_listed": Out(1)}
            | {"write": In(shapes.write), "written": Out(shapes.write), "stored": Out(shapes.store)}
            | {"drops": In(1), "dropped": In(shapes.node)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        nodes, shapes, write = self._sizes.nodes, Shapes(self._sizes), self.write
        epoch = Signal(shapes.epoch, name="current_epoch", reset_less=True)
        scrubbed = Signal(shapes.address, name="scrubbed", reset_less=True)
        written = Signal(shapes.write, name="written_s1", reset_less=True)
        stored = Signal(shapes.store, name="stored_s1", reset_less=True)
        m.d.sync += [epoch.eq(epoch + self.starts), scrubbed.eq(scrubbed + ~self.decoding)]
        m.d.sync += [written.eq(write), written.lists.eq(write.valid & write.lists & self.decoding)]
        m.d.sync += [
            stored.valid.eq(write.valid | ~self.decoding),
            stored.address.eq(Mux(self.decoding, shapes.at(write.entry.node), scrubbed)),
            stored.record.eq(write.record),
            stored.record.state.eq(Mux(self.decoding, write.record.state, 0)),
        ]

        tagged = data.StructLayout({"record": shapes.record, "epoch": shapes.epoch})
        word, port = block_ram(m, "records", tagged, nodes, self.address)
        m.d.comb += [
            port.addr.eq(stored.address),
            port.data.eq(Cat(stored.record, epoch)),
            port.en.eq(stored.valid),
        ]
        is_listed, port = block_ram(m, "listed", 1, nodes, self.address)
        m.d.comb += port.addr.eq(Mux(written.lists, stored.address, shapes.at(self.dropped)))
        m.d.comb += [port.data.eq(written.lists), port.en.eq(written.lists | self.drops)]
        m.d.comb += [self.record.eq(word.record), self.is_listed.eq(is_listed)]
        m.d.comb += self.is_current.eq((word.epoch == epoch) & word.record.state.any())
        m.d.comb += [self.epoch.eq(epoch), self.written.eq(written), self.stored.eq(stored)]
        return m
