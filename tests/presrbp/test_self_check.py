"""The self-check warns of a spoilt core, and of no sound one."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest
from small_streams import memory

from presrbp import StreamDesign, UserError, load_stream
from presrbp.audit.self_check import SHOTS, SelfCheck, self_check
from presrbp.cli.main import main

AMPLE = 1e6


def test_a_sound_core_gets_its_figures_and_no_warning(capsys):
    assert (
        main(["info", "surface3-memory", "--p", "0.005", "--window", "auto", "--self-check", "--json"]) == 0
    )
    output = capsys.readouterr()
    found = json.loads(output.out)["self_check"]
    assert found["peer"] == "pymatching" and found["faults_decoded"] == found["faults"] > 50
    assert not found["warnings"] and "warning" not in output.err


@pytest.mark.parametrize("code", ["repetition5-memory", "surface5-memory", "surface-surgery", "surface-cnot"])
def test_no_warning_on_the_catalogue(code):
    assert not self_check(StreamDesign.of(load_stream(code, p=0.003)), seconds=0.3).complaints()


def test_a_window_that_is_too_short_is_named_by_generate(tmp_path, capsys):
    words = [
        "generate",
        "repetition5-memory",
        "--p",
        "0.03",
        "--window",
        "2",
        "--trials",
        "1",
        "--deadline",
        "40",
    ]
    assert main([*words, "-o", str(tmp_path / "a"), "--self-check"]) == 0
    assert "shots of its circuit, and pymatching" in capsys.readouterr().err
    assert main([*words, "-o", str(tmp_path / "b"), "--no-self-check"]) == 0
    assert "warning" not in capsys.readouterr().err


def with_one_wrong_observable(p):
    problem = load_stream(memory(distance=5, p=p))
    faults, number = list(problem.faults), int(problem.chances[2].argmax())
    faults[number] = faults[number]._replace(observables=() if faults[number].observables else (0,))
    return StreamDesign.of(replace(problem, faults=tuple(faults), options=None))


def test_one_wrong_fault_is_seen_where_shots_show_nothing():
    found = self_check(with_one_wrong_observable(1e-6), seconds=AMPLE)
    assert found.shots == SHOTS and found.failures < 2 and found.faults_wrong
    assert "single faults" in found.complaints()[0]


def test_without_a_peer_the_single_faults_still_tell(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymatching", None)
    found = self_check(with_one_wrong_observable(1e-3), seconds=AMPLE)
    assert found.peer is None and "not installed" in str(found) and len(found.complaints()) == 1


@pytest.mark.parametrize(
    ("ours", "theirs", "warns"), [(130, 100, False), (220, 100, True), (3, 0, False), (30, 0, True)]
)
def test_only_a_clear_difference_counts(ours, theirs, warns):
    found = SelfCheck(4096, ours, "pymatching", theirs, int(0.9 * theirs), 100, 100, 0, 0.0)
    assert bool(found.complaints()) == warns


def test_a_long_loop_is_tried_on_a_few_turns_and_on_raw_measurements():
    found = self_check(
        StreamDesign.of(load_stream(memory(rounds=10**9)), input="measurements"), seconds=AMPLE
    )
    assert np.isclose(found.failures, found.peer_failures, rtol=0.3) and found.failures > 50


def test_too_many_detectors_are_left_to_fer(monkeypatch):
    monkeypatch.setattr("presrbp.audit.self_check._MOST_DETECTORS", 10)
    with pytest.raises(UserError, match="presrbp fer"):
        self_check(StreamDesign.of(load_stream(memory())))
