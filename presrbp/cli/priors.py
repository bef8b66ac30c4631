"""`presrbp priors`: a new calibration, as the words that a streaming core loads."""

import argparse
from pathlib import Path

from presrbp.cli.code_options import add_code_options
from presrbp.cli.common import report, table
from presrbp.cli.core_options import add_core_options
from presrbp.cli.stream_options import load_image, require_streaming


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_options(parser)
    parser.add_argument(
        "calibration", metavar="FILE", help="a circuit or model with CODE's errors at other rates"
    )
    parser.add_argument("-o", "--out", type=Path, required=True, metavar="FILE", help="the image to write")
    add_core_options(parser)
    parser.epilog = (
        "CODE and the options are those that the core was generated with; --config takes its manifest."
    )


def run(args: argparse.Namespace) -> int:
    if args.config is None and args.loadable_priors is None:
        args.loadable_priors = True
    design = require_streaming(args)
    image = load_image(args, design, args.calibration)
    assert image is not None
    image.save(args.out)
    result = {
        "image": str(args.out),
        "words": len(image.words),
        "checksum": image.checksum,
        "digest": design.digest,
    }
    report(args, result, table(result | {"checksum": f"0x{image.checksum:08X}"}))
    return 0
