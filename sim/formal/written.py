"""The cores whose Verilog is proved equal to their Amaranth source: a line for each set of options."""

import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from presrbp.base.errors import require
from presrbp.base.owned import copy_own_files
from presrbp.codes.problem import Problem
from presrbp.codes.stream.problem import load_stream
from presrbp.hdl.block.top import DecoderTop
from presrbp.hdl.cores import verilog
from presrbp.hdl.names import DEFAULT_NAME
from presrbp.hdl.serial.top import SERIAL_TOP, SerialDecoder, serial_verilog
from presrbp.hdl.stream.top import StreamTop
from presrbp.sim.formal.equivalence import is_equivalent
from presrbp.spec.block.design import Design
from presrbp.spec.stream.design import StreamDesign

CLAIM = "the emitted Verilog has the outputs of Amaranth's own netlist, in every cycle from power-up"


@dataclass(frozen=True)
class Written:
    """A component, and the text whose module `top` is to be the same."""

    component: Any
    verilog: str
    top: str = DEFAULT_NAME
    control: str | None = None
    """A register that only these options have. The proof must reject the text with a fault in it."""

    def faulty(self) -> "Written":
        """The lowest bit of that register's next state is inverted."""
        text = re.sub(rf"\b({self.control} <= )([^;]*);", r"\1(\2) ^ 1'b1;", self.verilog, count=1)
        return replace(self, verilog=text, control=None)

    def holds(self, keep: Path | None = None) -> bool:
        with tempfile.TemporaryDirectory(prefix="presrbp-") as name:
            proved = is_equivalent(self.component, self.verilog, self.top, Path(name))
            if keep is not None:
                copy_own_files(Path(name), keep)
            return proved


def _ring(**options: Any) -> Design:
    pcm, logicals = [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [[1, 0, 0]]
    brief = {"bits": 3, "trials": 3, "engines": 1, "iterations": 1}
    return Design.of(Problem.build(pcm, [0.1, 0.05, 0.02], logicals=logicals), **brief | options)


def _memory(task: str = "repetition_code:memory", **options: Any) -> StreamDesign:
    noise = {"before_round_data_depolarization": 0.02, "before_measure_flip_probability": 0.01}
    circuit = require("stim", "stim").Circuit.generated(task, distance=3, rounds=6, **noise)
    brief = {"window": 2, "bits": None if "strategy" in options else 4}
    brief |= {} if "method" in options else {"trials": 3, "patience": 40}
    return StreamDesign.of(load_stream(circuit), **brief | options)


def _block(**options: Any) -> Written:
    design = _ring(**options)
    return Written(DecoderTop(design), verilog(design))


def _stream(**options: Any) -> Written:
    """`task` names another of Stim's circuits."""
    design = _memory(**options)
    return Written(StreamTop(design), verilog(design))


def _serial(make_design: Callable[..., Any], **options: Any) -> Written:
    design = make_design(**options)
    return Written(SerialDecoder(design), serial_verilog(design), SERIAL_TOP)


def _controlled(
    register: str, make: Callable[..., Written], *given: Any, **options: Any
) -> Callable[[], Written]:
    return lambda: replace(make(*given, **options), control=register)


_SURFACE = "surface_code:rotated_memory_z"
_REAL_TIME = {"pace": 60, "reaction": 200, "preload": True, "stall": 9, "solutions": 2, "leg": 5}
_LABORATORY = {"input": "measurements", "loadable_priors": True, "queue": 4}
_SMALLEST = (
    "banks=4,steps=8,edge_rows=8,layout_steps=16,flip_steps=16,prior_steps=32,entries=8,recipe_rows=16"
)

SMALL: dict[str, Callable[[], Written]] = {
    "verilog-block": partial(_block, solutions=2, bus_width=8),
    "verilog-stream": _stream,
}
LONG: dict[str, Callable[[], Written]] = {
    "verilog-block-paper": _controlled("step_due", _block, schedule="paper"),
    "verilog-block-racing": _controlled(
        "lane1_address_s2", _block, engines=2, lanes=2, deadline=70, output="observables"
    ),
    "verilog-block-serial": _controlled("escaped", _serial, _ring),
    "verilog-stream-racing": _controlled("leader", _stream, engines=2, deadline=200, bus_width=8),
    "verilog-stream-guarantee": _controlled("fewest", _stream, **_REAL_TIME),
    "verilog-stream-correlated": _controlled("gives_s3", _stream, task=_SURFACE, correlated=True),
    "verilog-stream-growth": _controlled("barred", _stream, task=_SURFACE, correlated=True, method="growth"),
    "verilog-stream-lean": _controlled("sweep", _stream, task=_SURFACE, correlated=True, strategy="quick"),
    "verilog-stream-laboratory": _controlled("owed_ends", _stream, **_LABORATORY),
    "verilog-stream-programmable": _controlled(
        "is_loaded", _stream, input="measurements", capacity=_SMALLEST
    ),
    "verilog-stream-serial": _controlled("laps", _serial, _memory, **_LABORATORY),
}
