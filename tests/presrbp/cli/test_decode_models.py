"""`decode` on Stim's models and shots."""

import gzip
from pathlib import Path

import numpy as np
import pytest
import stim
from code_files import memory_circuit

from presrbp import load_code
from presrbp.cli.main import main

ERASE = Path(__file__).parents[2] / "fixtures" / "released" / "erase.stim"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def decode(code, *arguments):
    assert main(["decode", str(code), "--in", "in", "--out", "out", *arguments]) == 0


def test_heralds_decide_with_one_basis():
    Path("in").write_text("01110\n")
    decode(ERASE, "--one-basis")
    assert Path("out").read_text() == "0\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_model_errors_are_numbered_as_the_model_lists_them(pack):
    Path("m.dem").write_text(
        "error(0.1) D2\nerror(0.1) D0 D0\nerror(0.1) D2\nrepeat 2 {\nerror(0.1) D0\nshift_detectors 1\n}"
    )
    Path("in").write_bytes(pack(b"001\n010\n110\n"))
    decode("m.dem", "--model-errors")
    assert Path("out").read_text().split() == ["10000", "00001", "00011"]


@pytest.mark.parametrize(("one_basis", "shot_format"), [(False, "01"), (True, "dets")])
def test_stim_replays_model_errors_to_the_same_shots(one_basis, shot_format):
    dem = memory_circuit().detector_error_model(decompose_errors=True)
    dem.to_file("m.dem")
    events = dem.compile_sampler(seed=1).sample(100)[0]
    stim.write_shot_data_file(data=events, path="in", format="01", num_detectors=24)
    decode(
        "m.dem",
        "--model-errors",
        "--out-format",
        shot_format,
        "--details",
        "d.csv",
        *["--one-basis"] * one_basis,
    )
    replay = "sample_dem --in m.dem --shots 100 --out again --replay_err_in out --replay_err_in_format"
    assert stim.main(command_line_args=[*replay.split(), shot_format]) == 0
    again = stim.read_shot_data_file(path="again", format="01", num_detectors=24)
    converged = np.loadtxt("d.csv", bool, delimiter=",", skiprows=1, usecols=1, converters=int)
    seen = load_code(dem, one_basis=one_basis).select_detectors
    assert converged.sum() > 90 and np.array_equal(seen(again)[converged], seen(events)[converged])


def test_model_errors_need_a_model(capsys):
    assert main(["decode", "steane", "--model-errors"]) == 2
    assert "needs a Stim model" in capsys.readouterr().err


@pytest.mark.parametrize("appended", [False, True])
@pytest.mark.parametrize(
    ("distance", "p", "shots", "shot_format"),
    [(3, 0.001, 300, "b8"), (3, 0.02, 300, "b8"), (5, 0.002, 240, "b8"), (3, 0.005, 64 * 72, "ptb64")],
)
def test_shots_that_fit_both_widths(capsys, distance, p, shots, shot_format, appended):
    circuit = memory_circuit(distance, p)
    circuit.to_file("c.stim")
    data = circuit.compile_detector_sampler(seed=1).sample(shots, append_observables=appended)
    widths = {"num_detectors": circuit.num_detectors, "num_observables": int(appended)}
    stim.write_shot_data_file(data=data, path="in", format=shot_format, **widths)
    decode("c.stim", "--in-format", shot_format, "--one-basis", "--trials", "1", "--iterations", "0.1")
    assert ("--appended-observables" in capsys.readouterr().err) == appended
