"""What `presrbp self-test` asks a board to play. The tutorial's test runs it on an emulated one."""

from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np

from presrbp.cli import self_test
from presrbp.cli.main import main
from presrbp.codes.circuits import named_circuit


def test_a_correlated_core_gets_both_sides_of_each_error(tmp_path, monkeypatch):
    played = []

    def board(args, design, image):
        def play(beats, laps, period):
            played.append((beats[:, 1:-1, : design.problem.checks], design.problem.size(1).needed))
            counters = dict.fromkeys(("rounds", "lost", "unconverged", "backlog_peak"), 1)
            return SimpleNamespace(counters=counters, agrees=True, rounds=1, cycles=1)

        return nullcontext(SimpleNamespace(self_test=play))

    monkeypatch.setattr(self_test, "stream_board", board)
    named_circuit("surface3-memory", 0.004).to_file(str(path := tmp_path / "memory.stim"))
    for seed in range(8):
        options = ["--window", "auto", "--correlated", "--port", "unused", "--seed", str(seed)]
        assert main(["self-test", str(path), *options]) == 0
    bulk, needed = np.concatenate([beats for beats, _ in played]), played[0][1]
    own, other = bulk[..., :needed].sum(axis=(1, 2)), bulk[..., needed:].sum(axis=(1, 2))
    assert np.corrcoef(own, other)[0, 1] > 0.12
