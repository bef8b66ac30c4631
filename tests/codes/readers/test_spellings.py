"""One problem, however its Stim model is spelled; and which detectors one basis keeps."""

import numpy as np
import pytest
import stim
from code_files import memory_circuit

from presrbp import Decoder, load_code, sinter_decoders
from presrbp.codes.stream.problem import load_stream
from presrbp.hdl.block.export import verilog


def shuffled(dem, seed):
    lines = list(dem.flattened())
    np.random.default_rng(seed).shuffle(lines)
    return stim.DetectorErrorModel("\n".join(map(str, lines)))


@pytest.mark.parametrize("one_basis", [False, True])
def test_every_spelling_gives_one_decoder(one_basis):
    circuit = memory_circuit(p=0.01)
    decomposed = circuit.detector_error_model(decompose_errors=True)
    events = circuit.compile_detector_sampler(seed=1).sample(300)
    reference = Decoder(problem := load_code(circuit, one_basis=one_basis))
    syndromes = problem.select_detectors(events)
    expected = reference.run(syndromes)
    adapter = sinter_decoders()["presrbp" + "-one-basis" * one_basis]
    for dem in (circuit.detector_error_model(), decomposed, shuffled(decomposed, 1)):
        decoder = Decoder(spelled := load_code(dem, one_basis=one_basis))
        assert decoder.design.digest == reference.design.digest
        assert all(map(np.array_equal, decoder.run(syndromes), expected))
        explained = (spelled.syndromes(decoder.decode_batch(syndromes)) == syndromes).all(axis=1)
        assert np.array_equal(explained, expected.converged)
        packed = np.packbits(events, axis=1, bitorder="little")
        compiled = adapter.compile_decoder_for_dem(dem=dem)
        assert np.array_equal(
            compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed), expected.outputs
        )


def test_two_orders_give_the_same_verilog_and_each_its_own_numbering():
    errors = ["error(0.1) D0 L0", "error(0.2) D0 D1", "error(0.3) D1"]
    decoders = [
        Decoder(stim.DetectorErrorModel("\n".join(lines)), trials=1) for lines in (errors, errors[::-1])
    ]
    assert [decoder.decode([0, 1]).tolist() for decoder in decoders] == [[0, 0, 1], [1, 0, 0]]
    assert verilog(decoders[0].design) == verilog(decoders[1].design)


def with_erasure(circuit, channel, detectors):
    """`channel` on the data qubits before each round. `detectors` lists the heralds of each new detector."""
    result, places, measured = stim.Circuit(), [], 0
    for instruction in circuit.flattened():
        if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = [stim.target_rec(places[t.value] - measured) for t in instruction.targets_copy()]
            instruction = stim.CircuitInstruction(instruction.name, targets, instruction.gate_args_copy())
        result.append(instruction)
        places += range(measured, measured := result.num_measurements)
        qubits = [target.value for target in instruction.targets_copy()]
        if instruction.name == "DEPOLARIZE1" and len(qubits) == 9:
            result += stim.Circuit(f"{channel} {' '.join(map(str, qubits))}")
            measured = result.num_measurements
            for heralds in detectors:
                result.append("DETECTOR", [stim.target_rec(herald - 9) for herald in heralds], [-1, -1, -1])
    return result


@pytest.mark.parametrize(
    ("channel", "detectors"),
    [
        ("HERALDED_ERASE(0.1)", [[q] for q in range(9)]),
        ("HERALDED_ERASE(0.0001)", [[q] for q in range(9)]),
        ("HERALDED_ERASE(0.1)", [[q] for q in range(9)] * 2),
        ("HERALDED_ERASE(0.1)", [[0, 1, 2], [3, 4, 5], [6, 7, 8]]),
        ("HERALDED_PAULI_CHANNEL_1(0.05, 0.01, 0, 0)", [[q] for q in range(9)]),
        ("HERALDED_PAULI_CHANNEL_1(0.05, 0, 0.01, 0.02)", [[q] for q in range(9)]),
    ],
)
def test_one_basis_keeps_heralds_and_still_drops_the_other_basis(channel, detectors):
    circuit = with_erasure(memory_circuit(), channel, detectors)
    heralds = np.array([place[0] < 0 for place in circuit.get_detector_coordinates().values()])
    kept = load_code(circuit, one_basis=True).kept_detectors
    assert heralds.sum() == 3 * len(detectors) and kept[heralds].all()
    assert np.array_equal(kept[~heralds], load_code(memory_circuit(), one_basis=True).kept_detectors)


def test_a_circuit_shows_the_heralds_that_its_model_hides():
    pairs = [[q, q + 1] for q in range(8)]
    overlapping = with_erasure(memory_circuit(p=0.01), "HERALDED_ERASE(0.0001)", pairs)
    assert load_code(overlapping, one_basis=True).checks == 16 + 3 * len(pairs)
    # A herald of Z errors says nothing about the Z basis.
    harmless = with_erasure(memory_circuit(), "HERALDED_PAULI_CHANNEL_1(0, 0, 0, 0.1)", pairs[:1])
    assert load_code(harmless, one_basis=True).checks == load_code(memory_circuit(), one_basis=True).checks


@pytest.mark.parametrize("basis", "xz")
@pytest.mark.parametrize(
    ("noise", "kept"),
    [
        (["before_round_data_depolarization"], 12),
        (["after_clifford_depolarization"], 16),
        (["before_round_data_depolarization", "before_measure_flip_probability"], 16),
    ],
)
def test_no_check_of_the_other_basis_passes_for_a_herald(basis, noise, kept):
    task = f"surface_code:rotated_memory_{basis}"
    circuit = stim.Circuit.generated(task, distance=3, rounds=3, **dict.fromkeys(noise, 0.002))
    assert load_code(circuit, one_basis=True).checks == kept


def test_a_herald_that_is_read_twice_with_errors_is_kept():
    background = "error(0.001) D0 L0\nerror(0.001) D1\nerror(0.001) D0 D1 L0\nerror(0.01) D2\nerror(0.01) D3"
    erasure = "".join(f"\nerror(0.03) D2 D3 {flips}" for flips in ("", "D0 L0", "D1", "D0 D1 L0"))
    kept = load_code(stim.DetectorErrorModel(background + erasure), one_basis=True).kept_detectors
    assert kept[[0, 2, 3]].all()


@pytest.mark.parametrize("checks", [2, 3, 8])
def test_one_noisy_round_of_one_basis_stays_whole(checks):
    flips = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(checks - 1)), *(f"D{i}" for i in range(checks))]
    dem = stim.DetectorErrorModel("\n".join(f"error(0.01) {flipped}" for flipped in flips))
    assert load_code(dem, one_basis=True).kept_detectors.all()


def test_a_stream_keeps_its_heralds():
    circuit = stim.Circuit("""
        MPP Z0*Z1 Z1*Z2
        REPEAT 12 {
            HERALDED_ERASE(0.05) 0 1 2
            DETECTOR(2, 0) rec[-3]
            DETECTOR(3, 0) rec[-2]
            DETECTOR(4, 0) rec[-1]
            X_ERROR(0.001) 0 1 2
            MPP(0.001) Z0*Z1 Z1*Z2
            DETECTOR(0, 0) rec[-2] rec[-7]
            DETECTOR(1, 0) rec[-1] rec[-6]
            SHIFT_COORDS(0, 1)
        }
        M 0
        OBSERVABLE_INCLUDE(0) rec[-1]""")
    assert load_stream(circuit).word_bits == 5
