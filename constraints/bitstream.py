"""From a design and a board to a bitstream that meets its clock."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from amaranth.vendor import LatticePlatform, SiliconBluePlatform

from presrbp.base.errors import UserError
from presrbp.constraints.board_top import BoardTop
from presrbp.constraints.boards import Board
from presrbp.constraints.bridges import Bridge
from presrbp.constraints.flow import COUNT_CELLS, NETLIST, SCRIPT, Flow, check_routing_options
from presrbp.constraints.parts import ECP5, ICE40, Part
from presrbp.constraints.pll import Ecp5Pll, Ice40Pll, Pll
from presrbp.constraints.report import Report, how_to_shrink
from presrbp.constraints.runner import Progress, silent
from presrbp.hdl.convert import Instantiated
from presrbp.hdl.cores import AnyDesign
from presrbp.hdl.serial.protocol import DEFAULT_BAUD
from presrbp.hdl.serial.top import SERIAL_SIGNATURE, SERIAL_TOP, serial_verilog
from presrbp.hdl.serial.uart import BIT_CYCLES
from presrbp.tools.programs import find_tool

_BAUD_TOLERANCE = 0.02


@dataclass(frozen=True)
class Bitstream:
    content: bytes
    clock_mhz: float
    report: Report


def _nearest_cycles(clock_mhz: float, rate: float) -> tuple[int, bool]:
    """The UART's bit length for `rate`, and whether it comes close enough."""
    exact = clock_mhz * 1e6 / rate
    cycles = min(max(round(exact), BIT_CYCLES[0]), BIT_CYCLES[-1])
    return cycles, abs(cycles / exact - 1) <= _BAUD_TOLERANCE


def bit_cycles(clock_mhz: float, baud: int, bridge: Bridge | None = None) -> int:
    """The length of a bit for the UART, if both it and the board's USB bridge come close enough to `baud`."""
    rates = sorted(bridge.rates(), key=lambda rate: abs(rate - baud)) if bridge else [baud]
    cycles, fits = _nearest_cycles(clock_mhz, rates[0])
    if bridge and abs(rates[0] / baud - 1) > _BAUD_TOLERANCE:
        culprit, other_cure = f"the board's {bridge.name}", ""
    elif not fits:
        culprit, other_cure = f"a clock of {clock_mhz:.5g} MHz", ", or change --clock-mhz"
    else:
        return cycles
    nearest = next((rate for rate in rates if _nearest_cycles(clock_mhz, rate)[1]), clock_mhz * 1e6 / cycles)
    raise UserError(
        f"{culprit} cannot make {baud} baud within {_BAUD_TOLERANCE:.0%}; "
        f"the nearest --baud is {round(nearest)}{other_cure}"
    )


def _family(platform: Any) -> tuple[Part, type[Pll], str]:
    """The part, its kind of PLL, and the file that its packer writes."""
    if isinstance(platform, LatticePlatform) and platform.family == "ecp5":
        return replace(ECP5, name=f"{platform.device} speed {platform.speed}"), Ecp5Pll, "top.bit"
    if isinstance(platform, SiliconBluePlatform):
        return replace(ICE40, name=platform.device), Ice40Pll, "top.bin"
    raise UserError(
        f"{type(platform).__name__} has neither an ECP5 nor an iCE40, the families that are built"
    )


def _take(command: list[str], *flags: str) -> list[str]:
    """Remove those of `flags` that `command` has, each with its value, and return them."""
    taken = []
    for flag in flags:
        if flag in command:
            at = command.index(flag)
            taken += [command.pop(at), command.pop(at)]
    return taken


def _plan(
    platform: Any, part: Part, top: BoardTop, verilog: str
) -> tuple[dict[str, str], list[str], list[str]]:
    """Amaranth's files for the build, and its commands for nextpnr and the packer."""
    platform.add_file("decoder.v", verilog)
    files = platform.prepare(top, "top", emit_src=False).files
    script = ["read_verilog decoder.v", "read_rtlil top.il", part.script("top"), f"write_json {NETLIST}"]
    files[SCRIPT] = "\n".join([*script, COUNT_CELLS, ""])  # In place of Amaranth's: map as `synth` does.
    _, nextpnr, packer = json.loads(files["build_top.json"])["commands"]
    _take(nextpnr, "--log")
    _take(packer, "--svf")
    sources = {name: text for name, text in files.items() if not name.startswith(("build_", "top.debug"))}
    return sources, [word for word in nextpnr if word != "--quiet"], packer


def _check_timing(report: Report, clock_mhz: float, design: AnyDesign) -> None:
    if (reached := report.fmax_mhz or 0) < clock_mhz:
        raise UserError(
            f"the design misses its clock of {clock_mhz:.5g} MHz on the {report.part}: it reaches "
            f"{reached:.2f} MHz; lower --clock-mhz to {int(reached * 0.95)}, try another --seed, or "
            f"{how_to_shrink(design.config)}"
        )


def build_bitstream(
    design: AnyDesign,
    board: Board,
    *,
    clock_mhz: float | None = None,
    baud: int = DEFAULT_BAUD,
    seed: int = 1,
    work: Path | None = None,
    progress: Progress = silent,
) -> Bitstream:
    """The clock is the PLL's fastest up to `clock_mhz`. Missing it, or not fitting, is a UserError."""
    wanted = board.clock_mhz if clock_mhz is None else clock_mhz
    check_routing_options(seed, wanted)
    platform = board.new_platform()
    part, pll_kind, product = _family(platform)
    pll = pll_kind.for_clock(platform.default_clk_frequency / 1e6, wanted)
    cycles = bit_cycles(pll.mhz, baud, board.bridge)

    verilog = serial_verilog(design)
    top = BoardTop(board, pll, Instantiated(SERIAL_TOP, SERIAL_SIGNATURE), cycles)
    files, nextpnr, packer = _plan(platform, part, top, verilog)
    find_tool(packer[0])  # Better missed now than after routing.
    output = _take(nextpnr, "--textcfg", "--asc")  # nextpnr crashes if it must write these after packing.
    # nextpnr derives the clock's constraint from the PLL's dividers.
    report, folder = Flow(part, files, nextpnr, work, progress).route([*output, "--seed", str(seed)], packer)
    report.require_fit(design.config)
    _check_timing(report, pll.mhz, design)
    assert folder is not None
    return Bitstream((folder / product).read_bytes(), round(pll.mhz, 6), report)
