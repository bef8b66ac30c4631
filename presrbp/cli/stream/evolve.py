"""`presrbp tune --generations`: a lean core's strategy, searched on some circuits and judged on others."""

import argparse
from typing import Any

from presrbp.base.errors import UserError
from presrbp.cli.common import progress, report, say, table
from presrbp.cli.stream_options import load_stream_problem, stream_options
from presrbp.montecarlo.collect import collecting
from presrbp.montecarlo.evolution import Case, Evolution
from presrbp.montecarlo.statistics import latency
from presrbp.montecarlo.tally import Tally
from presrbp.spec.stream.lean.strategy import shortest_text, strategy_in

_OF_THE_FIRST = ("rounds", "round_list", "sides", "rates", "code_format")
"""Options that describe CODE alone."""


def _case(args: argparse.Namespace, flag: str, text: str) -> Case:
    code, noise, shots, *rest = [*text.split("@"), "", ""]
    try:
        p, count = float(noise) if noise else None, int(shots or args.shots)
    except ValueError:
        count = 0
    if any(rest) or not code or count < 1:
        raise UserError(f"{flag} takes CODE, CODE@P or CODE@P@SHOTS, as in bb72-memory@0.003; not {text!r}")
    own = argparse.Namespace(**vars(args) | dict.fromkeys(_OF_THE_FIRST) | {"code": code})
    return Case(text, load_stream_problem(own, p), count)


def _counts(tally: Tally) -> dict[str, Any]:
    """Another case, or the stored counts, may have given it more shots than were asked for."""
    return {
        "shots": tally.shots,
        "failures": tally.failures,
        "cycles_mean": latency(tally.cycles)["cycles_mean"],
    }


def _words(row: dict[str, Any]) -> str:
    before, after = row["before"], row["after"]
    failures = f"{after['failures']:,} failures of {after['shots']:,}"
    failures += f", from {before['failures']:,} of {before['shots']:,}"
    return f"{failures}; {after['cycles_mean']:.1f} cycles a round, from {before['cycles_mean']:.1f}"


def _chosen(options: dict[str, Any]) -> str:
    own = f"--strategy {shortest_text(strategy_in(options['strategy']))}"
    return f"{own} --leg {options['leg']} --confidence {options['confidence']}"


def run(args: argparse.Namespace) -> int:
    fixed, first = stream_options(args), load_stream_problem(args, args.p)
    trained = [Case(first.name, first, args.shots), *(_case(args, "--train", text) for text in args.train)]
    cases = trained + [_case(args, "--judge", text) for text in args.judge]
    with (
        progress(None, "tuning") as bar,
        collecting(args.counts, args.workers, args.scheduler, bar.update) as runs,
    ):
        evolution = Evolution(trained, fixed, runs)
        before = evolution.measure(cases, fixed, args.seed)  # It also finds a case that no core can take.
        chosen = evolution.search(
            args.generations,
            args.seed,
            lambda number, options: say(f"generation {number}: {_chosen(options)}"),
        )
        after = evolution.measure(cases, chosen, args.seed)
    after[0][1].save(args.out)
    rows = [
        {"code": case.name, "trained": number < len(trained), "shots": after[number][0].shots}
        | {"before": _counts(before[number][0]), "after": _counts(after[number][0])}
        for number, case in enumerate(cases)
    ]
    lines = {f"{'trained' if row['trained'] else 'judged'} on {row['code']}": _words(row) for row in rows}
    words = table({"chosen": _chosen(chosen), **lines, "shots": "fresh ones", "wrote": str(args.out)})
    report(args, {"config": after[0][1].to_dict(), "cases": rows, "out": str(args.out)}, words)
    return 0
