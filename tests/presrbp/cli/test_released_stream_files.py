"""Files that commit d22132c wrote for streaming cores: each still means the core that it meant.

The rounds are noisy enough for further trials, failed windows and deadlines; experiments have 1 to 40.
"""

import json
import re
import secrets
import shutil
from functools import cache
from pathlib import Path

import pytest
import serial
from recorded_board import RecordedBoard
from released_replies import assert_replies, recorded

from presrbp import SerialStream, StreamDecoder, StreamDesign
from presrbp.cli.main import main
from presrbp.cli.stream import decode
from presrbp.spec.stream.image import PriorImage

FIXTURES = Path(__file__).parents[2] / "fixtures" / "released_stream"
CODES = {
    "surface": "surface.stim",
    "surface_engines": "surface.stim",
    "surface_measurements": "surface.stim",
    "span3": "span3.stim",
    "ring": "ring.stim",
    "bb72": "bb72-memory",
    "bb72_deadline": "bb72-memory",
}


@pytest.fixture(autouse=True)
def among_copies(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(command):
    assert main(command.split()) == 0


def document(path):
    return json.loads(Path(path).read_text())


@cache
def design_of(name, kind="config"):
    return StreamDecoder(CODES[name], config=f"{name}.{kind}.json").design


@pytest.mark.parametrize("name", CODES)
def test_a_configuration_keeps_every_reply_and_cycle_count(name):
    assert_replies(StreamDecoder.from_design(design_of(name)), name)


@pytest.mark.parametrize("name", CODES)
def test_a_core_keeps_its_digest_also_when_saved_again(name):
    design, manifest = design_of(name), document(f"{name}.manifest.json")
    assert (design.digest, design.cycle_bound) == (manifest["digest"], manifest["cycle_bound"])
    design.config.save("again.json")
    assert StreamDecoder(design.problem, config="again.json").design.digest == design.digest


@pytest.mark.parametrize("name", CODES)
def test_a_manifest_decodes_a_file_as_before(name):
    files = f"--in {name}.shots.01 --out new.01 --details new.csv"
    run(f"decode {CODES[name]} --config {name}.manifest.json {files}")
    assert Path("new.01").read_text() == Path(f"{name}.flips.01").read_text()
    assert Path("new.csv").read_text() == Path(f"{name}.details.csv").read_text()


@pytest.mark.parametrize("name", ["ring", "surface_measurements"])
def test_a_core_is_generated_again_with_its_ports_rounds_and_registers(name):
    run(f"generate {CODES[name]} --config {name}.manifest.json -o core")
    old, new = document(f"{name}.manifest.json"), document("core/manifest.json")
    for key in ("digest", "cycle_bound", "ports", "round", "result", "input_cycles", "rounds"):
        assert new[key] == old[key], key
    for key in ("registers", "tuser", "files"):
        assert old[key].items() <= new[key].items(), key
    if name == "ring":
        old, new = (
            set(re.findall(r"#define (\w+) (\w+)", Path(header).read_text()))
            for header in ("ring_registers.h", "core/presrbp_decoder_registers.h")
        )
        assert old and old <= new


def test_an_image_of_priors_opens_and_is_written_again():
    design = design_of("ring", "manifest")
    loaded = PriorImage.load("ring_today.priors", design).applied_to(design)
    assert_replies(StreamDecoder.from_design(loaded), "ring_today")
    decoder = StreamDecoder.from_design(design)
    decoder.load_priors("ring_today.stim")
    assert_replies(decoder, "ring_today")
    run("priors ring.stim ring_today.stim --config ring.manifest.json -o new.priors")
    assert Path("new.priors").read_bytes() == Path("ring_today.priors").read_bytes()


def test_results_are_counted_and_not_measured_again():
    before = Path("ring.results.csv").read_text()
    run("fer ring.stim --config ring.manifest.json --shots 64 --workers 1 -o ring.results.csv")
    assert Path("ring.results.csv").read_text() == before


def test_the_board_that_was_built_from_it(monkeypatch):
    session, design = document("ring.serial.json"), design_of("ring")
    monkeypatch.setattr(serial, "Serial", lambda *_, **__: RecordedBoard(session["exchanges"]))
    monkeypatch.setattr(secrets, "randbits", lambda _: 0)
    before, after = slice(21), slice(21, 49)
    with SerialStream(design, "recorded") as board:
        assert_replies(board, "ring", before)
        board.load_priors("ring_today.stim")
        assert_replies(board, "ring_today", after)
        assert board.counters() == session["counters"]
        experiments = recorded("ring", design, after)[0].reshape(4, 7, -1)
        assert board.self_test(experiments, 2)._asdict() == session["self_test"]


def test_priors_refuses_a_manifest_of_another_circuit_and_other_commands_take_it(capsys):
    swapped = "priors ring_today.stim ring.stim -o new.priors --config"
    for flags in ("", "--window auto --loadable-priors --queue 8"):
        assert main(f"{swapped} ring.manifest.json {flags}".split()) == 2
        assert "is not the manifest of ring_today.stim" in capsys.readouterr().err
    assert not Path("new.priors").exists()
    run(f"{swapped} ring.config.json")
    run("priors ring.stim ring_today.stim -o new.priors --config ring.manifest.json --trials 5")
    run("info ring_today.stim --config ring.manifest.json")


def test_a_stopped_run_resumes_on_its_core_whatever_the_defaults_are_now(monkeypatch):
    load = decode.load_stream_design
    monkeypatch.setattr(
        decode, "load_stream_design", lambda args: StreamDesign.of(load(args).problem, bits=7)
    )
    files = "--in surface.shots.01 --out stopped.01 --details stopped.csv"
    run(f"decode surface.stim --window auto {files} --resume")
    assert Path("stopped.01").read_text() == Path("surface.flips.01").read_text()
    assert Path("stopped.csv").read_text() == Path("surface.details.csv").read_text()
