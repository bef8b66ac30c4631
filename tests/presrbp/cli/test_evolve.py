"""`presrbp tune --generations`."""

import json
from collections import Counter

import pytest

from presrbp import StreamDecoder
from presrbp.cli.main import main
from presrbp.montecarlo.evolution import badness
from presrbp.montecarlo.tally import Tally
from presrbp.montecarlo.tuning import Budget, Point
from presrbp.spec.stream.config import load_options

CORE = ["tune", "surface3-memory", "--p", "0.004", "--window", "auto", "--workers", "1", "--trials", "2"]
POOR = ["--strategy", "careful,scale=7,mild_scale=7", "--patience", "300", "--leg", "40"]


def test_it_mends_a_poor_strategy_on_circuits_that_it_has_not_seen(tmp_path, capsys):
    cases = ["--train", "repetition5-memory@0.03@40", "--judge", "surface5-memory@0.003@300"]
    out = tmp_path / "core.json"
    assert main([*CORE, *POOR, *cases, "--generations", "4", "--shots", "60", "-o", str(out), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [(row["trained"], row["shots"]) for row in result["cases"]] == [
        (True, 60),
        (True, 40),
        (False, 300),
    ]
    assert result["cases"][2]["after"]["failures"] < result["cases"][2]["before"]["failures"]
    assert StreamDecoder("surface3-memory", **load_options(out)).design.config.to_dict() == result["config"]
    assert result["config"]["leg"] == 40


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--train", "bb72-memory"], "add --generations"),
        (["--generations", "1"], "has no strategy"),
        (["--generations", "1", "--max-luts", "9"], "do not go with"),
        (["--generations", "1", *POOR, "--judge", "surface5-memory@high"], "CODE@P@SHOTS"),
        (["--generations", "1", *POOR, "--judge", "surface5-memory@0.01@0"], "CODE@P@SHOTS"),
    ],
)
def test_refusals(words, complaint, tmp_path, capsys):
    assert main([*CORE, *words, "-o", str(tmp_path / "core.json")]) != 0
    assert complaint in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_failures_stand_beside_the_shots_that_gave_them(tmp_path, capsys):
    again = ["--judge", "surface3-memory@0.004@400", "--generations", "1", "--shots", "20"]
    assert main([*CORE, *POOR, *again, "-o", str(tmp_path / "core.json"), "--json"]) == 0
    trained, judged = json.loads(capsys.readouterr().out)["cases"]
    assert trained["after"] == judged["after"] and trained["shots"] == trained["before"]["shots"] == 400


def test_more_stored_shots_do_not_make_a_candidate_worse():
    config = StreamDecoder("surface3-memory", strategy="careful").design.config
    few, many = (Tally(shots=100 * n, failed=list(range(10 * n)), cycles=Counter({9: n})) for n in (1, 10))
    assert badness(many, config) == pytest.approx(badness(few, config), abs=0.1)
    points = [Point({}, config, 1000, tally) for tally in (few, many)]
    assert Budget().score(points[1])[1] <= Budget().score(points[0])[1]
