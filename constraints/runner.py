"""Running one tool of the flow, with a log and with progress."""

import re
import subprocess
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from presrbp.tools.programs import ToolError, find_tool, run_program, started, tool_environment

Progress = Callable[[str], None]

_HEARTBEAT_SECONDS = 30
_ROUTER_ROW = re.compile(r"Info: +\d+ \|.*\|.*\| +(\d+)\|")


def silent(_message: str) -> None:
    """The progress callback that shows nothing."""


def version(tool: str) -> str:
    """The tool's own words. Unlike its path, they are the same in every installation."""
    return _version(find_tool(tool))


@cache
def _version(program: str) -> str:
    return run_program([program, "--version"], Path(program).parent).strip().rpartition("\n")[2]


def phase(log: str) -> str:
    """How far a tool has come, by its log."""
    if rows := _ROUTER_ROW.findall(log):
        return f"routing, {int(rows[-1]):,} arcs left"
    if "initial analytic placement" in log:
        return "placing"
    passes = re.findall(r"^([\d.]+)\. Executing (\w+)", log, re.M)
    return "step {}, {}".format(*passes[-1]) if passes else "running"


def run_logged(command: Sequence[str], log: Path, progress: Progress) -> None:
    """Run a tool in the folder of `log`. Paths must be relative: YoWASP has a temporary folder of its own."""
    tool, begun = command[0], time.monotonic()
    with log.open("w") as file:
        with started([find_tool(tool), *command[1:]], log.parent, file, tool_environment()) as process:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    status = process.wait(_HEARTBEAT_SECONDS)
                    break
                progress(
                    f"  {tool}: {phase(log.read_text(errors='replace'))} ({time.monotonic() - begun:.0f} s)"
                )
    if status:
        raise ToolError(tool, status, log.read_text(errors="replace"))
