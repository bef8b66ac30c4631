import itertools
import json
import math

import numpy as np
import pytest
import stim

from presrbp import Problem
from presrbp.cli.main import main
from presrbp.codes.catalogue import named_code
from presrbp.montecarlo.collect import collecting
from presrbp.montecarlo.decoders import DecoderSpec, build_decoder
from presrbp.montecarlo.every_error import numbered_errors
from presrbp.montecarlo.points import Point
from presrbp.montecarlo.rare import collect_rare
from presrbp.montecarlo.shots import weight_probabilities
from presrbp.montecarlo.spectrum import Counts, fit_spectrum
from presrbp.montecarlo.statistics import proportion
from presrbp.montecarlo.tally import Tally
from presrbp.montecarlo.task import Task

SBP = DecoderSpec.parse("sbp:iterations=10")
LARGE = Problem.build(np.ones((1, 3000)), 1e-3)
SPECTRA = {
    "steep": lambda w: (w > 5) / (1 + 2 ** (28 - w)),
    "floor": lambda w: -math.expm1(-1e-8 * math.comb(w, 3) - 1e-9 * math.comb(w, 12)),
    "step": lambda w: 0.5 * (w > 17),
}


def rate_of(share):
    return sum(chance * share(weight) for weight, chance in enumerate(weight_probabilities(LARGE)))


class Coin:
    """Stands in for a collector whose decoder fails on a known share of each weight."""

    def __init__(self, share):
        self.share = share

    def collect(self, tasks, shots):
        return list(map(self.tally, tasks, shots))

    def tally(self, task, shots):
        if not (share := self.share(task.weight)):
            return Tally(shots)
        gaps = np.random.default_rng([task.seed, task.weight]).geometric(share, int(2 * shots * share) + 30)
        failed = np.cumsum(gaps) - 1
        return Tally(shots, failed[failed < shots].tolist())


@pytest.mark.parametrize("share", SPECTRA.values(), ids=SPECTRA)
def test_the_interval_holds_a_known_rate_that_sampling_could_not_see(share):
    truth, shots = rate_of(share), 4_000_000
    assert truth * shots < 0.5
    for seed in range(3):
        run = collect_rare(Coin(share), Task(LARGE, SBP, seed), shots)
        assert run.fer.low <= truth <= run.fer.high < proportion(0, shots).high < run.ceiling
        assert sum(tally.shots for tally in [*run.tallies.values(), *run.enumerated.values()]) == shots


def test_a_known_onset_narrows_the_interval():
    def share(weight):
        return -math.expm1(-4e-9 * math.comb(weight, 6))

    free, told = (collect_rare(Coin(share), Task(LARGE, SBP), 4_000_000, onset=onset).fer for onset in (0, 6))
    assert told.low < rate_of(share) < told.high < free.high / 3


def test_the_interval_covers_and_is_narrow_where_the_counts_suffice():
    share, weights, shots = SPECTRA["floor"], np.array([6, 9, 12, 16, 20]), np.full(5, 30_000_000)
    draws = np.random.default_rng(1).binomial(shots, list(map(share, weights.tolist())), (40, 5))
    exact, truth = dict.fromkeys(range(3), 0.0), rate_of(share)
    fits = [
        fit_spectrum(Counts(weights, shots, row), weight_probabilities(LARGE), exact).fer for row in draws
    ]
    assert np.mean([fer.low <= truth <= fer.high for fer in fits]) >= 0.95
    assert all(fer.high < 10 * fer.low for fer in fits)


def test_a_floor_that_the_counts_hide_is_inside_the_interval():
    weights, shots = np.array([12, 16, 20, 24]), np.full(4, 100_000)
    failures = np.array([round(1e-4 * math.comb(weight, 12)) for weight in weights.tolist()])
    fit = fit_spectrum(Counts(weights, shots, failures), weight_probabilities(LARGE), {0: 0.0, 1: 0.0})
    assert fit.fer.low < 1e-12 and rate_of(lambda w: 2e-8 * math.comb(w, 2)) < fit.fer.high


def test_counts_that_contradict_the_sum_are_not_extrapolated():
    counts = Counts(np.array([3, 4, 5, 6]), np.full(4, 100_000), np.array([100, 400, 400, 400]))
    assert fit_spectrum(counts, weight_probabilities(LARGE), dict.fromkeys(range(3), 0.0)).fitted == 2


def test_no_failure_gives_the_limit_of_a_plain_count():
    fer = fit_spectrum(Counts(np.array([1]), np.array([1000]), np.array([0])), np.array([0, 1]), {0: 0.0}).fer
    assert fer.value == fer.low == 0 and fer.high == pytest.approx(proportion(0, 1000).high, rel=0.2)


@pytest.mark.parametrize("weight", range(5))
def test_every_error_has_one_number(weight):
    listed = numbered_errors(7, weight, range(math.comb(7, weight)))
    assert sorted(map(tuple, listed.tolist())) == list(itertools.combinations(range(7), weight))


@pytest.mark.parametrize("shots, widest", [(350, 100), (5000, 1.02)], ids=["sampled", "enumerated"])
def test_unequal_priors_give_the_rate_found_by_trying_every_error(shots, widest):
    priors = np.linspace(3e-4, 6e-3, 9)
    problem = Problem.build(np.eye(8, 9) + np.eye(8, 9, 1), priors)
    errors = np.array(list(itertools.product([0, 1], repeat=9)), np.uint8)
    corrections = build_decoder(str(SBP), problem).decode_batch(problem.syndromes(errors))
    truth = np.where(errors, priors, 1 - priors).prod(axis=1) @ problem.failures(errors, corrections)
    with collecting() as collector:
        fer = collect_rare(collector, Task(problem, SBP), shots).fer
    assert truth < 1e-9 and fer.low * (1 - 1e-9) <= truth <= fer.high * (1 + 1e-9) < widest * fer.low


def test_a_restart_takes_the_same_path(tmp_path):
    def run():
        task = Task(named_code("bb72", 0.002), SBP)
        with collecting(tmp_path / "results.csv") as collector:
            return Point(task, collect_rare(collector, task, 1500)).summary()

    expected, lines = run(), (tmp_path / "results.csv").read_text().splitlines(keepends=True)
    for kept in (len(lines) // 2, len(lines)):
        (tmp_path / "results.csv").write_text("".join(lines[:kept]))
        assert run() == expected
    assert (tmp_path / "results.csv").read_text().count("\n") < 2 * len(lines)


@pytest.mark.parametrize("p, shots", [(0, 100), (1, 100), (0.01, 1), (0.5, 3), (1e-300, 200)])
def test_extreme_cases_stay_within_their_budget(p, shots):
    task = Task(named_code("bb72", p), SBP)
    with collecting() as collector:
        point = Point(task, collect_rare(collector, task, shots))
    assert 1 <= point.shots <= shots and json.dumps(point.summary(), allow_nan=False)
    assert 0 <= point.fer.low <= point.fer.value <= point.fer.high <= 1


def fer(capsys, *arguments):
    assert main(["fer", *map(str, arguments), "--workers", "1"]) == 0
    return capsys.readouterr().out


def memory(path, extra=""):
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=6, before_round_data_depolarization=0.02
    )
    path.write_text(str(circuit).replace("TICK", f"TICK\n{extra}", 1))
    return path


def test_a_streaming_core_and_a_peer_agree_with_sampling_under_the_same_keys(capsys, tmp_path):
    common = memory(tmp_path / "a.stim"), "--window", "auto", "--decoder", "stream", "pymatching", "--json"
    direct = json.loads(fer(capsys, *common, "--shots", 30_000))["results"]
    for sampled, rare in zip(direct, json.loads(fer(capsys, *common, "--rare"))["results"], strict=True):
        assert rare.keys() >= sampled.keys() and rare["sampling"] == "rare" and rare["resolved"]
        assert rare["fer_low"] < sampled["fer_high"] and sampled["fer_low"] < rare["fer_high"]
        assert rare["fer_high"] < 2.6 * rare["fer_low"] and rare["shots"] < 10_000


@pytest.mark.parametrize(
    "options, message",
    [(["--rare", "--onset", "3"], "failed on an error of weight"), (["--onset", "2"], "give both")],
)
def test_a_wrong_onset_is_refused(capsys, options, message):
    assert main(["fer", "steane", "--decoder", str(SBP), "--workers", "1", *options])
    assert message in capsys.readouterr().err


def test_exclusive_errors_are_refused(capsys, tmp_path):
    path = memory(tmp_path / "a.stim", "E(0.01) X0\nELSE_CORRELATED_ERROR(0.01) X2")
    assert main(["fer", str(path), "--window", "auto", "--rare", "--workers", "1"])
    assert "--rare counts independent faults" in capsys.readouterr().err


@pytest.mark.parametrize("sampling", ["--by-weight", "--rare"])
def test_too_few_shots_give_no_rate(capsys, sampling):
    text = fer(capsys, "bb144", "--p", 0.001, "--decoder", SBP, sampling, "--shots", 300)
    assert "unknown, below" in text and "raise --shots" in text
