"""The FuseSoC core file, the clock constraints and the instantiation template."""

from collections.abc import Mapping

from presrbp import __version__
from presrbp.golden.stream.design import StreamDesign
from presrbp.hdl.cores import AnyDesign, status_layout, top_ports
from presrbp.hdl.framing import Framing, framings


def _description(design: AnyDesign) -> str:
    if isinstance(design, StreamDesign):
        return f"Streaming PRE-sRBP decoder for rounds of {design.problem.checks} checks"
    return f"PRE-sRBP decoder for {design.problem.checks} checks and {design.problem.variables} variables"


def fusesoc_core(design: AnyDesign, name: str, files: Mapping[str, str]) -> str:
    # Names are quoted: YAML would read a module called `no` or `on` as a Boolean.
    return f"""\
CAPI=2:
name: "presrbp:decoders:{name}:{__version__}"
description: {_description(design)}

filesets:
  rtl:
    files: ["{files["verilog"]}"]
    file_type: verilogSource-2005
  testbench:
    files: ["{files["testbench"]}"]
    file_type: verilogSource-2005

targets:
  default:
    filesets: [rtl]
    toplevel: "{name}"
  sim:
    description: Run the self-checking testbench
    flow: sim
    flow_options:
      tool: icarus
    filesets: [testbench, rtl]
    toplevel: "{name}_tb"
"""


def lpf(clock_mhz: float) -> str:
    return (
        "# For the core as the top level. Inside a design, constrain the clock at its source.\n"
        "# It places no pins: give nextpnr --lpf-allow-unconstrained, or --out-of-context.\n"
        f'FREQUENCY PORT "clk" {clock_mhz:g} MHz;\n'
    )


def xdc(clock_mhz: float) -> str:
    return (
        "# For the core out of context. Inside a design, constrain the clock at its source.\n"
        f"create_clock -name clk -period {1000 / clock_mhz:.3f} [get_ports clk]\n"
    )


def _size(framing: Framing) -> str:
    return f"{framing.bits} bits" + f" in {framing.beats} beats, low bits first" * (framing.beats > 1)


def instance(design: AnyDesign, name: str) -> str:
    """A Verilog instance whose ports connect to wires of the same names."""
    syndrome, result = framings(design)
    fields = (
        f"[{place.offset + place.width - 1}:{place.offset}] {field}"
        if place.width > 1
        else f"[{place.offset}] {field}"
        for field, place in status_layout(design)
        if field != "reserved"
    )
    takes = f"a round's {design.config.input}" if isinstance(design, StreamDesign) else "syndrome"
    gives = "observables so far" if isinstance(design, StreamDesign) else design.config.output
    notes = {
        "rst": "synchronous, active high",
        "s_axis_tdata": f"{takes}: {_size(syndrome)}",
        "s_axis_tuser": "[0] the experiment's last round",
        "m_axis_tdata": f"{gives}: {_size(result)}",
        "m_axis_tuser": ", ".join(fields),
    }
    ports, lines = top_ports(design), []
    for port in ports:
        wire = f"({port.name}){',' * (port != ports[-1])}"
        comment = f"{port.direction:<6} {port.range:<8} {notes.get(port.name, '')}"
        lines.append(f"  .{port.name:<14} {wire:<17} // {comment}".rstrip())
    return "\n".join([f"{name} {name}_instance (", *lines, ");\n"])
