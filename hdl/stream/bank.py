"""One bank of posteriors."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed
from presrbp.hdl.stream.stages import Shapes, staged
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.timing import COMMIT, KEY, MERGE, READ, UNIT

KIND_BITS = 2


def load_layout(design: StreamDesign) -> data.StructLayout:
    """A step of loading: `word` gets its quiet posterior for a round of this `kind`."""
    return data.StructLayout({"valid": 1, "word": Shapes(design).word, "kind": KIND_BITS})


class Bank(wiring.Component):
    """The posteriors of the variables of one colour. Every cycle it reads one, and adds to another.

    That takes two copies of the memory. A step of loading writes like any visit, but ignores the old value.

    Members, with the stage at which each counts:
        word, absent: READ. The variable that a visit wants, unless there is none.
        posterior: UNIT. Its value.
        visiting, load: MERGE. What goes on from here: that visit, a step of loading, or nothing.
        loading, boosted: COMMIT - 1. The sum starts from zero, or from the boost.
        change: COMMIT. What to add.
        updated, flipped: COMMIT + 1. The sum, and whether its sign is new.
        origin: KEY. `word` again.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        word, posterior = Shapes(design).word, signed(design.posterior_bits)
        super().__init__(
            {
                "word": In(word),
                "absent": In(1),
                "posterior": Out(posterior),
                "visiting": In(1),
                "load": In(load_layout(design)),
                "loading": In(1),
                "boosted": In(1),
                "change": In(posterior),
                "updated": Out(posterior),
                "flipped": Out(1),
                "origin": Out(word),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, shapes, load = self._design, Shapes(self._design), self.load
        shape = signed(design.posterior_bits)
        # Reads that meet a write take the sum from a register, which is quicker than a transparent memory.
        to_read, to_add = (
            Memory(shape=shape, depth=1 << shapes.word.size, init=[], attrs={"no_rw_check": 1})
            for _ in range(2)
        )
        m.submodules.to_read, m.submodules.to_add = to_read, to_add
        read, add = to_read.read_port(), to_add.read_port()

        wanted = staged(m, self.word, "word", READ, MERGE)[MERGE]
        absent = staged(m, self.absent, "absent", READ, MERGE)[MERGE]
        merged = Signal(shapes.word, name="merged")
        m.d.comb += merged.eq(Mux(load.valid, load.word, wanted))
        word = staged(m, merged, "word", MERGE, KEY)
        writes = staged(m, load.valid | self.visiting & ~absent, "writes", MERGE, COMMIT)
        m.d.comb += [read.addr.eq(self.word), add.addr.eq(word[COMMIT - 2])]

        before = Signal(shape, name=f"before_s{COMMIT}", reset_less=True)
        after = Signal(shape, name="after")
        m.d.comb += after.eq(before + self.change)
        updated = delayed(m, after, name=f"after_s{COMMIT + 1}")
        for port in (to_read.write_port(), to_add.write_port()):
            m.d.comb += [port.addr.eq(word[COMMIT]), port.data.eq(after), port.en.eq(writes[COMMIT])]

        def meets(address: data.View, stage: int, name: str) -> Value:
            return delayed(m, writes[stage] & (address == word[stage]), name=name)

        current = Mux(meets(self.word, COMMIT, f"just_written_s{READ + 1}"), updated, read.data)
        m.d.comb += self.posterior.eq(delayed(m, current, name=f"posterior_s{UNIT}"))
        latest = Mux(meets(word[COMMIT - 2], COMMIT, f"follows_by_two_s{COMMIT - 1}"), updated, add.data)
        latest = Mux(meets(word[COMMIT - 2], COMMIT - 1, f"follows_s{COMMIT - 1}"), after, latest)
        m.d.sync += before.eq(Mux(self.loading, Mux(self.boosted, design.config.boost, 0), latest))
        m.d.comb += [
            self.updated.eq(updated),
            self.flipped.eq(updated[-1] != delayed(m, before[-1], name=f"was_negative_s{COMMIT + 1}")),
            self.origin.eq(word[KEY]),
        ]
        return m
