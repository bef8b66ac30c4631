"""What `presrbp synth` and `presrbp build` share: the options of the flow, and its report."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from presrbp.cli.common import add_seed
from presrbp.cli.file_options import Output

if TYPE_CHECKING:
    from presrbp.constraints.report import Report


def add_flow_options(parser: argparse.ArgumentParser, clock_help: str) -> None:
    parser.add_argument("--clock-mhz", type=float, metavar="MHZ", help=clock_help)
    add_seed(parser)
    parser.add_argument(
        "--work", action=Output, type=Path, metavar="DIR", help="keep the tools' scripts, logs and netlists"
    )


def report_rows(found: "Report", lut_label: str = "LUT4") -> dict[str, Any]:
    rows = {
        "part": found.part,
        lut_label: f"{found.lut:,}",
        "flip-flops": f"{found.ff:,}",
        "block RAMs": found.bram,
    }
    if found.dsp:
        rows["multipliers"] = found.dsp
    rows["highest clock"] = "not routed" if found.fmax_mhz is None else f"{found.fmax_mhz:.1f} MHz"
    if path := found.critical_path:
        rows["critical path"] = f"{path['logic_ns']} ns of logic, {path['routing_ns']} ns of routing"
        # Yosys names a cell after all that it feeds, which can run to pages.
        rows["  from"], rows["  to"] = path["start"][:90], path["end"][:90]
    return rows
