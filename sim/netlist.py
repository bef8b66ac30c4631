"""The ECP5 netlist that Yosys makes of a design, as Verilog that simulates by itself."""

import re
from importlib.resources import files
from pathlib import Path

from presrbp.hdl.names import DEFAULT_NAME, check_name
from presrbp.tools.cache import cached
from presrbp.tools.programs import run_tool, tool_identity

# After synthesis each cell is replaced by Yosys's own model of it, with its parameters applied.
_SCRIPT = """\
read_verilog design.v
{synthesis}
setundef -zero -undriven -params
design -stash synthesized
read_verilog -D NO_INCLUDES +/ecp5/cells_sim.v
design -copy-from synthesized {top} {top}__*
hierarchy -check -top {top}
proc
flatten
splitnets
opt_expr -keepdc
opt_clean -purge
write_verilog -noattr netlist.v
"""


def _block_ram() -> str:
    def pins(name: str, count: int) -> str:
        return ", ".join(f"{name}{bit}" for bit in reversed(range(count)))

    counts = {"AD": 14, "DI": 18, "DO": 18, "CS": 3}
    lists = {f"{bus}{side}": pins(f"{bus}{side}", count) for bus, count in counts.items() for side in "AB"}
    inputs = [f"{pin}{side}" for pin in ("CLK", "CE", "OCE", "WE", "RST") for side in "AB"]
    inputs += [names for bus, names in lists.items() if not bus.startswith("DO")]
    contents = [f"INITVAL_{index:02X}" for index in reversed(range(64))]
    lists |= {
        "PORTS": f"input {', '.join(inputs)}, output {lists['DOA']}, {lists['DOB']}",
        "INITVALS": ", ".join(contents),
        "INITVAL_DEFAULTS": ", ".join(f"{name} = 0" for name in contents),
    }
    return re.sub(
        r"@(\w+)@", lambda match: lists[match[1]], files("presrbp.sim").joinpath("dp16kd.v").read_text()
    )


def ecp5_netlist(verilog: str, top: str = DEFAULT_NAME, synthesis: str | None = None) -> str:
    """Verilog with the same ports, made of the LUTs, carry cells, flip-flops and RAMs of the ECP5.

    `synthesis` is the Yosys script that maps it; by default, plain `synth_ecp5`.
    """
    script = _SCRIPT.format(synthesis=synthesis or f"synth_ecp5 -top {top}", top=check_name(top))

    def build(folder: Path) -> None:
        (folder / "design.v").write_text(verilog)
        (folder / "netlist.ys").write_text(script)
        run_tool("yosys", ["-q", "netlist.ys"], folder)

    folder = cached("netlist", [verilog, script, tool_identity("yosys")], build)
    return (folder / "netlist.v").read_text() + _block_ram()
