"""The contents of the engine's read-only memories. They describe one round of each phase."""

from amaranth import Module, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory

from presrbp.hdl.logic import address_bits, pack
from presrbp.hdl.stream.stages import Shapes
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.graph import EMPTY


def _table(m: Module, name: str, layout: data.Layout, words: list[int], address: Value) -> data.View:
    # Whole powers of two: no address, however idle, reads an undefined word.
    m.submodules[name] = memory = Memory(shape=layout.size, depth=1 << len(address), init=words)
    port = memory.read_port()
    m.d.comb += port.addr.eq(address)
    return data.View(layout, port.data)


def edge_table(m: Module, design: StreamDesign, address: Value) -> data.View:
    """A cycle after the `address` (phase, check): the check's variable in each bank."""
    graph = design.graph
    edge = data.StructLayout({"step": Shapes(design).step, "age": address_bits(design.span), "empty": 1})
    layout = data.ArrayLayout(edge, design.banks)
    words = [
        pack(
            layout,
            [
                {"step": step, "age": max(age, 0), "empty": age == EMPTY}
                for step, age in zip(graph.steps[phase, check], graph.ages[phase, check], strict=True)
            ],
        )
        for check in range(design.problem.checks)
        for phase in range(design.phases)
    ]
    return _table(m, "edge_table", layout, words, address)


def pivot_table(m: Module, design: StreamDesign, address: Value) -> data.View:
    """A cycle after the `address` (phase, bank * steps + step): what that variable flips."""
    checks = design.problem.checks
    layout = data.StructLayout({"rows": data.ArrayLayout(checks, design.span), "flips": design.output_bits})
    flipped = [
        sum(1 << check for check in fault.checks)
        + sum(1 << design.span * checks + at for at in fault.observables)
        for fault in design.problem.faults
    ]
    words = [
        0 if fault == EMPTY else flipped[fault] for fault in design.graph.variables.transpose(2, 1, 0).flat
    ]
    return _table(m, "pivot_table", layout, words, address)
