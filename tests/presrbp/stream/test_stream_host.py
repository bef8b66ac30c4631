"""The host driver against a board's Verilog, over a line that may lose bytes."""

import random
import threading
from contextlib import contextmanager

import numpy as np
import pytest
import signalled
from small_streams import ring_core

from presrbp import SerialStream, UserError
from presrbp.codes.stream.sampling import sample_experiments
from presrbp.golden.stream.shots import end_flags
from presrbp.golden.stream.twin import StreamTwin
from presrbp.sim.emulator import BoardTerminal, EmulatedBoard
from presrbp.sim.stream.cases import Stimulus


@pytest.fixture(scope="module")
def design():
    return ring_core(loadable_priors=True, queue=16)


@pytest.fixture(scope="module")
def board(design):
    return EmulatedBoard(design)


@pytest.fixture(scope="module")
def experiments(design):
    return sample_experiments(design.problem, 30, 10, np.random.default_rng(1), louder=2).detectors


@contextmanager
def served(board):
    with BoardTerminal(board) as terminal:
        thread = threading.Thread(target=terminal.serve)
        thread.start()
        try:
            yield terminal
        finally:
            terminal.stop.set()
            thread.join()


def replies_of(core, experiments):
    return [
        column.tolist() for column in core.run(experiments.reshape(-1, 4), end_flags(*experiments.shape[:2]))
    ]


def test_each_round_counts_once_on_a_lossy_line(design, board, experiments, monkeypatch):
    exchange, rng = board.exchange, random.Random(1)

    def lossy(data):
        return bytes(byte for byte in data if rng.random() > 0.001)

    monkeypatch.setattr(board, "exchange", lambda sent: lossy(exchange(lossy(sent))))
    with served(board) as terminal, SerialStream(design, terminal.port, timeout=60) as core:
        assert replies_of(core, experiments) == replies_of(StreamTwin(design), experiments)
        assert core.resent and core.counters()["rounds"] == 300


def test_priors_are_loaded_and_the_next_host_starts_afresh(design, board, experiments):
    problem = Stimulus(design, 1).recalibrated()
    stale, fresh = (
        replies_of(StreamTwin(each), experiments[:8]) for each in (design, design.with_priors(problem))
    )
    assert stale != fresh
    with served(board) as terminal:
        with SerialStream(design, terminal.port, timeout=60) as core:
            core.load_priors(problem)
            assert replies_of(core, experiments[:8]) == fresh
            core.run(experiments[0, :3], np.zeros(3, bool))
        with SerialStream(design, terminal.port, timeout=60) as core:
            assert replies_of(core, experiments[:8]) == stale


def test_the_self_test(design, board, experiments):
    cycles = sum(replies_of(StreamTwin(design), experiments)[3])
    with served(board) as terminal, SerialStream(design, terminal.port, timeout=60) as core:
        full, paced, flood = (core.self_test(experiments, *order) for order in ((3, 0), (1, 90), (2, 4)))
        core._loaded = design.with_priors(Stimulus(design, 1).recalibrated())
        assert not core.self_test(experiments).agrees
    assert full.agrees and full.counters["rounds"] == 900 and 3 * cycles <= full.cycles < 3 * cycles + 40
    assert paced.agrees and 299 * 90 < paced.cycles < 310 * 90
    assert not flood.agrees and flood.counters["lost"] and flood.counters["backlog_peak"] == 16


def test_a_reset_or_another_core_is_noticed(design, board, experiments):
    with served(board) as terminal:
        with (
            SerialStream(design, terminal.port, timeout=60) as core,
            pytest.raises(UserError, match="was reset"),
        ):
            terminal.reset_button.set()
            replies_of(core, experiments)
        with pytest.raises(UserError, match="another code or configuration"):
            SerialStream(ring_core(), terminal.port, timeout=60)


def test_a_growth_core_with_soft_results_on_a_board():
    design = signalled.core("soft", "growth", queue=16)
    stimulus = Stimulus(design, 1)
    beats, lasts = stimulus.beats(stimulus.detectors(20, 7)).reshape(140, -1), end_flags(20, 7)
    with served(EmulatedBoard(design)) as terminal, SerialStream(design, terminal.port, timeout=60) as core:
        found, expected = core.run(beats, lasts), StreamTwin(design).run(beats, lasts)
    assert all(map(np.array_equal, found, expected)) and expected.observables.any()
