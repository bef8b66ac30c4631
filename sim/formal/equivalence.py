"""The proof that our Verilog of a component behaves as the netlist that Amaranth itself makes of it."""

import tempfile
from pathlib import Path
from typing import Any

from presrbp.hdl.convert import to_rtlil
from presrbp.tools.programs import run_tool

# ABC pairs the two sides' registers by induction, from power-up on and for any inputs. If the two are equal,
# all that is left of the comparison is a constant zero.
_SCRIPT = """\
read_rtlil reference.il
read_verilog subject.v
proc; memory_collect; memory_map; flatten
setundef -zero -init -undriven; opt_clean
miter -equiv -flatten reference {top} comparison
hierarchy -top comparison
opt_expr -fine; opt_merge; wreduce; opt_clean
techmap; dffunmap; zinit -all; opt_expr; opt_clean
abc -dff -g AND -script +&get,-n;&scorr;&put;scorr;dc2
opt_clean
tee -o verdict.txt sat -prove trigger 0 -seq 1
"""


def is_equivalent(component: Any, verilog: str, top: str) -> bool:
    """Whether the module `top` is proved to have the outputs of `component` at all times. Keep it small."""
    with tempfile.TemporaryDirectory(prefix="presrbp-") as name:
        folder = Path(name)
        (folder / "reference.il").write_text(to_rtlil(component, "reference"))
        (folder / "subject.v").write_text(verilog)
        (folder / "compare.ys").write_text(_SCRIPT.format(top=top))
        run_tool("yosys", ["-q", "compare.ys"], folder)
        return "SUCCESS" in (folder / "verdict.txt").read_text()
