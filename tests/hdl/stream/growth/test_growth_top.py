"""A growth core's Verilog equals its model, with everything that a streaming core can have."""

import re

import numpy as np
import pytest
from growth_cores import core, problem
from small_streams import assert_equals_model, least_guarantee, memory, verdict_of

from presrbp import StreamDesign, load_stream
from presrbp.golden.stream.shots import end_flags
from presrbp.golden.stream.twin import StreamTwin
from presrbp.hdl.cores import verilog
from presrbp.sim.stream.compiled import CompiledStream
from presrbp.sim.stream.paced import PacedCheck
from presrbp.sim.verdict import Verdict

pytestmark = pytest.mark.filterwarnings("ignore:.*no second basis")
SHORT = {"window": 3, "stride": 2}


def test_under_icarus_with_every_option_at_the_ports():
    ports = {"input": "measurements", "loadable_priors": True, "queue": 8, "bus_width": 8}
    verdict = assert_equals_model(core("surface", **SHORT, **ports, sweeps=2, deadline=400), shots=1)
    assert {"back-pressure", "reset in mid-stream", "loaded priors", "bad frames"} <= set(verdict.cases)


@pytest.mark.parametrize("name", ["surface 5", "heralds", "ring, three rounds an error"])
def test_compiled(name):
    assert_equals_model(core(name, window=7, stride=3), "compiled", 300)


def test_full_lists_drop_the_same_checks_and_events():
    design = StreamDesign.of(load_stream(memory(distance=7, rounds=3), correlated=True), window=31)
    beats, lasts = (np.random.default_rng(1).random((80, 48)) < 0.9).astype(np.uint8), end_flags(2, 40)
    with CompiledStream(design, verilog(design)) as simulated:
        expected, found = (each.run(beats, lasts) for each in (StreamTwin(design), simulated))
    assert all(map(np.array_equal, expected, found)) and not expected.converged[-1]


@pytest.mark.parametrize(("slower", "later"), [(0, 0), (30, 300)])
def test_no_reply_is_late_on_hostile_bits(slower, later):
    pace, reaction = least_guarantee(problem("surface"), method="growth", **SHORT)
    options = SHORT | {"pace": pace + slower, "reaction": reaction + later, "input": "measurements"}
    design = core("surface", **options, queue=core("surface", **options).safe_queue)
    check = PacedCheck(design, verilog(design))
    verdict = check.run(Verdict(1), "icarus")
    assert not verdict.mismatches, verdict.first_mismatches[0]
    assert not verdict.left_out and check.slowest >= design.config.reaction - pace


FAULTS = {
    "old records are never zeroed": (r"scrubbed <= [^;]*;", "scrubbed <= 0;"),
    "a message is lost when its read meets its write": (r"(meets_write_s8 <=) [^;]*;", r"\1 0;"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault):
    design = core("surface 5", window=7, stride=3)
    text, count = re.subn(*FAULTS[fault], verilog(design))
    assert count and verdict_of(design, "compiled", 300, text).mismatches
