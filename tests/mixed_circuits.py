"""Circuits whose bases mix, or whose checks are long or wide."""

from itertools import combinations

import stim
from irregular_circuits import surface


def _products(paulis):
    return " ".join("*".join(f"{basis}{qubit}" for qubit, basis in each.items()) for each in paulis)


def _logicals(distance, first=0):
    """X and Z of a surface code."""
    return (
        {first + k * distance: "X" for k in range(distance)},
        {first + k: "Z" for k in range(distance)},
    )


def _memory(checks, qubits, cycles, p, logicals, middle="", pairs=False):
    """Between two perfect cycles, each with `logicals`. Returns the text, and how far back the first are."""
    count, noise = len(checks), f"DEPOLARIZE1({p}) " + " ".join(map(str, range(qubits)))
    if pairs:
        noise += f"\nDEPOLARIZE2({p / 2}) " + " ".join(f"{q} {q + 1}" for q in range(qubits - 1))
    changes = "".join(f"DETECTOR rec[{k}] rec[{k - count}]\n" for k in range(-count, 0))
    cycle = f"{noise}\nMPP({p}) {_products(checks)}\n{changes}"
    text = f"MPP {_products(logicals)}\nMPP {_products(checks)}\n"
    text += cycle * (cycles // 2) + middle + cycle * (cycles - cycles // 2)
    text += f"MPP {_products(checks)}\n{changes}MPP {_products(logicals)}\n"
    return text, (cycles + 2) * count + len(logicals)


def y_memory(distance=5, cycles=8, p=0.01):
    """Its observable is Y, so both bases are needed. Once, some Y errors happen without their halves."""
    checks = [dict.fromkeys(qubits, basis) for basis, qubits in surface(distance).checks]
    x, z = _logicals(distance)
    middle = f"E({p}) X{distance + 1} X{distance + 2} Z{2 * distance + 2}\n"
    text, back = _memory(checks, distance**2, cycles, p, [x | z | {0: "Y"}], middle, distance > 3)
    return stim.Circuit(f"{text}OBSERVABLE_INCLUDE(0) rec[-1] rec[{-1 - back}]")


def yoked(patches=4, cycles=10, p=0.01):
    """Surface codes of distance 3, and one check on the product of their Z."""
    checks = [
        {9 * patch + qubit: basis for qubit in qubits}
        for patch in range(patches)
        for basis, qubits in surface().checks
        if basis == "Z"
    ]
    text, back = _memory(checks, 9 * patches, cycles, p, [_logicals(3, 9 * k)[1] for k in range(patches)])
    pairs = [f"rec[{k}] rec[{k - back}]" for k in range(-patches, 0)]
    text += "".join(f"OBSERVABLE_INCLUDE({k}) {pair}\n" for k, pair in enumerate(pairs))
    return stim.Circuit(f"{text}DETECTOR {' '.join(pairs)}")


def hub(spokes=40, rounds=6, p=0.002):
    """A model with one check that meets every other."""
    lines = [f"detector({check}, 0) D{check}" for check in range(spokes + 1)]
    lines += [f"error({p}) D{check} D{spokes}" for check in range(spokes)]
    lines += [f"error({p / 9}) D{check}{' L0' * (check % 2)}" for check in range(spokes)]
    later = [f"error({p}) D{check} D{check + spokes + 1}" for check in range(spokes)]
    turn = "\n".join([*lines, *later, f"shift_detectors(0, 1) {spokes + 1}"])
    return stim.DetectorErrorModel("\n".join([f"repeat {rounds - 1} {{", turn, "}", *lines]))


def tangle(checks=13, p=0.0005):
    """A model of one round, with an error on every three or four checks, and some on seven."""
    sets = [*(own for size in (3, 4) for own in combinations(range(checks), size)), tuple(range(7))]
    flips = (" ".join(f"D{check}" for check in own) + " L0" * (0 in own) for own in sets)
    places = (f"detector({check}, 0) D{check}" for check in range(checks))
    return stim.DetectorErrorModel("\n".join([*(f"error({p}) {each}" for each in flips), *places]))
