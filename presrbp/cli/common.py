"""Argument types and output that every subcommand shares. Imports nothing heavy."""

import argparse
import json
import sys
from collections.abc import Callable, Mapping
from typing import Any


def at_least(minimum: int, most: int | None = None) -> Callable[[str], int]:
    """An argparse type: a whole number of `minimum` or more, and of no more than `most`."""

    def parse(text: str) -> int:
        try:
            if most is not None and int(text) > most:
                raise argparse.ArgumentTypeError(f"must be at most {most:,}, not {text}")
            if int(text) >= minimum:
                return int(text)
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be a whole number of at least {minimum}, not {text!r}")

    return parse


def add_seed(parser: argparse.ArgumentParser, default: int = 1) -> None:
    parser.add_argument("--seed", type=at_least(0), default=default, help=f"random seed (default {default})")


def add_self_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--self-check",
        action=argparse.BooleanOptionalAction,
        help="try a streaming core on its circuit, beside the plain peer (default on; takes seconds)",
    )


def say(message: str) -> None:
    """Progress and notes go to standard error, so that standard output holds only results."""
    print(message, file=sys.stderr, flush=True)


def progress(total: int | None, what: str, unit: str = "shot") -> Any:
    """A tqdm bar on standard error. It appears after a second, and redraws rarely in a log file."""
    from tqdm import tqdm

    interval = 0.2 if sys.stderr.isatty() else 20
    return tqdm(total=total, desc=what, unit=unit, delay=max(1, interval), mininterval=interval, leave=False)


def report(args: argparse.Namespace, result: Mapping[str, Any], text: str) -> None:
    """Print `result` as one JSON object under --json, and `text` otherwise."""
    print(json.dumps(result, allow_nan=False) if args.json else text)


def table(rows: Mapping[str, Any]) -> str:
    """Labels and values in two aligned columns."""
    width = max(map(len, rows))
    return "\n".join(f"{label:<{width}}  {value}" for label, value in rows.items())
