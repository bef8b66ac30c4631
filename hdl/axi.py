"""AXI4-Stream ports, and the buffers that turn beats into whole words and back."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from presrbp.hdl.framing import Framing

STATUS = data.StructLayout({"converged": 1, "bad_frame": 1, "reserved": 6, "trial": 16, "cycles": 24})
"""The fields of `m_axis_tuser`, from bit 0."""


def axi_stream(framing: Framing, user: data.Layout | None = None) -> wiring.Signature:
    """An AXI4-Stream port as its transmitter sees it."""
    members = {"tdata": Out(framing.width), "tvalid": Out(1), "tready": In(1)}
    if framing.has_last:
        members["tlast"] = Out(1)
    if user is not None:
        members["tuser"] = Out(user)
    return wiring.Signature(members)


class FrameReceiver(wiring.Component):
    """Gathers a frame, and offers it from the edge that accepts its last beat.

    Takes no beat while it holds a frame. `bad` marks a frame whose `tlast` came early or late.
    With a `user` layout, the frame has the `tuser` of its last beat. An `eager` receiver takes a beat in
    every cycle, so each frame must be taken at once.

    Members:
        axis: The beats.
        frame: The `word`, whether it is `bad`, and its `user`.
    """

    def __init__(self, framing: Framing, user: data.Layout | None = None, eager: bool = False) -> None:
        self._framing, self._user, self._eager = framing, user, eager
        frame = data.StructLayout({"word": framing.bits, "bad": 1} | ({} if user is None else {"user": user}))
        super().__init__({"axis": In(axi_stream(framing, user)), "frame": Out(stream.Signature(frame))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        framing, axis, frame = self._framing, self.axis, self.frame
        word = Signal(framing.beats * framing.width, reset_less=True)
        m.d.comb += [axis.tready.eq(1 if self._eager else ~frame.valid), frame.payload.word.eq(word)]

        with m.If(frame.ready):
            m.d.sync += frame.valid.eq(0)
        with m.If(axis.tvalid & axis.tready):
            m.d.sync += word.eq(Cat(word[framing.width :], axis.tdata))
            if self._user is not None:
                m.d.sync += frame.payload.user.eq(axis.tuser)
            if not framing.has_last:
                m.d.sync += frame.valid.eq(1)
            else:
                taken = Signal(range(framing.beats + 1))
                with m.If(axis.tlast):
                    m.d.sync += [taken.eq(0), frame.valid.eq(1)]
                    m.d.sync += frame.payload.bad.eq(taken != framing.beats - 1)
                # The count stops, so that no long frame can wrap around to the right length.
                with m.Elif(taken != framing.beats):
                    m.d.sync += taken.eq(taken + 1)
        return m


class FrameSender(wiring.Component):
    """Sends a word, its first beat valid from the edge that takes it. Takes none while it holds one.

    A word whose status says `bad_frame` goes out as zeros, with that flag alone.

    Members:
        frame: The `word` and its `status`.
        axis: The beats, each with that status as `tuser`.
    """

    def __init__(self, framing: Framing, status: data.Layout = STATUS) -> None:
        self._framing, self._status = framing, status
        frame = data.StructLayout({"word": framing.bits, "status": status})
        super().__init__({"frame": In(stream.Signature(frame)), "axis": Out(axi_stream(framing, status))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        framing, axis, frame = self._framing, self.axis, self.frame
        word = Signal(framing.beats * framing.width, reset_less=True)
        left = Signal(range(max(2, framing.beats)))
        m.d.comb += [frame.ready.eq(~axis.tvalid), axis.tdata.eq(word)]
        if framing.has_last:
            m.d.comb += axis.tlast.eq(left == 0)

        with m.If(axis.tvalid):
            with m.If(axis.tready):
                m.d.sync += axis.tvalid.eq(0)
                if framing.beats > 1:
                    with m.If(left != 0):
                        m.d.sync += [axis.tvalid.eq(1), left.eq(left - 1)]
                    m.d.sync += word.eq(word[framing.width :])
        with m.Elif(frame.valid):
            m.d.sync += [axis.tvalid.eq(1), left.eq(framing.beats - 1)]
            m.d.sync += [word.eq(frame.payload.word), axis.tuser.eq(frame.payload.status)]
            with m.If(frame.payload.status.bad_frame):
                m.d.sync += [word.eq(0), axis.tuser.eq(self._status.const({"bad_frame": 1}))]
        return m
