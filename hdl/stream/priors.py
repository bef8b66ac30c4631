"""The quiet posteriors, which hold the priors: their memory, and the loader that replaces them."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, delayed, pack
from presrbp.hdl.stream.bank import KIND_BITS
from presrbp.hdl.stream.stages import Shapes
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.image import PRIORS_IN_A_WORD, PriorImage
from presrbp.spec.stream.registers import WORD_BITS, digest_words


def place_layout(design: StreamDesign) -> data.StructLayout:
    """The address of one step's priors."""
    shapes = Shapes(design)
    return data.StructLayout({"step": shapes.step, "phase": shapes.phase, "kind": KIND_BITS})


def update_layout(design: StreamDesign) -> data.StructLayout:
    """The engines read `page`. If `valid`, `row` is written at `place` in the other one."""
    row = data.ArrayLayout(design.prior_bits, design.banks)
    return data.StructLayout({"page": 1, "valid": 1, "place": place_layout(design), "row": row})


def prior_table(m: Module, design: StreamDesign, place: data.View, update: data.View | None) -> data.View:
    """A cycle after `place`: each bank's quiet posterior. Without an `update`, it is read-only."""
    row, places = update_layout(design)["row"].shape, place_layout(design)
    words = [0] * (1 << places.size)
    for kind, by_phase in enumerate(design.graph.quiet_posteriors.tolist()):
        for phase, by_step in enumerate(by_phase):
            for step, posteriors in enumerate(by_step):
                words[pack(places, {"step": step, "phase": phase, "kind": kind})] = pack(row, posteriors)
    pages, size = 1 if update is None else 2, design.prior_bits * design.banks
    memory = Memory(shape=size, depth=pages * len(words), init=words, attrs={"no_rw_check": 1})
    m.submodules.prior_table = memory
    read = memory.read_port()
    m.d.comb += read.addr.eq(place if update is None else Cat(place, update.page))
    if update is not None:
        write = memory.write_port()
        m.d.comb += [write.addr.eq(Cat(update.place, ~update.page)), write.data.eq(update.row)]
        m.d.comb += write.en.eq(update.valid)
    return data.View(row, read.data)


class PriorLoader(wiring.Component):
    """Writes an image to the page that is not in use, and turns the page once the image is whole.

    Members:
        begin, append, commit: Pulses, at least three cycles apart. `value` holds from the cycle before.
        refused: With a pulse: it is out of order, or the checksum is wrong.
        between: No experiment is under way, so the page may turn.
        pending, in_use: A committed image waits; the checksum of the one in use.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        super().__init__(
            dict.fromkeys(("begin", "append", "commit", "between"), In(1))
            | {"value": In(WORD_BITS), "refused": Out(1), "pending": Out(1), "in_use": Out(WORD_BITS)}
            | {"update": Out(update_layout(design))}
        )

    def _gather(self, m: Module, appends: Value) -> Value:
        """Collects the words of a row, and writes it. Returns whether the last row is being written."""
        design, update = self._design, self.update
        words = -(-design.banks // PRIORS_IN_A_WORD)
        row = Signal(words * PRIORS_IN_A_WORD * design.prior_bits, name="row", reset_less=True)
        count, place = Signal(address_bits(words), name="words_in_row"), update.place
        halves = data.View(data.ArrayLayout(WORD_BITS // PRIORS_IN_A_WORD, PRIORS_IN_A_WORD), self.value)
        entering = Cat(half[: design.prior_bits] for half in halves)
        m.d.comb += update.row.eq(row[: design.banks * design.prior_bits])
        m.d.sync += update.valid.eq(appends & (count == words - 1))
        with m.If(appends):
            m.d.sync += [row.eq(Cat(row[len(entering) :], entering)), count.eq(count + 1)]
        table, ends_table = Cat(place.phase, place.kind), place.step == design.steps - 1
        with m.If(self.begin):
            m.d.sync += [count.eq(0), place.eq(0)]
        with m.Elif(update.valid):
            m.d.sync += [count.eq(0), place.step.eq(place.step + 1)]
            with m.If(ends_table):
                m.d.sync += [place.step.eq(0), table.eq(table + 1)]
        tables = len(design.graph.quiet_posteriors) * design.phases
        return update.valid & ends_table & (table == tables - 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design = self._design
        filling = Signal()
        whole = Signal()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=WORD_BITS).create()
        checksum = crc.crc ^ digest_words(design.digest)[0]
        matches = delayed(m, checksum == self.value, name="checksum_matches")
        m.d.comb += [crc.start.eq(self.begin), crc.valid.eq(self.append & filling), crc.data.eq(self.value)]
        m.d.comb += self.refused.eq(self.append & ~filling | self.commit & ~(whole & matches))

        # A reset must not turn the page: the other one may be half written.
        page = Signal(reset_less=True)
        in_use = Signal(WORD_BITS, init=PriorImage.of(design).checksum, reset_less=True)
        m.d.comb += [self.update.page.eq(page), self.in_use.eq(in_use)]
        with m.If(self.pending & self.between):
            m.d.sync += [page.eq(~page), in_use.eq(checksum), self.pending.eq(0)]
        with m.If(self._gather(m, self.append & filling)):
            m.d.sync += [filling.eq(0), whole.eq(1)]
        with m.If(self.append):
            m.d.sync += whole.eq(0)
        with m.If(self.commit):
            m.d.sync += [filling.eq(0), whole.eq(0)]
            with m.If(whole & matches):
                m.d.sync += self.pending.eq(1)
        with m.If(self.begin):
            m.d.sync += [filling.eq(1), whole.eq(0), self.pending.eq(0)]
        return m
