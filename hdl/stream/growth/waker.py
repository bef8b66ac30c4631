"""Lists the checks that min-sum wakes, each once."""

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.stream.growth.shapes import Shapes
from presrbp.hdl.stream.stages import staged, staged_valid
from presrbp.spec.stream.growth.sizes import Sizes
from presrbp.spec.stream.growth.states import State
from presrbp.spec.stream.growth.timing import WAKE, WOKEN

_RECORD = WAKE + 2

assert WOKEN == _RECORD + 1


class Waker(wiring.Component):
    """Takes a check every cycle, and gives it a record unless `is_current`, two cycles later, shows one.

    The records of the three checks before it are not yet to be read, so those are compared.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._shapes = shapes = Shapes(sizes)
        super().__init__(
            {"decoding": In(1), "wakes": In(1), "woken": In(shapes.node), "is_current": In(1)}
            | {"write": Out(shapes.write)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        valid = staged_valid(m, self.wakes, "wakes", WAKE, WOKEN, self.decoding)
        node, at, write = staged(m, self.woken, "woken", WAKE, WOKEN), self._shapes.at, self.write
        twins = Cat(
            valid[stage] & (at(node[stage]) == at(self.woken)) for stage in range(WAKE + 1, WOKEN + 1)
        )
        is_twin = staged(m, twins, "twins", WAKE, _RECORD)[_RECORD].any()
        m.d.comb += [write.valid.eq(valid[_RECORD] & ~is_twin & ~self.is_current), write.lists.eq(1)]
        m.d.comb += [write.entry.node.eq(node[_RECORD]), write.record.state.eq(State.LISTED)]
        return m
