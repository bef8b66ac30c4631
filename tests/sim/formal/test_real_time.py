"""Each proof of real time fails on a planted fault. test_proofs.py runs the sound ones."""

import re
from dataclasses import replace

import pytest

from presrbp.sim.formal.real_time import SMALL
from presrbp.sim.formal.sby import prove

FAULTS = {
    "a cycle too much income": ("guarantee", "credit + 8'd31", "credit + 8'd32", "has_time|earns"),
    "the picker goes on": ("drain", "trials_stopping | ~view_running", "~view_running", "moved_on"),
    "a retry without room": ("drain", "is_last_trial | view_roomy", "1'b1", "gave_up_with_room"),
    "a visit skips a stage": ("drain", "valid_s5 <= valid_s4", "valid_s5 <= valid_s3", "visits_move_in_step"),
    "a hint announces old flips": ("pivots", "visited & ~hinting_s3", "visited", "hints_flip_nothing"),
    "growth stops only between phases": (
        "drain-growth",
        "late & running_s7",
        "late & running_s7 & begins",
        "stop_in_time",
    ),
    "a loss voids nothing": ("queue", "broken | owing", "owing", "rounds_are_kept"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_verilog_is_refuted(fault):
    name, sound, faulty, label = FAULTS[fault]
    proof = SMALL[name]()
    assert sound in proof.verilog
    text = proof.verilog.replace(sound, faulty)
    # The datapath shows its fault within the depth of the proof. Induction would only find it again.
    faulty_proof = replace(
        proof,
        verilog=text,
        bounded=name in ("pivots", "drain-growth"),
        depth=proof.depth + 8 * (name == "drain-growth"),
    )
    assert re.search(label, " ".join(prove(faulty_proof).violated))


@pytest.mark.parametrize(("name", "change"), [("guarantee", 1), ("drain", -1), ("drain-growth", -1)])
def test_the_contract_has_no_cycle_to_spare(name, change):
    """Slower engines would break the guarantee, and the real ones are no quicker."""
    proof = SMALL[name]()
    assert prove(replace(proof, defines=proof.defines | {"DRAIN": proof.defines["DRAIN"] + change})).violated
