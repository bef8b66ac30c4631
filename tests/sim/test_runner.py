import pytest

from presrbp.sim.runner import BenchFailure, run_bench
from presrbp.tools.programs import ToolError

INVERTER = "module inverter(input [3:0] a, output [3:0] b); assign b = ~a; endmodule\n"
BENCH = """
import cocotb
from cocotb.triggers import Timer
from presrbp.sim.bench import parameters, record

@cocotb.test()
async def inverts(dut):
    dut.a.value = parameters()
    await Timer(1, "ns")
    record(int(dut.b.value))
    assert int(dut.b.value) == 15 - parameters(), "not inverted"
"""


@pytest.fixture(autouse=True)
def bench(tmp_path, monkeypatch):
    (tmp_path / "inverter_bench.py").write_text(BENCH)
    monkeypatch.syspath_prepend(tmp_path)


def test_records_come_back_whatever_the_user_has_set(monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "something_else")
    assert run_bench(INVERTER, "inverter", "inverter_bench", 3) == [12]


def test_a_failed_test_raises_with_its_reason():
    with pytest.raises(BenchFailure, match="inverts: not inverted"):
        run_bench(INVERTER.replace("~", ""), "inverter", "inverter_bench", 3)


def test_running_no_test_is_not_a_pass():
    with pytest.raises(ToolError, match="no test of the bench ran"):
        run_bench(INVERTER, "inverter", "inverter_bench", 3, tests=["misspelt"])


def test_verilog_that_does_not_compile_is_not_a_failed_test():
    with pytest.raises(ToolError, match="iverilog failed"):
        run_bench(INVERTER.replace("assign", "asign ="), "inverter", "inverter_bench", 3)
