"""For a command with many options: `--help` shows those of every day, and `--help-all` the rest too."""

import argparse
from collections.abc import Collection
from typing import Any


class _ShortHelp(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        for group in parser._action_groups:
            shown = [a for a in group._group_actions if not a.option_strings or a.dest in self.const]
            for action in group._group_actions:
                action.help = action.help if action in shown else argparse.SUPPRESS
            group.description = group.description if shown else None
        parser.print_help()
        parser.exit()


def shorten_help(parser: argparse.ArgumentParser, everyday: Collection[str]) -> None:
    """`everyday` names options as their values are named."""
    parser._optionals.conflict_handler = "resolve"
    shown = {*everyday, "help", "help_all"}
    parser.add_argument(
        "-h", "--help", action=_ShortHelp, nargs=0, const=shown, help="show the everyday options"
    )
    parser.add_argument("--help-all", action="help", help="show every option")
    parser._optionals.conflict_handler = "error"
