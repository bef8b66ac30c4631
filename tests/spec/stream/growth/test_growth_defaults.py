"""Which circuits get growth, with which window; and what it refuses."""

import numpy as np
import pytest
from growth_cores import core, problem
from small_streams import memory

from presrbp import StreamDecoder, StreamDesign, load_stream
from presrbp.base.errors import UserError
from presrbp.sim.stream.cases import Stimulus
from presrbp.spec.stream.growth.chains import chain_rounds
from presrbp.spec.stream.image import PriorImage
from presrbp.spec.stream.methods import choose_method


def surface(distance, correlated=True, p=0.002, rounds=4):
    return load_stream(memory(distance=distance, rounds=rounds, p=p), correlated=correlated)


@pytest.mark.parametrize("distance", [3, 5, 7])
def test_a_surface_codes_chains_are_as_long_as_its_distance_at_any_noise_and_length(distance):
    assert {chain_rounds(surface(distance, False, *each)) for each in [(0.0005, 4), (0.005, 60)]} == {
        distance
    }


@pytest.mark.parametrize(
    ("make", "options", "method", "reason"),
    [
        (lambda: surface(3), {}, "growth", "has hints"),
        (lambda: surface(3, False), {}, "bp", "short chains"),
        (lambda: surface(7, False), {}, "growth", "chains are long"),
        (lambda: load_stream("surface-cnot", correlated=True), {}, "bp", "not matchable"),
        (lambda: surface(3), {"pace": 160, "reaction": 3200}, "growth", "has hints"),
        (lambda: surface(3), {"pace": 160, "reaction": 320}, "bp", "out of time"),
        (lambda: surface(3), {"pace": 20, "reaction": 3200}, "bp", "out of time"),
        (lambda: surface(3), {"deadline": 200}, "bp", "out of time"),
        (lambda: surface(3), {"window": 5}, "bp", "longer window"),
        (lambda: surface(3), {"bits": 4}, "bp", "finer"),
        (lambda: surface(3), {"trials": 4}, "bp", "--trials"),
        (lambda: surface(3), {"programmable": True}, "bp", "programmable"),
    ],
)
def test_the_choice_and_its_reason(make, options, method, reason):
    chosen, why = choose_method(make(), options)
    assert chosen == method and reason in why


def test_a_guarantee_shortens_the_window_but_not_its_buffer():
    free, hurried = (
        StreamDesign.of(surface(7), **each).config for each in ({}, {"pace": 160, "reaction": 3200})
    )
    assert hurried.window < free.window and hurried.window - hurried.stride == free.window - free.stride == 7


def test_refusals_name_the_cure():
    with pytest.raises(UserError, match=r"flips 4 detectors.*--method bp"):
        StreamDecoder("surface-cnot", method="growth")
    with pytest.raises(UserError, match="stride must be at most 5"):
        core("surface", window=6, stride=6)
    with pytest.raises(UserError, match="not matchable"):
        StreamDecoder("surface3-memory", method="growth", programmable=True).load("surface-cnot")


@pytest.mark.parametrize("name", ["surface", "heralds", "one basis"])
def test_loaded_priors_and_their_image_give_the_core_for_those_rates(name):
    design = core(name, window=6, stride=2, loadable_priors=True)
    other = Stimulus(design, 1).recalibrated()
    made = StreamDesign.of(other, **design.config.to_dict())
    loaded = design.with_priors(other), PriorImage.of(design, other).applied_to(design)
    assert {each.digest for each in loaded} == {made.digest} != {design.digest}
    detectors = Stimulus(design, 2).detectors(20, design.length or 9)
    stale, fresh, *others = (
        StreamDecoder.from_design(each).decode_rounds(detectors).cycles for each in (design, made, *loaded)
    )
    assert all(np.array_equal(fresh, each) for each in others) and not np.array_equal(fresh, stale)


@pytest.mark.parametrize("name", ["surface", "surgery", "ring, three rounds an error"])
def test_a_programmable_core_gives_the_answers_of_a_fixed_one(name):
    options = {"method": "growth", "window": 7, "stride": 3, "correlated": problem(name).correlated}
    fixed, roomy = (StreamDesign.of(problem(name), **options, programmable=each) for each in (False, True))
    detectors = Stimulus(fixed, 2).detectors(200, fixed.length or 20)
    expected, found = (StreamDecoder.from_design(each).decode_rounds(detectors) for each in (fixed, roomy))
    assert expected.observables.any() and np.array_equal(expected.observables, found.observables)
    assert np.array_equal(expected.cycles - fixed.timing.overhead, found.cycles - roomy.timing.overhead)
