"""Our Verilog against Amaranth's own netlist, by proof."""

import random
import re
from operator import add, and_, eq, ge, gt, le, lt, ne, or_, sub, xor

import pytest
from amaranth import Array, Cat, Const, Module, Mux, Shape, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from small_streams import ring_core

from presrbp.hdl.convert import component_verilog
from presrbp.hdl.cores import verilog
from presrbp.hdl.writer.port_notes import member_notes
from presrbp.sim.formal.equivalence import is_equivalent
from presrbp.sim.verilator import run_verilator
from presrbp.tools.programs import find_tool, run_program

SHAPES = [Shape(1), Shape(3), Shape(5), Shape(1, True), Shape(4, True)]
BINARY = [add, sub, and_, or_, xor, eq, ne, lt, le, gt, ge]


class Jumble(wiring.Component):
    """Random expressions of every kind, assigned in random ways."""

    def __init__(self, seed, outputs=50):
        self._seed = seed
        widths = random.Random(seed).choices(range(1, 9), k=outputs)
        members = {f"in{at}": wiring.In(shape) for at, shape in enumerate(SHAPES)}
        super().__init__(members | {f"out{at}": wiring.Out(width, init=1) for at, width in enumerate(widths)})

    def _value(self, rng, depth):
        if not depth:
            return rng.choice(
                [*(getattr(self, f"in{at}") for at in range(len(SHAPES))), Const(rng.randint(-9, 9))]
            )
        a, b, c = (self._value(rng, rng.randrange(depth)) for _ in range(3))
        index, start = c[:2], rng.randrange(len(a))
        return rng.choice(
            [
                *[lambda: rng.choice(BINARY)(a, b)] * 6,
                lambda: a[:4] * b[:3].as_signed(),
                lambda: rng.choice([~a, -a, a.any(), a.all(), a.xor(), a.as_signed(), a.as_unsigned()]),
                lambda: rng.choice([a << index, a >> index, a << 2, a >> 1, a.rotate_left(1)]),
                # Unsigned: beyond a signed value, Amaranth's netlist and its simulator disagree.
                lambda: rng.choice([a[:].bit_select(index, 2), a[:].word_select(index, 3)]),
                lambda: a[start : rng.randint(start + 1, len(a))],
                lambda: Cat(a, b, Cat()),
                lambda: Mux(c, a, b),
                lambda: Array([a, b, a + 1])[index].as_value(),
                lambda: Cat(a, b, c)[:3].matches("1-0", 3),
            ]
        )()

    def elaborate(self, platform):
        m, rng = Module(), random.Random(self._seed)
        for name in list(self.signature.members)[len(SHAPES) :]:
            out, domain = getattr(self, name), m.d[rng.choice(["comb", "comb", "sync"])]
            targets = [out, out[len(out) // 2 :], Cat(out[1:], out[0]), out.bit_select(self.in1, 2)]
            domain += rng.choice(targets).eq(self._value(rng, 3))
            with m.If(self._value(rng, 1).as_unsigned()):
                with m.If(self._value(rng, 1).as_unsigned()):
                    domain += rng.choice(targets).eq(self._value(rng, 2))
            with m.Elif(self._value(rng, 1).any()):
                pass
            with m.Else():
                with m.Switch(self.in1):
                    with m.Case(1, "1-0"):
                        domain += rng.choice(targets).eq(self._value(rng, 2))
        return m


def test_random_logic(tmp_path):
    text = component_verilog(Jumble(1), "jumble")
    assert is_equivalent(Jumble(1), text, "jumble")
    assert not is_equivalent(Jumble(1), text.replace(" + ", " - "), "jumble")
    (tmp_path / "jumble.v").write_text(text)
    assert "WIDTH" not in run_verilator(["--lint-only", "-Wno-fatal", "jumble.v"], tmp_path)


def test_memories_that_need_no_check_say_so_to_yosys_and_to_quartus():
    declared = re.findall(r".* reg .*\[0:\d+\].*|.*ramstyle.*", verilog(ring_core()))
    relaxed = [line for line in declared if "no_rw_check" in line]
    pattern = r' *\(\* no_rw_check = 1 \*\) reg .* /\* synthesis ramstyle = "no_rw_check" \*/;'
    assert 0 < len(relaxed) < len(declared) and all(re.fullmatch(pattern, line) for line in relaxed)


@pytest.mark.parametrize(
    "address", [lambda at: at - 1, lambda at: at + 3, lambda at: -at, lambda at: at << 1]
)
def test_a_computed_address_wraps_around_in_icarus(address, tmp_path):
    class Table(wiring.Component):
        at: wiring.In(2)
        word: wiring.Out(4)

        def elaborate(self, platform):
            m = Module()
            m.submodules.words = words = Memory(shape=4, depth=4, init=[10, 11, 12, 13])
            port = words.read_port(domain="comb")
            m.d.comb += [port.addr.eq(address(self.at)), self.word.eq(port.data)]
            return m

    bench = """module bench; reg [1:0] at; wire [3:0] word; integer i; lookup subject(.at(at), .word(word));
        initial for (i = 0; i < 4; i = i + 1) begin at = i; #1 $display("%d", word); end endmodule"""
    (tmp_path / "all.v").write_text(component_verilog(Table(), "lookup") + bench)
    run_program([find_tool("iverilog"), "-o", "all.vvp", "all.v"], tmp_path)
    seen = run_program([find_tool("vvp"), "all.vvp"], tmp_path).split()
    assert seen == [str(10 + address(at) % 4) for at in range(4)]


def test_a_signal_may_not_pass_a_components_ports():
    shared = Signal(name="shared")

    class Part(wiring.Component):
        out: wiring.Out(1)

        def __init__(self, inner=None):
            self._inner = inner
            super().__init__()

        def elaborate(self, platform):
            m = Module()
            m.submodules += [self._inner] if self._inner else []
            m.d.comb += self.out.eq(shared)
            return m

    with pytest.raises(ValueError, match="shared reaches into Part"):
        component_verilog(Part(Part()), "top")


def test_inner_ports_have_their_lines_of_the_docstring_and_constants_their_names():
    notes = member_notes(
        "Sum.\n\nMembers:\n  a, b: READ. First; second\n    of two.\n  c, d: Both.\n  e: Own."
    )
    assert notes == {
        "a": "READ. First.",
        "b": "READ. Second of two.",
        "c": "c, d: Both.",
        "d": "c, d: Both.",
        "e": "Own.",
    }
    text = verilog(ring_core(queue=4))
    assert re.search(r" dropped, +// A pulse for each round that is lost\.", text)
    assert re.search(r" view_late, +// It is time to stop\.", text)
    ports = re.findall(r"^  (?:input|output) .*", text, re.M)
    assert sum("//" in port for port in ports) > 0.9 * len(ports)
    assert "localparam [5:0] WORD_OF_CLEAR = 6'd11;" in text and "[7:2] == WORD_OF_CLEAR" in text
    timed = verilog(ring_core(pace=100, reaction=400))
    assert re.search(r"credit \+ INCOME", timed) and re.search(r"timer == PATIENCE", timed)
