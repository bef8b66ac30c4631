"""A lean engine's check-node unit, with the messages that each check last sent."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import balanced, delayed, function_of, wire
from presrbp.hdl.stream.lean.shapes import SIZE_PAIR, LeanShapes
from presrbp.hdl.stream.stages import staged
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.lean import arithmetic as rules
from presrbp.spec.stream.lean.method import lean_of
from presrbp.spec.stream.lean.timing import FRESH, LEVEL, RECALL, SEEN, SIZES

_GROUP = 4
Below = tuple[Value, Value]
"""For each level from 1 up: one input lies below it; two do."""

assert (SEEN, SIZES, FRESH) == (RECALL + 5, LEVEL + 3, SIZES + 1)


def message_layout(design: StreamDesign) -> data.StructLayout:
    banks, tag = lean_of(design).sizes.banks, LeanShapes(design).check + 1
    return data.StructLayout(
        {"sizes": SIZE_PAIR, "negative": banks, "is_least": banks, "frustrated": 1, "tag": tag}
    )


def _merged(one: Below, other: Below) -> Below:
    return one[0] | other[0], one[1] | other[1] | one[0] & other[0]


def _looked_up(below: Value, table: Sequence[int], width: int) -> Value:
    """table[k], where the bits of `below` are set from k on."""

    def column(bit: int) -> Value:
        values = [0, *(int(entry) >> bit & 1 for entry in table), 0]
        edges = [at for at in range(len(table) + 1) if values[at] != values[at + 1]]
        reached = [0, *below, 1]
        return Cat(
            reached[stop] & (reached[start] ^ 1) for start, stop in zip(edges[::2], edges[1::2], strict=True)
        ).any()

    return Cat(map(column, range(width)))


def _message(sizes: data.View, is_least: Value, negative: Value) -> Value:
    return Cat(Mux(is_least, sizes[1], sizes[0]) ^ negative.replicate(rules.SIZE_BITS), negative).as_signed()


class CheckNodeUnit(wiring.Component):
    """Min-sum on a whole check, every cycle. It keeps two sizes for each check, and two bits for each edge.

    A flip's hints pass as old messages that are taken back, with no new ones.

    Members, with the stage at which each counts:
        ring, check, generation, recalls: RECALL. The check; its round's generation; the visit is to it.
        scrubs: RECALL. A word of that round gets an outdated tag.
        hints: SEEN - 2. What stands in for the old messages of any other visit.
        stored: SEEN. Each bank's old message.
        levels, negative, syndrome, strong: LEVEL.
        frustrated: SIZES - 1.
        stores, fresh: FRESH. The visit is a real one; each bank's new message.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design, self._spec, shapes = design, lean_of(design), LeanShapes(design)
        banks = self._spec.sizes.banks
        super().__init__(
            {"ring": In(shapes.ring), "check": In(shapes.check), "generation": In(shapes.generation)}
            | dict.fromkeys(("recalls", "scrubs", "syndrome", "strong", "stores"), In(1))
            | {"hints": In(shapes.hints), "levels": In(rules.LEVEL_BITS).array(banks), "negative": In(banks)}
            | {"frustrated": Out(1), "stored": Out(shapes.message).array(banks)}
            | {"fresh": Out(shapes.message).array(banks)}
        )

    def _recall(self, m: Module, found: data.View, tag: Value, recalls: dict[int, Value]) -> Value:
        """`found` and `tag` are at RECALL + 2. Returns, at SEEN - 1, whether the check was frustrated."""
        known = delayed(m, recalls[RECALL + 2] & (found.tag == tag), name=f"is_known_s{SEEN - 2}")
        found, hints = delayed(m, found, name=f"found_s{SEEN - 2}"), self.hints
        old, quiet = Signal.like(found, name=f"old_s{SEEN - 1}", reset_less=True), self._design.config.quiet
        unknown = Mux(recalls[SEEN - 2], quiet, hints.sizes.as_value())
        m.d.sync += [
            old.sizes.eq(Mux(known, found.sizes, unknown)),
            old.frustrated.eq(known & found.frustrated),
        ]
        m.d.sync += old.negative.eq(Mux(known, found.negative, hints.negative.replicate(len(old.negative))))
        m.d.sync += old.is_least.eq(Mux(known, found.is_least, hints.is_least))
        for bank, stored in enumerate(self.stored):
            message = _message(old.sizes, old.is_least[bank], old.negative[bank])
            m.d.comb += stored.eq(delayed(m, message, name=f"stored_{bank}_s{SEEN}"))
        return old.frustrated

    def _least_two(self, m: Module) -> Below:
        """At SIZES - 1. Levels are compared as thermometer codes, which takes two stages for any number."""
        codes = [(1 << rules.LEVELS - 1) - (1 << level) for level in range(rules.LEVELS)]
        below = [wire(m, function_of(level, codes, rules.LEVELS - 1), "below") for level in self.levels]

        def registered(parts: list[Below], name: str) -> Below:
            one, two = balanced(_merged, parts)
            return delayed(m, one, name=f"one_{name}"), delayed(m, two, name=f"two_{name}")

        groups = [
            registered([(each, each & 0) for each in below[at : at + _GROUP]], f"below_{at}_s{LEVEL + 1}")
            for at in range(0, len(below), _GROUP)
        ]
        return registered(groups, f"below_s{SIZES - 1}")

    def _sizes(self, m: Module, below: Below, case: Value, strong: Value, is_check: Value) -> data.View:
        """At SIZES. `case` has a bit for calm, frustrated and damped."""
        table, sizes = (
            rules.message_sizes(self._spec.strategy),
            Signal(SIZE_PAIR, name=f"sizes_s{SIZES}", reset_less=True),
        )
        cases = [
            [rules.CALM, rules.FRUSTRATED, rules.DAMPED],
            [rules.CALM, rules.FRUSTRATED, rules.FRUSTRATED],
        ]
        chosen = delayed(
            m, Mux(is_check, Mux(strong, Cat(0, 0, 0, case), case), 0), name=f"case_s{SIZES - 1}"
        )
        for size, own, code in zip(sizes, cases, below, strict=True):
            rows = (
                _looked_up(code, row.tolist(), rules.SIZE_BITS)
                for row in table[:, own].reshape(len(chosen), -1)
            )
            m.d.sync += size.eq(
                balanced(Value.__or__, [Mux(on, row, 0) for on, row in zip(chosen, rows, strict=True)])
            )
        return sizes

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layout, checks = message_layout(self._design), self._design.checks
        depth = checks << len(self.ring)
        m.submodules.messages = messages = Memory(
            shape=layout.size, depth=depth, init=[], attrs={"no_rw_check": 1}
        )
        read, write = messages.read_port(), messages.write_port()
        place = staged(m, Cat(self.ring, self.check), "place", RECALL, FRESH - 1)
        tag = staged(m, self.generation[: layout["tag"].width], "tag", RECALL, FRESH - 1)
        recalls = staged(m, self.recalls, "recalls", RECALL, SIZES - 1)
        m.d.comb += read.addr.eq(place[RECALL])
        found = data.View(layout, delayed(m, read.data, name=f"found_s{RECALL + 2}"))
        was_frustrated = self._recall(m, found, tag[RECALL + 2], recalls)
        was_frustrated = staged(m, was_frustrated, "was_frustrated", SEEN - 1, LEVEL + 1)[LEVEL + 1]

        signs, part = Cat(self.negative, self.syndrome), _GROUP * _GROUP
        parities = Cat(signs[at : at + part].xor() for at in range(0, len(signs), part))
        odd = wire(m, delayed(m, parities, name=f"parities_s{LEVEL + 1}").xor(), "odd")
        frustrated, below = staged(m, odd, "frustrated", LEVEL + 1, FRESH), self._least_two(m)
        case, strong = (
            Cat(~odd, odd & was_frustrated, odd & ~was_frustrated),
            delayed(m, self.strong, name="strong"),
        )
        sizes = self._sizes(m, below, case, strong, recalls[LEVEL + 1])
        least = delayed(
            m, _looked_up(below[0], range(rules.LEVELS), rules.LEVEL_BITS), name=f"least_s{SIZES}"
        )
        turned = staged(m, self.negative, "negative", LEVEL, SIZES - 1)[SIZES - 1]
        turned = Mux(recalls[SIZES - 1], turned ^ frustrated[SIZES - 1].replicate(len(turned)), 0)
        negative = staged(m, turned, "turned", SIZES - 1, FRESH)
        levels = [
            staged(m, each, f"level_{bank}", LEVEL, SIZES)[SIZES] for bank, each in enumerate(self.levels)
        ]
        is_least = wire(m, Cat(level == least for level in levels), "is_least")
        for bank, fresh in enumerate(self.fresh):
            message = _message(sizes, is_least[bank], negative[SIZES][bank])
            m.d.comb += fresh.eq(delayed(m, message, name=f"fresh_{bank}_s{FRESH}"))

        # No visit is in flight while rounds enter, so a scrub may use the port at once.
        scrubbed, new = tag[RECALL][:-1], Signal(layout, name=f"new_s{FRESH}", reset_less=True)
        m.d.sync += [new.sizes.eq(sizes), new.negative.eq(negative[SIZES]), new.is_least.eq(is_least)]
        m.d.sync += [
            new.frustrated.eq(frustrated[SIZES]),
            new.tag.eq(Mux(self.scrubs, tag[RECALL] - 1, tag[SIZES])),
        ]
        address = delayed(m, Mux(self.scrubs, Cat(self.ring, scrubbed), place[SIZES]), name=f"place_s{FRESH}")
        scrubs = delayed(m, self.scrubs & (scrubbed < checks), name="scrubs_a_word")
        m.d.comb += [write.addr.eq(address), write.data.eq(new), write.en.eq(self.stores | scrubs)]
        m.d.comb += self.frustrated.eq(frustrated[SIZES - 1])
        return m
