"""Runs a cocotb bench on Verilog text, under Icarus or Verilator."""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from presrbp.base.atomic import replacing
from presrbp.base.errors import UserError, require
from presrbp.sim.verilator import check_installed, cocotb_program
from presrbp.tools.cache import cached
from presrbp.tools.programs import ToolError, find_tool, run_tool, started, tool_environment, tool_identity

SIMULATORS = ("icarus", "verilator")
PARAMETERS, RECORDS = "parameters.pickle", "records.pickle"
_WAVES, _RESULTS, _LOG = "dump.vcd", "results.xml", "log.txt"


class BenchFailure(AssertionError):
    """A test of the bench failed. A bench that could not run raises ToolError instead."""

    def __init__(self, failures: dict[str, str], log: str) -> None:
        super().__init__("\n".join(f"{test}: {reason}" for test, reason in failures.items()))
        self.failures = failures
        self.add_note(f"The simulator's log ends:\n{log[-4000:]}")


def check_simulator(simulator: str) -> None:
    """Raise a UserError that names whatever `run_bench` would miss."""
    if simulator not in SIMULATORS:
        raise UserError(f"the simulator must be {' or '.join(SIMULATORS)}, not {simulator!r}")
    require("cocotb_tools.config", "sim")
    if simulator == "icarus":
        find_tool("iverilog")
    else:
        check_installed()


def _icarus(verilog: str, top: str, trace: bool) -> list[Any]:
    from cocotb_tools import config

    # cocotb needs a time scale, and the design has none.
    text = f"`timescale 1ns/1ns\n{verilog}"
    if trace:
        text += f'module waves$; initial begin $dumpfile("{_WAVES}"); $dumpvars(0, {top}); end endmodule\n'
    options = ["-g2012", "-o", "design.vvp", "-s", top, *["-s", "waves$"] * trace, "design.v"]

    def build(folder: Path) -> None:
        (folder / "design.v").write_text(text)
        run_tool("iverilog", options, folder)
        (folder / "design.v").unlink()

    folder = cached("icarus", [text, options, tool_identity("iverilog")], build)
    return [find_tool("vvp"), "-n", "-m", config.lib_entry("vpi", "icarus"), folder / "design.vvp"]


def _environment(top: str, bench: str, tests: Sequence[str] | None, seed: int) -> dict[str, str]:
    from cocotb_tools import config
    from find_libpython import find_libpython

    libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
    if not libpython:
        raise UserError(
            "cocotb needs Python's shared library: apt install libpython3-dev, or set LIBPYTHON_LOC"
        )
    # A user's own cocotb settings could filter our tests away, or turn an X into a 0.
    inherited = {key: value for key, value in tool_environment().items() if not key.startswith("COCOTB_")}
    return inherited | {
        "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": bench,
        "COCOTB_TEST_FILTER": rf"\.({'|'.join(tests)})(/.*)?$" if tests else "",
        "COCOTB_RANDOM_SEED": str(seed),
        "COCOTB_RESULTS_FILE": _RESULTS,
        "COCOTB_LOG_LEVEL": "WARNING",
        "GPI_LOG_LEVEL": "ERROR",
        "COCOTB_REWRITE_ASSERTION_FILES": f"{bench.rpartition('.')[2]}.py",
    }


def _new_records(file: IO[bytes]) -> list[Any]:
    """The whole records that have arrived; one that is half written is left for the next call."""
    records = []
    while True:
        position = file.tell()
        try:
            records.append(pickle.load(file))
        except (EOFError, pickle.UnpicklingError):
            file.seek(position)
            return records


def _judge(folder: Path, simulator: str, status: int) -> None:
    """The simulator's exit status says nothing of the tests: only cocotb's results do."""
    log = (folder / _LOG).read_text(errors="replace")
    cases = []
    with suppress(OSError, ElementTree.ParseError):
        cases = [
            c for c in ElementTree.parse(folder / _RESULTS).iter("testcase") if c.find("skipped") is None
        ]
    failures = {
        case.attrib["name"]: fault.get("message") or fault.get("type", "failed")
        for case in cases
        for fault in [*case.iter("failure"), *case.iter("error")]
    }
    if failures:
        raise BenchFailure(failures, log)
    if status or not cases:
        raise ToolError(simulator, status, log + ("" if cases else "\nno test of the bench ran"))


def run_bench(
    verilog: str,
    top: str,
    bench: str,
    parameters: Any = None,
    *,
    simulator: str = "icarus",
    tests: Sequence[str] | None = None,
    seed: int = 1,
    waveform: Path | None = None,
    optimize: bool = True,
    on_record: Callable[[Any], object] = lambda _: None,
) -> list[Any]:
    """Run the cocotb `tests` (default all) of the importable module `bench`, and return what they recorded.

    Raises BenchFailure if one fails. `waveform` is a VCD file, written in either case. Without `optimize`,
    Verilator builds sooner and runs slower. `on_record` sees each record as it arrives.
    """
    check_simulator(simulator)
    environment, trace = _environment(top, bench, tests, seed), waveform is not None
    if simulator == "icarus":
        command = _icarus(verilog, top, trace)
    else:
        command = [cocotb_program(verilog, top, trace=trace, optimize=optimize), *["--trace"] * trace]
        environment["COCOTB_TRUST_INERTIAL_WRITES"] = "1"

    records: list[Any] = []
    with tempfile.TemporaryDirectory(prefix="presrbp-") as name:
        folder = Path(name)
        (folder / PARAMETERS).write_bytes(pickle.dumps(parameters))
        with (folder / _LOG).open("w") as log, (folder / RECORDS).open("w+b") as incoming:
            with started(command, folder, log, environment) as process:
                while process.returncode is None:
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(0.2)
                    for item in _new_records(incoming):
                        records.append(item)
                        on_record(item)
        if waveform is not None and (folder / _WAVES).exists():
            with replacing(waveform) as scratch, (folder / _WAVES).open("rb") as waves:
                with scratch.open("wb") as copy:
                    shutil.copyfileobj(waves, copy)
        _judge(folder, simulator, process.returncode)
    return records
