"""From the signals of the rounds in the window to the faults that they bear on. Both engines have this."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, delayed
from presrbp.hdl.stream.scanner import SCAN_CYCLES, Scanner
from presrbp.hdl.stream.sequencer import plan_port, station_of
from presrbp.hdl.stream.stages import WindowShapes, staged, staged_valid
from presrbp.hdl.stream.tables import table_row, update_port
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.informing import FIRST_LISTED, PLAY_CYCLES
from presrbp.spec.stream.table import Table

_LISTED, _MARK, _CELL = 2, 5, 9
"""A mark is at stage 0 when its signal is addressed. Here come the signal, the mark and its fault's cell."""

assert (FIRST_LISTED, PLAY_CYCLES) == (SCAN_CYCLES + 1, _CELL + 1)


def marked_layout(design: StreamDesign) -> data.StructLayout:
    cell = design.informing.cell_rows().layout
    return data.StructLayout(
        {"slot": WindowShapes(design).slot, "cell": cell, "value": design.engine.mark_bits}
    )


def list_depth(design: StreamDesign) -> int:
    """There is room for every signal of every round."""
    return design.slots << address_bits(design.informing.count)


class Informer(wiring.Component):
    """Lists each round's signals as it arrives, and plays the list when it is asked to.

    Members:
        running, newest, last, levels: As from the window. They hold while it runs.
        is_listed: From cycle FIRST_LISTED + n of a round with n signals.
        first, has_any: The slot from which to play; it or a later one has a signal, from cycle 3 on.
        play, oldest, start, stop: A pulse, once it `is_listed` and `has_any`. Faults before the slot `oldest`
            get no marks. Of each signal, those at the places from `start` to `stop`, inclusive, are played.
        keep: One cycle without it ends the play.
        busy: From the cycle after `play` to that of the last place.
        valid, marked: A place in each cycle, from PLAY_CYCLES after `play`.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, informing, slot = design, design.informing, WindowShapes(design).slot
        super().__init__(
            dict.fromkeys(("running", "last", "play", "keep"), In(1))
            | dict.fromkeys(("newest", "first", "oldest"), In(slot))
            | dict.fromkeys(("start", "stop"), In(address_bits(informing.pitch)))
            | {"levels": In(design.problem.signal_bits), "marked": Out(marked_layout(design))}
            | dict.fromkeys(("is_listed", "has_any", "busy", "valid"), Out(1))
            | plan_port(design)
            | update_port(design)
        )

    def _list(self, m: Module, head: Value) -> tuple[data.View, Value, Value]:
        """Returns the signal at `head`, two cycles later; the start of slot `first`; and the list's end."""
        design, informing = self._design, self._design.informing
        levels = data.View(data.ArrayLayout(informing.level_bits, informing.count), self.levels)
        m.submodules.scanner = scanner = Scanner(informing.count)
        m.d.comb += [scanner.running.eq(self.running), scanner.row.eq(Cat(level.any() for level in levels))]
        post = station_of(m, self.plan, self.newest, "mark_pages", "marks", "last_marks")
        page = delayed(m, Mux(self.last, post.last_marks, post.marks), name="page")
        level = levels[scanner.index] if informing.level_bits > 1 else 1
        layout = data.StructLayout(
            {"row": len(page), "level": informing.level_bits, "slot": len(self.newest)}
        )
        found = Signal(layout, name="found", reset_less=True)
        m.d.sync += [found.row.eq(page + scanner.index), found.level.eq(level), found.slot.eq(self.newest)]
        lists = delayed(m, scanner.found & self.running, name="lists") & self.running
        m.d.sync += self.is_listed.eq(scanner.done & self.running)

        m.submodules.listed = listed = Memory(
            shape=layout, depth=list_depth(design), init=[], attrs={"no_rw_check": 1}
        )
        read, write, tail = listed.read_port(), listed.write_port(), Signal.like(head, name="tail")
        m.d.comb += [read.addr.eq(head), write.addr.eq(tail), write.data.eq(found), write.en.eq(lists)]
        m.d.sync += tail.eq(tail + lists)

        m.submodules.starts = starts = Memory(shape=len(tail), depth=design.slots, init=[])
        start, begun = starts.read_port(domain="comb"), starts.write_port()
        begins = self.running & ~delayed(m, self.running, name="was_running")
        m.d.comb += [
            begun.addr.eq(self.newest),
            begun.data.eq(tail),
            begun.en.eq(begins),
            start.addr.eq(self.first),
        ]
        first = delayed(m, start.data, name="first_listed")
        m.d.sync += self.has_any.eq(delayed(m, self.levels.any(), name="has_new") | (first != tail))
        return delayed(m, read.data, name=f"listed_s{_LISTED}"), first, tail

    def _row(self, m: Module, table: Table, address: Value, stage: int) -> data.View:
        """Two cycles later."""
        row = table_row(m, self._design, table, address, getattr(self, "priors", None))
        return delayed(m, row, name=f"{table.name}_s{stage}")

    def _look_up(self, m: Module, signal: data.View, place: Value, valid: Value) -> None:
        """All three are at the stage before the mark is addressed."""
        informing, slot_bits = self._design.informing, len(self.newest)
        address = delayed(m, Cat(place, signal.row), name=f"mark_address_s{_MARK - 2}")
        mark, values = (
            self._row(m, table, address, _MARK) for table in (informing.mark_rows(), informing.value_rows())
        )
        rounds = staged(m, (signal.slot - self.oldest)[:slot_bits], "place", _LISTED, _MARK)[_MARK]
        signal = staged(m, signal, "listed", _LISTED, _MARK)[_MARK]
        valid = (
            staged_valid(m, valid, "playing", _LISTED, _MARK, self.keep)[_MARK]
            & mark.valid
            & (mark.age <= rounds)
        )
        value = values[(signal.level - 1)[: informing.level_bits]] if len(values) > 1 else values[0]

        slot = staged(m, (signal.slot - mark.age)[:slot_bits], "slot", _MARK, _CELL)
        page = station_of(m, self.plan, slot[_MARK + 1], "cell_pages", "cells").cells
        target = staged(m, mark.target, "target", _MARK, _CELL - 2)[_CELL - 2]
        cell = self._row(
            m, informing.cell_rows(), delayed(m, page, name=f"cell_page_s{_CELL - 2}") + target, _CELL
        )
        m.d.comb += [
            self.valid.eq(staged_valid(m, valid, "marks", _MARK, _CELL, self.keep)[_CELL]),
            self.marked.eq(Cat(slot[_CELL], cell, staged(m, value, "value", _MARK, _CELL)[_CELL])),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        head = Signal(address_bits(list_depth(self._design)), name="head", reset_less=True)
        signal, first, tail = self._list(m, head)
        place, playing = Signal.like(self.start, name="place_s0", reset_less=True), Signal(name="playing_s0")
        is_last = head == delayed(m, (tail - 1)[: len(tail)], name="last_listed")
        with m.If(self.play):
            m.d.sync += [head.eq(first), place.eq(self.start), playing.eq(1)]
        with m.Elif(place == self.stop):
            m.d.sync += [head.eq(head + 1), place.eq(self.start), playing.eq(playing & ~is_last)]
        with m.Else():
            m.d.sync += place.eq(place + 1)
        with m.If(~self.keep):
            m.d.sync += playing.eq(0)
        flying = staged_valid(m, playing, "flying", 0, _CELL - 1, self.keep)
        m.d.sync += self.busy.eq(self.keep & (self.play | Cat(flying.values()).any()))
        self._look_up(m, signal, staged(m, place, "mark_place", 0, _LISTED)[_LISTED], flying[_LISTED])
        return m
