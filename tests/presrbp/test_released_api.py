"""Programs that were written for an earlier release still run. `presrbp/moved.py` is how names are kept."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from irregular_circuits import loud_round
from released_names import broken
from small_streams import ring_memory
from tqdm import tqdm

from presrbp import Decoder, load_code, load_stream
from presrbp.cli.resumable import ResumableOutputs
from presrbp.montecarlo.collect import collecting
from presrbp.sim import compiled
from presrbp.tools.programs import run_tool

FIXTURES = Path(__file__).parents[1] / "fixtures"
RELEASES = ["f63cf20", "d22132c", "d5060f9"]


@pytest.mark.parametrize("release", [*RELEASES, "0.4.0"])
def test_every_name_resolves_and_takes_its_keywords(release):
    lines = (FIXTURES / "released_names" / f"{release}.txt").read_text().splitlines()
    assert len(lines) > (1000 if release in RELEASES else 100)
    complaints = dict.fromkeys(complaint for line in lines for complaint in broken(line))
    if complaints:
        pytest.fail("\n".join([f"Of release {release}:", *complaints]), pytrace=False)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("presrbp.gone name", "presrbp.gone cannot be imported"),
        ("presrbp.spec.config gone", "presrbp.spec.config.gone is missing"),
        ("presrbp.spec.config Config.gone", "presrbp.spec.config.Config.gone is missing"),
        ("presrbp.spec.config SCALE_UNIT()", "cannot be called"),
        ("presrbp Decoder(pcm, *, gone=, **)", "presrbp.Decoder does not take gone="),
        ("presrbp load_code(code, *, gone=)", "does not take gone="),
        ("presrbp.decoder Decoder.decode(syndrome, **)", "takes no other keywords"),
        ("presrbp.decoder Decoder.from_design(threads, design)", "does not take threads as argument 1"),
        ("presrbp.decoder Decoder.from_design(design=)", "now needs design"),
        ("presrbp.golden.results Results(corrections, converged, cycles)", "now needs trials"),
    ],
)
def test_a_break_is_named(line, complaint):
    assert complaint in broken(line)[0]


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_a_program_of_that_release_runs(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(compiled, "verilated_library", partial(compiled.verilated_library, optimize=False))
    runpy.run_path(str(FIXTURES / "released_scripts" / f"{release}.py"))
    assert (tmp_path / "core" / "manifest.json").is_file()


def test_rtlil_still_becomes_verilog(tmp_path):
    from presrbp.hdl.convert import to_rtlil, to_verilog

    class Inverter(wiring.Component):
        i: wiring.In(1)
        o: wiring.Out(1)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.o.eq(~self.i)
            return m

    bench = 'module bench; wire o; inverter dut(.i(1\'b0), .o(o)); initial #1 $display("o=%b", o); endmodule'
    (tmp_path / "all.v").write_text(to_verilog(to_rtlil(Inverter(), "inverter")) + bench)
    run_tool("iverilog", ["-o", "all", "all.v"], tmp_path)
    assert "o=1" in run_tool("vvp", ["all"], tmp_path)


def test_the_shot_stream_still_takes_a_design(tmp_path):
    from presrbp.cli.decode_stream import ShotStream

    decoder, outputs = Decoder([[1, 1, 0], [0, 1, 1]]), ResumableOutputs([str(tmp_path / "out")], {}, False)
    stream = ShotStream(decoder.design, outputs, "01", details=False, appended=False)
    outputs.open()
    stream.decode([np.array([[1, 1]], np.uint8)], decoder, tqdm(disable=True))
    outputs.finish()
    assert (tmp_path / "out").read_text() == "010\n"


def test_a_herald_is_still_found_by_its_weight():
    from presrbp.codes.readers.heralds import heralds_of

    assert heralds_of({(0,): 0.001, (0, 1): 0.1, (1,): 0.1}, basis={0}) == {1}


def test_a_regular_memory_still_folds_step_by_step():
    from presrbp.codes.stream.blocks import OddRound, fold
    from presrbp.codes.stream.layouts import by_labels, given_layout
    from presrbp.codes.stream.loops import Cut, shortened

    short = shortened(ring_memory(rounds=1) + ring_memory(rounds=1) * 20)
    assert short.detectors == Cut(8, 8, 12) and short.model.num_detectors == 9 * 8
    circuit, detectors = ring_memory(), np.arange(36)
    layout = next(by_labels(circuit, detectors))()
    assert (layout == given_layout(detectors.reshape(9, 4), 36, "ring")).all()
    assert fold(load_code(circuit), layout).faults == load_stream(circuit).faults
    with pytest.raises(OddRound):
        fold(load_code(loud_round()), np.arange(26).reshape(13, 2))


def test_the_twins_settings_by_the_first_releases_fields():
    decoder = Decoder("bb72", solutions=3, slack=0, grace=0, fine_bits=0, trust=0, threads=1)
    problem = decoder.design.problem
    syndromes = problem.syndromes(problem.with_priors(0.06).sample_errors(100, np.random.default_rng(1)))
    expected = decoder.decode_batch_detailed(syndromes)
    decoder._settings = type(decoder._settings)(*decoder._settings[:-2])
    assert all(map(np.array_equal, decoder.decode_batch_detailed(syndromes), expected))


def test_a_star_import_brings_the_names_that_moved():
    names = {}
    exec("from presrbp.golden.config import *", names)
    assert {"Config", "load_options", "scaled"} <= names.keys()


def test_the_first_releases_comparison_with_the_better_peer(tmp_path):
    from presrbp.benchmark.accuracy import PEERS, against_better_peer
    from presrbp.benchmark.bench import NO_WORSE, Bench, Point, verdict

    with collecting() as collector:
        bench = Bench(collector, tmp_path, 1, 1, print)
        ours, peers, ratio = against_better_peer(bench, Point("steane", 0.2, 300, osd_shots=200))
    assert [tally.shots for tally in (ours, *peers)] == [300, 300, 200] and len(peers) == len(PEERS)
    assert verdict(ratio.low <= NO_WORSE) == "met"
