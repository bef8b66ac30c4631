"""The choice of the next check."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.golden.stream.design import StreamDesign
from presrbp.hdl.logic import address_bits, wire
from presrbp.hdl.stream.ledger import fetch_signature
from presrbp.hdl.stream.stages import Shapes

_FAN_IN = 4


def _first_set(m: Module, bits: Value) -> tuple[Value, Value]:
    """Whether any bit is set, and the index of the lowest."""
    if len(bits) == 1:
        return bits, Const(0, 0)
    half = 1 << address_bits(len(bits)) - 1
    (low, in_low), (high, in_high) = _first_set(m, bits[:half]), _first_set(m, bits[half:])
    index = Cat(Mux(low, in_low, in_high)[: len(in_low)], ~low)
    return wire(m, low | high, "any_pending"), wire(m, index, "first_pending")


def _preceded(m: Module, bits: Value) -> Value:
    """For each bit, whether a lower one is set; as a tree of look-ahead groups."""
    if len(bits) <= _FAN_IN:
        return Cat(bits[:at].any() for at in range(len(bits)))
    groups = [bits[at : at + _FAN_IN] for at in range(0, len(bits), _FAN_IN)]
    earlier = wire(
        m, _preceded(m, wire(m, Cat(group.any() for group in groups), "group_pending")), "preceded"
    )
    return Cat(
        earlier[number] | group[:at].any() for number, group in enumerate(groups) for at in range(len(group))
    )


class Picker(wiring.Component):
    """Sweeps the window from its oldest round. It fetches a round's checks at once, and issues one a cycle.

    Members:
        restart: The sweep begins again, at slot `oldest`, in the next cycle.
        wanted: It may fetch the rounds in `ready`.
        needed: The rounds whose unsatisfied checks are visited even if they are not marked.
        stopping: Drops the checks that are not issued yet.
        fetch: The ledger's port.
        valid, check: Stage 0 of a visit.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, shapes = design, Shapes(design)
        super().__init__(
            {
                "restart": In(1),
                "oldest": In(shapes.slot),
                "wanted": In(1),
                "ready": In(design.slots),
                "needed": In(design.slots),
                "stopping": In(1),
                "fetch": Out(fetch_signature(design)),
                "valid": Out(1),
                "check": Out(shapes.check),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fetch, sweep = self.fetch, self._design.timing.sweep
        pending, position = Signal.like(fetch.row), Signal(range(sweep))
        any_pending, first = _first_set(m, pending)
        m.d.comb += [
            self.valid.eq(any_pending),
            self.check.index.eq(first),
            fetch.allowed.eq(self.wanted & self.ready.bit_select(fetch.slot, 1)),
            fetch.needed.eq(self.needed.bit_select(fetch.slot, 1)),
            fetch.taken.eq(~any_pending),
        ]
        m.d.sync += pending.eq(
            Mux(self.stopping, 0, Mux(any_pending, pending & _preceded(m, pending), fetch.row))
        )
        slot = Signal.like(fetch.slot, name="pending_slot")
        m.d.comb += self.check.slot.eq(slot)
        with m.If(~any_pending):
            m.d.sync += [slot.eq(fetch.slot), fetch.slot.eq(fetch.slot + 1), position.eq(position + 1)]
        with m.If(self.restart | ~any_pending & (position == sweep - 1)):
            m.d.sync += [fetch.slot.eq(self.oldest), position.eq(0)]
        return m
