"""One bank of a lean engine's variables."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from presrbp.hdl.logic import delayed, function_of, lowest_set, select, wire
from presrbp.hdl.stream.lean.shapes import LeanShapes
from presrbp.hdl.stream.stages import staged
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.lean import arithmetic as rules
from presrbp.spec.stream.lean.method import lean_of
from presrbp.spec.stream.lean.timing import COMMIT, FRESH, LEVEL, OFFER, READ, SEEN

MEMORY_CHOICE_BITS = 2
TURN_BITS = 4
_DOUBT_BITS = 6
_IN_REGISTERS = 2
"""A visit takes the change from a register if it follows so closely."""

assert (SEEN, LEVEL, COMMIT, OFFER) == (READ + 3, SEEN + 1, FRESH + 2, COMMIT + 2)
assert COMMIT - READ <= 1 << TURN_BITS


def _fits(value: Value, bits: int) -> Value:
    """Whether a signed value lies within the range of so many bits."""
    return value[bits - 1 :].all() | ~value[bits - 1 :].any()


def _sum(one: Value, other: Value, carry: Value) -> Value:
    """The extra low bit is the adder's carry input."""
    return (Cat(1, one).as_signed() + Cat(carry, other).as_signed())[1:].as_signed()


class Bank(wiring.Component):
    """Reads one variable in every cycle, and writes one, in a single block RAM.

    A word counts only if it has its round's `tags`, so a round is made quiet by giving it new ones. Visits in
    flight may share a variable: each then adds to what the one before it wrote, and not to what it read.

    Members, with the stage at which each counts:
        word, age: READ. The variable, and by how many rounds it precedes the check.
        present, tags: READ + 1. There is one; the tags for each age.
        scrubs, scrubbing, scrubbed: READ + 1, READ + 2, COMMIT + 2. The visit only writes an outdated tag.
        prior: READ + 2. The quiet posterior.
        stored: SEEN. The check's last message.
        level, negative, choice: LEVEL. The incoming message; which memory the bank has.
        misread: FRESH - 1. The check distrusts itself, and this bank has its misreading.
        fresh, tires: FRESH. The new message; a firmly flipped variable tires.
        offers: COMMIT - 1. The visit is a real one, to a check.
        new_tags: COMMIT. The tags to write.
        other, restarted: COMMIT + 1. That check is on the other side; the trial started afresh.
        offer, taken, drops: OFFER. A flip stays until it is taken or dropped.
        turn: Counts the cycles.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._spec, self._shapes = lean_of(design), (shapes := LeanShapes(design))
        flags = "age present scrubs scrubbing scrubbed misread tires offers other restarted taken drops"
        super().__init__(
            {"word": In(shapes.word), "prior": In(self._spec.sizes.prior_bits), "turn": In(TURN_BITS)}
            | dict.fromkeys(flags.split(), In(1))
            | dict.fromkeys(("tags", "new_tags"), In(data.ArrayLayout(shapes.tag, 2)))
            | dict.fromkeys(("stored", "fresh"), In(shapes.message))
            | {"choice": In(MEMORY_CHOICE_BITS), "level": Out(rules.LEVEL_BITS), "negative": Out(1)}
            | {"offer": Out(shapes.offer)}
        )

    def _incoming(self, m: Module, seen: Value, present: Value) -> None:
        incoming = Signal.like(seen, name="incoming")
        m.d.comb += incoming.eq(seen - self.stored)
        size = incoming[rules.SIZE_BITS - rules.LEVEL_BITS : rules.SIZE_BITS] ^ incoming[-1].replicate(
            rules.LEVEL_BITS
        )
        level = Mux(present & _fits(incoming, rules.SIZE_BITS + 1), size, rules.LEVELS - 1)
        m.d.comb += self.level.eq(delayed(m, level, name=f"level_s{LEVEL}"))
        m.d.comb += self.negative.eq(delayed(m, present & incoming[-1], name=f"negative_s{LEVEL}"))

    def _memory(self, m: Module, seen: Value) -> tuple[Value, Value, Value]:
        """The prior with the memory, at COMMIT; that it is distrusted, at FRESH; that it tires, next."""
        top = rules.MEMORY_SHIFT + rules.MEMORY_BITS
        low = Mux(
            _fits(seen, top), seen[rules.MEMORY_SHIFT : top - 1], (~seen[-1]).replicate(rules.MEMORY_BITS - 1)
        )
        level = delayed(m, Cat(low, ~seen[-1]), name=f"firmness_s{LEVEL}")
        terms = rules.memory_terms(self._spec.strategy)
        bits = int(max(terms.max(), ~terms.min(), 1)).bit_length() + 1
        term = function_of(wire(m, Cat(level, self.choice), "term_index"), terms.ravel(), bits).as_signed()
        prior = staged(m, self.prior, "prior", READ + 2, LEVEL + 1)[LEVEL + 1]
        offset = Signal(signed(min(len(seen), max(len(prior) + 1, bits) + 1)), name="offset")
        m.d.comb += offset.eq(prior + delayed(m, term, name=f"term_s{LEVEL + 1}"))
        unflipped = staged(m, level[-1], "unflipped", LEVEL, FRESH - 1)[FRESH - 1]
        firm = function_of(level, [each < rules.FIRM for each in range(1 << len(level))], 1)
        return (
            staged(m, offset, "offset", LEVEL + 1, COMMIT)[COMMIT],
            delayed(m, self.misread & unflipped, name=f"distrusted_s{FRESH}"),
            delayed(m, self.tires & staged(m, firm, "firm", LEVEL, FRESH)[FRESH], name=f"tired_s{FRESH + 1}"),
        )

    def _latest(self, m: Module, follows: Value, own: Value, written: Value) -> tuple[Value, Value, Value]:
        """At FRESH: `own`, unless a visit well ahead has since `written`; and whether those just ahead do.

        Bit k of `follows` says, at READ + 2, that the visit k + 1 cycles ahead has the same variable.
        """
        m.submodules.recent = recent = Memory(shape=len(written), depth=1 << TURN_BITS, init=[])
        read, write = recent.read_port(domain="comb"), recent.write_port()
        m.d.comb += [write.addr.eq(self.turn), write.data.eq(written), write.en.eq(1)]
        far = follows[_IN_REGISTERS:]
        # Counted from the turn at which this visit is at READ + 3.
        turns = [(FRESH - READ - 3 - back) % (1 << TURN_BITS) for back in range(1, len(far) + 1)]
        ahead = delayed(m, select(lowest_set(far), turns)[:TURN_BITS], name=f"turns_ahead_s{READ + 3}")
        turn = staged(m, (self.turn + ahead)[:TURN_BITS], "turn", READ + 3, FRESH)[FRESH]
        flags = staged(m, Cat(follows[:_IN_REGISTERS], far.any()), "follows", READ + 2, FRESH)[FRESH]
        m.d.comb += read.addr.eq(turn)
        return Mux(flags[2], read.data, own), flags[0], flags[1]

    def _offer(self, m: Module, posterior: Value, flips: Value, took_part: Value, rest: Value) -> None:
        """All are at COMMIT + 1."""
        strategy, half = self._spec.strategy, 1 << _DOUBT_BITS - 1
        near = [
            -strategy.doubt_below <= (value ^ half) - half < limit
            for limit in (strategy.doubt, strategy.other_doubt, strategy.restart_doubt, strategy.other_doubt)
            for value in range(2 * half)
        ]
        index = wire(m, Cat(posterior[:_DOUBT_BITS], self.other, self.restarted), "doubt_index")
        doubts = took_part & _fits(posterior, _DOUBT_BITS) & function_of(index, near, 1)
        offer = Signal.like(self.offer, name=f"offer_s{OFFER}", reset_less=True)
        m.d.sync += offer.flips.eq(~self.drops & (flips | offer.flips & ~self.taken))
        m.d.sync += offer.doubts.eq(~self.drops & doubts & ~flips & ~offer.flips)
        with m.If(~offer.flips):
            m.d.sync += Cat(offer.is_on, offer.word).eq(rest)
        m.d.comb += self.offer.eq(offer)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shapes, shape = self._shapes, self._shapes.posterior
        layout = data.StructLayout({"change": shape, "is_on": 1, "posterior": shape, "tag": shapes.tag})
        m.submodules.variables = variables = Memory(
            shape=layout.size, depth=1 << shapes.word.size, init=[], attrs={"no_rw_check": 1}
        )
        read, write = variables.read_port(), variables.write_port()
        word, age = staged(m, self.word, "word", READ, COMMIT + 1), staged(m, self.age, "age", READ, COMMIT)
        present = staged(m, self.present, "present", READ + 1, COMMIT + 1)
        same = Cat(present[at] & (word[at] == word[READ + 1]) for at in range(READ + 2, COMMIT + 2))
        follows = delayed(m, Mux(self.scrubs, 0, same), name=f"follows_s{READ + 2}")
        m.d.comb += read.addr.eq(self.word)

        # A read that meets a write of its word takes that from a register.
        found = data.View(layout, delayed(m, read.data, name=f"found_s{READ + 2}"))
        tag = delayed(m, Mux(age[READ + 1], self.tags[1], self.tags[0]), name=f"tag_s{READ + 2}")
        is_tagged, posterior = (
            wire(m, (found.tag == tag) & ~self.scrubbing, "is_tagged"),
            Signal(shape, name="posterior"),
        )
        written = staged(m, posterior, "posterior", COMMIT, COMMIT + 2)
        is_known = Mux(follows[-1], ~self.scrubbed, is_tagged)
        seen = Signal(shape, name=f"seen_s{SEEN}", reset_less=True)
        m.d.sync += seen.eq(Mux(is_known, Mux(follows[-1], written[COMMIT + 2], found.posterior), self.prior))
        self._incoming(m, seen, present[SEEN])
        offset, distrusted, tired = self._memory(m, seen)

        own = delayed(m, Cat(found.change, found.is_on), name=f"read_s{SEEN}")
        own = staged(m, Mux(delayed(m, is_tagged, name=f"is_tagged_s{SEEN}"), own, 0), "own", SEEN, FRESH)[
            FRESH
        ]
        change, is_on = Signal(shape, name=f"change_s{COMMIT}", reset_less=True), Signal(name="is_on")
        was_on = delayed(m, is_on, name=f"is_on_s{COMMIT + 1}")
        latest, by_one, by_two = self._latest(m, follows, own, Cat(change, is_on))
        by_one, latest = staged(m, by_one, "by_one", FRESH, COMMIT), wire(m, latest, "latest")
        before = delayed(m, Mux(by_two, change.as_unsigned(), latest[:-1]), name=f"before_s{FRESH + 1}")
        stored = staged(m, self.stored, "stored", SEEN, FRESH)[FRESH]
        step = delayed(m, _sum(self.fresh, ~stored, ~distrusted), name=f"step_s{FRESH + 1}")
        m.d.sync += change.eq(_sum(Mux(by_one[FRESH + 1], change.as_unsigned(), before), step, tired))
        m.d.comb += posterior.eq(change + offset)

        state = delayed(m, Cat(latest[-1], by_two), name=f"state_s{FRESH + 1}")
        state = Mux(
            by_one[COMMIT], was_on, delayed(m, Mux(state[1], was_on, state[0]), name=f"state_s{COMMIT}")
        )
        flipped = Signal(name=f"flipped_s{COMMIT + 1}", reset_less=True)
        # Each bank has its own register: one for all would lie far from most block RAMs.
        took_part = Signal(name=f"took_part_s{COMMIT}")
        m.d.sync += took_part.eq(self.offers & present[COMMIT - 1])
        is_free = wire(m, took_part & ~flipped & ~self.offer.flips, "is_free")
        m.d.comb += is_on.eq(Mux(is_free, posterior[-1], state))
        m.d.sync += flipped.eq(is_free & (posterior[-1] != state))
        new_tag = Mux(age[COMMIT], self.new_tags[1], self.new_tags[0])
        m.d.comb += [write.addr.eq(word[COMMIT]), write.en.eq(present[COMMIT])]
        m.d.comb += write.data.eq(Cat(change, is_on, posterior, new_tag))
        took_part = delayed(m, took_part, name=f"took_part_s{COMMIT + 1}")
        self._offer(m, written[COMMIT + 1], flipped, took_part, Cat(was_on, word[COMMIT + 1]))
        return m
