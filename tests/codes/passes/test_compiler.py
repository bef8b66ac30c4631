"""Programs equal Stim's models, and the check at every load would see if they did not."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import stim
from hypothesis import given, settings, strategies
from irregular_circuits import (
    Cycle,
    bare,
    experiment,
    heralded,
    line,
    loud_round,
    missing_checks,
    model_of,
    periodic,
    random_circuit,
    regular,
    surface,
)
from small_streams import memory, ring_memory
from unfolding import assert_forms_detectors, assert_unfolds_to, stim_errors, unfolded_faults

from presrbp import UserError, load_stream
from presrbp.base.errors import InputWarning
from presrbp.codes.passes import compilation
from presrbp.codes.passes.heralds import stated_heralds
from presrbp.codes.stream.problem import Fault, Size, recalibrated, without_signals
from presrbp.codes.stream.program import Loop, Program
from presrbp.codes.stream.readout import readout_of
from presrbp.codes.stream.rounds import Rounds
from presrbp.codes.stream.sampling import measurements_for, sample_experiments


def needed_checks(circuit):
    return frozenset(np.concatenate(list(load_stream(circuit).rounds)).tolist()) - stated_heralds(circuit)


@pytest.mark.filterwarnings("ignore:.*no second basis")
@settings(max_examples=40, derandomize=True, deadline=None)
@given(strategies.integers(0, 10**6), strategies.booleans())
def test_random_circuits_unfold_to_stims_model(seed, correlated):
    circuit, rounds = random_circuit(seed)
    problem, side = load_stream(circuit, correlated=correlated), needed_checks(circuit)
    assert len(problem.rounds) == problem.cycles == rounds
    assert_forms_detectors(problem, readout_of(problem))
    for model in (circuit, model_of(circuit), bare(model_of(circuit))):
        assert_unfolds_to(without_signals(load_stream(model, correlated=correlated)), circuit, side)


def with_fault(problem, number, **change):
    faults = list(problem.faults)
    faults[number] = faults[number]._replace(**change)
    return replace(problem, faults=tuple(faults))


def with_chance(problem, factor, present=True):
    chances, kind = problem.chances.copy(), problem.program.kinds(len(problem.rounds))[4]
    chances[kind, np.flatnonzero((chances[kind] > 0) == present)[-1]] = (
        factor * chances[kind][chances[kind] > 0][-1]
    )
    return replace(problem, chances=chances)


def with_steps(problem, change):
    steps = [change(step) if isinstance(step, Loop) else step for step in problem.program.steps]
    return replace(problem, program=Program(tuple(steps)))


def with_rounds(problem, change):
    stored = list(problem.rounds.stored)
    return replace(
        problem, rounds=Rounds([*stored[:3], change(stored[3]), *stored[4:]], problem.rounds.repeats)
    )


PLANTED = {
    "a rate 6 % off": lambda p: with_chance(p, 1.06),
    "a missing fault": lambda p: with_chance(p, 0),
    "a surplus fault": lambda p: with_chance(p, 1, present=False),
    "another observable": lambda p: with_fault(p, 0, observables=() if p.faults[0].observables else (0,)),
    "another check": lambda p: with_fault(p, 0, checks=(*p.faults[0].checks, 2 * p.checks - 1)),
    "a turn too few": lambda p: with_steps(p, lambda loop: loop._replace(turns=loop.turns - 1)),
    "a loop out of phase": lambda p: with_steps(p, lambda loop: loop._replace(body=loop.body[::-1])),
    "two checks swapped": lambda p: with_rounds(p, lambda row: row[[1, 0, *range(2, len(row))]]),
    "a check not needed": lambda p: replace(p, sizes=tuple(Size(s.needed - 1, s.detectors) for s in p.sizes)),
}


@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_in_the_compression_stops_the_load(monkeypatch, fault):
    circuit, build = missing_checks(line(5), turns=1000), compilation.StreamProblem
    assert load_stream(circuit).rounds.repeats
    monkeypatch.setattr(
        compilation, "StreamProblem", lambda *args, **more: PLANTED[fault](build(*args, **more))
    )
    with pytest.raises(UserError, match="differs from its error model"):
        load_stream(circuit)


def test_a_fold_that_hides_a_loud_round_is_not_used(monkeypatch):
    monkeypatch.setattr("presrbp.codes.passes.folding.differs", lambda *_: False)
    assert not load_stream(loud_round(louder=1.2)).program.stretches


def test_an_observable_on_a_last_ancilla_is_not_folded():
    problem = load_stream(circuit := regular(late_observable=True))
    assert problem.program.length == 9 and not problem.account.approximated
    assert_unfolds_to(problem, circuit, needed_checks(circuit))


def test_the_account_counts_what_differs():
    circuit = experiment(surface(), [Cycle(p) for p in (0.01, 0.01, 0.0102, 0.01, 0.03, 0.01, 0.01, 0.01)])
    account = load_stream(circuit).account
    assert account.left_out == 7 * 4 and account.unseen > 0 and not account.approximated
    assert account.averaged == 7 * 11 and account.deviation == pytest.approx(0.0167, abs=0.001)
    # Without resets, the last ancillas' errors end a round early: every bulk round gets those 4 too.
    assert load_stream(ring_memory(reset=False, rounds=1000)).account.approximated > 4 * 990


@pytest.mark.parametrize("start", ["H 0", "X_ERROR(1) 0", "X_ERROR(0.7) 0"])
def test_gauge_detectors_and_likely_errors_cost_next_to_nothing(start):
    with pytest.warns(InputWarning, match="gauge detectors"):
        problem = load_stream(stim.Circuit(start) + regular())
    assert problem.account.capped == 1 and 0.49 < problem.chances.max() < 0.5
    assert problem.faults[problem.chances[0].argmax()] == Fault((0,), ()) and len(problem.rounds) == 9


def test_heralds_hint_at_the_errors_of_their_qubits():
    problem = load_stream(heralded(), as_written=True)
    assert [problem.size(kind) for kind in (0, -1)] == [Size(5, 5), Size(2, 2)]
    hinted = {problem.faults[h.cause].checks: problem.faults[h.effect].checks for h in problem.hints[0]}
    assert hinted == {(2,): (0,), (3,): (0, 1), (4,): (1,)}
    assert all(h.later == 0 and h.chance == pytest.approx(0.5, abs=0.02) for h in problem.hints[0])


def test_hints_are_the_likeliest_partners_in_stims_model():
    circuit = loud_round(surface())
    problem, side = load_stream(circuit, correlated=True), needed_checks(circuit)
    alone, together = defaultdict(float), defaultdict(float)
    for detectors, _, p in stim_errors(circuit):
        parts = [part for part in (detectors & side, detectors - side) if part]
        for part in parts:
            alone[part] += p
        for pair in [(*parts,), (*parts[::-1],)] if len(parts) == 2 else []:
            together[pair] += p
    faults, ours = unfolded_faults(problem), {}
    for number, kind in enumerate(problem.program.kinds(13)):
        for hint in problem.hints[kind]:
            ours[faults[number, hint.cause], faults[number + hint.later, hint.effect]] = hint.chance
    assert ours == pytest.approx({pair: p / alone[pair[0]] for pair, p in together.items()}, rel=0.05)


def test_a_correlated_memory_stretches_and_keeps_its_needed_side():
    one, both = (load_stream("bb72-memory", length=6, correlated=each) for each in (False, True))
    assert both.program.stretches and both.sizes == (Size(36, 36), Size(36, 72), Size(36, 36))
    assert [row[:36].tolist() for row in both.rounds] == [row.tolist() for row in one.rounds]
    assert both.rounds[1].tolist() == list(range(36, 108))
    degrees = np.bincount([c % 72 for k in np.flatnonzero(both.chances[1]) for c in both.faults[k].checks])
    assert degrees.tolist() == [35] * 72
    needed = [fault.checks[0] < 36 for fault in both.faults]
    assert (both.chances[:, needed] == one.chances).all()


def test_each_fault_keeps_its_best_hints_first(monkeypatch):
    def by_cause(problem):
        return {k: [h for h in problem.hints[1] if h.cause == k] for k in range(len(problem.faults))}

    every = by_cause(load_stream(memory(), correlated=True))
    monkeypatch.setattr("presrbp.codes.passes.blocks.MOST_HINTS", 2)
    monkeypatch.setattr("presrbp.codes.passes.check_sides.MOST_HINTS", 2)
    assert max(map(len, every.values())) > 2
    assert by_cause(load_stream(memory(), correlated=True)) == {k: own[:2] for k, own in every.items()}
    assert all(a.chance > b.chance - 1e-6 for own in every.values() for a, b in pairwise(own))


def test_without_a_second_basis_correlated_changes_nothing():
    with pytest.warns(InputWarning, match="no second basis"):
        problem = load_stream(ring_memory(), correlated=True)
    assert (
        not problem.correlated and not problem.hints and problem.faults == load_stream(ring_memory()).faults
    )


def test_observables_in_both_bases_split_their_errors_unless_told_not_to():
    logicals = "MPP X0*X3*X6*X99 Z0*Z1*Z2*Z99\nOBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]\n"
    checks = "MPP " + " ".join("*".join(f"{b}{q}" for q in qubits) for b, qubits in surface().checks) + "\n"
    changes = "".join(f"DETECTOR rec[{k}] rec[{k - 8}]\n" for k in range(-8, 0))
    noise = "DEPOLARIZE1(0.01) 0 1 2 3 4 5 6 7 8\n"
    circuit = stim.Circuit(f"{logicals}{checks}REPEAT 6 {{\n{noise}{checks}{changes}}}\n{logicals}")
    split, whole = load_stream(circuit), load_stream(circuit, whole_errors=True)
    assert split.rounds == whole.rounds and (len(split.faults), len(whole.faults)) == (14, 23)
    assert split.correlated and split.hints and not whole.hints
    assert not load_stream(circuit, correlated=False).hints and not load_stream(regular(surface())).hints


READOUTS = {
    "sweep": (regular(surface(), sweep=True), True),
    "sweep, long": (regular(rounds=50, sweep=True), True),
    "sweep in every turn": (stim.Circuit(str(regular(rounds=30)).replace("TICK", "CX sweep[2] 0")), False),
    "data first": (regular(surface(), rounds=30, data_first=True), False),
    "heralds": (heralded(surface(), rounds=30), True),
}


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("name", READOUTS)
@pytest.mark.filterwarnings("ignore:.*no second basis")
def test_readouts_form_what_stims_converter_forms(name, correlated):
    circuit, stretches = READOUTS[name]
    readout = readout_of(problem := load_stream(circuit, correlated=correlated))
    assert readout.order.stretches == stretches and readout.sweep_bits == circuit.num_sweep_bits
    assert_forms_detectors(problem, readout)


def test_samples_follow_the_program():
    problem, rng = (
        load_stream(circuit := missing_checks(surface()), correlated=True),
        np.random.default_rng(0),
    )
    ours = sample_experiments(problem, 20_000, 13, rng)
    theirs, flips = circuit.compile_detector_sampler(seed=0).sample(20_000, separate_observables=True)
    assert abs(ours.observables.mean() - flips.mean()) < 0.02
    for number, row in enumerate(problem.rounds):
        assert (
            np.abs(ours.detectors[:, number, : len(row)].mean(axis=0) - theirs[:, row].mean(axis=0)).max()
            < 0.012
        )
        assert not ours.detectors[:, number, len(row) :].any()
    results = measurements_for(readout := readout_of(problem), ours.detectors[:50], rng)
    bits = np.hstack([results[:, number, : len(beat)] for number, beat in enumerate(readout.rounds)])
    events = circuit.compile_m2d_converter().convert(measurements=bits > 0, append_observables=False)
    assert all(
        (events[:, row] == ours.detectors[:50, k, : len(row)]).all() for k, row in enumerate(problem.rounds)
    )
    with pytest.raises(UserError, match="has 13 rounds"):
        sample_experiments(problem, 1, 12, rng)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("correlated", [False, True])
def test_other_rates_go_on_the_same_faults(correlated):
    problem, today = load_stream(memory(), correlated=correlated), memory(rounds=50, p=0.002)
    assert (recalibrated(problem, today).chances == load_stream(today, correlated=correlated).chances).all()
    problem = load_stream(regular(surface()), correlated=correlated)
    drifted = recalibrated(problem, loud_round(surface(), louder=1.05))
    assert drifted.faults == problem.faults and drifted.program == problem.program
    assert (
        np.allclose(drifted.chances, problem.chances, rtol=0.01) and (drifted.chances > problem.chances).any()
    )


def test_rates_follow_a_program_that_does_not_stretch():
    problem, even = load_stream(periodic(turns=50)), load_stream(regular(rounds=100))
    assert np.allclose(recalibrated(problem, even.model).chances, even.chances[[1, 1, 2]])
    with pytest.warns(InputWarning, match="2 times apart"):
        assert recalibrated(even, periodic()).chances[1].max() == pytest.approx(0.015, rel=0.1)


@pytest.mark.parametrize(
    ("core", "other", "message"),
    [
        (regular(), regular(line(4)), "3 checks a round"),
        (regular(), regular(late_observable=True), "other errors"),
        (regular(), stim.Circuit(str(regular()).replace("MR(0.01)", "MR")), "lacks some"),
        (regular(), missing_checks(), "other errors|other sizes"),
        (periodic(), periodic(turns=7), "15 rounds, not 13"),
    ],
)
def test_a_circuit_with_other_errors_gives_no_rates(core, other, message):
    with pytest.raises(UserError, match=message):
        recalibrated(load_stream(core), other)
