"""`presrbp self-test`: a board replays stored rounds at full rate."""

import argparse

from presrbp.cli.backends import add_serial_options, stream_board
from presrbp.cli.code_options import add_code_options
from presrbp.cli.common import add_seed, at_least, report, table
from presrbp.cli.core_options import add_core_options
from presrbp.cli.stream_options import add_load_priors, load_image, require_streaming
from presrbp.hdl.serial.protocol import STORED_ROUNDS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_code_options(parser)
    board = parser.add_argument_group("board")
    add_serial_options(board, required=True)
    add_load_priors(board)
    board.add_argument(
        "--laps", type=at_least(1), default=1, help="times that the rounds are played (default 1)"
    )
    board.add_argument(
        "--period-cycles",
        type=at_least(1),
        metavar="N",
        help="between rounds (default: as fast as the core takes them)",
    )
    add_seed(parser)
    add_core_options(parser)


def run(args: argparse.Namespace) -> int:
    from presrbp.sim.stream.cases import Stimulus

    design = require_streaming(args)
    stimulus, length = Stimulus(design, args.seed), min(len(design.rounds), STORED_ROUNDS)
    beats = stimulus.beats(stimulus.typical_detectors(STORED_ROUNDS // length, length))
    with stream_board(args, design, load_image(args, design, args.load_priors)) as board:
        found = board.self_test(beats, args.laps, args.period_cycles or 0)
    counters = found.counters
    passed = found.agrees and counters["rounds"] == found.rounds
    verdict = (
        "all equal the model's"
        if passed
        else "cannot be compared"
        if counters["lost"]
        else "DIFFER from the model's"
    )
    rows = {
        "rounds played": f"{found.rounds:,}",
        "cycles a round": f"{found.cycles / found.rounds:.1f}",
        "rounds answered": f"{counters['rounds']:,}",
        "rounds lost": f"{counters['lost']:,}",
        "windows not converged": f"{counters['unconverged']:,}",
        "largest backlog": f"{counters['backlog_peak']:,}",
        "replies": verdict,
    }
    report(args, {"played": found.rounds, "cycles": found.cycles, **counters, "passed": passed}, table(rows))
    return int(not passed)
