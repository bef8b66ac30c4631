"""The smallest method that fills the seam. It decodes nothing, and has none of bp's parts.

A round takes one cycle, and fails if its first check differs from its station's `mark`. Each round that
retires flips the first observable, and so does the experiment's end.
"""

import sys
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np
from amaranth import Module
from amaranth.lib import data, wiring

from presrbp.base.errors import UserError
from presrbp.golden.stream.model import MODELS
from presrbp.golden.stream.twin import TWINS
from presrbp.golden.stream.window_kernels import kernel, window_kernel
from presrbp.golden.stream.window_state import EngineTwin, window_settings, window_state, window_tables
from presrbp.hdl.stream.method import EngineHardware, engine_signature
from presrbp.hdl.stream.methods import HARDWARE
from presrbp.hdl.stream.sequencer import station_of
from presrbp.spec.stream.engine import EngineSpec
from presrbp.spec.stream.methods import SPECS
from presrbp.spec.stream.room import WINDOW_SIZES, Limit
from presrbp.spec.stream.tables import Table
from presrbp.spec.stream.timing import StreamTiming

Room = NamedTuple("Room", [(name, int) for name in (*WINDOW_SIZES, "degree")])


class Station(NamedTuple):
    mark: int


class EchoSpec(EngineSpec):
    room_type = Room
    smallest: ClassVar = {"window": 3}
    slots, paged = 8, True
    mark_bits = place_of = mark_values = None

    @classmethod
    def suits(cls, problem, given):
        return (True, "it is small") if problem.checks < 5 else (False, "it is large")

    @classmethod
    def defaults(cls, problem, given):
        return {"window": 4, "bits": 5, "scale": 16, "confidence": 8, "stride": 2, "sweeps": 3}

    @classmethod
    def check(cls, problem, config):
        if problem.checks > 6:
            raise UserError("too many checks to echo")

    @classmethod
    def moves(cls, config):
        yield "stride", config.stride + 1

    def cuts(self):
        yield {"window": 3}

    def timing(self, forming):
        design = self.design
        return StreamTiming.around(
            design.config.real_time, design.span, True, forming, drain=1, fewest=1, most=1
        )

    @property
    def stations(self):
        return [Station(number % 2) for number in range(len(self.design.route.stops))]

    def station_layout(self):
        return data.StructLayout({"mark": 1})

    def station_row(self, number):
        return self.stations[number]._asdict()

    def tables(self):
        rows = [{"rate": self.design.loaded or 0}]
        return [Table("rate", "The largest rate.", data.StructLayout({"rate": 8}), 1, lambda: iter(rows))]

    rate_tables = tables

    def with_priors(self, calibrated):
        return replace(self.design, loaded=int(256 * calibrated.chances.max()))

    def with_rows(self, rows):
        return replace(self.design, loaded=rows["rate"][0].rate)

    def digest_parts(self):
        return [self.design.loaded, self.stations], []

    def needs(self):
        return {"degree": 2}

    @classmethod
    def rounded(cls, needs, named, config):
        return {"degree": needs.degree + 1}

    @classmethod
    def limits(cls, room):
        return [Limit("echoes", "echoes", room.degree)]

    @classmethod
    def takes_hints(cls, room):
        return False


class EchoModel:
    def __init__(self, design, window):
        self._window, self._first = window, np.eye(design.problem.observables, dtype=np.uint8)[0]

    def solve(self, late):
        newest = self._window.newest
        return 1, bool(self._window.syndromes[newest][0] == self._window.planned(newest).mark)

    def retire(self):
        return self._first

    def flips(self):
        return self._window.retired_flips ^ self._first


class Tables(NamedTuple):
    stations: object
    entries: object
    informing: object


Settings = NamedTuple("Settings", [(name, object) for name in ("window", "length", "endless", "tables")])
State = NamedTuple(
    "State",
    [
        (name, object)
        for name in ("window", "turns", "stations", "syndromes", "retired_flips", "signals", "played")
    ],
)


@kernel
def solve(graph, settings, timing, state, last):
    newest = state.window[0].oldest + state.window[0].held - 1 & len(state.syndromes) - 1
    return 1, state.syndromes[newest, 0] == state.stations[newest].mark


@kernel
def retire(graph, settings, state):
    state.retired_flips[0] ^= 1


@kernel
def finish(graph, settings, timing, state):
    state.retired_flips[0] ^= 1


@kernel
def wipe(state):
    pass


TWIN = EngineTwin(
    window_kernel(sys.modules[__name__]),
    lambda design: 0,
    lambda design: Settings(**window_settings(design), tables=Tables(**window_tables(design))),
    lambda design: State(**window_state(design)),
)


class EchoEngine(wiring.Component):
    def __init__(self, design):
        super().__init__(engine_signature(design))

    def elaborate(self, platform):
        m = Module()
        mark = station_of(m, self.plan, self.view.newest, "marks", "mark").mark
        m.d.sync += [self.finished.eq(self.view.running), self.converged.eq(self.syndrome.row[0] == mark)]
        m.d.comb += [self.effect.flips.eq(1), self.flips.eq(self.retired_flips ^ 1)]
        return m


class EchoHardware(EngineHardware):
    title = "echo"
    probes: ClassVar = {"finished": "It has."}

    def component(self):
        return EchoEngine(self.design)

    def limits(self):
        return []

    def luts(self):
        return 100

    def memory_blocks(self):
        return 2


def register(monkeypatch):
    """In the place of growth, with its options."""
    monkeypatch.setitem(SPECS, "growth", f"{__name__}:EchoSpec")
    monkeypatch.setitem(MODELS, "growth", EchoModel)
    monkeypatch.setitem(TWINS, "growth", TWIN)
    monkeypatch.setitem(HARDWARE, "growth", EchoHardware)
