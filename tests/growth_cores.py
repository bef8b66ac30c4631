"""Small growth cores, and their models in mid-window."""

from functools import cache

import irregular_circuits as irregular
import numpy as np
from small_streams import memory, ring_memory

from presrbp import StreamDesign, load_stream
from presrbp.codes.circuits import named_circuit
from presrbp.golden.stream.growth.engine import Growth
from presrbp.golden.stream.window import Window
from presrbp.spec.stream.entries import items_in_order

CIRCUITS = {
    "surface": lambda: (memory(rounds=6, p=0.01), True),
    "surface 5": lambda: (memory(distance=5, rounds=6, p=0.008), True),
    "one basis": lambda: (memory(rounds=6, p=0.02), False),
    "ring, three rounds an error": lambda: (ring_memory(reset=False, p=0.06), False),
    "surgery": lambda: (named_circuit("surface-surgery", 0.008), True),
    "loops": lambda: (irregular.nested_loops(), False),
    "heralds": lambda: (irregular.heralded(irregular.surface(), rounds=6, erasure=0.15), True),
    "checks that pause": lambda: (irregular.missing_checks(irregular.surface(), turns=4), True),
}


@cache
def problem(name):
    circuit, correlated = CIRCUITS[name]()
    return load_stream(circuit, correlated=correlated)


@cache
def core(name, **options):
    return StreamDesign.of(problem(name), method="growth", **options)


def admitted(design, detectors, last=True):
    """The engine's model once it has these rounds, and before it decodes them."""
    program = (design.engine.stations[item] for item in items_in_order(design.entries))
    window = Window(np.zeros(design.problem.observables, np.uint8), program=program)
    engine = Growth(design, window)
    for number, bits in enumerate(detectors):
        window.newest, window.last = number, last and number == len(detectors) - 1
        window.syndromes[number] = bits
        engine.admit()
    return engine
