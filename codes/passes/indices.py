"""Indices so far beyond those in use that each pass would spend its time on nothing."""

import re
from typing import Any

from presrbp.codes import limits
from presrbp.codes.stream.errors import is_circuit

MOST_IDLE = 10_000
_DETECTORS_AN_ERROR = 32
_OBSERVABLE = re.compile(r"OBSERVABLE_INCLUDE(?:\[[^\]\n]*\])?\(([0-9]+)\)| L([0-9]+)")
SWEEP = re.compile(r"sweep\[([0-9]+)\]")


def check_indices(model: Any, name: str) -> None:
    if model.num_observables > MOST_IDLE:
        idle = model.num_observables - len(set(_OBSERVABLE.findall(str(model))))
        limits.check_limit(
            idle, MOST_IDLE, f"unused observables below number {model.num_observables - 1:,}", name
        )
    if not is_circuit(model):
        idle = model.num_detectors - _DETECTORS_AN_ERROR * model.num_errors
        unit = f"or more detectors below D{model.num_detectors - 1} that no error flips"
        limits.check_limit(idle, 10 * MOST_IDLE, unit, name)


def check_sweep_bits(circuit: Any, name: str) -> None:
    idle = circuit.num_sweep_bits - len(set(SWEEP.findall(str(circuit))))
    limits.check_limit(idle, MOST_IDLE, f"unused sweep bits below sweep[{circuit.num_sweep_bits - 1}]", name)
