"""Each proof of real time fails on a planted fault. test_proofs.py runs the sound ones."""

import re
from dataclasses import replace

import pytest

from presrbp.sim.formal import faults, proofs
from presrbp.sim.formal.planting import Planted, assertions
from presrbp.sim.formal.real_time import SMALL
from presrbp.sim.formal.sby import Outcome, prove

FAULTS = {
    "a cycle too much income": ("guarantee", "INCOME = 8'd31", "INCOME = 8'd32", "has_time|earns"),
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
    outcome = prove(faulty_proof)
    assert re.search(label, " ".join(outcome.violated + outcome.unproved))


@pytest.mark.parametrize(("name", "change"), [("guarantee", 1), ("drain", -1), ("drain-growth", -1)])
def test_the_contract_has_no_cycle_to_spare(name, change):
    """Slower engines would break the guarantee, and the real ones are no quicker."""
    proof = SMALL[name]()
    outcome = prove(replace(proof, defines=proof.defines | {"DRAIN": proof.defines["DRAIN"] + change}))
    assert outcome.violated or outcome.unproved


def test_an_induction_that_does_not_close_is_no_violation():
    outcome = prove(replace(SMALL["guarantee"](), depth=2))
    assert outcome.unproved and not outcome.violated and not outcome.passed


@pytest.mark.parametrize(
    ("source", "label"),
    [("guarantee", "never_late"), ("guarantee", "no_round_is_lost"), ("growth", "engines_stop_in_time")],
)
def test_each_claim_of_the_guarantee_fails_from_reset(source, label):
    """`presrbp prove --long` does the same for every assertion."""
    (fault,) = [each for each in faults.FAULTS[source] if label in each.trips.split()]
    assert faults.tripped([fault._replace(trips=label)]) == Outcome([], [label], [])


def test_a_fault_that_does_no_harm_trips_nothing():
    harmless = Planted("guarantee-backlog", "frame_sender.axis_tdata", "flipped", 20, "never_late")
    assert faults.tripped([harmless]) == Outcome([], [], ["never_late"])


def test_every_assertion_has_its_fault():
    sources = {proof.sources[0] for proof in (make() for make in proofs.SMALL.values())}
    assert sources == {f"{source}.sv" for source in faults.FAULTS}
    for source, planted in faults.FAULTS.items():
        labels = {label for each in planted for label in each.trips.split()}
        assert labels == assertions(f"{source}.sv") - faults.OF_THE_MONITOR
