"""Wide checks and long ones, in pieces."""

from dataclasses import replace

import numpy as np
import pytest
from mixed_circuits import hub, tangle, yoked
from small_streams import BRIEF, assert_equals_model

from presrbp import StreamDecoder, StreamDesign, UserError, load_stream
from presrbp.codes.passes import compilation
from presrbp.codes.stream.sampling import sample_experiments
from presrbp.hdl.stream.area import check_hardware_limits


def failures(code, shots, *readings):
    if hasattr(code, "num_measurements"):
        events, flips = code.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    else:
        events, flips, _ = code.compile_sampler(seed=1).sample(shots)
    decoders = (StreamDecoder(code, threads=1, **options) for options in readings)
    return [(each.decode_batch(events) != flips).any(axis=1).sum() for each in decoders]


def test_one_wide_check_does_not_widen_the_datapath():
    ours, whole = (StreamDesign.of(load_stream(hub(rounds=1000)), as_written=each) for each in (False, True))
    assert (ours.banks, whole.banks) == (9, 40) and ours.length is None and ours.rounds == whole.rounds
    split, unsplit = failures(hub(p=0.01), 4000, {}, {"as_written": True})
    assert 30 < split <= 1.15 * unsplit


def test_a_check_of_more_than_256_errors_gets_hardware():
    check_hardware_limits(StreamDesign.of(load_stream(hub(300, rounds=3))))
    with pytest.raises(UserError, match="300 as its largest check degree"):
        check_hardware_limits(StreamDesign.of(load_stream(hub(300, rounds=3), as_written=True)))


def test_where_all_checks_are_wide_the_heaviest_errors_are_cut_and_all_are_split():
    problem = load_stream(tangle())
    assert (problem.account.cut, problem.account.split) == (1, 13)
    assert np.bincount([check for fault in problem.faults for check in fault.checks]).max() <= 64


def test_a_yoke_merges_no_rounds():
    circuit = yoked(p=0.02)
    ours, whole = load_stream(circuit), load_stream(circuit, as_written=True)
    assert (len(ours.rounds), ours.span, ours.account.split) == (12, 2, 1) and len(whole.rounds) < 7
    design = StreamDesign.of(ours)
    assert design.config.window >= ours.reach == 12 and 4 * design.banks < StreamDesign.of(whole).banks
    chained, merged = failures(circuit, 3000, {}, {"as_written": True})
    assert 30 < chained <= 1.15 * merged


@pytest.mark.parametrize("code", [hub(p=0.01), yoked()], ids=["wide", "long"])
def test_samples_have_each_checks_parity_where_its_detector_goes(code):
    problem = load_stream(code)
    ours = sample_experiments(problem, 4000, len(problem.rounds), np.random.default_rng(1)).detectors.mean(
        axis=0
    )
    is_circuit = hasattr(code, "num_measurements")
    events = (
        code.compile_detector_sampler(seed=1).sample(4000)
        if is_circuit
        else code.compile_sampler(seed=1).sample(4000)[0]
    )
    for rates, terms in zip(ours, problem.terms, strict=True):
        expected = [events[:, own].mean() if own else 0 for own in terms]
        assert np.abs(rates[: len(terms)] - expected).max() < 0.04


def without_a_joint(problem):
    chances = problem.chances.copy()
    chances[1, -1] = 0
    return replace(problem, chances=chances)


def with_a_joint_twice(problem):
    return replace(problem, faults=(*problem.faults[:-1], problem.faults[-2]))


def with_a_dear_joint(problem):
    return replace(problem, chances=problem.chances * np.r_[[1] * (len(problem.faults) - 1), 0.5])


@pytest.mark.parametrize("fault", [without_a_joint, with_a_joint_twice, with_a_dear_joint])
def test_a_spoilt_joint_stops_the_load(fault, monkeypatch):
    narrowed = compilation.narrowed
    monkeypatch.setattr(compilation, "narrowed", lambda problem: fault(narrowed(problem)))
    with pytest.raises(UserError, match="differs from its error model"):
        load_stream(hub())


def test_the_verilog_of_a_split_check_equals_the_model():
    design = StreamDesign.of(load_stream(hub(34, rounds=5, p=0.01)), **BRIEF)
    assert design.problem.joints
    assert_equals_model(design, shots=1)
