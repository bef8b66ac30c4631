"""With heralds and with soft results, the Verilog of both engines equals the model."""

import re

import pytest
from signalled import core, options_for, problem
from small_streams import assert_equals_model, least_guarantee, verdict_of

from presrbp.hdl.cores import verilog
from presrbp.sim.stream.paced import PacedCheck
from presrbp.sim.verdict import Verdict

pytestmark = pytest.mark.parametrize("method", ["bp", "growth"])


@pytest.mark.parametrize("name", ["erasure", "late flags", "soft"])
def test_compiled(name, method):
    assert_equals_model(core(name, method), "compiled", 200)


def test_heralds_and_doubts_together_with_loaded_priors(method):
    verdict = assert_equals_model(core("both", method, loadable_priors=True, deadline=300), shots=1)
    assert {"loaded priors", "reset in mid-stream"} <= set(verdict.cases)


def test_no_reply_is_late_with_every_herald_set(method):
    pace, reaction = least_guarantee(problem("loss"), **options_for("loss", method))
    design = core("loss", method, pace=pace + 10, reaction=reaction + 100)
    check = PacedCheck(design, verilog(design))
    verdict = check.run(Verdict(1), "icarus")
    assert not verdict.mismatches, verdict.first_mismatches[0]
    assert "at the pace: all ones" in verdict.cases and check.slowest >= reaction - pace


def test_a_last_signal_that_is_not_played_is_caught(method):
    design = core("late flags", method)
    text, count = re.subn(r"(last_listed <= )([^;]*);", r"\1\2 - 1;", verilog(design))
    assert count and verdict_of(design, "compiled", 200, text).mismatches
