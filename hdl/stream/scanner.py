"""The bits that are set in a row, one a cycle."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed, lowest_set, select, wire
from presrbp.hdl.stream.stages import several_set, staged_valid

_GROUP_BITS = 3
_GROUP = 1 << _GROUP_BITS
SCAN_CYCLES = 4
"""The stages find the groups with a bit, choose one, take its bits, and number the first."""


def _index_of(one_hot: Value) -> Value:
    return select(one_hot, range(len(one_hot)))


class Scanner(wiring.Component):
    """While it is `running`, the `row` must hold. Its k-th set bit is `found` in cycle SCAN_CYCLES + k.

    It is `done` from the cycle after the last, and may be either for a cycle after it stops running.
    """

    def __init__(self, bits: int) -> None:
        super().__init__(
            {
                "running": In(1),
                "row": In(bits),
                "found": Out(1),
                "index": Out(bits.bit_length()),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        groups = [self.row[at : at + _GROUP] for at in range(0, len(self.row), _GROUP)]
        age = staged_valid(m, self.running, "running", 0, SCAN_CYCLES - 1, self.running)
        pending, choice = (Signal(len(groups), name=name) for name in ("pending_s1", "choice_s2"))
        chunk, group = Signal(_GROUP, name="chunk_s3"), Signal(range(len(groups) + 1), name="group")
        first = wire(m, lowest_set(chunk), "first")
        with m.If(several_set(m, chunk, "chunk")):
            m.d.sync += chunk.eq(chunk & ~first)
        with m.Else():
            m.d.sync += [chunk.eq(select(choice, groups)), group.eq(_index_of(choice))]
            m.d.sync += [choice.eq(lowest_set(pending)), pending.eq(pending & ~lowest_set(pending))]
        with m.If(~age[1]):
            m.d.sync += [pending.eq(Cat(each.any() for each in groups)), choice.eq(0), chunk.eq(0)]

        within = Signal(_GROUP_BITS, name="within_group")
        m.d.comb += [
            within.eq(_index_of(first)),
            self.index.eq(delayed(m, Cat(within, group), name="index_s4")),
        ]
        has_chunk = age[SCAN_CYCLES - 1] & self.running
        m.d.sync += [self.found.eq(has_chunk & chunk.any()), self.done.eq(has_chunk & ~chunk.any())]
        return m
