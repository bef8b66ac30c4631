"""Finding a circuit's rounds, and its detectors among its measurements."""

import re

import numpy as np
import pytest
import stim
from irregular_circuits import (
    Cycle,
    bare,
    experiment,
    line,
    loud_round,
    missing_checks,
    model_of,
    periodic,
    regular,
    surface,
)
from small_streams import memory, ring_memory
from unfolding import assert_forms_detectors

from presrbp import StreamDesign, UserError, load_stream
from presrbp.codes.circuits import named_memory
from presrbp.codes.stream.readout import readout_of
from presrbp.codes.stream.sampling import measurements_for, sample_experiments
from presrbp.golden.stream.former import DetectorFormer
from presrbp.golden.stream.shots import beat_table, end_flags

TASKS = {
    "surface_code:rotated_memory_z": 4,
    "surface_code:rotated_memory_x": 4,
    "surface_code:unrotated_memory_x": 6,
    "repetition_code:memory": 2,
}


@pytest.mark.parametrize("task", TASKS)
def test_every_spelling_of_a_memory_gives_one_core(task):
    circuit = memory(task)
    models = circuit.detector_error_model(), circuit.detector_error_model(decompose_errors=True)
    problems = [load_stream(each) for each in (circuit, circuit.flattened(), *models, bare(models[0]))]
    assert {(problem.checks, len(problem.rounds)) for problem in problems} == {(TASKS[task], 7)}
    assert all(problem.rounds == problems[0].rounds for problem in problems)
    assert len({StreamDesign.of(problem).digest for problem in problems}) == 1


def test_the_core_does_not_depend_on_the_number_of_rounds():
    designs = [
        StreamDesign.of(load_stream(memory(rounds=rounds)), input="measurements") for rounds in (6, 25, 10**9)
    ]
    assert len({design.digest for design in designs}) == 1
    assert len(designs[2].rounds) == 10**9 + 1
    assert designs[2].rounds[-1].tolist() == list(range(8 * 10**9, 8 * 10**9 + 9))


def test_a_loop_that_was_cut_has_the_rounds_of_the_flat_circuit():
    circuit = memory(rounds=31)
    looped, flat = load_stream(circuit), load_stream(circuit.flattened())
    assert looped.rounds.cut.turns_left_out and looped.rounds == flat.rounds
    assert list(map(list, looped.rounds)) == [list(looped.rounds[at]) for at in range(32)]
    assert readout_of(looped) == readout_of(flat)


def test_the_catalogue_circuit_has_the_published_round():
    problem = load_stream("bb72-memory", length=5)
    assert (problem.checks, len(problem.faults), problem.edges, problem.observables) == (36, 360, 1260, 12)


def test_a_matrix_is_refused():
    with pytest.raises(UserError, match="a matrix has no rounds"):
        load_stream([[1, 1]])


def shape(problem):
    return len(problem.rounds), problem.checks


def with_coordinates(model, change):
    places = model.get_detector_coordinates()
    lines = [f"detector({', '.join(map(str, change(*at)))}) D{detector}" for detector, at in places.items()]
    return bare(model) + stim.DetectorErrorModel("\n".join(lines))


@pytest.mark.parametrize("rounds", [2, 4, 20])
@pytest.mark.parametrize(
    "change",
    [
        lambda x, y, t: (t, x, y),
        lambda x, y, t: (x, t, y),
        lambda x, y, t: (x, y, t, 3),
        lambda x, y, t: (x, y, t / 8 + 5),
        lambda x, y, t: (x, y),
        lambda x, y, t: (t,),
        lambda x, y, t: (x, y, t // 3),
    ],
)
def test_time_is_found_on_any_axis(change, rounds):
    circuit = memory(distance=5, rounds=rounds)
    problem = load_stream(with_coordinates(model_of(circuit), change))
    assert problem.rounds == load_stream(circuit).rounds and problem.program.stretches == (rounds > 2)


@pytest.mark.parametrize("spelling", [lambda circuit: circuit, model_of, lambda each: bare(model_of(each))])
@pytest.mark.parametrize("build", [loud_round, periodic])
def test_uneven_noise_leaves_the_rounds_as_they_are(build, spelling):
    problem = load_stream(spelling(build(surface(5))))
    assert shape(problem) == (13, 12) and problem.cycles == 13
    assert len({(row > 0).tobytes() for row in problem.chances}) == 2
    assert not problem.program.stretches


def test_a_bare_model_has_both_bases_of_a_cycle_in_one_round():
    circuit = memory(distance=5)
    problems = [load_stream(each, correlated=True) for each in (circuit, bare(model_of(circuit)))]
    assert problems[1].rounds == problems[0].rounds and problems[1].program.stretches


def test_rates_fitted_round_by_round_share_their_faults():
    rng, errors = np.random.default_rng(0), bare(model_of(regular(rounds=11)))
    fitted = [f"error({rng.uniform(0.005, 0.05)}){str(error).partition(')')[2]}" for error in errors]
    problem = load_stream(stim.DetectorErrorModel("\n".join(fitted)))
    assert (*shape(problem), len(problem.faults), len(problem.chances)) == (12, 2, 5, 12)


@pytest.mark.parametrize("coordinates", ["time last", "time first", None])
def test_the_order_of_declaration_costs_no_faults(coordinates):
    plain = regular(surface(5))
    shuffled = experiment(surface(5), [Cycle()] * 8, shuffle=1, coordinates=coordinates)
    for code in (shuffled, model_of(shuffled)):
        problem = load_stream(code)
        assert problem.program.stretches and len(problem.faults) == len(load_stream(plain).faults)


@pytest.mark.parametrize(
    ("code", "ancillas"), [(line(3), 1), (line(12), 1), (surface(3), 1), (surface(5), 4)]
)
def test_checks_that_take_turns_on_an_ancilla_share_a_round(code, ancillas):
    circuit = regular(code, ancillas=ancillas, coordinates=None)
    problem = load_stream(circuit)
    assert problem.rounds == load_stream(regular(code)).rounds and problem.cycles == 9
    assert_forms_detectors(problem, readout_of(problem))


def test_a_flag_that_serves_every_check_marks_no_cycle():
    lines = [
        f"{text}\nX_ERROR(0.01) 50\nMR 50" if text.startswith("MR") else text
        for text in str(regular(line(5), ancillas=1, coordinates=None).flattened()).splitlines()
    ]
    circuit = stim.Circuit()
    for text in lines[: lines.index("M(0.01) 0 1 2 3 4")]:
        circuit += stim.Circuit(re.sub(r"-(\d+)", lambda back: str(-2 * int(back[1])), text))
    circuit += stim.Circuit("M(0.01) 0 1 2 3 4\nOBSERVABLE_INCLUDE(0) rec[-1]")
    circuit += stim.Circuit(
        "".join(f"DETECTOR rec[{k - 5}] rec[{k - 4}] rec[{2 * k - 13}]\n" for k in range(4))
    )
    assert shape(problem := load_stream(circuit)) == (9, 4) and problem.cycles == 9


def test_a_check_that_is_seldom_measured_widens_the_span_and_then_the_rounds():
    for period, rounds, span in [(2, 13, 3), (7, 43, 8), (12, 37, 7)]:
        problem = load_stream(missing_checks(period=period))
        assert (len(problem.rounds), problem.span, problem.cycles) == (rounds, span, 6 * period + 1)


def test_an_error_that_outlasts_every_window_is_refused():
    with pytest.raises(
        UserError, match="an error of round 0 also flips a detector more than 56 rounds later"
    ):
        load_stream(missing_checks(turns=2, period=100))


@pytest.mark.parametrize("task", TASKS)
def test_one_cycle_and_its_readout_are_two_rounds(task):
    problem = load_stream(memory(task, rounds=1))
    assert shape(problem) == (2, TASKS[task]) and problem.program.length == 2


def test_a_single_round_is_a_program():
    circuit = stim.Circuit("X_ERROR(0.1) 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    problem = load_stream(circuit)
    assert problem.program.steps == (0,) and problem.account.merged == 1
    assert_forms_detectors(problem, readout_of(problem))


CIRCUITS = {
    "surface": memory(rounds=20),
    "bicycle": named_memory("bb72-memory", 0.01, 4),
    "no reset": ring_memory(reset=False),
    "parity 1": ring_memory(flipped=True),
    "parity 1 in every round, no reset": ring_memory(reset=False, flipped=True, echo=True),
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_detectors_are_formed_as_stim_forms_them(name):
    circuit, rng = CIRCUITS[name], np.random.default_rng(1)
    design = StreamDesign.of(load_stream(circuit), input="measurements")
    assert np.concatenate(list(design.rounds)).tolist() == list(range(circuit.num_measurements))
    results = rng.integers(0, 2, (20, circuit.num_measurements)).astype(bool)
    events = circuit.compile_m2d_converter().convert(measurements=results, append_observables=False)
    beats = results[:, beat_table(design)].reshape(-1, design.input_bits).view(np.uint8)
    former, cuts = DetectorFormer(design.readout), np.sort(rng.integers(0, len(beats), 30))
    parts = map(former.run, np.split(beats, cuts), np.split(end_flags(20, len(design.rounds)), cuts))
    assert (
        np.concatenate(list(parts)).ravel().tolist()
        == events[:, np.array(design.problem.rounds)].ravel().tolist()
    )


def test_sampled_measurements_form_the_sampled_detectors():
    problem, rng = load_stream(CIRCUITS["surface"]), np.random.default_rng(2)
    detectors, readout = sample_experiments(problem, 30, 5, rng, louder=5).detectors, readout_of(problem)
    beats = measurements_for(readout, detectors, rng).reshape(150, -1)
    assert (
        detectors.any()
        and (DetectorFormer(readout).run(beats, end_flags(30, 5)) == detectors.reshape(150, -1)).all()
    )


def test_sampled_detectors_fire_as_often_as_stims():
    problem = load_stream(circuit := memory(p=0.01))
    ours = sample_experiments(problem, 20_000, 7, np.random.default_rng(3)).detectors.mean(axis=0)
    theirs = circuit.compile_detector_sampler(seed=3).sample(20_000)[:, np.array(problem.rounds)].mean(axis=0)
    assert np.abs(ours - theirs).max() < 0.015


def test_a_model_has_no_measurements():
    with pytest.raises(UserError, match="needs a circuit"):
        StreamDesign.of(load_stream(memory().detector_error_model()), input="measurements")
