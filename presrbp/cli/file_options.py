"""Hands the files that a command line names to the owner of outputs, before the command runs."""

import argparse
from pathlib import Path
from typing import Any

from presrbp.base.outputs import claim, claim_standard_output, protect

_FILE_METAVARS = ("FILE", "CODE")


class Output(argparse.Action):
    """The `action` of an option that names something to write. `--out` is one without saying so."""

    def __call__(self, parser: Any, namespace: argparse.Namespace, value: Any, flag: Any = None) -> None:
        setattr(namespace, self.dest, value)


def is_standard_output(name: str) -> bool:
    return name in ("-", "/dev/stdout", "/dev/fd/1")


def declare_files(parser: argparse.ArgumentParser, args: argparse.Namespace) -> None:
    """Any other option of type `Path`, or shown as FILE or CODE, is an input."""
    claim_standard_output()
    outputs = []
    for action in parser._actions:
        role = action.option_strings[-1] if action.option_strings else str(action.metavar or action.dest)
        given = getattr(args, action.dest, None)
        for name in given if isinstance(given, list) else [given]:
            if not isinstance(name, str | Path) or is_standard_output(str(name)):
                continue
            if isinstance(action, Output) or action.dest == "out":
                outputs.append((Path(name), role))
            elif action.type is Path or action.metavar in _FILE_METAVARS:
                protect(Path(name), role)
    for path, role in outputs:
        claim(path, role)
