"""Cores that follow a program or give hints, as Verilog under Icarus, and the faults that this must catch."""

import re
from functools import cache

import irregular_circuits as irregular
import pytest
from small_streams import assert_equals_model, memory, verdict_of

from presrbp import StreamDesign, load_stream
from presrbp.hdl.cores import verilog

QUICK = {
    "window": 3,
    "trials": 2,
    "patience": 30,
    "leg": 10,
    "confidence": 3,
    "solutions": 1,
    "hints_after": 0,
    "preload": False,
}
CORES = {
    "both bases": (memory(rounds=4, p=0.02), {"correlated": True, "stall": 20}),
    "loops": (irregular.nested_loops(), {"preload": True}),
    "heralds": (irregular.heralded(rounds=4, erasure=0.2), {"trials": 4, "solutions": 2, "as_written": True}),
    "measurements": (
        irregular.loud_round(rounds=7, number=3, sweep=True, data_first=True),
        {"input": "measurements"},
    ),
}


@cache
def core(name):
    circuit, options = CORES[name]
    return StreamDesign.of(load_stream(circuit), **QUICK | options)


def shots(name):
    """About 100 rounds: a hint that is taken back seldom changes a reply."""
    return max(2, 100 // len(core(name).rounds))


@pytest.mark.parametrize("name", CORES)
def test_the_verilog_equals_the_model(name):
    assert core(name).paged
    verdict = assert_equals_model(core(name), shots=shots(name))
    assert {"back-pressure", "reset in mid-stream"} <= set(verdict.cases)


def test_the_cores_have_what_they_are_named_for():
    assert core("both bases").problem.hints and core("heralds").problem.hints
    assert max(entry.level for entry in core("loops").entries) == 1
    assert core("measurements").sweep_bits and not len(core("measurements").rounds[-1])


FAULTS = {
    "a hint is never taken back": ("both bases", r"(gives_s2 <=) [^;]*;", r"\1 1'h1;"),
    "an inner loop's count outlasts its experiment": ("loops", r"if \(restart\) turn_1 <= \S+;", "if (0);"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault):
    name, sound, broken = FAULTS[fault]
    text, count = re.subn(sound, broken, verilog(core(name)))
    assert count
    assert verdict_of(core(name), shots=shots(name), verilog=text).mismatches


def test_hints_in_flight_in_an_engine_that_loses_leave_its_next_window_alone():
    options = {"window": 12, "lookahead": 4, "engines": 2, "trials": 6, "patience": 60}
    design = StreamDesign.of(load_stream(memory(rounds=6, p=0.009), correlated=True), **options)
    assert_equals_model(design, "compiled", 3000)
