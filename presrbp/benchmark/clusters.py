"""A picture of one round's clusters as they grow, from the cycle-exact model."""

from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from presrbp.codes.circuits import named_circuit
from presrbp.codes.stream.problem import load_stream
from presrbp.golden.stream.growth.clusters import Clusters
from presrbp.golden.stream.growth.engine import Growth
from presrbp.golden.stream.growth.rounds import Node
from presrbp.golden.stream.window import Window
from presrbp.montecarlo.plot import figure
from presrbp.spec.stream.design import StreamDesign
from presrbp.spec.stream.entries import items_in_order
from presrbp.spec.stream.growth.graph import ABSENT, BACKWARD, BOUNDARY
from presrbp.spec.stream.growth.method import growth_of
from presrbp.spec.stream.growth.states import State

_ERRORS = {(3, 7): "Y", (9, 5): "X", (9, 7): "X", (3, 1): "X", (11, 13): "Y"}
"""On the data qubits at these coordinates, after the second cycle."""
_ROUND, _PANELS = 2, 4
_STRONG = 0.5
"""A hint is drawn if it leaves less than this share of the length."""
_COLOURS = {State.GROWING: "C3", State.EVEN: "C0", State.GROUNDED: "C2", State.WAITING: "C1"}


def _fired(circuit: Any) -> np.ndarray:
    qubits = {tuple(map(int, at)): qubit for qubit, at in circuit.get_final_qubit_coordinates().items()}
    quiet = circuit.without_noise().flattened()
    after = [at for at, each in enumerate(quiet) if each.name == "MR"][_ROUND - 1] + 1
    noisy = quiet[:after]
    for at, pauli in _ERRORS.items():
        noisy.append(f"{pauli}_ERROR", [qubits[at]], 1)
    return np.asarray((noisy + quiet[after:]).compile_detector_sampler().sample(1)[0], np.uint8)


def _steps(design: StreamDesign, fired: np.ndarray) -> tuple[Growth, list[Clusters]]:
    program = (design.engine.stations[item] for item in items_in_order(design.entries))
    window = Window(np.zeros(1, np.uint8), program=program)
    engine = Growth(design, window)
    for number, detectors in enumerate(design.rounds):
        window.newest, window.last = number, number == len(design.rounds) - 1
        window.syndromes[number] = fired[detectors]
        engine.admit()
    shared = {id(engine.rounds): engine.rounds, id(growth_of(design).sizes): growth_of(design).sizes}
    return engine, [deepcopy(each, dict(shared)) for each in engine.grow(design.timing.late)]


def _edges(engine: Growth, places: np.ndarray) -> Iterator[tuple[Node, np.ndarray, int, bool]]:
    """Each edge within the round, from both its checks: its far end's place, its length, if it is hinted."""
    middle = places[:, 1].mean()
    for check, (x, y) in enumerate(places):
        edges = engine.rounds.edges(node := Node(_ROUND, check))
        for lane, (way, far) in enumerate(zip(edges.ways, edges.far, strict=True)):
            if way != ABSENT and far.round == _ROUND:
                end = np.array([x, y + np.sign(y - middle) * 1.6]) if way == BOUNDARY else places[far.check]
                usual = int(edges.lengths[lane])
                length = min(usual, engine.hinted.get((far if way == BACKWARD else node, lane), usual))
                yield node, end, length, length < _STRONG * usual


def draw_clusters(path: Path) -> None:
    circuit = named_circuit("surface7-memory", 0.002, 5)
    design = StreamDesign.of(load_stream(circuit, correlated=True), method="growth")
    engine, steps = _steps(design, _fired(circuit))
    coordinates = circuit.get_detector_coordinates()
    needed = design.rounds[_ROUND][: engine.rounds.stations[_ROUND].needed]
    places = np.array([coordinates[detector][:2] for detector in needed])
    note = "Red clusters are odd, and grow. Blue ones are even; green ones are at a boundary. Yellow: hints."
    with figure(path, _PANELS, note) as panels:
        panels[0].figure.set_size_inches(6.4, 7)
        for panel, at in zip(
            panels, np.linspace(0, len(steps) - 1, _PANELS).round().astype(int), strict=True
        ):
            clusters = steps[at]
            for node, end, length, is_hinted in _edges(engine, places):
                start, member = places[node.check], clusters.members.get(node)
                style = (
                    {"color": "gold", "linewidth": 5, "alpha": 0.3}
                    if is_hinted
                    else {"color": "0.8", "linewidth": 0.7}
                )
                panel.plot(*np.c_[start, end], zorder=1, **style)
                if member:
                    tip = start + (end - start) * min(1, clusters.radius(node) / max(1, length))
                    panel.plot(*np.c_[start, tip], color=_COLOURS[member.state], linewidth=2, zorder=2)
            for node in engine.fired:
                panel.plot(*places[node.check], "o", color=_COLOURS[clusters.members[node].state], zorder=3)
            panel.set(title=f"grown by {clusters.steps}", aspect="equal")
            panel.set_axis_off()
