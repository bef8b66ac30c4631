"""A core behind a UART: all of a board's design but its clock, reset and pins."""

from dataclasses import replace

from amaranth import ClockSignal, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from presrbp.hdl.convert import Instantiated, component_verilog
from presrbp.hdl.cores import AnyDesign, top_signature, verilog
from presrbp.hdl.names import DEFAULT_NAME
from presrbp.hdl.serial.bridge import Bridge
from presrbp.hdl.serial.framing import Deframer, Framer
from presrbp.hdl.serial.protocol import BUFFER_BYTES
from presrbp.hdl.serial.stream_bridge import StreamBridge
from presrbp.hdl.serial.uart import BIT_CYCLES, UartReceiver, UartTransmitter
from presrbp.spec.stream.design import StreamDesign

SERIAL_TOP = "presrbp_serial"
BOARD_QUEUE = 512
"""A streaming core on a board has a queue, for the self-test: this deep unless the user says."""
SERIAL_SIGNATURE = wiring.Signature(
    {"rx": In(1, init=1), "tx": Out(1, init=1), "bit_cycles": In(BIT_CYCLES), "busy": Out(1), "fault": Out(1)}
)


def _whole_words(design: AnyDesign) -> AnyDesign:
    """The bridge cuts words into bytes itself, and a bus width changes no answer."""
    if isinstance(design, StreamDesign):
        return replace(
            design, config=replace(design.config, bus_width=None, queue=design.config.queue or BOARD_QUEUE)
        )
    return replace(design, config=replace(design.config, bus_width=None))


class SerialDecoder(wiring.Component):
    """rx, receiver, buffer, deframer, bridge and core, framer, transmitter, tx.

    The core is an instance of the module that `presrbp generate` writes; `serial_verilog` holds both.

    Members:
        rx, tx, bit_cycles: The line, and the length of a bit.
        busy: A request is stored or served.
        fault: A pulse when a frame is damaged or the buffer overflows. The host sends such a request again.
    """

    def __init__(self, design: AnyDesign) -> None:
        self._design = design
        super().__init__(SERIAL_SIGNATURE)

    def _bridged_core(self, m: Module) -> Bridge | StreamBridge:
        design, inner = self._design, _whole_words(self._design)
        if not isinstance(design, StreamDesign):
            m.submodules.bridge = bridge = Bridge(design)
            m.submodules.core = core = Instantiated(DEFAULT_NAME, top_signature(inner))
            wiring.connect(m, bridge.syndrome, core.s_axis)
            wiring.connect(m, core.m_axis, bridge.result)
            return bridge
        assert isinstance(inner, StreamDesign)
        members = dict(top_signature(inner).members)
        m.submodules.bridge = streaming = StreamBridge(inner)
        signature = wiring.Signature(members | {"clk": In(1), "rst": In(1)})
        m.submodules.core = core = Instantiated(DEFAULT_NAME, signature, clocked=False)
        for name in members:
            wiring.connect(m, getattr(streaming.core, name), getattr(core, name))
        reset = Signal(name="core_reset", init=1)
        m.d.sync += reset.eq(streaming.core_reset)
        m.d.comb += [core.clk.eq(ClockSignal()), core.rst.eq(reset)]
        return streaming

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = UartReceiver()
        m.submodules.buffer = buffer = SyncFIFOBuffered(width=8, depth=BUFFER_BYTES + 1)
        m.submodules.deframer = deframer = Deframer()
        bridge = self._bridged_core(m)
        m.submodules.framer = framer = Framer()
        m.submodules.transmitter = transmitter = UartTransmitter()

        wiring.connect(m, buffer.r_stream, deframer.i)
        wiring.connect(m, deframer.o, bridge.request)
        wiring.connect(m, bridge.response, framer.i)
        wiring.connect(m, framer.o, transmitter.i)
        m.d.comb += [
            receiver.rx.eq(self.rx),
            receiver.bit_cycles.eq(self.bit_cycles),
            transmitter.bit_cycles.eq(self.bit_cycles),
            buffer.w_data.eq(receiver.data),
            buffer.w_en.eq(receiver.valid),
            self.tx.eq(transmitter.tx),
        ]
        m.d.sync += [
            self.busy.eq(buffer.r_rdy | bridge.busy | ~transmitter.i.ready),
            self.fault.eq(bridge.rejected | (buffer.w_en & ~buffer.w_rdy)),
        ]
        return m


def serial_verilog(design: AnyDesign) -> str:
    """Self-contained Verilog of SERIAL_TOP. Every board and the emulator hold this same text."""
    core = verilog(_whole_words(design))
    return f"{component_verilog(SerialDecoder(design), SERIAL_TOP)}\n{core}"
