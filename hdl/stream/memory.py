"""What a posterior has beyond its prior and its messages: its memory, and its hint."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, delayed, function_of, greater, named
from presrbp.hdl.stream.pivot_tree import within
from presrbp.hdl.stream.stages import Shapes, staged
from presrbp.spec.stream.design import RANDOM_BITS, StreamDesign
from presrbp.spec.stream.memory import (
    FIRST_STRENGTH,
    LEVEL_BITS,
    SECOND_COIN,
    STRENGTH_BITS,
    level_shift,
    memory_terms,
)
from presrbp.spec.stream.timing import COMMIT, MERGE, UNIT

assert UNIT < MERGE == COMMIT - 3, "after MERGE, a stage looks the memory up and one takes the hint off"


class Offset(wiring.Component):
    """For one bank: the variable's memory, less its hint. Of its hints, it keeps the largest.

    Members, with the stage at which each counts:
        posterior, hint: UNIT. The variable as it was read.
        size, gives: UNIT. The hint that the visit gives, or takes back; 0 in a visit to a check.
        strength: MERGE.
        loading: COMMIT - 1. There is no offset.
        new_hint: COMMIT - 1.
        offset: COMMIT.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, hint = design, design.capacity.hint_bits
        super().__init__(
            {"posterior": In(signed(design.posterior_bits)), "hint": In(hint), "size": In(hint)}
            | {"gives": In(min(hint, 1)), "strength": In(STRENGTH_BITS), "loading": In(1)}
            | {"new_hint": Out(hint), "offset": Out(Shapes(design).offset)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, posterior, terms = self._design.config, self.posterior, memory_terms(self._design.config)
        inner = Mux(
            within(posterior, 1 << config.bits),
            posterior[level_shift(config) :],
            (~posterior[-1]).replicate(LEVEL_BITS),
        )
        level = staged(m, Cat(inner[: LEVEL_BITS - 1], ~posterior[-1]), "level", UNIT, MERGE)[MERGE]
        term = function_of(
            Cat(level, self.strength), terms.ravel().tolist(), int(abs(terms).max()).bit_length() + 1
        )
        offset = delayed(m, term.as_signed(), name=f"memory_s{MERGE + 1}")
        if len(self.hint):
            larger = Mux(greater(self.size, self.hint), self.size, self.hint)
            hint = Mux(self.gives, larger, Mux(self.size == self.hint, 0, self.hint))
            line = staged(m, hint, "hint", UNIT, COMMIT - 1)
            offset = offset - (line[MERGE + 1] << address_bits(config.boost))
            m.d.comb += self.new_hint.eq(line[COMMIT - 1])
        early, late = (
            Signal.like(self.offset, name=f"offset_s{at}", reset_less=True) for at in (COMMIT - 1, COMMIT)
        )
        m.d.sync += [early.eq(offset), late.eq(Mux(self.loading, 0, early))]
        m.d.comb += self.offset.eq(late)
        return m


class Legs(wiring.Component):
    """Counts the visits of a leg, and then draws each bank's memory strength afresh.

    Members:
        first: The first leg begins.
        merging, random: A visit is at stage MERGE; the random word before that visit draws.
        later: The first leg is over.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._leg, strengths = design.config.leg, data.ArrayLayout(STRENGTH_BITS, design.banks)
        super().__init__(
            {
                "first": In(1),
                "merging": In(1),
                "random": In(RANDOM_BITS),
                "later": Out(1),
                "strengths": Out(strengths),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        visits, ends = Signal(range(self._leg + 1), name="visits"), Signal(name="ends_leg")
        with m.If(self.first):
            m.d.sync += [visits.eq(1), ends.eq(self._leg == 1), self.later.eq(0)]
            m.d.sync += [strength.eq(FIRST_STRENGTH) for strength in self.strengths]
        with m.Elif(self.merging & ends):
            m.d.sync += [visits.eq(1), ends.eq(self._leg == 1), self.later.eq(1)]
            for bank, strength in enumerate(self.strengths):
                m.d.sync += strength.eq(
                    Cat(self.random[at % RANDOM_BITS] for at in (bank, bank + SECOND_COIN))
                )
        with m.Elif(self.merging):
            m.d.sync += [visits.eq(visits + 1), ends.eq(visits == named("LAST_VISIT", self._leg - 1))]
        return m
