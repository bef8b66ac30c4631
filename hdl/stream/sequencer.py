"""Following a program of rounds and loops."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, delayed, wire
from presrbp.hdl.stream.stages import WindowShapes
from presrbp.hdl.stream.tables import pass_updates, table_row, update_port
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.tables import Table, planned_layout, program_rows

RELAXED_CYCLES = 3


class Sequencer(wiring.Component):
    """Gives each round's `item` in turn. A counter for each level of loops counts its turns.

    The item is valid from the cycle after a `restart` or an `advance`, and two cycles after a reset.
    A `relaxed` sequencer takes RELAXED_CYCLES for each, and so its program can be in block RAM.
    `design` is needed if an image replaces the program.
    """

    def __init__(self, program: Table, relaxed: bool = False, design: StreamDesign | None = None) -> None:
        self._program, self._relaxed, self._design = program, relaxed, design
        members = {"restart": In(1), "advance": In(1), "item": Out(program.layout["item"].shape)}
        super().__init__(members | (update_port(design) if design else {}))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        place = Signal(address_bits(self._program.depth), name="place")
        following = Signal.like(place, name="following")
        address, update = place if self._relaxed else following, getattr(self, "priors", None)
        entry = table_row(m, self._design, self._program, address, update)
        entry = delayed(m, entry, name="entry") if self._relaxed else entry
        turns = [Signal(len(entry.last_turn), name=f"turn_{level}") for level in range(len(entry.closes))]
        again = wire(
            m,
            Cat(
                entry.endless,
                *(entry.closes[at] & (turn != entry.last_turn) for at, turn in enumerate(turns)),
            ),
            "again",
        )
        for level, turn in enumerate(turns):
            with m.If(self.restart):
                m.d.sync += turn.eq(0)
            with m.Elif(self.advance & entry.closes[level]):
                m.d.sync += turn.eq(Mux(again[1 + level], turn + 1, 0))
        onward = Mux(again.any(), entry.target, place + 1)
        m.d.comb += [
            following.eq(Mux(self.restart, 0, Mux(self.advance, onward, place))),
            self.item.eq(entry.item),
        ]
        m.d.sync += place.eq(following)
        return m


def plan_layout(design: StreamDesign) -> data.StructLayout:
    """If `valid`, the round that `slot` will hold has this `station`."""
    slot, station = WindowShapes(design).slot, planned_layout(design)
    return data.StructLayout({"valid": 1, "slot": slot, "station": station})


def plan_port(design: StreamDesign) -> dict[str, Any]:
    """The member of a component that looks stations up."""
    return {"plan": In(plan_layout(design))} if design.paged else {}


def pass_plan(m: Module, outer: Any, *inner: Any) -> None:
    if "plan" in outer.signature.members:
        m.d.comb += [each.plan.eq(outer.plan) for each in inner]


def station_of(m: Module, plan: data.View, slot: Value, name: str, *fields: str) -> data.View:
    """These fields of a slot's station, at once, from a small memory of their own."""
    layout = data.StructLayout({field: len(plan.station[field]) for field in fields})
    m.submodules[name] = memory = Memory(shape=layout.size, depth=1 << len(plan.slot), init=[])
    read, write = memory.read_port(domain="comb"), memory.write_port()
    m.d.comb += [write.addr.eq(plan.slot), write.en.eq(plan.valid), read.addr.eq(slot)]
    m.d.comb += write.data.eq(Cat(plan.station[field] for field in fields))
    return data.View(layout, read.data)


class Planner(wiring.Component):
    """Runs the program ahead of the window, so that every free slot of the ring has its round's station.

    Members:
        restart: An experiment has ended. Slot 0 has its station from four cycles later.
        freed: A slot has been emptied.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        super().__init__(
            {"restart": In(1), "freed": In(1), "plan": Out(plan_layout(design))} | update_port(design)
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, plan = self._design, self.plan
        m.submodules.sequencer = sequencer = Sequencer(program_rows(design), True, design)
        pass_updates(m, self, sequencer)
        room = Signal(range(design.slots + 1), name="room")
        settled = Signal(RELAXED_CYCLES - 2, name="settled")
        m.d.comb += [sequencer.restart.eq(self.restart), sequencer.advance.eq(plan.valid)]
        m.d.comb += plan.station.eq(sequencer.item)
        m.d.sync += [settled.eq(Cat(1, settled)), plan.valid.eq(settled.all() & room.any())]
        with m.If(self.restart):
            m.d.sync += [room.eq(design.slots), plan.slot.eq(0), settled.eq(0), plan.valid.eq(0)]
        with m.Elif(plan.valid):
            m.d.sync += [room.eq(room - 1 + self.freed), plan.slot.eq(plan.slot + 1)]
            m.d.sync += [settled.eq(0), plan.valid.eq(0)]
        with m.Else():
            m.d.sync += room.eq(room + self.freed)
        return m
