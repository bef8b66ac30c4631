"""From a round's bits to its fired checks."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed, greater, lowest_set, select, wire
from presrbp.hdl.stream.growth.shapes import Shapes
from presrbp.hdl.stream.sequencer import station_of
from presrbp.hdl.stream.stages import several_set, staged_valid
from presrbp.spec.stream.growth.sizes import Sizes
from presrbp.spec.stream.growth.tables import station_layout
from presrbp.spec.stream.growth.timing import QUIET_ROUND

_GROUP_BITS = 3
_GROUP = 1 << _GROUP_BITS
_PAGES, _COUNTS = ("edges", "causes"), ("needed", "hinting", "detectors")
_CHUNK = 5
"""The stage at which the first group with a fired check is there."""

assert QUIET_ROUND == _CHUNK + 2


def plan_layout(sizes: Sizes) -> data.StructLayout:
    """The planner's."""
    return data.StructLayout({"valid": 1, "slot": Shapes(sizes).slot, "station": station_layout(sizes)})


def pages_layout(sizes: Sizes) -> data.StructLayout:
    """The same, for a round that has arrived, and so is known to be the last or not."""
    pages = data.StructLayout({name: station_layout(sizes)[name].shape for name in _PAGES})
    return data.StructLayout({"valid": 1, "slot": Shapes(sizes).slot, "station": pages})


def _index_of(one_hot: Value) -> Value:
    return select(one_hot, range(len(one_hot)))


class Intake(wiring.Component):
    """Gives a fired check in every cycle, lowest first. With n, it is `done` in cycle QUIET_ROUND - 1 + n.

    Members:
        running: A round is being admitted. In its cycle 0, `row` has its bits.
        slot, last: Its slot, and whether it ends the experiment.
        pages: Its pages, in cycle 1.
        cut: From cycle 1: the checks from here on are missing, though earlier rounds have edges to them.
        node, needed, hinting: A fired check; clusters grow from it; min-sum starts from it.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes, shapes = sizes, Shapes(sizes)
        super().__init__(
            {"running": In(1), "row": In(sizes.checks), "slot": In(shapes.slot), "last": In(1)}
            | {"plan": In(plan_layout(sizes)), "pages": Out(pages_layout(sizes))}
            | {"cut": Out(sizes.checks.bit_length()), "node": Out(shapes.node)}
            | dict.fromkeys(("needed", "hinting", "done"), Out(1))
        )

    def _station(self, m: Module) -> dict[str, Value]:
        names = (*_PAGES, *_COUNTS)
        planned = station_of(
            m, self.plan, self.slot, "stations", *names, *(f"last_{name}" for name in names), "cut"
        )
        own = {
            name: delayed(m, Mux(self.last, planned[f"last_{name}"], planned[name]), name=f"{name}_s1")
            for name in names
        }
        m.d.sync += self.cut.eq(Mux(self.last, planned.cut, -1))
        m.d.comb += [
            self.pages.slot.eq(self.slot),
            *(self.pages.station[name].eq(own[name]) for name in _PAGES),
        ]
        return own

    def _groups(self, m: Module, begins: Value, detectors: Value) -> list[Value]:
        """From stage 2: the row without the bits that pad it."""
        row = Signal.like(self.row, name="row", reset_less=True)
        exists = Cat(greater(detectors, Const(check, len(detectors))) for check in range(len(row)))
        m.d.sync += row.eq(Mux(begins, self.row, row & exists))
        return [row[at : at + _GROUP] for at in range(0, len(row), _GROUP)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        station, running = self._station(m), self.running
        age = staged_valid(m, running, "admitting", 0, _CHUNK, running)
        m.d.comb += self.pages.valid.eq(age[1])
        groups = self._groups(m, ~age[1], station["detectors"])

        pending, choice = (Signal(len(groups), name=name) for name in ("pending_s3", "choice_s4"))
        chunk, group = Signal(_GROUP, name=f"chunk_s{_CHUNK}"), Signal(range(len(groups) + 1), name="group")
        first = wire(m, lowest_set(chunk), "first")
        with m.If(several_set(m, chunk, "chunk")):
            m.d.sync += chunk.eq(chunk & ~first)
        with m.Else():
            m.d.sync += [chunk.eq(select(choice, groups)), group.eq(_index_of(choice))]
            m.d.sync += [choice.eq(lowest_set(pending)), pending.eq(pending & ~lowest_set(pending))]
        with m.If(~age[3]):
            m.d.sync += [pending.eq(Cat(each.any() for each in groups)), choice.eq(0), chunk.eq(0)]

        index = Signal(_GROUP_BITS, name="index")
        m.d.comb += index.eq(_index_of(first))
        check = delayed(m, Cat(index, group), name=f"check_s{_CHUNK + 1}")
        is_fired = delayed(m, age[_CHUNK] & running & chunk.any(), name=f"fired_s{_CHUNK + 1}") & running
        m.d.comb += self.node.slot.eq(self.slot)
        m.d.comb += self.node.check.eq(delayed(m, check, name=f"check_s{_CHUNK + 2}"))
        m.d.sync += [
            self.needed.eq(is_fired & (check < station["needed"])),
            self.hinting.eq(is_fired & (check >= station["hinting"])),
            self.done.eq(age[_CHUNK] & running & ~chunk.any() & ~self.done),
        ]
        return m
