"""Files of version 2, which commit d5060f9 wrote: each still means the core that it meant."""

import json
import shutil
from pathlib import Path

import pytest
from released_replies import assert_replies

from presrbp import StreamDecoder
from presrbp.cli.main import main

FIXTURES = Path(__file__).parents[2] / "fixtures" / "released_stream_2"
CODES = dict.fromkeys(("correlated", "measurements", "programmable"), "surface.stim")
CODES["guarantee"] = "short.stim"


@pytest.fixture(autouse=True)
def among_copies(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(command):
    assert main(command.split()) == 0


@pytest.mark.parametrize("name", CODES)
def test_a_configuration_keeps_its_replies_cycles_and_digest(name):
    decoder = StreamDecoder(CODES[name], config=f"{name}.config.json")
    design, manifest = decoder.design, json.loads(Path(f"{name}.manifest.json").read_text())
    assert_replies(decoder, name)
    assert (design.digest, design.cycle_bound) == (manifest["digest"], manifest["cycle_bound"])
    design.config.save("again.json")
    assert StreamDecoder(design.problem, config="again.json").design.digest == design.digest


@pytest.mark.parametrize("name", CODES)
def test_a_manifest_decodes_a_file_as_before(name):
    files = f"--in {name}.shots.01 --out new.01 --details new.csv"
    run(f"decode {CODES[name]} --config {name}.manifest.json {files}")
    assert Path("new.01").read_text() == Path(f"{name}.flips.01").read_text()
    assert Path("new.csv").read_text() == Path(f"{name}.details.csv").read_text()


def test_images_are_written_as_before():
    run("priors surface.stim surface_today.stim --config measurements.manifest.json -o new.priors")
    assert Path("new.priors").read_bytes() == Path("today.priors").read_bytes()
    run("image short.stim --config programmable.manifest.json -o new.image")
    assert Path("new.image").read_bytes() == Path("short.image").read_bytes()


def test_results_are_counted_and_not_measured_again():
    results = Path("correlated.results.csv")
    before = results.read_text()
    run(f"fer surface.stim --config correlated.manifest.json --shots 64 --workers 1 -o {results}")
    assert results.read_text() == before
