"""`presrbp emulate`: a board's Verilog on a pseudo-terminal, until it is stopped."""

import argparse
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

from presrbp.base.errors import UserError
from presrbp.cli.code_options import add_code_options
from presrbp.cli.common import report, say
from presrbp.cli.core_options import add_core_options, load_hardware_design
from presrbp.cli.file_options import Output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_options(parser)
    parser.add_argument(
        "--link",
        action=Output,
        type=Path,
        metavar="PATH",
        help="a fixed name for the port, while it is served",
    )
    parser.add_argument(
        "--bit-cycles",
        type=int,
        default=8,
        metavar="N",
        help="clock cycles in a UART bit (default 8, the fewest)",
    )
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    from presrbp.sim.emulator import BoardTerminal, EmulatedBoard

    if args.link and os.path.lexists(args.link):
        raise UserError(f"--link {args.link} exists already; remove it, or choose another name")
    if args.link and not args.link.parent.is_dir():
        raise UserError(f"--link {args.link}: there is no folder {args.link.parent}")
    design = load_hardware_design(args)
    say("compiling the board with Verilator, unless it is in the cache")
    with BoardTerminal(EmulatedBoard(design, args.bit_cycles)) as terminal, ExitStack() as stack:
        stops = dict.fromkeys((signal.SIGINT, signal.SIGTERM, signal.SIGHUP), terminal.stop)
        for number, event in {**stops, signal.SIGUSR1: terminal.reset_button}.items():
            previous = signal.signal(number, lambda *_, event=event: event.set())
            stack.callback(signal.signal, number, previous)
        if args.link:
            args.link.symlink_to(terminal.port)
            stack.callback(args.link.unlink, missing_ok=True)
        report(args, {"port": terminal.port, "pid": os.getpid(), "digest": design.digest}, terminal.port)
        sys.stdout.flush()
        say(f"serving; Ctrl-C stops the board, and 'kill -USR1 {os.getpid()}' presses its reset button")
        terminal.serve()
    return 0
