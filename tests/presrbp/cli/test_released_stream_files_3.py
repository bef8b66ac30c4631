"""Files of version 3, which release 0.4.0 wrote: each still means the core that it meant."""

import json
import shutil
from pathlib import Path

import pytest

from presrbp import StreamDecoder
from presrbp.cli.main import main

FIXTURES = Path(__file__).parents[2] / "fixtures" / "released_stream_3"
CODES = dict.fromkeys(("growth", "programmable"), "surface.stim")
CODES |= {"lean": "bicycle.stim", "heralds": "erasure.stim", "paths": "labelled.stim"}


@pytest.fixture(autouse=True)
def among_copies(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def run(command):
    assert main(command.split()) == 0


@pytest.mark.parametrize("name", CODES)
def test_stored_options_keep_their_digest_answers_and_cycles(name):
    paths = [] if name == "paths" else None
    design = StreamDecoder(CODES[name], config=f"{name}.config.json", paths=paths).design
    manifest = json.loads(Path(f"{name}.manifest.json").read_text())
    assert (design.digest, design.cycle_bound) == (manifest["digest"], manifest["cycle_bound"])
    files = f"--in {name}.shots.01 --out new.01 --details new.csv" + " --paths" * (name == "paths")
    run(f"decode {CODES[name]} --config {name}.manifest.json {files}")
    assert Path("new.01").read_text() == Path(f"{name}.flips.01").read_text()
    assert Path("new.csv").read_text() == Path(f"{name}.details.csv").read_text()


def test_images_are_written_as_before():
    run("priors erasure.stim erasure.stim --config heralds.manifest.json -o new.priors")
    assert Path("new.priors").read_bytes() == Path("erasure.priors").read_bytes()
    run("image short.stim --config programmable.manifest.json -o new.image")
    assert Path("new.image").read_bytes() == Path("short.image").read_bytes()


def test_results_with_margins_are_counted_and_not_measured_again():
    results = Path("growth.results.csv")
    before = results.read_text()
    run(f"fer surface.stim --config growth.manifest.json --shots 64 --workers 1 -o {results}")
    assert results.read_text() == before
