"""Frames on a stream of bytes: flags, escapes and the CRC-32 of `protocol.frame`.

A UART leaves 80 cycles or more for a byte. So both parts take a few, and keep every path short.
"""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc import Processor
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from presrbp.hdl.serial.protocol import CRC_BYTES, ESCAPE, ESCAPE_MASK, FLAG

RECEIVED = data.StructLayout({"byte": 8, "end": 1, "intact": 1})
"""A byte of a frame, its CRC included; or the `end` of the frame, and whether it was `intact`."""
TO_SEND = data.StructLayout({"byte": 8, "last": 1})


def _crc(m: Module) -> Processor:
    """A CRC whose `start` and `valid` are registers that fall again by themselves."""
    m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
    m.d.sync += [crc.start.eq(0), crc.valid.eq(0)]
    return crc


class Deframer(wiring.Component):
    """Removes the escapes. Every flag ends a frame, so whatever came before it cannot harm the next.

    Members:
        i, o: Bytes as they are on the wire; and as `RECEIVED` says.
    """

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(8)), "o": Out(stream.Signature(RECEIVED))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        crc, out = _crc(m), self.o.payload
        raw = Signal(8)
        escaped = Signal()
        matched = Signal()
        m.d.comb += crc.data.eq(out.byte)
        m.d.sync += matched.eq(crc.match_detected)
        with m.FSM():
            with m.State("fetch"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += raw.eq(self.i.payload)
                with m.If(self.i.valid):
                    m.next = "classify"
            with m.State("classify"):
                is_escape = (raw == ESCAPE) & ~escaped
                m.d.sync += [
                    out.byte.eq(raw ^ Mux(escaped, ESCAPE_MASK, 0)),
                    out.end.eq(raw == FLAG),
                    out.intact.eq(matched & ~escaped),
                    escaped.eq(is_escape),
                ]
                m.next = "offer"
                with m.If(raw == FLAG):
                    m.d.sync += crc.start.eq(1)
                with m.Elif(is_escape):
                    m.next = "fetch"
                with m.Else():
                    m.d.sync += crc.valid.eq(1)
            with m.State("offer"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "fetch"
        return m


class Framer(wiring.Component):
    """Sends a flag, the bytes up to `last`, their CRC, and a flag; escapes what needs it.

    Members:
        i, o: The bytes of a message; and as they go on the wire.
    """

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(TO_SEND)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        crc = _crc(m)
        byte = Signal(8)
        special = Signal()
        trailer = Signal(CRC_BYTES + 1)  # Zero within the message; then one-hot: the CRC's bytes, the flag.
        m.d.comb += crc.data.eq(byte)

        def send(value: Signal | int, then: str) -> None:
            m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(value)]
            with m.If(self.o.ready):
                m.next = then

        with m.FSM():
            with m.State("idle"):
                m.d.sync += [crc.start.eq(1), trailer.eq(0)]
                with m.If(self.i.valid):
                    m.next = "open"
            with m.State("open"):
                send(FLAG, "fetch")
            with m.State("fetch"):
                with m.If(trailer == 0):
                    m.d.comb += self.i.ready.eq(1)
                    m.d.sync += [byte.eq(self.i.payload.byte), crc.valid.eq(self.i.valid)]
                    with m.If(self.i.valid):
                        m.d.sync += trailer.eq(self.i.payload.last)
                        m.next = "classify"
                with m.Else():
                    m.d.sync += trailer.eq(trailer << 1)
                    m.next = "close"
                    for index in range(CRC_BYTES):
                        with m.If(trailer[index]):
                            m.d.sync += byte.eq(crc.crc.word_select(index, 8))
                            m.next = "classify"
            with m.State("classify"):
                m.d.sync += special.eq(byte.matches(FLAG, ESCAPE))
                m.next = "escape"
            with m.State("escape"):
                with m.If(special):
                    send(ESCAPE, "byte")
                with m.Else():
                    m.next = "byte"
            with m.State("byte"):
                send(byte ^ Mux(special, ESCAPE_MASK, 0), "fetch")
            with m.State("close"):
                send(FLAG, "idle")
        return m
