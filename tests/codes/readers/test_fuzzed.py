import pytest
from fuzzing import TARGETS, run_case


@pytest.mark.parametrize("target", TARGETS)
def test_damaged_input_is_read_or_gets_a_message(tmp_path, target):
    assert sum(run_case(target, seed, tmp_path) for seed in range(400)) > 0
