"""`presrbp priors`: a new calibration, as the words that a streaming core loads."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from presrbp.base.errors import UserError
from presrbp.cli.code_options import add_code_options
from presrbp.cli.common import report, table
from presrbp.cli.core_options import add_core_options
from presrbp.cli.stream_options import load_image, require_streaming
from presrbp.spec.config import read_document
from presrbp.spec.stream.legacy import upgraded

if TYPE_CHECKING:
    from presrbp.spec.stream.design import StreamDesign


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


def _check_manifest(args: argparse.Namespace, design: "StreamDesign") -> None:
    """Elsewhere a manifest lends its options to any circuit. An image is of use only to that very core."""
    document = upgraded(read_document(args.config))
    digest, options = document.get("digest", design.digest), design.config.to_dict()
    flags = {name for name in options if getattr(args, name, None) not in (None, "auto")}
    is_changed = any(options[name] != document["config"].get(name) for name in flags - {"bus_width", "queue"})
    if digest != design.digest and not is_changed:
        raise UserError(
            f"{args.config} is not the manifest of {args.code}, so its core would refuse this image; "
            "give first the circuit and --p that the core was generated from, and then the new calibration"
        )


def run(args: argparse.Namespace) -> int:
    if args.config is None and args.loadable_priors is None:
        args.loadable_priors = True
    design = require_streaming(args)
    if args.config is not None:
        _check_manifest(args, design)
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
