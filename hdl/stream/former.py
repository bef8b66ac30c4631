"""Detectors from raw measurements."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from presrbp.codes.stream.readout import Readout, Recipe
from presrbp.hdl.logic import select, wire
from presrbp.hdl.stream.core import round_layout


class Former(wiring.Component):
    """Turns each round of `measurements` into one of `detectors`, a cycle later. Bad frames pass through.

    Members:
        measurements, detectors: A round's `word`, whether its frame was `bad`, and its `user`.
    """

    def __init__(self, readout: Readout) -> None:
        self._readout = readout
        super().__init__(
            {
                "measurements": In(stream.Signature(round_layout(readout.width))),
                "detectors": Out(stream.Signature(round_layout(len(readout.recipes[0].parities)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        readout, source, sink = self._readout, self.measurements, self.detectors
        *continuing, final = readout.recipes
        word, last = wire(m, source.payload.word, "results"), source.payload.user.last
        history = Signal(max(1, readout.memory))
        kind = Signal(len(continuing), init=1)  # One-hot: each of the opening rounds, then the bulk.

        def formed(recipe: Recipe) -> Value:
            return Cat(
                Cat(Const(parity, 1), *(history[at] if at < 0 else word[at] for at in records)).xor()
                for records, parity in zip(recipe.records, recipe.parities, strict=True)
            )

        remembered = [Cat(history, word[: recipe.length])[-len(history) :] for recipe in continuing]
        m.d.comb += source.ready.eq(~sink.valid | sink.ready)
        with m.If(source.ready):
            m.d.sync += [
                sink.valid.eq(source.valid),
                sink.payload.word.eq(Mux(last, formed(final), select(kind, list(map(formed, continuing))))),
                sink.payload.bad.eq(source.payload.bad),
                sink.payload.user.eq(source.payload.user),
            ]
        with m.If(source.valid & source.ready & ~source.payload.bad):
            m.d.sync += history.eq(Mux(last, 0, select(kind, remembered)))
            m.d.sync += kind.eq(Mux(last, 1, Cat(Const(0, 1), kind[:-2], kind[-2:].any())))
        return m
