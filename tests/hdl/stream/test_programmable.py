"""One Verilog file takes circuit after circuit, and never runs half of one."""

import re

import irregular_circuits as circuits
import numpy as np
import pytest
from irregular_circuits import Cycle, Repeated
from small_streams import BRIEF, least_guarantee, ring_memory

from presrbp import StreamDesign, load_stream
from presrbp.golden.stream.programmer import ProgrammerModel, unprogrammed_reply
from presrbp.hdl.cores import verilog
from presrbp.hdl.stream.core import status_words
from presrbp.sim.runner import BenchFailure, run_bench
from presrbp.sim.stream.cases import Stimulus, playable_length
from presrbp.spec.stream.program_image import ProgramImage

NESTED = [Repeated(3, [Repeated(3, [Cycle(0.01)]), Cycle(0.05, skipped=(1,))])]
FOUR = [
    ring_memory(reset=False, flipped=True),
    circuits.regular(circuits.surface(), rounds=5),
    circuits.experiment(circuits.line(), NESTED),
    circuits.heralded(rounds=3),
]
TWO = [circuits.regular(circuits.line(2)), circuits.loud_round(circuits.line(2), 3, 1, 9)]
EVERYTHING = {"correlated": True, "input": "measurements", "queue": 64, "preload": True, "window": 5}
FAULTS = {
    "bad_images": (
        r"checksum_matches <= (\(.*\)) == value;",
        r"checksum_matches <= ((\1 ^ value) & 32'h7fffffff) == 0;",
    ),
    "resets_in_mid_load": (
        r"if \(commits\) is_loaded",
        "if (commits | rst & image_state == WHOLE) is_loaded",
    ),
    "loads_in_mid_experiment": (r" \| spoilt;", ";"),
    "rounds_that_race_a_write": (r"~\(offered \| under_way", "~(under_way"),
}
"""For each test of the bench, a fault that it must catch."""


def prepared(codes, shots, length, engine=BRIEF, **options):
    core, loaded = StreamDesign.of(load_stream(codes[0]), **engine | options, also=codes[1:]), []
    for design in (core.loaded_with(load_stream(code)) for code in codes):
        stimulus = Stimulus(design, 1)
        vectors = stimulus.vectors(stimulus.detectors(shots, playable_length(design, length), louder=3))
        loaded.append((ProgramImage.of(design), list(map(tuple, vectors))))
    assert len({image.checksum for image, _ in loaded}) == len(codes)
    replies = [unprogrammed_reply(core, last) for last in (False, True)]
    _, converged, final, cycles = map(np.array, zip(*replies, strict=True))
    refusals = status_words(converged=converged, final=final, cycles=cycles, unprogrammed=np.ones(2))
    return verilog(core), {"circuits": loaded, "model": ProgrammerModel(core), "refusals": refusals}


def run(text, given, *tests):
    run_bench(text, "presrbp_decoder", "programmable_bench", given, tests=tests)


@pytest.mark.filterwarnings("ignore:.*no second basis")
def test_one_core_loads_four_circuits_and_equals_the_model_on_each():
    pace, reaction = least_guarantee(load_stream(FOUR[0]), **BRIEF | EVERYTHING, also=FOUR[1:])
    run(*prepared(FOUR, 2, 7, **EVERYTHING, pace=pace, reaction=reaction + 20), "circuits_in_turn")


@pytest.mark.filterwarnings("ignore:.*no second basis")
def test_and_so_does_a_growth_core():
    growth = {"method": "growth", "window": 4, "stride": 2, "sweeps": 2}
    run(*prepared(FOUR, 1, 7, growth, correlated=True, input="measurements"), "circuits_in_turn")


@pytest.fixture(scope="module")
def small():
    return prepared(TWO, 1, 2, capacity="banks=4")


def test_no_round_meets_half_a_program(small):
    run(*small, "circuits_in_turn", *FAULTS)


@pytest.mark.parametrize("test", FAULTS)
def test_a_planted_fault_is_caught(small, test):
    text, count = re.subn(*FAULTS[test], small[0])
    assert count == 1
    with pytest.raises(BenchFailure):
        run(text, small[1], test)
