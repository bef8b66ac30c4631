"""From a visit to its variables in each bank."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed, wire
from presrbp.hdl.stream.lean.shapes import LeanShapes
from presrbp.hdl.stream.stages import staged
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.lean import tables
from presrbp.spec.stream.lean.method import lean_of
from presrbp.spec.stream.lean.timing import READ, RECALL, SEEN

assert (RECALL, READ) == (2, 4)


class Addresser(wiring.Component):
    """Swaps each pair of lanes in odd rounds, and gives each round its generation.

    A round that enters gets a new generation, which outdates all its words. Its scrub outdates one word of
    each bank for good, so that none outlives a turn of the counter.

    Members, with the stage at which each counts:
        slot, scrubs, hinting, gives: 1. The visit's round; it enters; it gives hints, or takes them back.
        hint_row, gain_row: 1. Of the tables, as are the next two.
        edge_row, prior_row, live: READ - 1. Unless the visit is to a check, the rows have no variable.
        valid: READ. It is a visit of any kind.
        generation: RECALL.
        words, ages: READ.
        present, tags: READ + 1.
        hints: SEEN - 2. For the check-node unit.
        priors: READ + 2.
    """

    def __init__(self, design: StreamDesign) -> None:
        spec, self._shapes = lean_of(design), (shapes := LeanShapes(design))
        self._sizes, banks = spec.sizes, spec.sizes.banks
        rows = {
            f"{table.name}_row": In(table.layout)
            for table in spec.tables()
            if table.name not in ("pivot", "weight")
        }
        super().__init__(
            {"slot": In(shapes.slot), "live": In(design.slots), **rows}
            | dict.fromkeys(("scrubs", "hinting", "gives", "valid"), In(1))
            | {
                "generation": Out(shapes.generation),
                "words": Out(shapes.word).array(banks),
                "ages": Out(banks),
            }
            | {
                "present": Out(banks),
                "tags": Out(data.ArrayLayout(shapes.tag, 2)),
                "hints": Out(shapes.hints),
            }
            | {"priors": Out(spec.sizes.prior_bits).array(banks)}
        )

    def _generations(self, m: Module) -> None:
        shapes, ring = self._shapes, self.slot[:-1]
        m.submodules.generations = memory = Memory(shape=shapes.generation, depth=1 << shapes.ring, init=[])
        now, before, write = (
            memory.read_port(domain="comb"),
            memory.read_port(domain="comb"),
            memory.write_port(),
        )
        newer = wire(m, (now.data + self.scrubs)[: shapes.generation], "generation_s1")
        m.d.comb += [now.addr.eq(ring), before.addr.eq(ring - 1)]
        m.d.comb += [write.addr.eq(ring), write.data.eq(newer), write.en.eq(self.scrubs)]
        m.d.comb += self.generation.eq(delayed(m, newer, name=f"generation_s{RECALL}"))
        tags = Cat(self.generation[: shapes.tag], delayed(m, before.data[: shapes.tag], name="tag_before_s2"))
        m.d.comb += self.tags.eq(staged(m, tags, "tags", RECALL, READ + 1)[READ + 1])

    def _hinted(self, m: Module, odd: Value, scrubs: Value) -> list[Value]:
        """Each bank's edge at stage 3, for a visit that hints or scrubs; else zero. Takes both at stage 2."""
        sizes, scrubbed = self._sizes, Mux(scrubs, self.generation[: self._shapes.step], 0)
        if not sizes.hint_rows:
            return [delayed(m, Cat(scrubbed, 0, scrubs), name="scrubbed_s3")] * sizes.banks
        hinting, row = (
            staged(m, self.hinting, "hinting", 1, SEEN - 3),
            delayed(m, self.hint_row, name="hints_s2"),
        )
        places = [
            delayed(m, Mux(hinting[2], Cat(hint.edge.step, hint.edge.age), scrubbed), name=f"hint_{lane}_s3")
            for lane, hint in enumerate(row)
        ]
        edges = []
        for bank in range(sizes.banks):
            turn, lane = divmod(bank // 2, sizes.hint_lanes)
            is_own = row[lane].edge.listed & (row[lane].turn == turn) & (row[lane].odd ^ odd == bank % 2)
            edges.append(
                Cat(places[lane], delayed(m, Mux(hinting[2], is_own, scrubs), name=f"hinted_{bank}_s3"))
            )

        gain, gives = (
            staged(m, each, name, 1, SEEN - 3)[SEEN - 3]
            for each, name in ((self.gain_row, "gain"), (self.gives, "gives"))
        )
        old = Signal.like(self.hints, name=f"old_s{SEEN - 2}", reset_less=True)
        strong = Cat(gain.strong[bank // 2 % sizes.hint_lanes] for bank in range(sizes.banks))
        taken_back = Cat((size - ~gives)[: len(size)] for size in gain.sizes)
        m.d.sync += old.eq(Mux(hinting[SEEN - 3], Cat(taken_back, ~gives, strong), 0))
        m.d.comb += self.hints.eq(old)
        return edges

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._generations(m)
        slot, scrubs = (
            staged(m, self.slot, "slot", 1, READ + 1),
            staged(m, self.scrubs, "scrubs", 1, READ - 1),
        )
        before = staged(m, (slot[2] - 1)[: len(self.slot)], "slot_before", 2, READ)
        live = [
            delayed(
                m, self.live.bit_select(each[READ - 1], 1) | scrubs[READ - 1], name=f"is_live_{age}_s{READ}"
            )
            for age, each in enumerate((slot, before))
        ]
        live = [wire(m, each & self.valid, f"reaches_{age}") for age, each in enumerate(live)]
        priors, layout = delayed(m, self.prior_row, name=f"priors_s{READ}"), tables.edge_layout(self._sizes)
        for bank, hinted in enumerate(self._hinted(m, slot[2][0], scrubs[2])):
            own = Mux(slot[READ - 1][0], *(self.edge_row.lanes[lane].as_value() for lane in (bank ^ 1, bank)))
            edge = data.View(layout, delayed(m, own | hinted, name=f"edge_{bank}_s{READ}"))
            ring = Mux(edge.age, before[READ], slot[READ])[:-1]
            m.d.comb += [self.words[bank].eq(Cat(edge.step, ring)), self.ages[bank].eq(edge.age)]
            present = edge.listed & Mux(edge.age, live[1], live[0])
            m.d.comb += self.present[bank].eq(delayed(m, present, name=f"present_{bank}_s{READ + 1}"))
            prior = Mux(slot[READ][0], priors[bank ^ 1], priors[bank])
            m.d.comb += self.priors[bank].eq(staged(m, prior, f"prior_{bank}", READ, READ + 2)[READ + 2])
        return m
