"""One growth core and its loud windows, for the benches of its parts."""

from growth_cores import admitted, core

from presrbp.hdl.stream.growth.shapes import Shapes
from presrbp.sim.stream.cases import Stimulus

DESIGN = core("surface", window=7, stride=3, sweeps=1)
SIZES = DESIGN.engine.sizes
ALWAYS = range(700)


def node(it):
    return {"slot": it.round, "check": it.check}


def address(it):
    return it.round << Shapes(SIZES).index | it.check % (1 << Shapes(SIZES).index)


def record(member):
    return vars(member) | {"next": node(member.next)}


def loud_rounds():
    return admitted(DESIGN, Stimulus(DESIGN, 3).detectors(1, 7, 4)[0, :6], last=False)


def loud_window(line):
    """`line` gets what holds while those rounds are decoded."""
    engine = loud_rounds()
    line.give(ALWAYS, decoding=1, extent={"base": 0, "top": 5})
    for slot, station in engine.rounds.stations.items():
        line.give(
            slot,
            pages={"valid": 1, "slot": slot, "station": {"edges": station.edges, "causes": station.causes}},
        )
    return engine
