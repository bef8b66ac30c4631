"""presrbp demo: generate a block core and a streaming core, and verify them."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from presrbp.cli.common import report, say, table
from presrbp.cli.verify import add_simulation_options, verify

if TYPE_CHECKING:
    from presrbp.hdl.cores import AnyDesign

_CODE, _ERROR_RATE = "bb144", 0.04
_CIRCUIT, _NOISE = "surface-surgery", 0.002
_GUARANTEE = {"pace": 160, "reaction": 3200}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--out", type=Path, default=Path("build/demo"), metavar="DIR", help="default build/demo"
    )
    add_simulation_options(parser, shots=500)


def _verified(
    design: "AnyDesign",
    folder: Path,
    args: argparse.Namespace,
    about: dict[str, str],
    code: Sequence[str] = (),
) -> tuple[dict[str, Any], str]:
    from presrbp.bundle.write import write_bundle

    path = folder / write_bundle(design, folder, code=code)["files"]["verilog"]
    result, rows = verify(design, args, path.read_text())
    return result | {"verilog": str(path)}, table(about | {"Verilog": str(path)} | rows)


def run(args: argparse.Namespace) -> int:
    from presrbp.codes.readers.load import load_code
    from presrbp.common.loading import load_stream
    from presrbp.sim.comparison import check_tools
    from presrbp.spec.block.design import Design
    from presrbp.spec.stream.design import StreamDesign

    check_tools(args.sim)
    design = Design.of(load_code(_CODE, _ERROR_RATE))
    config = design.config
    say(f"Generating the block core for {_CODE}.")
    about = {
        "code": f"{_CODE}, the [[144,12,12]] bivariate bicycle code, at p = {_ERROR_RATE}",
        "block core": f"{config.trials} trials on {config.engines} engines, {config.bits}-bit magnitudes",
    }
    result, block_text = _verified(design, args.out, args, about)

    say(f"Generating the correlated streaming core for {_CIRCUIT}.")
    streaming = StreamDesign.of(load_stream(_CIRCUIT, p=_NOISE, correlated=True), **_GUARANTEE)
    about = {
        "circuit": f"{_CIRCUIT}, {len(streaming.rounds)} rounds of lattice surgery, at p = {_NOISE}",
        "streaming core": "correlated, by {method}, with a window of {window}; at a pace of {pace} cycles, "
        "every reply within {reaction:,}".format(**streaming.config.to_dict()),
    }
    rounds_args = argparse.Namespace(**vars(args) | {"shots": -(-args.shots // len(streaming.rounds))})
    code = [_CIRCUIT, "--p", str(_NOISE)]
    result["stream"], stream_text = _verified(streaming, args.out / "stream", rounds_args, about, code)

    failed = result["mismatches"] + result["stream"]["mismatches"] > 0
    hint = "\n\nFor your own code: presrbp generate FILE -o DIR. For a Stim circuit, add --window auto."
    report(args, result, f"{block_text}\n\n{stream_text}" + hint * (not failed))
    return int(failed)
