"""Finding a circuit's rounds, and its detectors among its measurements."""

import numpy as np
import pytest
import stim
from small_streams import memory, ring_memory

from presrbp import StreamDesign, UserError, load_stream
from presrbp.codes.circuits import named_memory
from presrbp.codes.stream.readout import readout_of
from presrbp.codes.stream.round_list import read_round_list
from presrbp.codes.stream.sampling import measurements_for, sample_experiments
from presrbp.golden.stream.former import DetectorFormer
from presrbp.golden.stream.shots import beat_table, end_flags

TASKS = {
    "surface_code:rotated_memory_z": 4,
    "surface_code:rotated_memory_x": 4,
    "surface_code:unrotated_memory_x": 6,
    "repetition_code:memory": 2,
}


def bare(model):
    """Only the errors: no coordinates, shifts or loops."""
    return stim.DetectorErrorModel("\n".join(str(item) for item in model.flattened() if item.type == "error"))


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


def with_noise_in(rounds):
    lines = str(ring_memory(rounds=12)).split("X_ERROR(0.02)")
    noises = [f"X_ERROR({0.05 if number in rounds else 0.02})" for number in range(12)]
    return stim.Circuit(
        lines[0] + "".join(noise + rest for noise, rest in zip(noises, lines[1:], strict=True))
    )


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (with_noise_in([5]), "round 5 differs: an error has probability 0.05.*--round-list"),
        (with_noise_in(range(0, 12, 2)), "a period of 2 rounds"),
        (ring_memory(rounds=1), "only 2 rounds"),
        ([[1, 1]], "a matrix has no rounds"),
    ],
)
def test_what_does_not_repeat_is_refused_by_name(circuit, message):
    with pytest.raises(UserError, match=message):
        load_stream(circuit)


@pytest.mark.parametrize("text", ["0 1\n2, 3\n# last\nD4 D5\n", "\ufeff[[0, 1],\r\n [2, 3], [4, 5]]"])
def test_a_list_of_rounds_is_read(tmp_path, text):
    (tmp_path / "rounds").write_text(text)
    assert read_round_list(tmp_path / "rounds") == [[0, 1], [2, 3], [4, 5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1\n2.5 3", "line 2"),
        ("[[0, 1],\n[2 3]]", "line 2"),
        ("0 1\n2\n4 5", "round 1 has 1"),
        ("0 1\n2 1\n4 5", "D1 a second time"),
        ("0 1\n2 3\n4 99", "D99"),
        ("", "at least 3"),
    ],
)
def test_a_wrong_list_of_rounds_is_refused(tmp_path, text, message):
    (tmp_path / "rounds").write_text(text)
    with pytest.raises(UserError, match=message):
        load_stream(ring_memory(), rounds=read_round_list(tmp_path / "rounds"))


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
