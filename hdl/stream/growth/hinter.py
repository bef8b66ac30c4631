"""From the likely edges to the lengths of their partners."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, delayed, lowest_set, select, wire
from presrbp.hdl.stream.growth.fifo import Fifo
from presrbp.hdl.stream.growth.intake import pages_layout
from presrbp.hdl.stream.growth.offers import proposal_layout
from presrbp.hdl.stream.growth.shapes import Shapes
from presrbp.hdl.stream.sequencer import station_of
from presrbp.hdl.stream.stages import several_set, staged, staged_valid
from presrbp.hdl.stream.tables import table_row, update_port
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.growth import tables
from presrbp.spec.stream.growth.method import growth_of
from presrbp.spec.stream.growth.timing import LATENCIES, ROW, WORD

_HINT, _PROBE = 2, 3
"""A hint is at stage 0 when it is addressed. Here the tables give it; and here its edge is addressed."""
_PROPOSAL = _PROBE + 1

assert (LATENCIES.cause, LATENCIES.cause_gap, LATENCIES.hinting) == (5, WORD - ROW, LATENCIES.cause + 2)


class Hinter(wiring.Component):
    """Gives a hint in every cycle. It looks the next cause up meanwhile, and leaves a gap before its hints.

    In that gap the last hint is written, so the next can be compared with it.

    Members:
        decoding, extent, pages: As for `Visitor`. While it is not decoding, it forgets its causes.
        has_causes, causes: From `Visitor`, before it is `running`.
        running, done: Its phase, and that one's last cycle.
        probe, proposal: A hint's owner, for the lanes; and a cycle later the hint, for `Offers`.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, self._spec = design, growth_of(design)
        sizes = self._spec.sizes
        self._shapes = shapes = Shapes(sizes)
        super().__init__(
            {"decoding": In(1), "extent": In(shapes.extent), "pages": In(pages_layout(sizes))}
            | {"has_causes": In(1), "causes": In(shapes.causes), "running": In(1), "done": Out(1)}
            | {"probe": Out(shapes.address), "proposal": Out(proposal_layout(sizes))}
            | update_port(design)
        )

    def _row(self, m: Module, table: tables.Table, address: Value) -> data.View:
        """Two cycles later."""
        row = table_row(m, self._design, table, address, getattr(self, "priors", None))
        return delayed(m, row, name=f"{table.name}_row")

    def _look_up(self, m: Module, visit: data.View, choice: Value) -> data.View:
        """The chosen edge's hints, four cycles after the visit has changed."""
        sizes = self._spec.sizes
        page = station_of(m, self.pages, visit.node.slot, "cause_pages", "causes").causes
        lane = Signal(address_bits(sizes.lanes), name="lane", reset_less=True)
        m.d.sync += lane.eq(select(choice, range(sizes.lanes)))
        row = delayed(m, delayed(m, page, name="page") + visit.node.check, name="cause_address")
        return self._row(m, tables.cause_rows(sizes, self._spec.graph), Cat(lane, row))

    def _give(self, m: Module, gives: Value, number: Value, origin: list[Any]) -> None:
        """`origin` has the place and the slot of the cause's fault, and its posterior."""
        spec, extent, proposal = self._spec, self.extent, self.proposal
        hint = self._row(m, tables.hint_rows(spec.sizes, spec.graph), number)
        length = self._row(m, tables.hinted_rows(spec.sizes, spec.lengths), number).length
        place, slot, level = (staged(m, each, each.name, 0, _HINT)[_HINT] for each in origin)
        address = self._shapes.address_of(hint.check, (slot + hint.later)[: len(slot)])
        address = staged(m, address, "owner", _HINT, _PROPOSAL)
        place = delayed(m, place + hint.later, name=f"its_place_s{_PROBE}")
        is_inside = delayed(m, ~place[-1] & (place[:-1] <= extent.top), name=f"is_inside_s{_PROPOSAL}")
        length = delayed(m, length + level, name=f"length_s{_PROBE}")
        length = delayed(m, Mux(length[spec.sizes.bits :].any(), -1, length), name=f"length_s{_PROPOSAL}")
        m.d.comb += [
            self.probe.eq(address[_PROBE]),
            proposal.valid.eq(
                staged_valid(m, gives, "gives", 0, _PROPOSAL, self.decoding)[_PROPOSAL] & is_inside
            ),
            proposal.lane.eq(staged(m, hint.lane, "its_lane", _HINT, _PROPOSAL)[_PROPOSAL]),
            proposal.length.eq(length),
            proposal.address.eq(address[_PROPOSAL]),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes, running = self._spec.sizes, self.running
        m.submodules.visits = visits = Fifo(self.causes.shape(), sizes.listed)
        m.d.comb += [
            visits.push.eq(self.has_causes),
            visits.item.eq(self.causes),
            visits.clear.eq(~self.decoding),
        ]
        visit, has_visit = (
            Signal(self.causes.shape(), name="visit", reset_less=True),
            Signal(name="has_visit"),
        )
        choice = delayed(m, lowest_set(visit.lanes), name="choice")
        has_more = delayed(m, several_set(m, visit.lanes, "causes") & running, name="has_more")
        cause = self._look_up(m, visit, choice)

        begins = running & ~delayed(m, running, name="was_running")
        waited, gives = Signal(LATENCIES.cause - 1, name="waited"), Signal(name="gives")
        rests = staged(m, gives, "gave", 0, LATENCIES.cause_gap - 1)
        is_ready = wire(m, waited[-1] & ~Cat(rests.values()).any(), "is_ready")
        takes = wire(m, begins | is_ready, "takes")
        m.d.sync += waited.eq(Mux(takes | ~running, 0, Cat(1, waited)))
        m.d.sync += self.done.eq(is_ready & ~has_visit & running)
        with m.If(takes & has_more):
            m.d.sync += visit.lanes.eq(visit.lanes & ~choice)
        with m.Elif(takes):
            m.d.comb += visits.pop.eq(visits.filled)
            m.d.sync += [visit.eq(visits.oldest), has_visit.eq(visits.filled)]

        number, left = (
            Signal.like(cause[name], name=f"hint_{name}", reset_less=True) for name in ("first", "count")
        )
        place = delayed(m, (visit.node.slot - self.extent.base)[: self._shapes.slot], name="visit_place")
        origin = [
            place - cause.age,
            (visit.node.slot - cause.age)[: len(place)],
            delayed(m, select(choice, visit.levels), name="chosen_level"),
        ]
        held = [
            Signal.like(each, name=f"cause_{name}", reset_less=True)
            for each, name in zip(origin, ("place", "slot", "level"), strict=True)
        ]
        with m.If(is_ready):
            m.d.sync += [
                number.eq(cause.first),
                left.eq(cause.count),
                gives.eq(has_visit & cause.count.any()),
            ]
            m.d.sync += [register.eq(value) for register, value in zip(held, origin, strict=True)]
        with m.Else():
            m.d.sync += [number.eq(number + 1), left.eq(left - 1), gives.eq(gives & left[1:].any())]
        with m.If(~running):
            m.d.sync += gives.eq(0)
        self._give(m, gives, number, held)
        return m
