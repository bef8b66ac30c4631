"""The streaming decoder as users instantiate it: the core between two buffered AXI4-Stream ports."""

from collections.abc import Callable
from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from presrbp.golden.stream.design import StreamDesign
from presrbp.hdl.axi import FrameReceiver, FrameSender, axi_stream
from presrbp.hdl.framing import framings
from presrbp.hdl.stream.core import REPLY_STATUS, ROUND_USER, StreamCore
from presrbp.hdl.stream.engine import StreamEngine


def top_signature(design: StreamDesign) -> wiring.Signature:
    rounds, replies = framings(design)
    return wiring.Signature(
        {"s_axis": In(axi_stream(rounds, ROUND_USER)), "m_axis": Out(axi_stream(replies, REPLY_STATUS))}
    )


class StreamTop(wiring.Component):
    """Takes rounds on `s_axis`, and answers each on `m_axis`, in order. Runs in the `sync` domain.

    It holds three frames at most: one arriving, one being decoded and one leaving. When it is empty,
    `m_axis.tvalid` rises `m_axis.tuser.cycles` edges after the one that accepts a round's last beat.
    No output depends combinationally on an input.
    """

    def __init__(
        self, design: StreamDesign, make_engine: Callable[[StreamDesign], Any] = StreamEngine
    ) -> None:
        self.design = design
        self._core = StreamCore(design, make_engine)
        super().__init__(top_signature(design))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rounds, replies = framings(self.design)
        m.submodules.receiver = receiver = FrameReceiver(rounds, ROUND_USER)
        m.submodules.core = core = self._core
        m.submodules.sender = sender = FrameSender(replies, REPLY_STATUS)
        wiring.connect(m, wiring.flipped(self.s_axis), receiver.axis)
        wiring.connect(m, receiver.frame, core.rounds)
        wiring.connect(m, core.replies, sender.frame)
        wiring.connect(m, sender.axis, wiring.flipped(self.m_axis))
        return m
