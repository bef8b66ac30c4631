"""One bank of posteriors."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.golden.stream.design import StreamDesign
from presrbp.golden.stream.timing import COMMIT, KEY, MERGE, READ, UNIT
from presrbp.hdl.logic import delayed
from presrbp.hdl.stream.stages import Shapes, staged

KIND_BITS = 2


def load_layout(design: StreamDesign) -> data.StructLayout:
    """A step of loading: `word` gets its quiet posterior for a round of this `kind`."""
    return data.StructLayout({"valid": 1, "word": Shapes(design).word, "kind": KIND_BITS})


class Bank(wiring.Component):
    """The posteriors of the variables of one colour. Every cycle it reads one, and adds to another.

    That takes two copies of the memory. The one that is added to has room to spare, and holds the quiet
    posteriors: a step of loading reads there, and writes the sum to the window like any visit.

    Members, with the stage at which each counts:
        word, absent: READ. The variable that a visit wants, unless there is none.
        posterior: UNIT. Its value.
        visiting, load: MERGE. What goes on from here: that visit, a step of loading, or nothing.
        zeroed: COMMIT - 1. The sum starts from zero.
        change: COMMIT. What to add.
        updated, flipped: COMMIT + 1. The sum, and whether its sign is new.
        origin: KEY. `word` again.
    """

    def __init__(self, design: StreamDesign, number: int) -> None:
        self._design, self._number = design, number
        word, posterior = Shapes(design).word, signed(design.posterior_bits)
        super().__init__(
            {
                "word": In(word),
                "absent": In(1),
                "posterior": Out(posterior),
                "visiting": In(1),
                "load": In(load_layout(design)),
                "zeroed": In(1),
                "change": In(signed(design.config.bits + 2)),
                "updated": Out(posterior),
                "flipped": Out(1),
                "origin": Out(word),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, shapes, load = self._design, Shapes(self._design), self.load
        place = data.StructLayout(
            {"row": max(shapes.slot, shapes.phase + KIND_BITS), "quiet": 1, "step": shapes.step}
        )
        contents = [0] * (1 << place.size)
        for kind, by_phase in enumerate(design.graph.quiet_posteriors[..., self._number].tolist()):
            for phase, by_step in enumerate(by_phase):
                for step, value in enumerate(by_step):
                    contents[
                        place.const({"row": kind * design.phases + phase, "quiet": 1, "step": step}).as_bits()
                    ] = value
        shape = signed(design.posterior_bits)
        m.submodules.to_read = to_read = Memory(shape=shape, depth=1 << shapes.word.size, init=[])
        m.submodules.to_add = to_add = Memory(shape=shape, depth=len(contents), init=contents)
        read_write, add_write = to_read.write_port(), to_add.write_port()
        read, add = (
            to_read.read_port(transparent_for=[read_write]),
            to_add.read_port(transparent_for=[add_write]),
        )

        m.d.comb += read.addr.eq(self.word)
        m.d.comb += self.posterior.eq(delayed(m, read.data, name=f"posterior_s{UNIT}"))

        wanted = staged(m, self.word, "word", READ, MERGE)[MERGE]
        absent = staged(m, self.absent, "absent", READ, MERGE)[MERGE]
        merged = Signal(shapes.word, name="merged")
        m.d.comb += merged.eq(Mux(load.valid, load.word, wanted))
        word = staged(m, merged, "word", MERGE, KEY)
        writes = staged(m, load.valid | self.visiting & ~absent, "writes", MERGE, COMMIT)
        source = Signal(place, name=f"source_s{MERGE + 1}", reset_less=True)
        m.d.sync += [
            source.row.eq(Mux(load.valid, Cat(load.word.slot[: shapes.phase], load.kind), wanted.slot)),
            source.quiet.eq(load.valid),
            source.step.eq(merged.step),
        ]
        m.d.comb += add.addr.eq(source)

        # The memory passes on a sum from two cycles before; that of the cycle before is taken from the adder.
        follows = writes[COMMIT - 1] & ~source.quiet & (word[COMMIT - 2] == word[COMMIT - 1])
        before = Signal(shape, name=f"before_s{COMMIT}", reset_less=True)
        after = Signal(shape, name="after")
        m.d.comb += after.eq(before + self.change)
        latest = Mux(delayed(m, follows, name=f"follows_s{COMMIT - 1}"), after, add.data)
        m.d.sync += before.eq(Mux(self.zeroed, 0, latest))

        target = Signal(place, name="target")
        m.d.comb += [target.row.eq(word[COMMIT].slot), target.step.eq(word[COMMIT].step)]
        for port, address in ((read_write, word[COMMIT]), (add_write, target)):
            m.d.comb += [port.addr.eq(address), port.data.eq(after), port.en.eq(writes[COMMIT])]
        updated = delayed(m, after, name=f"after_s{COMMIT + 1}")
        m.d.comb += [
            self.updated.eq(updated),
            self.flipped.eq(updated[-1] != delayed(m, before[-1], name=f"was_negative_s{COMMIT + 1}")),
            self.origin.eq(word[KEY]),
        ]
        return m
