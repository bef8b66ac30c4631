"""A visit to one check, from its number to its pivot."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory, WritePort
from amaranth.lib.wiring import In, Out

from presrbp.hdl.check_unit import min_sum
from presrbp.hdl.logic import address_bits, delayed, wire
from presrbp.hdl.stream.bank import Bank, load_layout
from presrbp.hdl.stream.pivot_tree import PivotTree, urgency, within
from presrbp.hdl.stream.priors import place_layout, prior_table, update_layout
from presrbp.hdl.stream.stages import Shapes, one_hot, staged
from presrbp.hdl.stream.tables import edge_table
from presrbp.spec.stream.design import ABSENT, FLIPPED, NUDGE_ODDS_BITS, RANDOM_BITS, SURE, StreamDesign
from presrbp.spec.stream.timing import COMMIT, COMPARE_STAGES, FRESH, KEY, MERGE, PIVOT, READ, UNIT


def pivot_layout(design: StreamDesign) -> data.StructLayout:
    """`cell` is the pivot's bank * steps + step. It `flips`, is `doubted` at least, or was only drawn."""
    shapes = Shapes(design)
    place = {"word": shapes.word, "bank": shapes.bank, "cell": address_bits(design.banks * design.steps)}
    return data.StructLayout({"valid": 1, "doubted": 1, "flips": 1} | place)


class Datapath(wiring.Component):
    """Takes a visit every cycle: reads the check's posteriors, runs min-sum, and adds the changes.

    Members, with the stage at which each counts:
        valid: Bit k says that a visit is at stage k.
        check: 1.
        live: The slots whose variables are in the window.
        visited, syndrome: READ. Whether the check has messages yet, and its bit.
        load, preflip, varied, restless: MERGE. A step of loading; it zeroes the posterior in
            `preflip_bank`; it boosts priors at random; a visit may nudge.
        random: MERGE + 1. The step's random word.
        pivot: PIVOT.
        priors: From the loader, if priors are loadable.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, self._shapes = design, Shapes(design)
        super().__init__(
            {
                "valid": In(PIVOT + 1),
                "check": In(self._shapes.check),
                "live": In(design.slots),
                "visited": In(1),
                "syndrome": In(1),
                "load": In(load_layout(design)),
                "preflip": In(1),
                "preflip_bank": In(self._shapes.bank),
                "varied": In(1),
                "restless": In(1),
                "random": In(RANDOM_BITS),
                "pivot": Out(pivot_layout(design)),
            }
            | ({"priors": In(update_layout(design))} if design.config.loadable_priors else {})
        )

    def _check_memory(self, m: Module, name: str, width: int, read_at: Value) -> tuple[Value, WritePort]:
        """A word for each check of the ring. The picker never lets a read meet a write to the same word."""
        depth = self._design.slots * self._design.problem.checks
        m.submodules[name] = memory = Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1})
        read = memory.read_port()
        m.d.comb += read.addr.eq(read_at)
        return read.data, memory.write_port()

    def _address(self, m: Module, banks: list[Bank], check: dict[int, data.View]) -> Value:
        """Tells each bank which variable to read. Returns those that have none, at stage READ."""
        design, shapes = self._design, self._shapes
        edges = edge_table(m, design, Cat(check[1].slot[: shapes.phase], check[1].index))
        slots = [(check[1].slot - age)[: shapes.slot] for age in range(1 << address_bits(design.span))]
        gone = Array(delayed(m, ~self.live.bit_select(slot, 1), name="gone_s2") for slot in slots)
        slot_of = Array(delayed(m, slot, name="slot_s2") for slot in slots)
        absent = Signal(design.banks, name=f"absent_s{READ}", reset_less=True)
        for number, (bank, edge) in enumerate(zip(banks, edges, strict=True)):
            word = Signal(shapes.word, name=f"word_{number}_s{READ}", reset_less=True)
            m.d.sync += [word.step.eq(edge.step), word.slot.eq(slot_of[edge.age])]
            m.d.sync += absent[number].eq(edge.empty | gone[edge.age])
            m.d.comb += [bank.word.eq(word), bank.absent.eq(absent[number])]
        return absent

    def _loaded(self, m: Module) -> list[Value]:
        """What a step of loading writes in each bank, at stage FRESH. The pre-flipped variable gets zero."""
        design, load = self._design, self.load
        place = Signal(place_layout(design), name=f"prior_place_s{MERGE + 1}", reset_less=True)
        m.d.sync += [place.step.eq(load.word.step), place.phase.eq(load.word.slot), place.kind.eq(load.kind)]
        priors = prior_table(m, design, place, self.priors if design.config.loadable_priors else None)
        preflip = delayed(m, self.preflip, name=f"preflip_s{MERGE + 1}")
        zeroed = delayed(
            m, Mux(preflip, one_hot(self.preflip_bank, design.banks), 0), name=f"zeroed_s{FRESH}"
        )
        return [Mux(zero, 0, prior) for zero, prior in zip(zeroed, priors, strict=True)]

    def _update(self, m: Module, banks: list[Bank], check: dict, visited: dict, absent: dict) -> Value:
        """Min-sum, from the banks' posteriors to their changes. Returns `frustrated`, at stage FRESH."""
        config, width = self._design.config, self._design.config.bits + 1
        kept, write = self._check_memory(m, "messages", width * len(banks), check[READ])
        stored = []
        for number in range(len(banks)):
            message = Signal(signed(width), name=f"stored_{number}_s{UNIT}", reset_less=True)
            m.d.sync += message.eq(Mux(visited[UNIT - 1], kept.word_select(number, width), config.quiet))
            stored.append(staged(m, message, f"stored_{number}", UNIT, FRESH))
        posteriors, syndrome = [bank.posterior for bank in banks], staged(m, self.syndrome, "bit", READ, UNIT)
        inputs = posteriors, [line[UNIT] for line in stored], absent[UNIT], syndrome[UNIT]
        fresh, frustrated = min_sum(m, config, *inputs, COMPARE_STAGES, damped=True, first_stage=UNIT)
        m.d.comb += [write.addr.eq(check[FRESH]), write.data.eq(Cat(fresh)), write.en.eq(self.valid[FRESH])]

        # A nudge takes one off a prior, so that a stuck check's variables flip sooner or later.
        low = staged(m, Cat(~value[config.bits :].any() for value in posteriors), "low", UNIT, FRESH - 1)
        restless = delayed(m, self.restless, name=f"restless_s{MERGE + 1}")
        lucky = wire(m, restless & frustrated & ~self.random[-NUDGE_ODDS_BITS:].any(), "lucky")
        coins = Cat(self.random[number % RANDOM_BITS] for number in range(len(banks)))
        spared = delayed(m, ~Mux(lucky, low[FRESH - 1] & coins, 0), name=f"spared_s{FRESH}")
        varied = delayed(m, self.varied, name=f"varied_s{MERGE + 1}")
        boosted = delayed(m, Mux(varied, coins, 0), name=f"boosted_s{FRESH}")
        loading = staged(m, self.load.valid, "loading", MERGE, FRESH)[FRESH]
        for number, (bank, prior) in enumerate(zip(banks, self._loaded(m), strict=True)):
            # The extra low bit is the adder's carry input.
            terms = Cat(Const(1), fresh[number]), Cat(spared[number], ~stored[number][FRESH])
            difference = (terms[0].as_signed() + terms[1].as_signed())[1:].as_signed()
            change = Signal.like(bank.change, name=f"change_{number}_s{COMMIT}", reset_less=True)
            m.d.sync += change.eq(Mux(loading, prior, difference))
            m.d.comb += [bank.change.eq(change), bank.loading.eq(loading), bank.boosted.eq(boosted[number])]
        return delayed(m, frustrated, name=f"frustrated_s{FRESH}")

    def _choose(self, m: Module, banks: list[Bank], check: dict, visited: dict, absent: dict) -> data.View:
        """The most urgent variable, at stage PIVOT. The other flips stay with the check, unannounced."""
        config = self._design.config
        m.submodules.tree = tree = PivotTree(self._design)
        kept, write = self._check_memory(m, "unannounced", len(banks), check[COMMIT - 1])
        earlier = delayed(m, Mux(visited[COMMIT], kept, 0), name=f"unannounced_s{COMMIT + 1}")
        flips = wire(m, earlier ^ Cat(bank.flipped for bank in banks), "flips")
        drawn = Cat(self.random[~number % RANDOM_BITS] for number in range(len(banks)))
        coins = staged(m, drawn, "coins", MERGE + 1, KEY)[KEY]
        for number, bank in enumerate(banks):
            moved = delayed(
                m, ~within(bank.change[: config.bits + 2], config.boost), name=f"moved_{number}_s{COMMIT + 1}"
            )
            level = urgency(config.prior, bank.updated, moved, flips[number], absent[COMMIT + 1][number])
            m.d.comb += [
                tree.keys[number].urgency.eq(delayed(m, level, name=f"urgency_{number}_s{KEY}")),
                tree.keys[number].coin.eq(coins[number]),
                tree.words[number].eq(bank.origin),
            ]
        left = staged(m, flips, "unannounced", COMMIT + 1, PIVOT)[PIVOT] & ~one_hot(
            tree.pivot.bank, len(banks)
        )
        m.d.comb += [write.addr.eq(check[PIVOT]), write.data.eq(left), write.en.eq(self.valid[PIVOT])]
        return tree.pivot

    def elaborate(self, platform: object) -> Module:
        m = Module()
        banks = [Bank(self._design) for _ in range(self._design.banks)]
        for number, bank in enumerate(banks):
            m.submodules[f"bank_{number}"] = bank
            m.d.comb += [bank.visiting.eq(self.valid[MERGE]), bank.load.eq(self.load)]
        check = staged(m, self.check, "check", 1, PIVOT)
        visited = staged(m, self.visited, "visited", READ, COMMIT)
        absent = staged(m, self._address(m, banks, check), "absent", READ, COMMIT + 1)
        frustrated = staged(m, self._update(m, banks, check, visited, absent), "frustrated", FRESH, PIVOT)
        best = self._choose(m, banks, check, visited, absent)

        level, pivot = best.key.urgency, self.pivot
        m.d.comb += [
            pivot.doubted.eq(self.valid[PIVOT] & (level != ABSENT) & (level != SURE)),
            pivot.valid.eq(pivot.doubted | self.valid[PIVOT] & frustrated[PIVOT] & (level == SURE)),
            pivot.flips.eq(level == FLIPPED),
            pivot.word.eq(best.word),
            pivot.bank.eq(best.bank),
            pivot.cell.eq(best.base + best.word.step),
        ]
        return m
