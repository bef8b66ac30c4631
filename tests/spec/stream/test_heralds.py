"""A herald that is silent says as much as one that fires."""

import numpy as np
import pytest
import stim
from irregular_circuits import Cycle, Repeated, experiment, heralded, line, surface

from presrbp import StreamDecoder, StreamDesign, load_stream
from presrbp.spec.stream.graph import fixed_priors
from presrbp.spec.stream.heralds import herald_faults, unheralded_chances


def erased_in_turns(erasure):
    return experiment(surface(), [Repeated(4, [Cycle(0.01, erasure=erasure), Cycle(0.01)])])


def erased_after_the_gates(erasure):
    """The errors show a round after their heralds."""
    cycle = f"X_ERROR(0.01) 0 1 2\nCX 0 3 1 3 1 4 2 4\nHERALDED_ERASE({erasure}) 0 1 2\nMR(0.01) 3 4\n"
    cycle += "DETECTOR rec[-5]\nDETECTOR rec[-4]\nDETECTOR rec[-3]\n"
    return stim.Circuit(
        f"{cycle}DETECTOR rec[-2]\nDETECTOR rec[-1]\n"
        f"REPEAT 5 {{\n{cycle}DETECTOR rec[-2] rec[-7]\nDETECTOR rec[-1] rec[-6]\n}}\nM(0.01) 0 1 2\n"
        "DETECTOR rec[-3] rec[-2] rec[-5]\nDETECTOR rec[-2] rec[-1] rec[-4]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )


def rates_by_round(problem, chances):
    kinds = problem.program.kinds(len(problem.rounds))
    return np.concatenate([np.sort(chances[kind][chances[kind] > 0]) for kind in kinds])


@pytest.mark.parametrize("circuit", [erased_in_turns, erased_after_the_gates])
def test_without_a_herald_an_error_is_as_rare_as_without_erasure(circuit):
    problem, clean = load_stream(circuit(0.04), as_written=True), load_stream(circuit(0))
    assert {hint.later for hints in problem.hints for hint in hints} == {circuit is erased_after_the_gates}
    rates = rates_by_round(problem, unheralded_chances(problem) * ~herald_faults(problem))
    assert rates == pytest.approx(rates_by_round(clean, clean.chances), rel=0.2)


def test_common_erasure_does_not_make_a_qubit_likelier_to_flip_than_a_result():
    design = StreamDesign.of(load_stream(heralded(line(3), erasure=0.4)))
    checks = [fault.checks for fault in design.problem.faults]
    priors = dict(zip(checks, fixed_priors(design.problem, design.config)[0], strict=True))
    qubit, result = priors[0, 1], priors[0, design.checks]
    assert qubit > 0.9 * result


def test_two_erased_qubits_outweigh_one_that_was_not():
    """The same check fires with and without the heralds of the first two qubits of three."""
    circuit = heralded(line(3), rounds=4, erasure=0.4)
    decoder, shot = StreamDecoder(circuit), np.zeros((2, circuit.num_detectors), np.uint8)
    _, check, *heralds = decoder.rounds[1]
    shot[:, check], shot[0, heralds[:2]] = 1, 1
    assert decoder.decode_batch(shot).tolist() == [[0], [1]]
