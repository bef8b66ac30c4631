"""The self-check of a streaming core, for `info` and `generate`."""

import argparse
import os
from typing import TYPE_CHECKING

from presrbp.base.errors import UserError
from presrbp.cli.common import say

if TYPE_CHECKING:
    from presrbp.audit.self_check import SelfCheck
    from presrbp.spec.stream.design import StreamDesign


def run_self_check(args: argparse.Namespace, design: "StreamDesign") -> "SelfCheck | None":
    """Prints its warnings. None if it is turned off, or cannot be run."""
    if not (os.environ.get("PRESRBP_SELF_CHECK") != "0" if args.self_check is None else args.self_check):
        return None
    from presrbp.audit.self_check import self_check

    try:
        found = self_check(design, getattr(args, "seed", 1))
    except UserError as error:
        say(f"presrbp: note: the core was not self-checked: {error}")
        return None
    for complaint in found.complaints():
        say(f"presrbp: warning: {complaint}")
    return found
