"""The fired checks of the window: where a decoding starts, and what it commits."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed, named
from presrbp.hdl.stream.growth.fifo import Fifo
from presrbp.hdl.stream.growth.phases import PHASE
from presrbp.hdl.stream.growth.shapes import Shapes, block_ram
from presrbp.hdl.stream.stages import staged, staged_valid
from presrbp.spec.stream.growth.sizes import Sizes
from presrbp.spec.stream.growth.states import State
from presrbp.spec.stream.growth.timing import LATENCIES, LISTED

_KEPT, _RECORD = LISTED + 1, LISTED + 2
_MARK = _RECORD + 2

assert LATENCIES.marking == _KEPT + 1 and LATENCIES.committing == _MARK + 2


def exit_layout(sizes: Sizes) -> data.StructLayout:
    """This cluster has met a round that has not arrived, at this member."""
    return data.StructLayout({"valid": 1, "label": Shapes(sizes).label, "node": Shapes(sizes).node})


class Ledger(wiring.Component):
    """Two lists, one for growth and one for min-sum. A tour takes each check off, and puts back what stays.

    Members:
        phase, begins, takes, decoding: As for `Phases`.
        arrived, needed, hinting, clear: As from `Intake`; both lists are emptied.
        dropped: There was no room for a needed check.
        size, has_any: Of the list that this phase tours, if it is one of these.
        node, record: Stage LISTED of a tour of the needed checks, and the check's record two cycles later.
        seed: Stage LISTED of seeding. Each needed check is a cluster, labelled with its number.
        flips: What the committed clusters flip, until the phase is `arriving` again.
        spare: With labels. The decoding is only for an ask, and leaves both lists as they were.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes, shapes = sizes, Shapes(sizes)
        super().__init__(
            dict.fromkeys(("begins", "takes", "decoding", "needed", "hinting", "clear"), In(1))
            | {"phase": In(PHASE), "base": In(shapes.slot), "arrived": In(shapes.node)}
            | {"record": In(shapes.record), "exit": In(exit_layout(sizes))}
            | dict.fromkeys(("dropped", "has_any", "has_fired"), Out(1))
            | {"size": Out(shapes.count), "node": Out(shapes.node), "seed": Out(shapes.write)}
            | {"flips": Out(sizes.observables)}
            | ({"spare": In(1)} if sizes.config.labelled else {})
        )

    def _list(self, m: Module) -> Fifo:
        checks = Fifo(self.node.shape(), self._sizes.listed, self._sizes.config.labelled)
        if self._sizes.config.labelled:
            m.d.comb += checks.peeks.eq(self.spare)
        return checks

    def _is_old(self, m: Module, node: data.View, name: str) -> Value:
        """A cycle later."""
        place = (node.slot - self.base)[: len(self.base)]
        return delayed(m, place < named("STRIDE", self._sizes.config.stride), name=f"{name}_s{_KEPT}")

    def _tour(self, m: Module, name: str, last: int) -> dict[int, Value]:
        return staged_valid(m, self.takes & self.phase[name], name, 0, last, self.decoding)

    def _seed_hints(self, m: Module) -> None:
        """Those of the oldest rounds seed min-sum for the last time."""
        m.submodules.hinting_checks = checks = self._list(m)
        valid, node = self._tour(m, "seeding_hints", _KEPT), checks.oldest
        stays = valid[_KEPT] & ~self._is_old(m, node, "hint_is_old")
        m.d.comb += [
            checks.clear.eq(self.clear),
            checks.pop.eq(valid[0]),
            checks.push.eq(self.hinting | stays),
        ]
        m.d.comb += checks.item.eq(Mux(self.hinting, self.arrived, delayed(m, node, name=f"hint_s{_KEPT}")))
        with m.If(self.phase.seeding_hints):
            m.d.comb += [self.size.eq(checks.count), self.has_any.eq(checks.filled)]
            m.d.comb += [self.seed.valid.eq(valid[LISTED]), self.seed.entry.node.eq(node)]
            m.d.comb += [
                self.seed.record.state.eq(State.LISTED),
                self.seed.record.radius.eq(self._sizes.config.quiet),
            ]

    def _commit(
        self, m: Module, seeds: Value, marking: dict[int, Value], number: Value
    ) -> tuple[Value, Value]:
        """One tour marks the clusters with an old check, and the next drops them. Returns what stays."""
        sizes, record, valid = self._sizes, self.record, self._tour(m, "committing", _MARK)
        is_marked, port = block_ram(m, "marks", 1, sizes.listed, record.label)
        marks = marking[_RECORD] & delayed(m, self._is_old(m, self.node, "is_old"), name=f"is_old_s{_RECORD}")
        m.d.comb += Cat(port.en, port.data, port.addr).eq(
            delayed(m, Cat(marks | seeds, ~seeds, Mux(seeds, number, record.label)), name="new_mark")
        )
        exit_node, port = block_ram(m, "exits", self.node.shape(), sizes.listed, record.label)
        m.d.comb += [port.en.eq(self.exit.valid), port.addr.eq(self.exit.label), port.data.eq(self.exit.node)]

        own_number = staged(m, number, "number", LISTED, _RECORD)[_RECORD]
        leaves_exit = (record.state == State.WAITING) & (record.label == own_number)
        leaves_exit = staged(m, leaves_exit, "leaves_exit", _RECORD, _MARK)[_MARK]
        flips = staged(m, record.flips, "flips", _RECORD, _MARK)[_MARK]
        with m.If(self.phase.arriving):
            m.d.sync += self.flips.eq(0)
        with m.Elif(valid[_MARK] & is_marked):
            m.d.sync += self.flips.eq(self.flips ^ flips)
        node = staged(m, self.node, "node", LISTED, _MARK)[_MARK]
        return valid[_MARK] & (~is_marked | leaves_exit), Mux(is_marked, exit_node, node)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        phase, seed = self.phase, self.seed
        m.submodules.needed_checks = checks = self._list(m)
        seeding, marking = self._tour(m, "seeding", LISTED), self._tour(m, "marking", _RECORD)
        m.d.comb += [
            checks.clear.eq(self.clear),
            self.node.eq(checks.oldest),
            self.dropped.eq(checks.dropped),
        ]
        m.d.comb += checks.pop.eq(self.takes & (phase.seeding | phase.marking | phase.committing))
        m.d.comb += [
            self.size.eq(checks.count),
            self.has_any.eq(checks.filled),
            self.has_fired.eq(checks.filled),
        ]

        # A tour takes a check in every cycle, so its clock gives each one's number.
        number = Signal.like(seed.record.label, name="number", reset_less=True)
        m.d.sync += number.eq(Mux(self.begins, -LISTED, number + 1))
        m.d.comb += [seed.valid.eq(seeding[LISTED]), seed.lists.eq(1), seed.entry.eq(Cat(self.node, 1))]
        m.d.comb += [
            seed.record.state.eq(State.GROWING),
            seed.record.label.eq(number),
            seed.record.next.eq(self.node),
        ]
        if self._sizes.hint_rows:
            self._seed_hints(m)

        stays, survivor = self._commit(m, seeding[LISTED], marking, number)
        returns = delayed(m, (seeding[LISTED] | marking[LISTED] | stays) & self.decoding, name="returns")
        returning = delayed(m, Mux(phase.committing, survivor, self.node), name="returning")
        m.d.comb += [
            checks.push.eq(self.needed | returns),
            checks.item.eq(Mux(returns, returning, self.arrived)),
        ]
        return m
