"""A UART: 8 data bits, no parity, one stop bit, low bit first.

The length of a bit is a port, not a parameter. A board ties it to a constant, and the emulator runs the
same Verilog with short bits.
"""

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

BIT_CYCLES = range(8, 1 << 16)
"""The lengths of a bit, in clock cycles, that the UART takes."""

_TIMER_BITS = (BIT_CYCLES.stop - 1).bit_length()


def _tick(m: Module, bit_cycles: Signal, running: Signal, first: Signal) -> Signal:
    """A registered pulse in the `first`-th cycle of `running`, and then every `bit_cycles` cycles."""
    timer = Signal(_TIMER_BITS)
    tick = Signal()
    m.d.sync += tick.eq(running & (timer == 2))
    with m.If(~running):
        m.d.sync += timer.eq(first)
    with m.Elif(tick):
        m.d.sync += timer.eq(bit_cycles)
    with m.Else():
        m.d.sync += timer.eq(timer - 1)
    return tick


class UartReceiver(wiring.Component):
    """Samples the asynchronous `rx` in the middle of each bit.

    A byte is valid for one cycle, in the middle of its stop bit; there is no back-pressure. A byte
    without a stop bit is dropped. A start bit needs a falling edge, so a line held low gives no bytes.

    Members:
        rx, bit_cycles: The line, and the length of a bit.
        data, valid: A byte.
    """

    def __init__(self) -> None:
        super().__init__(
            {"rx": In(1, init=1), "bit_cycles": In(_TIMER_BITS), "data": Out(8), "valid": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line = Signal(init=1)
        before = Signal()
        running = Signal()
        m.submodules.synchronizer = FFSynchronizer(self.rx, line, init=1)
        tick = _tick(m, self.bit_cycles, running, self.bit_cycles[1:])
        position = Signal(10)  # One-hot: the start bit, eight data bits, the stop bit.
        m.d.sync += [before.eq(line), self.valid.eq(0)]
        with m.If(~running):
            m.d.sync += [running.eq(before & ~line), position.eq(1)]
        with m.Elif(tick):
            m.d.sync += position.eq(position << 1)
            with m.If(position[0]):
                m.d.sync += running.eq(~line)  # High again already: a glitch.
            with m.Elif(position[-1]):
                m.d.sync += [running.eq(0), self.valid.eq(line)]
            with m.Else():
                m.d.sync += self.data.eq(Cat(self.data[1:], line))
        return m


class UartTransmitter(wiring.Component):
    """Takes a byte when the last stop bit has ended. `tx` comes straight from a register.

    Members:
        i: The bytes.
        tx, bit_cycles: The line, and the length of a bit.
    """

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(8)), "bit_cycles": In(_TIMER_BITS), "tx": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unsent = Signal(10)  # A one for each bit that has not ended.
        bits = Signal(8)
        running = unsent[0]
        tick = _tick(m, self.bit_cycles, running, self.bit_cycles)
        m.d.comb += self.i.ready.eq(~running)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [Cat(self.tx, bits).eq(Cat(0, self.i.payload)), unsent.eq(-1)]
        with m.Elif(tick):
            m.d.sync += [Cat(self.tx, bits).eq(Cat(bits, 1)), unsent.eq(unsent >> 1)]
        return m
