"""The proof of a streaming core's ports."""

import numpy as np
from amaranth.lib.wiring import In

from presrbp.codes.passes.blocks import Fault
from presrbp.codes.stream.problem import StreamProblem
from presrbp.codes.stream.rounds import Rounds
from presrbp.hdl.convert import Instantiated, component_verilog, ports
from presrbp.hdl.framing import framings
from presrbp.hdl.stream.method import engine_signature
from presrbp.hdl.stream.top import StreamTop
from presrbp.sim.formal.sby import Proof
from presrbp.spec.stream.design import StreamDesign

_ENGINE_CYCLES = 3
_CLAIM = "handshakes hold; each round gets one reply, in order and in time, around any engines that finish"


def repetition(checks: int) -> StreamProblem:
    """The memory of a repetition code: a bit flips, or a measurement."""
    bits = [
        Fault((0,), (0,)),
        *(Fault((at, at + 1), ()) for at in range(checks - 1)),
        Fault((checks - 1,), ()),
    ]
    faults = (*bits, *(Fault((at, at + checks), ()) for at in range(checks)))
    return StreamProblem("repetition", checks, 1, faults, np.full((3, len(faults)), 0.01), Rounds([]), None)


def engine_ports(design: StreamDesign) -> str:
    """Their declarations, for a module that stands for the engine."""
    declared = [
        f"{'input' if flow == In else 'output'} [{len(signal) - 1}:0] {name}"
        for name, flow, signal in ports(engine_signature(design).create())
    ]
    return ", ".join(["input clk", "input rst", *declared])


def stream_ports_proof(checks: int, bus_width: int | None, engines: int) -> Proof:
    design = StreamDesign.of(repetition(checks), window=3, bus_width=bus_width, engines=engines)
    signature, (rounds, replies) = engine_signature(design), framings(design)
    top = StreamTop(design, lambda _: Instantiated("any_engine", signature))
    bound = _ENGINE_CYCLES + design.timing.overhead + 1
    defines: dict[str, object] = {"BOUND": bound, "ENGINES": engines}
    defines |= {"IN_WIDTH": rounds.width, "IN_BEATS": rounds.beats, "OUT_WIDTH": replies.width}
    defines |= {"HAS_LAST": int(rounds.has_last), "ENGINE_CYCLES": _ENGINE_CYCLES}
    defines["ENGINE_PORTS"] = engine_ports(design)
    return Proof(
        _CLAIM,
        component_verilog(top, "subject"),
        ("stream.sv", "any_engine.sv"),
        defines,
        2 * bound + 6,
        False,
    )
