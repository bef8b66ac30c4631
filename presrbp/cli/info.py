"""`presrbp info`: a code, and the core that the options give for it."""

import argparse
from pathlib import Path

from presrbp.base.errors import UserError
from presrbp.cli.code_options import add_code_options
from presrbp.cli.common import add_self_check, report, table
from presrbp.cli.core_options import add_core_options, commands_for
from presrbp.cli.file_options import Output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_options(parser)
    parser.add_argument(
        "--plot",
        action=Output,
        type=Path,
        metavar="FILE",
        help="draw a streaming core's program (.png, .pdf or .svg)",
    )
    add_core_options(parser)
    add_self_check(parser)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        from presrbp.montecarlo.plot import check_plot

        check_plot(args.plot)
    result, code, core, draw = commands_for(args).describe()
    if args.plot:
        if draw is None:
            raise UserError("--plot draws the program of a streaming core; add --window auto")
        draw(args.plot)
    report(args, result, f"{table(code)}\n\n{table(core)}")
    return 0
