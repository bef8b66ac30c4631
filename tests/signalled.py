"""Circuits with heralds and soft results, and cores for them."""

from functools import cache

import numpy as np
import stim
from small_streams import memory

from presrbp import StreamDesign, load_stream
from presrbp.codes.heralded_circuits import with_heralds
from presrbp.codes.passes.misreadings import with_misreadings

BRIEF = {"bp": {"window": 4, "trials": 3, "patience": 200}, "growth": {"window": 5, "stride": 2}}


def repetition(channel, qubits=5, rounds=6, p=0.002, late=0):
    """`channel(qubit)` adds one result, its herald. Its detector is declared `late` rounds after it."""
    circuit, results, flags = stim.Circuit(), [], []

    def detect(*places):
        circuit.append("DETECTOR", [stim.target_rec(at - circuit.num_measurements) for at in places])

    for _ in range(rounds):
        circuit.append("X_ERROR", range(qubits), p)
        flags.append(range(circuit.num_measurements, circuit.num_measurements + qubits))
        circuit += stim.Circuit("\n".join(map(channel, range(qubits))))
        for qubit in range(qubits - 1):
            circuit.append("CX", [qubit, qubits + qubit, qubit + 1, qubits + qubit])
        results.append(range(circuit.num_measurements, circuit.num_measurements + qubits - 1))
        circuit.append("MR", range(qubits, 2 * qubits - 1), p)
        circuit.append("TICK")
        for places in zip(*results[-2:], strict=True):
            detect(*places)
        for flag in flags.pop(0) if len(flags) > late else ():
            detect(flag)
    first = circuit.num_measurements
    circuit.append("M", range(qubits), p)
    for qubit, earlier in enumerate(results[-1]):
        detect(first + qubit, first + qubit + 1, earlier)
    for flag in (flag for own in flags for flag in own):
        detect(flag)
    circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-1)], 0)
    return circuit


CHANNELS = {
    "erasure": lambda q: f"HERALDED_ERASE(0.25) {q}",
    "certain": lambda q: f"HERALDED_PAULI_CHANNEL_1(0, 0.2, 0, 0) {q}",
    "biased": lambda q: f"HERALDED_PAULI_CHANNEL_1(0.2, 0.05, 0, 0.05) {q}",
    "correlated errors": lambda q: (
        f"E(0.125) X{20 + q} X{q}\nELSE_CORRELATED_ERROR(0.143) X{20 + q}\nMR {20 + q}"
    ),
}


def late_flags(rounds=9, qubits=5):
    """One flag, read after every third round, stands for an erasure in any of the three."""
    lines, pairs = [], " ".join(f"{q} {qubits + q} {q + 1} {qubits + q}" for q in range(qubits - 1))
    data, ancillas, flags = (
        " ".join(str(base + q) for q in range(n)) for base, n in ((0, 5), (5, 4), (20, 5))
    )
    gap = 0
    for number in range(rounds):
        lines += [f"X_ERROR(0.002) {data}"]
        lines += [f"E(0.02) X{20 + q} X{q}\nELSE_CORRELATED_ERROR(0.0204) X{20 + q}" for q in range(qubits)]
        lines += [f"CX {pairs}", f"MR(0.002) {ancillas}"]
        lines += [f"DETECTOR rec[{at}]" + f" rec[{at - 4 - gap}]" * bool(number) for at in range(-4, 0)]
        if gap := qubits * (number % 3 == 2):
            lines += [f"MR {flags}", *(f"DETECTOR rec[{at}]" for at in range(-qubits, 0))]
        lines.append("TICK")
    lines += [f"M(0.002) {data}", "OBSERVABLE_INCLUDE(0) rec[-1]"]
    lines += [f"DETECTOR rec[{q - 5}] rec[{q - 4}] rec[{q - 9 - gap}]" for q in range(4)]
    return stim.Circuit("\n".join(lines))


def misread(distance=3, rounds=6, p=0.004, misreading=0.04):
    return with_misreadings(memory(distance=distance, rounds=rounds, p=p), misreading).circuit


@cache
def problem(name):
    return {
        "erasure": lambda: load_stream(with_heralds(memory(), erasure=0.15), correlated=True),
        "loss": lambda: load_stream(with_heralds(memory(), loss=0.02)),
        "late flags": lambda: load_stream(late_flags()),
        "soft": lambda: load_stream(misread(), soft=True, correlated=True),
        "both": lambda: load_stream(with_heralds(misread(), erasure=0.1), soft=True),
    }[name]()


def options_for(name, method, **options):
    return (
        {"method": method}
        | ({"input": "measurements"} if problem(name).soft else {})
        | BRIEF[method]
        | options
    )


def core(name, method, **options):
    return StreamDesign.of(problem(name), **options_for(name, method, **options))


def wrong(predicted, flips):
    return int(np.not_equal(predicted, flips).any(axis=1).sum())
