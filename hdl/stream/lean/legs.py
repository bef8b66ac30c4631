"""A lean engine's chance: its random word, and what each leg and each visit draw from it."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import address_bits, function_of, named
from presrbp.hdl.stream.lean.datapath import stage_layout
from presrbp.hdl.stream.lean.shapes import LeanShapes
from presrbp.hdl.stream.xorshift import next_random
from presrbp.spec.stream.design import RANDOM_BITS, SEED, StreamDesign
from presrbp.spec.stream.lean import arithmetic as rules
from presrbp.spec.stream.lean.method import lean_of


class Legs(wiring.Component):
    """When a leg ends, each bank draws its next memory.

    Members:
        running, newest, number: The word starts from the last two, as they were before the window ran.
        begins, is_hot, strong, wary: As for `Trials`.
        stage: For the visit at LEVEL.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        super().__init__(
            dict.fromkeys(("running", "begins", "is_hot", "strong", "wary"), In(1))
            | {"newest": In(LeanShapes(design).slot), "number": In(address_bits(design.config.engines))}
            | {"stage": Out(stage_layout(design))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        strategy, leg, stage = lean_of(self._design).strategy, self._design.config.leg, self.stage
        word = Signal(RANDOM_BITS, name="random", reset_less=True)
        seed = named("SEED", SEED) ^ self.number ^ self.newest << rules.SLOT_SEED_SHIFT
        m.d.sync += word.eq(Mux(self.running, next_random(m, word), seed))
        for flag, when, chance, bits in (
            (stage.tires, self.strong, strategy.tiring, word.word_select(0, rules.CHANCE_BITS)),
            (stage.distrusts, self.wary, strategy.distrust, word.word_select(1, rules.CHANCE_BITS)),
        ):
            m.d.comb += flag.eq(
                when & function_of(bits, [each < chance for each in range(1 << len(bits))], 1)
            )

        left, draws = Signal(range(max(leg, strategy.first_leg)), name="leg_left"), Signal(name="draws")
        choices = Signal.like(stage.choices, name="choices", reset_less=True)
        m.d.sync += [
            left.eq(Mux(draws, named("REST_OF_LEG", leg - 1), left - 1)),
            draws.eq(Mux(draws, leg == 1, left == 1)),
        ]
        with m.If(self.begins):
            m.d.sync += [
                left.eq(named("REST_OF_FIRST_LEG", strategy.first_leg - 1)),
                draws.eq(self.is_hot | (strategy.first_leg == 1)),
            ]
            m.d.sync += [choice.eq(rules.FIRST) for choice in choices]
        with m.Elif(draws):
            for bank, choice in enumerate(choices):
                coins = (word[at % RANDOM_BITS] for at in (bank, bank + rules.SECOND_COIN))
                m.d.sync += choice.eq(
                    function_of(Cat(*coins, self.strong), sum(rules.DRAWS, ()), len(choice))
                )
        m.d.comb += [stage.strong.eq(self.strong), stage.choices.eq(choices)]
        return m
