import json

import pytest

from presrbp import Decoder
from presrbp.cli.main import main

TUNE = ["tune", "bb72", "--p", "0.04", "--shots", "300", "--workers", "1", "--trials", "8", "--json"]


def answer(capsys, *argv):
    assert main([str(word) for word in argv]) == 0
    return json.loads(capsys.readouterr().out)


def test_info_describes_the_code_and_its_core(capsys):
    info = answer(capsys, "info", "bb144", "--trials", "9", "--json")
    assert (info["checks"], info["variables"], info["edges"], info["logicals"]) == (72, 144, 432, 12)
    assert info["config"]["trials"] == 9
    assert info["digest"] == Decoder("bb144", trials=9).design.digest


def test_info_says_when_a_code_is_too_large_for_hardware(capsys, tmp_path):
    (tmp_path / "wide.txt").write_text("1 " * 300 + "\n" + "0 1 " * 150)
    assert main(["info", str(tmp_path / "wide.txt"), "--no-merge"]) == 0
    assert "software only" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("argv", "cause"),
    [
        (["info", "bb145"], "bb145"),
        (["info", "bb144", "--bits", "1"], "bits must be"),
        (["info", "bb144", "--config", "nowhere.json"], "nowhere.json"),
        (["benchmark", "everything"], "unknown section"),
    ],
)
def test_one_line_for_bad_input(capsys, argv, cause):
    assert main(argv) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_tune_meets_its_budget_and_writes_a_configuration(capsys, tmp_path):
    start = answer(capsys, "info", "bb72", "--json")["lut_estimate"]
    tuned = answer(capsys, *TUNE, "--max-luts", start // 2, "-o", tmp_path / "small.json")
    assert tuned["lut_estimate"] <= start // 2
    assert tuned["config"]["trials"] == 8
    assert (tmp_path / "small.png").read_bytes().startswith(b"\x89PNG")
    info = answer(capsys, "info", "bb72", "--config", tmp_path / "small.json", "--json")
    assert (info["config"], info["lut_estimate"]) == (tuned["config"], tuned["lut_estimate"])


def test_tune_writes_no_configuration_for_a_budget_it_cannot_meet(capsys, tmp_path):
    assert main([*TUNE, "--shots", "20", "--max-luts", "100", "-o", str(tmp_path / "none.json")]) == 2
    assert "meets the budget" in capsys.readouterr().err
    assert not (tmp_path / "none.json").exists()
