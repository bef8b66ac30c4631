"""A visit to one check, from its row of the tables to its banks' offers."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed, wire
from presrbp.hdl.stream.lean.addresser import Addresser
from presrbp.hdl.stream.lean.bank import MEMORY_CHOICE_BITS, TURN_BITS, Bank
from presrbp.hdl.stream.lean.check_node import CheckNodeUnit
from presrbp.hdl.stream.lean.offers import OfferTree
from presrbp.hdl.stream.lean.shapes import LeanShapes
from presrbp.hdl.stream.stages import joined, staged, staged_valid
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.lean.method import lean_of
from presrbp.spec.stream.lean.timing import COMMIT, FRESH, LEVEL, READ, RECALL, SIZES


def stage_layout(design: StreamDesign) -> data.StructLayout:
    """What the trial tells the visit at LEVEL."""
    choices = data.ArrayLayout(MEMORY_CHOICE_BITS, lean_of(design).sizes.banks)
    return data.StructLayout({"strong": 1, "tires": 1, "distrusts": 1, "choices": choices})


class Datapath(wiring.Component):
    """Takes a visit every cycle: reads the check's posteriors, runs min-sum, and adds the changes.

    Members, with the stage at which each counts:
        running: Without it, visits in flight store no messages and make no offers.
        row, checks, hinting, gives, scrubs: 1. The visit's round and side, and which kind it is.
        check: RECALL.
        hint_row, gain_row, edge_row, prior_row, live: As for `Addresser`.
        syndrome, stage: LEVEL.
        restarted: As for `Trials`.
        drops, pivot: As for `OfferTree`.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, shapes, self._addresser = design, LeanShapes(design), Addresser(design)
        self._rows = {
            name: own for name, own in self._addresser.signature.members.items() if name.endswith("_row")
        }
        super().__init__(
            dict.fromkeys(
                ("running", "checks", "hinting", "gives", "scrubs", "syndrome", "drops", "restarted"), In(1)
            )
            | {"row": In(shapes.row), "check": In(shapes.check), "live": In(design.slots), **self._rows}
            | {"stage": In(stage_layout(design)), "pivot": Out(shapes.pivot)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, stage = self._design, self.stage
        m.submodules.addresser = addresser = self._addresser
        m.submodules.check_node_unit = unit = CheckNodeUnit(design)
        m.submodules.offer_tree = tree = OfferTree(design)
        checks = staged_valid(m, self.checks, "checks", 1, COMMIT - 1, self.running)
        hinting = staged_valid(m, self.hinting, "hinting", 1, READ, self.running)
        # A scrub goes with its new generation, so neither the window nor a reset may drop it.
        scrubs, row = staged(m, self.scrubs, "scrubs", 1, COMMIT + 2), staged(m, self.row, "row", 1, RECALL)
        other = staged(m, row[RECALL].side.any(), "other", RECALL, COMMIT + 1)[COMMIT + 1]
        m.d.comb += [
            *joined(self, addresser, "hinting", "gives", "scrubs", "live", *self._rows),
            *joined(addresser, unit, "generation", "hints"),
            *joined(self, unit, "check", "syndrome"),
            *joined(self, tree, "drops"),
            *joined(tree, self, "pivot"),
            addresser.slot.eq(self.row.slot),
            addresser.valid.eq(checks[READ] | hinting[READ] | scrubs[READ]),
            *(
                unit.ring.eq(row[RECALL].slot),
                unit.recalls.eq(checks[RECALL]),
                unit.scrubs.eq(scrubs[RECALL]),
            ),
            *(unit.strong.eq(stage.strong), unit.stores.eq(checks[FRESH])),
        ]
        outdated = (addresser.tags[0] - scrubs[READ + 1])[: len(addresser.tags[0])]
        new_tags = staged(m, Cat(outdated, addresser.tags[1]), "new_tags", READ + 1, COMMIT)[COMMIT]
        tires = staged(m, stage.tires & checks[LEVEL], "tires", LEVEL, FRESH)[FRESH]
        distrusts = staged(m, stage.distrusts & checks[LEVEL], "distrusts", LEVEL, SIZES - 1)[SIZES - 1]
        pair = staged(m, self.edge_row.misread, "misread", READ - 1, SIZES - 1)[SIZES - 1]
        pair = delayed(
            m, Mux(distrusts & unit.frustrated, pair, (1 << len(pair)) - 1), name=f"misread_s{SIZES}"
        )
        restarted = delayed(m, self.restarted, name="is_restarted")
        offers = wire(m, checks[COMMIT - 1] & self.running, "offers")
        turn = Signal(TURN_BITS, name="turn", reset_less=True)
        m.d.sync += turn.eq(turn + 1)
        for number, word in enumerate(addresser.words):
            m.submodules[f"bank_{number}"] = bank = Bank(design)
            m.d.comb += [
                bank.restarted.eq(restarted),
                *(bank.word.eq(word), bank.age.eq(addresser.ages[number]), bank.turn.eq(turn)),
                *(bank.present.eq(addresser.present[number]), bank.prior.eq(addresser.priors[number])),
                *(bank.tags.eq(addresser.tags), bank.new_tags.eq(new_tags), bank.scrubs.eq(scrubs[READ + 1])),
                *(bank.scrubbing.eq(scrubs[READ + 2]), bank.scrubbed.eq(scrubs[COMMIT + 2])),
                *(bank.stored.eq(unit.stored[number]), bank.fresh.eq(unit.fresh[number])),
                *(unit.levels[number].eq(bank.level), unit.negative[number].eq(bank.negative)),
                *(bank.choice.eq(stage.choices[number]), bank.tires.eq(tires), bank.other.eq(other)),
                *(bank.misread.eq(wire(m, pair == number // 2, "misread")), bank.offers.eq(offers)),
                *(
                    tree.offers[number].eq(bank.offer),
                    bank.taken.eq(tree.taken[number]),
                    bank.drops.eq(self.drops),
                ),
            ]
        return m
