"""The sides of circuits whose detectors are labelled as they are built."""

import json
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from presrbp import UserError, load_code
from presrbp.cli.main import main
from presrbp.codes.circuits import named_circuit
from presrbp.codes.logic.surface import Patches
from presrbp.codes.passes.sides import find_sides

Z, X, HERALD = 0, 1, 2


def errors_of(model):
    problem = load_code(model)
    flips = np.vstack([problem.pcm.toarray(), problem.logicals.toarray()]).T
    return {tuple(np.flatnonzero(row).tolist()): p for row, p in zip(flips, problem.priors, strict=True)}


def sides_of(circuit, bare=True):
    sizes = circuit.num_detectors, circuit.num_observables
    return find_sides(errors_of(circuit), *sizes, None if bare else circuit)


def kinds_of(circuit):
    return np.array([place[0] for place in circuit.get_detector_coordinates().values()])


def surface(distance):
    """For Z and for X: the products to measure, and which of them make each check. Then the logicals."""
    patches = Patches(distance)
    data = patches.data(*patches.left)
    checks = patches.checks(patches.left).values()
    products = [[[data.index(q) for q in c.data] for c in checks if c.basis == basis] for basis in "ZX"]
    logicals = [range(distance), range(0, distance**2, distance)]
    return products, [[[at] for at in range(len(each))] for each in products], logicals


def bacon_shor(size):
    """A subsystem code: only whole rows of results mean anything."""
    pairs = list(product(range(size - 1), range(size)))
    products = [[[a * size + b, (a + 1) * size + b] for a, b in pairs]]
    products += [[[b * size + a, b * size + a + 1] for a, b in pairs]]
    rows = [range(a * size, (a + 1) * size) for a in range(size - 1)]
    return products, [rows, rows], [range(size), range(0, size**2, size)]


def memory(code, noise, heralds=(), rounds=3, observed=(Z,), turned=(), flip=0.002):
    """Perfect first and last rounds. `turned` qubits have X and Z swapped, as in the XZZX code."""
    products, checks, logicals = code
    qubits = 1 + max(map(max, products[Z]))
    everywhere, count = " ".join(map(str, range(qubits))), sum(map(len, products))

    def pauli(basis, support):
        return "*".join(f"{'ZX'[basis ^ (q in turned)]}{q}" for q in support)

    # A noiseless partner lets both logicals be known at once.
    ends = [
        f"MPP {pauli(basis, logicals[basis])}*{'ZX'[basis]}{qubits}\nOBSERVABLE_INCLUDE({index}) rec[-1]"
        for index, basis in enumerate(observed)
    ]
    measured = " ".join(pauli(basis, support) for basis in (Z, X) for support in products[basis])
    lines = [*ends, f"MPP {measured}"]
    for number in range(rounds):
        lines += ["TICK", *(f"{channel} {everywhere}" for channel in noise)]
        lines += [f"DETECTOR({HERALD}) " + " ".join(f"rec[{q - qubits}]" for q in each) for each in heralds]
        lines.append(f"MPP({flip if number < rounds - 1 else 0}) {measured}")
        for basis, start in ((Z, -count), (X, -len(products[X]))):
            for check in checks[basis]:
                lags = (0, count + qubits * bool(heralds))
                results = " ".join(f"rec[{start + at - lag}]" for at in check for lag in lags)
                lines.append(f"DETECTOR({basis}) {results}")
    return stim.Circuit("\n".join(lines + ends))


def assert_split_as_built(circuit, bare=True):
    sides, kinds = sides_of(circuit, bare), kinds_of(circuit)
    labels = sides.labels[: len(kinds)]
    assert sides.heralds.tolist() == (kinds == HERALD).tolist()
    assert [len(set(labels[kinds == basis])) for basis in (Z, X)] == [1, 1]
    assert len(set(labels)) == 2 + sides.heralds.sum()
    assert sides.labels[len(kinds)] == labels[kinds == Z][0]
    return sides


DEPOLARIZING = ["DEPOLARIZE1(0.003)"]


@pytest.mark.parametrize("observed", [(Z,), (Z, X)])
@pytest.mark.parametrize("code", [surface(3), surface(5), bacon_shor(4)], ids=["3", "5", "subsystem"])
def test_two_bases_are_two_sides(code, observed):
    circuit = memory(code, DEPOLARIZING, observed=observed)
    sides = assert_split_as_built(circuit)
    assert sides.observed.tolist() == np.isin(kinds_of(circuit), observed).tolist()


@pytest.mark.parametrize("turned", [(), range(0, 25, 2)], ids=["css", "xzzx"])
@pytest.mark.parametrize("bias", ["0.0001, 0.0001, 0.01", "0.002, 0.002, 0.0004", "0.0001, 0.01, 0.0001"])
def test_biased_noise_makes_no_heralds(bias, turned):
    assert_split_as_built(memory(surface(5), [f"PAULI_CHANNEL_1({bias})"], turned=turned))


def test_where_x_errors_come_only_as_y_both_bases_are_needed():
    assert sides_of(memory(surface(3), ["Y_ERROR(0.01)", "Z_ERROR(0.01)"])).observed.all()


@pytest.mark.parametrize("bare", [True, False])
@pytest.mark.parametrize(
    ("distance", "shared", "noise"),
    [
        (3, 1, [*DEPOLARIZING, "HERALDED_ERASE(0.05)"]),
        (3, 1, ["HERALDED_ERASE(0.05)"]),
        (5, 1, ["HERALDED_ERASE(0.05)"]),
        (3, 3, [*DEPOLARIZING, "HERALDED_ERASE(0.0001)"]),
        (5, 5, [*DEPOLARIZING, "HERALDED_ERASE(0.0001)"]),
    ],
)
def test_each_herald_is_a_side(distance, shared, noise, bare):
    heralds = np.arange(distance**2).reshape(-1, shared)
    assert_split_as_built(memory(surface(distance), noise, heralds.tolist()), bare)


def test_heralds_that_fire_together_are_one_side():
    circuit = memory(surface(3), [*DEPOLARIZING, "HERALDED_ERASE(0.05)"], [[q] for q in range(9)] * 2)
    sides = sides_of(circuit)
    assert Counter(Counter(sides.labels[:-1][sides.heralds]).values()) == {2: 27}


def test_a_circuit_settles_a_corner_that_its_model_leaves_open():
    """The check Z0*Z1 has the errors that X0*X1 would have, if it took the place of the X check there."""
    products = [[[0, 1], [1, 2, 3, 6], [3, 4], [4, 5]], [[0, 1, 3, 4, 5]]]
    circuit = memory((products, [[[0], [1], [2], [3]], [[0]]], [[2]]), DEPOLARIZING, flip=0)
    in_z = (kinds_of(circuit) == Z).tolist()
    assert sides_of(circuit, bare=False).observed.tolist() == in_z != sides_of(circuit).observed.tolist()


def test_a_flag_stays_with_the_errors_that_it_marks():
    """The Steane code. Each X check has a flag against the two X errors that its ancilla may spread."""
    supports = [(0, 2, 4, 6), (1, 2, 5, 6), (3, 4, 5, 6)]
    measure = "MPP " + " ".join("*".join(f"Z{q}" for q in support) for support in supports)
    lines = ["R 0 1 2 3 4 5 6"]
    for number in range(3):
        for first, *middle, last in supports:
            lines += ["RX 7", "R 8"]
            lines += [f"CX 7 {q}\nDEPOLARIZE2(0.001) 7 {q}" for q in (first, 8, *middle, 8, last)]
            lines += ["MX(0.001) 7", *[f"DETECTOR({X}) rec[-1] rec[-10]"] * bool(number)]
            lines += ["M(0.001) 8", f"DETECTOR({Z}) rec[-1]"]
        lines.append(measure.replace("MPP", "MPP(0.001)" if number < 2 else "MPP"))
        lines += [f"DETECTOR({Z}) rec[{at}]" + f" rec[{at - 9}]" * bool(number) for at in (-3, -2, -1)]
    circuit = stim.Circuit("\n".join([*lines, "MPP Z0*Z1*Z2", "OBSERVABLE_INCLUDE(0) rec[-1]"]))
    kept = load_code(circuit.detector_error_model(), one_basis=True).kept_detectors
    assert kept[kinds_of(circuit) == Z].all() and not kept.all()


@pytest.mark.parametrize("name", ["surface-surgery", "surface-cnot", "surface5-surgery", "bb72-cnot"])
def test_logic_keeps_its_z_checks_and_no_others(name):
    circuit = named_circuit(name, rounds=2 if name == "bb72-cnot" else 3)
    ancillas = {tuple(place): qubit for qubit, place in circuit.get_final_qubit_coordinates().items()}
    in_z = {t.value for op in circuit.flattened() if op.name == "M" for t in op.targets_copy()}
    expected = [ancillas[x, y] in in_z for x, y, _ in circuit.get_detector_coordinates().values()]
    assert load_code(circuit.detector_error_model(), one_basis=True).kept_detectors.tolist() == expected


def corrected(problem, errors, detectors):
    """The single errors that the likeliest error with the same kept detectors puts right."""
    kept = range(detectors) if problem.kept_detectors is None else problem.kept_detectors.nonzero()[0]
    order = np.argsort(problem.priors)
    rows = zip(problem.pcm.T.toarray()[order], problem.logicals.T.toarray()[order], strict=True)
    answers, chances = {}, {}
    for (checks, flips), p in zip(rows, problem.priors[order], strict=True):
        if checks.any():
            is_tie = p == pytest.approx(chances.get(key := checks.tobytes(), 0))
            answers[key], chances[key] = None if is_tie else flips.nonzero()[0].tolist(), p
    return {
        error
        for error in errors
        if answers.get(np.isin(kept, error).astype(np.uint8).tobytes(), [])
        == [target - detectors for target in error if target >= detectors]
    }


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.data())
def test_one_basis_corrects_every_single_error_that_both_do(data):
    """Any errors on two bases, and products of them, of which some parts never happen alone."""
    halves = [
        data.draw(st.lists(st.frozensets(st.sampled_from(targets), min_size=1, max_size=3), min_size=2))
        for targets in (["D0", "D1", "D2", "D3", "L0"], ["D4", "D5", "D6", "D7"])
    ]
    both = data.draw(st.lists(st.tuples(*map(st.sampled_from, halves)), min_size=1))
    flips = [*halves[0][data.draw(st.integers(0, 1)) :], *halves[1], *(x | z for x, z in both)]
    lines = [f"error({0.01 + at**1.5 / 9973}) {' '.join(sorted(each))}" for at, each in enumerate(flips)]
    model = stim.DetectorErrorModel("\n".join([*lines, "error(0.003) D0 L0", "error(0.001) D7"]))
    errors = errors_of(model)
    whole, one = (corrected(load_code(model, one_basis=one), errors, 8) for one in (False, True))
    assert whole <= one


def test_the_other_basis_is_kept_where_it_tells_two_errors_apart():
    """At distance 2, two X errors look alike, and their Y errors do not."""
    noise = {"distance": 2, "rounds": 3, "after_clifford_depolarization": 0.001}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", **noise)
    errors, places = errors_of(circuit), circuit.get_detector_coordinates()
    in_z = [at for at, (x, y, _) in places.items() if [x, y, 0] in places.values()]
    whole, kept, z_alone = (
        corrected(load_code(circuit, **options), errors, circuit.num_detectors)
        for options in ({}, {"one_basis": True}, {"kept_detectors": in_z})
    )
    assert whole <= kept and not whole <= z_alone


def test_a_stored_core_keeps_the_detectors_that_it_was_built_with(capsys):
    folder = Path(__file__).parents[2] / "fixtures" / "released_sides"
    circuit, manifest = folder / "small.stim", folder / "manifest.json"
    stored = json.loads(manifest.read_text())
    assert stored["code"]["checks"] < load_code(circuit, one_basis=True).checks
    assert main(["info", str(circuit), "--one-basis", "--config", str(manifest), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["digest"] == stored["digest"]
    with pytest.raises(UserError, match="some of the 8"):
        load_code(circuit, kept_detectors=[0, 8])


def test_a_gauge_detector_is_an_error_of_probability_one_half():
    circuit = stim.Circuit("H 0\nCX 0 1\nM(0.1) 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]")
    assert load_code(circuit).priors.tolist() == [0.1, 0.5, 0.1]
