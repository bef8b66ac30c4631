"""Which checks are unsatisfied or worth a visit, and what the flips so far add up to."""

import operator

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import balanced, delayed, wire
from presrbp.hdl.stream.datapath import pivot_layout
from presrbp.hdl.stream.rows import Rows
from presrbp.hdl.stream.stages import Shapes, one_hot, staged, staged_valid
from presrbp.hdl.stream.tables import pivot_table
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.timing import MARK, PIVOT

_ORED_AT_ONCE = 16


def fetch_signature(design: StreamDesign) -> wiring.Signature:
    """As the picker sees it: `row` has the checks to visit in round `slot`, if it is `allowed`.

    They are the marked ones, and the unsatisfied ones if the round is `needed`. `taken` unmarks them.
    """
    flags = dict.fromkeys(("allowed", "needed", "taken"), Out(1))
    return wiring.Signature({"slot": Out(Shapes(design).slot), **flags, "row": In(design.problem.checks)})


class Ledger(wiring.Component):
    """Takes a pivot every cycle. Each phase has its own memories, so all of a pivot's rounds change at once.

    Members, with the stage at which each counts:
        running: Without it, what is in flight is dropped.
        pivot, source: PIVOT. The pivot, and the check that chose it.
        entering, entering_slot, entering_row: PIVOT + 1, in place of a pivot. A round's syndrome.
        fetch: The picker's port.
        clear: The slots to empty.
        unsatisfied: SETTLED. The slots that have an unsatisfied check.
        oldest, effect: What the flips of that slot do; valid when no pivot is in flight.
        flips: MARK. The observables that the pivot flips, or zero.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, self._shapes = design, Shapes(design)
        super().__init__(
            {
                "running": In(1),
                "pivot": In(pivot_layout(design)),
                "source": In(self._shapes.check),
                "entering": In(1),
                "entering_slot": In(self._shapes.slot),
                "entering_row": In(design.problem.checks),
                "fetch": In(fetch_signature(design)),
                "clear": In(design.slots),
                "unsatisfied": Out(design.slots),
                "oldest": In(self._shapes.slot),
                "effect": Out(self._shapes.effect),
                "flips": Out(design.output_bits),
            }
        )

    def _phase(self, m: Module, phase: int, rows: data.View, line: dict[str, dict]) -> Value:
        """The rounds of one phase. Returns what a fetch finds there."""
        design, low, fetch, before = self._design, self._shapes.phase, self.fetch, MARK - 1
        own = Mux(self.entering, self.entering_slot, line["slot"][before])
        age = wire(m, (phase - line["slot"][before])[:low], f"age_{phase}")
        touched = Mux(self.entering, own[:low] == phase, line["valid"][before] & (age < design.span))
        toggled = touched & (self.entering | line["flips"][before])
        marks = staged_valid(m, touched, f"marks_{phase}", before, MARK, self.running)[MARK]
        toggles = staged_valid(m, toggled, f"toggles_{phase}", before, MARK + 1, self.running)
        row = (own[low:] + (own[:low] > phase))[: len(own) - low]
        address = staged(m, row, f"row_{phase}", before, MARK + 1)
        by_age = Array(rows[min(each, design.span - 1)] for each in range(design.phases))
        mask = delayed(m, Mux(self.entering, self.entering_row, by_age[age]), name=f"mask_{phase}_s{MARK}")
        # A check that has just been visited learns nothing from its own pivot, unless that flips.
        spares = ~self.entering & ~line["flips"][before] & (line["source"][before].slot[:low] == phase)
        spared = one_hot(line["source"][MARK].index, len(mask))
        spared = Mux(delayed(m, spares, name=f"spares_{phase}_s{MARK}"), spared, 0)

        clear = self.clear[phase :: design.phases]
        unsatisfied = Rows(m, f"unsatisfied_{phase}", len(mask), address[MARK], clear)
        marked = Rows(m, f"marked_{phase}", len(mask), address[MARK], clear)
        fetched = wire(m, fetch.allowed & (fetch.slot[:low] == phase), f"fetched_{phase}")
        taken = Mux(fetched & fetch.taken, one_hot(fetch.slot[low:], len(clear)), 0)
        left = wire(m, unsatisfied.old ^ mask, f"left_{phase}")
        unsatisfied.update(toggles[MARK], left)
        marked.update(marks, marked.old | mask & ~spared, taken)

        parts = Cat(left[at : at + _ORED_AT_ONCE].any() for at in range(0, len(left), _ORED_AT_ONCE))
        any_left = delayed(m, parts, name=f"any_left_{phase}_s{MARK + 1}").any()
        for index, flag in enumerate(self.unsatisfied[phase :: design.phases]):
            with m.If(clear[index]):
                m.d.sync += flag.eq(0)
            with m.Elif(toggles[MARK + 1] & (address[MARK + 1] == index)):
                m.d.sync += flag.eq(any_left)
        return marked.read(fetch.slot[low:], fetched) | unsatisfied.read(
            fetch.slot[low:], fetched & fetch.needed
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, pivot, before = self._design, self.pivot, MARK - 1
        entry = pivot_table(m, design, Cat(pivot.word.slot[: self._shapes.phase], pivot.cell))
        line = {
            "valid": staged_valid(m, pivot.valid, "pivot_valid", PIVOT, before, self.running),
            "flips": staged_valid(m, pivot.valid & pivot.flips, "pivot_flips", PIVOT, MARK, self.running),
            "slot": staged(m, pivot.word.slot, "pivot_slot", PIVOT, before),
            "source": staged(m, self.source, "source", PIVOT, MARK),
        }
        found = [self._phase(m, phase, entry.rows, line) for phase in range(design.phases)]
        m.d.comb += self.fetch.row.eq(balanced(operator.or_, found))

        slot = delayed(
            m, Mux(line["flips"][before], line["slot"][before], self.oldest), name=f"effect_slot_s{MARK}"
        )
        effect = Signal(self._shapes.effect, name=f"effect_s{MARK}", reset_less=True)
        m.d.sync += [effect.carry.eq(Cat(entry.rows[1:])), effect.flips.eq(entry.flips)]
        effects = Rows(m, "effects", self._shapes.effect.size, slot, self.clear)
        effects.update(line["flips"][MARK], effects.old ^ effect.as_value())
        m.d.comb += [self.effect.eq(effects.old), self.flips.eq(Mux(line["flips"][MARK], effect.flips, 0))]
        return m
